"""The commands for one network or design. Each imports what it needs when it runs, so that --help is quick."""

import math
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from validation.cli.options import (
    AllRows,
    AsJson,
    DesignFile,
    InstanceName,
    MemoryLimit,
    Normalize,
    SolverName,
    TimeLimit,
    Workers,
    calling,
)

_VECTORS_SHOWN = 50


@calling("mpmodels:evaluate")
def evaluate(
    design: DesignFile = None,
    method: Annotated[
        str,
        Option(
            metavar="M",
            help="For flows: auto, sweep, boxes, rsdp, decomposition, inclusion-exclusion, brute-force, monte-carlo.",
        ),
    ] = "auto",
    vectors: Annotated[
        str | None,
        Option(metavar="M|FILE", help="Take a union's minimal vectors from cpsat, milp, enumeration or your file."),
    ] = None,
    details: Annotated[
        bool, Option("--details", help="Add the kind's tables: importance, paths, distributions, subsystems, currents.")
    ] = False,
    solver: SolverName = None,
    seed: Annotated[int | None, Option(metavar="N", help="For monte-carlo. Default: 0.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="How many states monte-carlo draws.")] = None,
    confidence: Annotated[
        float | None, Option(metavar="SHARE", help="Of an estimate's interval. Default: 0.95.")
    ] = None,
) -> None:
    """Compute the exact values of a network or a design."""


def vectors(
    instance: InstanceName,
    design: DesignFile = None,
    method: Annotated[str, Option(metavar="M", help="auto, cpsat, milp or enumeration.")] = "auto",
    cuts: Annotated[bool, Option("--cuts", help="List the maximal vectors under which the demand is not met.")] = False,
    all_demands: Annotated[bool, Option("--all-demands", help="For each demand from 1 to the greatest flow.")] = False,
    count: Annotated[bool, Option("--count", help="Print only how many there are.")] = False,
    max_order: Annotated[int | None, Option(metavar="N", help="Only the cut or path sets of at most N parts.")] = None,
    solver: SolverName = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None, Option("--output", "-o", metavar="FILE", help="Stream them to a .csv or .json file.")
    ] = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    normalize: Normalize = False,
    all_rows: AllRows = False,
) -> None:
    """List the minimal capacity vectors, or the maximal failing ones."""
    from mpmodels import kinds
    from mpmodels.api.arguments import method_for
    from mpmodels.api.vectors import VECTOR_ENDINGS, KeptVectors, drain, open_stream, vector_file
    from mpmodels.core.limits import Limits
    from mpmodels.io.output import sparing_inputs
    from mpmodels.io.vectors import JsonVectors
    from mpmodels.models import milp_through
    from validation.cli.running import check_outputs, exit_status, json_text, load_input, reporting, show_result

    kind = kinds.of(load_input(instance, normalize, output))
    check_outputs(output or [], VECTOR_ENDINGS)
    screen = sys.stdout.buffer
    with (
        Limits(time_limit, memory_limit, workers) as limits,
        milp_through(solver),
        reporting(spinner=count or not as_json),
        sparing_inputs(output or ()),
        ExitStack() as files,
    ):
        stream = open_stream(kind, design, method_for(solver, method), limits, all_demands, cuts, max_order)
        sinks: list[Any] = [files.enter_context(vector_file(path, stream)) for path in output or ()]
        first = KeptVectors(stream, limits, math.inf if all_rows else _VECTORS_SHOWN)
        if not count:
            sinks.append(JsonVectors(screen, stream) if as_json else first)
        result = drain(kind, stream, limits, sinks)
    if not as_json:
        show_result(first.into(result), all_rows)
    elif count:
        sys.stdout.write(json_text(result))
    sys.exit(exit_status(result))
