"""The commands that prove optima. Each imports what it needs when it runs, so that --help is quick."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import mpmodels
from validation.cli.options import (
    AsJson,
    InstanceName,
    MemoryLimit,
    Normalize,
    Outputs,
    SolveMethod,
    TimeLimit,
    Workers,
    grid,
    run_on,
)


def solve(
    instance: InstanceName,
    method: SolveMethod = "auto",
    all_ties: Annotated[bool, Option("--all-ties", help="Every optimal design, not one for each point.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the open work here. The same command resumes from it.")
    ] = None,
    as_json: AsJson = False,
    output: Outputs = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    normalize: Normalize = False,
) -> None:
    """Prove the optimum or the Pareto front."""
    work = partial(mpmodels.solve, method=method, all_ties=all_ties, scheduler=scheduler, checkpoint=checkpoint)
    run_on(instance, normalize, work, as_json, output, time_limit, memory_limit, workers)


def tabulate(
    instance: InstanceName,
    vary: Annotated[
        list[str], Option(metavar="KEY=VALUES", help="Such as demand=3,4,5 or budget=6000..9000:500. May be repeated.")
    ],
    method: SolveMethod = "auto",
    as_json: AsJson = False,
    output: Outputs = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    normalize: Normalize = False,
) -> None:
    """Solve over a range of budgets, demands or limits."""
    work = partial(mpmodels.tabulate, vary=grid(vary, "--vary"), method=method)
    run_on(instance, normalize, work, as_json, output, time_limit, memory_limit, workers)


def reduce(
    instance: InstanceName,
    steps: Annotated[int, Option(metavar="N", help="How many series chains to remove.")] = 1,
    method: SolveMethod = "auto",
    as_json: AsJson = False,
    output: Outputs = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    normalize: Normalize = False,
) -> None:
    """Reduce a routing network by least delivery current."""
    work = partial(mpmodels.reduce_network, steps=steps, method=method)
    run_on(instance, normalize, work, as_json, output, time_limit, memory_limit, workers)
