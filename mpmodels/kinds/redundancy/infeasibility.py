"""Why an instance has no feasible design, found by solving easier ones for a moment."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Assessment
from mpmodels.core.errors import InputError, listed
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem

SECONDS = 2.0  # For all of them together. The clock decides only whether a cause is given, never what is proven.


def why_infeasible(problem: RedundancyProblem, kind_of: Callable[[RedundancyProblem], DesignKind[Any]]) -> str | None:
    """The first cause found among the counts, the budget, each limit and `min_availability`; None if none is proven."""
    limits = Limits(SECONDS, workers=1)

    def optima(**changes: Any) -> list[Assessment] | None:
        """The best designs of a changed instance, or None if that is not valid or not solved in time."""
        try:
            kind = kind_of(problem.model_copy(update=changes | {"objectives": {}}))
            outcome = kind.solve("auto", limits.part(SECONDS / 2))
        except InputError:
            return None
        return [kind.assess(design) for design in outcome.designs] if outcome.proven else None

    for subsystem in problem.subsystems:
        if (most := _most_components(problem, subsystem)) < subsystem.min_count:
            return f"subsystem {subsystem.id} needs {subsystem.min_count} components, and its versions allow {most}"
    required = problem.min_availability or Decimal(0)
    goal = f"reaches an availability of {required}" if required else "can meet the demand"
    if optima(budget=None, limits={}, min_availability=required, subsystems=_priced_by(problem, None)) == []:
        return f"within the counts allowed, no design {goal}, whatever it costs"
    found = None if problem.budget is None else optima(budget=None, limits={}, min_availability=required)
    if found and problem.budget is not None and (cost := found[0].values["cost"] or 0) > float(problem.budget):
        return f"the cheapest design that {goal} costs {cost:.12g}, over the budget of {plain(problem.budget)}"
    for name, limit in problem.limits.items():
        found = optima(budget=None, limits={}, min_availability=required, subsystems=_priced_by(problem, name))
        if found and (least := found[0].values["cost"] or 0) > float(limit):
            return f"the least {name} of a design that {goal} is {least:.12g}, over the limit of {plain(limit)}"
    names = ["the budget"] * (problem.budget is not None) + [f"the limit on {name}" for name in problem.limits]
    return f"no design that {goal} keeps to {listed(names)} at once" if len(names) > 1 else None


def _most_components(problem: RedundancyProblem, subsystem: Subsystem) -> float:
    counts = [math.inf if version.max_count is None else version.max_count for version in subsystem.versions]
    mixed = [count for count, v in zip(counts, subsystem.versions, strict=True) if problem.may_mix(subsystem, v)]
    return max(sum(mixed), *counts)


def _priced_by(problem: RedundancyProblem, resource: str | None) -> tuple[Subsystem, ...]:
    """The subsystems with each version's use of a resource as its cost, or with a cost of 1."""

    def priced(subsystem: Subsystem) -> Subsystem:
        costs = (Decimal(1) if resource is None else v.use(resource) for v in subsystem.versions)
        versions = tuple(v.model_copy(update={"cost": c}) for v, c in zip(subsystem.versions, costs, strict=True))
        return subsystem.model_copy(update={"versions": versions})

    return tuple(map(priced, problem.subsystems))
