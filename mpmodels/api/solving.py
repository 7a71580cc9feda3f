"""The proven optimum or front."""

from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mpmodels.api.arguments import InstanceOrModel, checked_method, designs_of, method_for
from mpmodels.api.cross_checks import check_neighbours, why_infeasible
from mpmodels.core.answers import Assessment, Design, Outcome
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.fronts import Objective, front_indices
from mpmodels.core.limits import Limits
from mpmodels.core.results import Bounds, Solution, SolveResult, with_warnings
from mpmodels.kinds.protocol import DesignKind
from mpmodels.models import milp_through


@with_warnings
def solve(
    problem: InstanceOrModel,
    *,
    method: str = "auto",
    all_ties: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    certificate: str | PathLike[str] | None = None,
    solver: str | None = None,
) -> SolveResult:
    """The proven optimum or Pareto front. Stopped by a limit or Ctrl-C, the best designs so far and bounds that hold.

    Args:
        problem: A problem, whatever `load` takes, or a `Model`.
        method: "auto", or one of the kind's exact methods, such as "branch-and-bound", "milp" or "enumeration".
        all_ties: Return every optimal design, and not only one for each point of the front.
        time_limit: The most seconds to spend.
        memory_limit: The most that the process may hold, as megabytes or as text such as "2GB".
        workers: How many threads to use; by default, one for each core. A finished run does not depend on it.
        scheduler: The address of a Dask scheduler, whose workers then search the subtrees.
        checkpoint: A file that keeps the open work. The same call resumes from it.
        certificate: A file for a proof that `validation.check` confirms without our methods.
        solver: The name of a Pyomo solver, such as "cbc", that then runs "milp" in place of HiGHS.
    """
    kind, method = designs_of(problem), method_for(solver, method)
    if certificate is not None:
        from mpmodels.api.certificates import check_certifiable, write_certificate

        check_certifiable(kind, certificate)
    with Limits(time_limit, memory_limit, workers) as limits, milp_through(solver), ExitStack() as stack:
        checked_method(method, kind.solve_methods, kind)
        saved = cluster = None
        if checkpoint is not None:
            from mpmodels.io.checkpoints import CheckpointFile

            saved = CheckpointFile(Path(checkpoint), kind, all_ties)
        if scheduler is not None:
            from mpmodels.search.cluster import connection

            cluster = stack.enter_context(connection(scheduler))
        outcome = kind.solve(method, limits, all_ties, cluster, saved)
        if outcome.proven and outcome.designs and outcome.method in ("milp", "cpsat"):
            check_neighbours(kind, outcome.designs, outcome.method)
        result = SolveResult(**result_fields(kind, outcome, limits, all_ties))
        if certificate is None:
            return result
        written = write_certificate(kind, result, certificate, limits)
        change = {"certificate": str(certificate)} if written else {"stop_reason": limits.reason}
        return result.model_copy(update=change | {"seconds": limits.seconds})


def result_fields(kind: DesignKind[Any], outcome: Outcome, limits: Limits, all_ties: bool = False) -> dict[str, Any]:
    """The fields of a SolveResult. No value is taken from the method: each design is evaluated afresh."""
    solutions, losses = [], []
    for design, assessment in zip(outcome.designs, kind.assess_many(outcome.designs), strict=True):
        if assessment.reason is not None:
            raise RuntimeError(f"{outcome.method} returned an infeasible design ({assessment.reason}): {design}")
        if outcome.proven and not assessment.exact:
            raise RuntimeError(f"{outcome.method} claimed a proof with a design of unknown values: {design}")
        solutions.append(solution_of(design, assessment))
        losses.append(assessment.losses(kind.objectives))
    best = np.min(losses, axis=0).tolist() if losses else None
    floors = best if outcome.proven else outcome.bounds
    if best and floors:
        if any(floor > loss * (1 + TOLERANCE) for floor, loss in zip(floors, best, strict=True)):
            raise RuntimeError(f"{outcome.method} gave the bounds {floors}, which its own designs beat: {best}")
        floors = np.minimum(floors, best).tolist()
    gap = None
    if best and floors and (outcome.proven or len(best) == 1):  # Bounds on each objective say little of a front.
        gap = kind.objectives[0].gap_to_bound(best[0], floors[0])
    statuses = ("infeasible", "optimal") if outcome.proven else ("unknown", "feasible")
    return kind.provenance(limits) | {
        "method": outcome.method,
        "status": statuses[bool(solutions)],
        "reason": why_infeasible(kind, limits) if outcome.proven and not solutions else None,
        "stop_reason": None if outcome.proven else limits.reason,
        "objectives": {o.name: "max" if o.maximise else "min" for o in kind.objectives},
        "solutions": [solutions[index] for index in front_indices(losses, ties=all_ties)],
        "bounds": _bounds(kind.objectives, solutions, floors, outcome.proven),
        "gap": gap,
    }


def solution_of(design: Design, assessment: Assessment) -> Solution:
    """A design with its values or, where they are only bounded, with the least that they can be and their bounds."""
    if assessment.exact:
        return Solution.model_validate({"design": design, "values": assessment.values})
    least = {name: low for name, (low, _) in assessment.bounds.items()}
    return Solution.model_validate({"design": design, "values": least, "bounds": assessment.bounds})


def _bounds(
    objectives: Sequence[Objective], solutions: list[Solution], floors: Sequence[float] | None, proven: bool
) -> Bounds:
    bounds: Bounds = {}
    for index, objective in enumerate(objectives):
        values = [solution.values[objective.name] for solution in solutions]
        found = max(values, default=None) if objective.maximise else min(values, default=None)
        limit = found if proven else None
        if floors is not None and not proven and np.isfinite(floors[index]):
            limit = objective.value(floors[index] * (1 - NOISE))
            limit = limit if np.isfinite(limit) else None
            if objective.is_probability and limit is not None:  # Near 1, a float is coarser than its loss: round out.
                limit = min(1.0, float(np.nextafter(max(limit, found or 0.0), 2.0)))
        bounds[objective.name] = (found, limit) if objective.maximise else (limit, found)
    return bounds
