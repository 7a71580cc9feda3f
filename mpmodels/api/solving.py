"""The proven optimum or front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpmodels import kinds
from mpmodels.api.arguments import Instance, checked_method
from mpmodels.core.answers import Outcome
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.fronts import Objective, front_indices
from mpmodels.core.limits import Limits
from mpmodels.core.results import Bounds, Solution, SolveResult
from mpmodels.io.instances import load
from mpmodels.kinds.protocol import DesignKind


def solve(
    problem: Instance,
    *,
    method: str = "auto",
    all_ties: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> SolveResult:
    """The proven optimum or front, one design a point (with `all_ties`, every optimal design).

    Stopped by a limit or Ctrl-C, it returns the best designs so far and bounds that hold.
    """
    kind = kinds.with_designs(load(problem))
    with Limits(time_limit, memory_limit, workers) as limits:
        outcome = kind.solve(checked_method(method, kind.solve_methods, kind), limits, all_ties)
        return SolveResult(**result_fields(kind, outcome, limits, all_ties))


def result_fields(kind: DesignKind[Any], outcome: Outcome, limits: Limits, all_ties: bool = False) -> dict[str, Any]:
    """The fields of a SolveResult. No value is taken from the method: each design is evaluated afresh."""
    solutions, losses = [], []
    for design in outcome.designs:
        assessment = kind.assess(design)
        if assessment.reason is not None:
            raise RuntimeError(f"{outcome.method} returned an infeasible design ({assessment.reason}): {design}")
        solutions.append(Solution.model_validate({"design": design, "values": assessment.values}))
        losses.append(assessment.losses(kind.objectives))
    best = np.min(losses, axis=0).tolist() if losses else None
    floors = best if outcome.proven else outcome.bounds
    if best and floors:
        if any(floor > loss * (1 + TOLERANCE) for floor, loss in zip(floors, best, strict=True)):
            raise RuntimeError(f"{outcome.method} gave the bounds {floors}, which its own designs beat: {best}")
        floors = np.minimum(floors, best).tolist()
    gap = None
    if best and floors and (outcome.proven or len(best) == 1):  # Bounds on each objective say little of a front.
        gap = kind.objectives[0].gap(best[0], floors[0])
    statuses = ("infeasible", "optimal") if outcome.proven else ("unknown", "feasible")
    return kind.provenance(limits) | {
        "method": outcome.method,
        "status": statuses[bool(solutions)],
        "stop_reason": None if outcome.proven else limits.reason,
        "objectives": {o.name: "max" if o.maximise else "min" for o in kind.objectives},
        "solutions": [solutions[index] for index in front_indices(losses, ties=all_ties)],
        "bounds": _bounds(kind.objectives, solutions, floors, outcome.proven),
        "gap": gap,
    }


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
            if objective.maximise:  # Near 1, a float is coarser than the loss it came from: round outwards.
                limit = min(1.0, float(np.nextafter(max(limit, found or 0.0), 2.0)))
        bounds[objective.name] = (found, limit) if objective.maximise else (limit, found)
    return bounds
