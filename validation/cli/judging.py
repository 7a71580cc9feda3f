"""The commands that run heuristics and judge answers."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import validation
from mpmodels import examples
from validation.cli.algorithms import algorithm_named, looks_like_algorithm
from validation.cli.options import (
    AllRows,
    AsJson,
    CertificateFile,
    MemoryLimit,
    Normalize,
    Outputs,
    Seed,
    SolveMethod,
    SolverName,
    TimeLimit,
    Workers,
    calling,
    grid,
    settings,
)


@calling("validation:verify")
def verify(
    claims: Annotated[str, Argument(metavar="CLAIMS", help="A table or JSON of designs, a result, or an example.")],
    method: SolveMethod = "auto",
    certificate: CertificateFile = None,
    solver: SolverName = None,
) -> None:
    """Judge claimed designs, values or vectors."""


@calling("heuristics:search", algorithm=algorithm_named, parameters=partial(settings, flag="--parameter"))
def search(
    algorithm: Annotated[
        str | None, Option(metavar="A", help="A name, or module:function. Default: that of the kind's paper.")
    ] = None,
    seed: Seed = 1,
    generations: Annotated[int | None, Option(metavar="N", help="Stop after so many generations.")] = None,
    evaluations: Annotated[int | None, Option(metavar="N", help="Stop after so many evaluations.")] = None,
    parameters: Annotated[
        list[str] | None,
        Option("--parameter", metavar="NAME=VALUE", help="Set one of the algorithm's parameters. May be repeated."),
    ] = None,
) -> None:
    """Run a heuristic, which proves nothing."""


def study(
    instances: Annotated[list[str], Argument(metavar="INSTANCE...", help="Instance files or names of examples.")],
    algorithm: Annotated[
        list[str], Option(metavar="A...", help="The heuristics to compare: ours by name, or yours as module:function.")
    ],
    seeds: Annotated[int, Option(metavar="N", help="Run the seeds 1 to N.")] = 10,
    evaluations: Annotated[int | None, Option(metavar="N", help="The budget of every run.")] = None,
    parameter: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="Try each value, as in population_size=50,100. May be repeated."),
    ] = None,
    store: Annotated[
        Path | None, Option(metavar="FILE", help="Keep runs here as they end, and resume from it.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    method: SolveMethod = "auto",
    exact_time_limit: Annotated[float, Option(metavar="SECONDS", help="For each exact solve.")] = 300,
    run_time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each run.")] = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None, Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .html or .tex.")
    ] = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    normalize: Normalize = False,
    all_rows: AllRows = False,
) -> None:
    """Compare heuristics with the exact answer over many seeds."""
    from validation.cli.running import ENDINGS, load_input, run

    # In "--algorithm ga pso", the parser takes "pso" for an instance.
    further = [word for word in instances[1:] if looks_like_algorithm(word) and not examples.find(word)]
    names = [name for word in algorithm + further for name in word.split(",")]
    files = [word for word in instances if word not in further]
    problems = [load_input(word, normalize, output) for word in files]
    work = partial(
        validation.study,
        [p if p.name else p.replace(name=Path(word).stem) for word, p in zip(files, problems, strict=True)],
        {name: algorithm_named(name) for name in names},
        seeds=seeds,
        evaluations=evaluations,
        grid=grid(parameter, "--parameter") or None,
        store=store,
        scheduler=scheduler,
        method=method,
        exact_time_limit=exact_time_limit,
        run_time_limit=run_time_limit,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
    )
    run(work, None, as_json, output, all_rows, (*ENDINGS, ".tex"))


def reproduce(
    paper: Annotated[str | None, Argument(metavar="[PAPER]", help="A kind's name, or a file of your own.")] = None,
    heuristics: Annotated[bool, Option("--heuristics", help="Also rerun the stochastic experiments.")] = False,
    as_json: AsJson = False,
    output: Outputs = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    all_rows: AllRows = False,
) -> None:
    """Recompute the published figures of a paper, or of all that are shipped."""
    from validation.cli.running import run

    limits: dict[str, Any] = {"time_limit": time_limit, "memory_limit": memory_limit, "workers": workers}
    run(partial(validation.reproduce, paper, heuristics=heuristics, **limits), None, as_json, output, all_rows)
