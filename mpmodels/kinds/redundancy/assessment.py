"""One design's values, the reason if it is infeasible, and the tables behind them."""

import numpy as np

from mpmodels.core.answers import Assessment, Table
from mpmodels.core.arrays import Ints
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import sided_names
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.kinds.redundancy.evaluation import (
    Chances,
    broken_limit,
    chances_of,
    exact_cost,
    losses_of,
    over_demand,
    within_limits,
)
from mpmodels.kinds.redundancy.problem import RedundancyProblem
from mpmodels.kinds.redundancy.scaled import ScaledProblem

METHOD = "generating-function"


def assess(problem: ScaledProblem, row: Ints, names: tuple[str, ...], limits: Limits, details: bool) -> Assessment:
    if not within_limits(problem, row[None])[0]:
        return Assessment(method=METHOD, reason=broken_limit(problem, row))
    cost = exact_cost(problem, row)
    tables: dict[str, Table] = {}
    try:
        system = chances_of(problem, row[None], limits)
        availability = _availability(problem, system)
        if not problem.available_enough(losses_of(problem, system))[0]:
            return Assessment(method=METHOD, reason=_shortfall(problem, _parts(problem, row, limits), availability))
        if details:
            tables["subsystems"] = _subsystems(problem, row, _parts(problem, row, limits))
            tables["extreme_distributions"] = _extreme_distributions(problem.problem)
    except Stopped:
        return Assessment({name: cost if name == "cost" else UNKNOWN for name in names}, METHOD)
    return Assessment({name: availability.get(name, cost) for name in names}, METHOD, details=tables)


def _parts(problem: ScaledProblem, row: Ints, limits: Limits) -> list[Chances]:
    return [chances_of(problem, row[None, problem.versions(i)], limits, i) for i in range(problem.subsystems)]


def _availability(problem: ScaledProblem, chances: Chances) -> dict[str, Chance]:
    success, failure = (each[0].tolist() for each in over_demand(problem, chances))
    names = sided_names("availability", len(problem.demand) > 1).values()
    return dict(zip(names, map(Chance, success, failure), strict=True))


def _shortfall(problem: ScaledProblem, parts: list[Chances], availability: dict[str, Chance]) -> str:
    for subsystem, part in zip(problem.problem.subsystems, parts, strict=True):
        if np.isinf(losses_of(problem, part)[0, -1]):
            return f"subsystem {subsystem.id} can never meet the demand"
    name, chance = next(iter(availability.items()))
    if not (required := problem.problem.min_availability):
        return "its chance of meeting the demand is below 1e-308"
    shown = f"{chance.value:.15g}" if chance.failure > 1e-14 else f"1 - {chance.failure:.3g}"
    return f"its {name} is {shown}, below the required {required}"


def _subsystems(problem: ScaledProblem, row: Ints, parts: list[Chances]) -> Table:
    return [
        {"subsystem": subsystem.id, "cost": float(exact_cost(problem, row, problem.versions(index)))}
        | {name: chance.value for name, chance in _availability(problem, parts[index]).items()}
        for index, subsystem in enumerate(problem.problem.subsystems)
    ]


def _extreme_distributions(problem: RedundancyProblem) -> Table:
    """Of every version, used or not: they do not depend on the design."""
    return [
        {
            "subsystem": subsystem.id,
            "version": version.id,
            "level": plain(level),
            "low": float(low),
            "high": float(high),
        }
        for subsystem in problem.subsystems
        for version in subsystem.versions
        for level, low, high in zip(
            version.performance.levels, version.performance.exact("low"), version.performance.exact("high"), strict=True
        )
    ]
