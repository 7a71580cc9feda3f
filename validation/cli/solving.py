"""The commands that prove optima. Each imports what it needs when it runs, so that --help is quick."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from validation.cli.options import (
    AllRows,
    AsJson,
    CertificateFile,
    DesignFile,
    Outputs,
    SolveMethod,
    SolverName,
    calling,
    grid,
)


@calling("mpmodels:solve")
def solve(
    method: SolveMethod = "auto",
    all_ties: Annotated[bool, Option("--all-ties", help="Every optimal design, not one for each point.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the open work here. The same command resumes from it.")
    ] = None,
    certificate: CertificateFile = None,
    solver: SolverName = None,
) -> None:
    """Prove the optimum or the Pareto front."""


def check(
    certificate: Annotated[Path, Argument(metavar="FILE", help="A certificate that solve or verify wrote.")],
    as_json: AsJson = False,
    output: Outputs = None,
    all_rows: AllRows = False,
) -> None:
    """Check a certificate, without the methods that made it."""
    from mpmodels.io.output import sparing_inputs
    from validation.certificates.api import check as check_file
    from validation.cli.running import check_outputs, run
    from validation.result_files import ENDINGS

    check_outputs(output or [], ENDINGS)
    with sparing_inputs(output or ()):
        result = check_file(certificate)  # Here, and not under `run`, the first Ctrl-C ends it.
    run(lambda: result, None, as_json, output, all_rows)


@calling("mpmodels:tabulate", vary=partial(grid, flag="--vary"))
def tabulate(
    vary: Annotated[
        list[str], Option(metavar="KEY=VALUES", help="Such as demand=3,4,5 or budget=6000..9000:500. May be repeated.")
    ],
    design: DesignFile = None,
    method: SolveMethod = "auto",
) -> None:
    """Solve, or evaluate one design, over a range of budgets, demands, limits or mission times."""


@calling("mpmodels:reduce_network")
def reduce(
    steps: Annotated[int, Option(metavar="N", help="How many series chains to remove.")] = 1,
    method: SolveMethod = "auto",
) -> None:
    """Reduce a routing network by least delivery current."""
