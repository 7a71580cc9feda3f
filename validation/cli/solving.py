"""The commands that prove optima. Each imports what it needs when it runs, so that --help is quick."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mpmodels
from validation.cli.options import (
    AsJson,
    CertificateFile,
    DesignFile,
    Outputs,
    SolveMethod,
    SolverName,
    Work,
    grid,
    on_instance,
)


@on_instance
def solve(
    method: SolveMethod = "auto",
    all_ties: Annotated[bool, Option("--all-ties", help="Every optimal design, not one for each point.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the open work here. The same command resumes from it.")
    ] = None,
    certificate: CertificateFile = None,
    solver: SolverName = None,
) -> Work:
    """Prove the optimum or the Pareto front."""
    return partial(
        mpmodels.solve,
        method=method,
        all_ties=all_ties,
        scheduler=scheduler,
        checkpoint=checkpoint,
        certificate=certificate,
        solver=solver,
    )


def check(
    certificate: Annotated[Path, Argument(metavar="FILE", help="A certificate that solve or verify wrote.")],
    as_json: AsJson = False,
    output: Outputs = None,
) -> None:
    """Check a certificate, without the methods that made it."""
    from mpmodels.io.output import sparing_inputs
    from validation.certificates.api import check as check_file
    from validation.cli.running import check_outputs, run
    from validation.result_files import ENDINGS

    check_outputs(output or [], ENDINGS)
    with sparing_inputs(output or ()):
        result = check_file(certificate)  # Here, and not under `run`, the first Ctrl-C ends it.
    run(lambda: result, None, as_json, output)


@on_instance
def tabulate(
    vary: Annotated[
        list[str], Option(metavar="KEY=VALUES", help="Such as demand=3,4,5 or budget=6000..9000:500. May be repeated.")
    ],
    design: DesignFile = None,
    method: SolveMethod = "auto",
) -> Work:
    """Solve, or evaluate one design, over a range of budgets, demands, limits or mission times."""
    return partial(mpmodels.tabulate, vary=grid(vary, "--vary"), design=design, method=method)


@on_instance
def reduce(
    steps: Annotated[int, Option(metavar="N", help="How many series chains to remove.")] = 1,
    method: SolveMethod = "auto",
) -> Work:
    """Reduce a routing network by least delivery current."""
    return partial(mpmodels.reduce_network, steps=steps, method=method)
