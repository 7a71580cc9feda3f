"""The exact methods for the front, and the searches that give them a start."""

from mpmodels.core.limits import Stopped
from mpmodels.kinds.line_assignment.kind import LineAssignmentKind
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun

_SECONDS_A_STEP = 2e-9  # Of evaluating one design by the diagram.


def prove_front(method: str, kind: LineAssignmentKind, run: ExactRun) -> None:
    """All methods need the diagram. If it is slow to build, good designs are found first, in case it never is built.

    Which those are depends on the clock. So they are held in reserve, and a finished proof owes nothing to them.
    """
    compiled = kind.compiled
    run.archive.raise_floors([*(0.0 for _ in compiled.problem.demands), float(compiled.costs.least)])
    reserve = Archive(len(run.objectives), run.archive.ties)
    try:
        if compiled.try_to_compile(run.limits) is None:
            from mpmodels.kinds.line_assignment.methods.mesh import search_mesh

            run.report_seconds = 0.0  # A design's values are known by the time that it enters the reserve.
            search_mesh(compiled, ExactRun(run.objectives, reserve, run.limits))
        _prove_by_diagram(method, kind, run)
    except Stopped:
        run.limits.reached()  # A phase with limits of its own leaves the run without a reason.
        run.archive.offer_many(reserve.rows, reserve.losses)
        run.archive.raise_floors(reserve.floors)
        raise


def _prove_by_diagram(method: str, kind: LineAssignmentKind, run: ExactRun) -> None:
    evaluator = kind.compiled.compile(run.limits)
    run.report_seconds = 2e-4 + evaluator.steps * len(kind.compiled.sides) * _SECONDS_A_STEP
    run.archive.raise_floors(evaluator.least_losses)
    if method == "branch-and-bound":
        from mpmodels.kinds.line_assignment.methods.branch_and_bound import search_front

        search_front(evaluator, run)
    elif method == "enumeration":
        from mpmodels.kinds.line_assignment.methods.enumeration import enumerate_front

        enumerate_front(evaluator, run)
    else:
        from mpmodels.kinds.line_assignment.methods.programme import solve_front

        solve_front(kind, evaluator, method, run)
