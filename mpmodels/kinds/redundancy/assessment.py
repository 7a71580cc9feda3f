"""One design's values, the reason if it is infeasible, and the tables behind them."""

from mpmodels.core.answers import Assessment, Table
from mpmodels.core.arrays import Ints
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import sided_names
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.kinds.redundancy.evaluation import (
    Chances,
    available_enough,
    broken_limit,
    chances_of,
    exact_cost,
    losses_of,
    over_demand,
    subsystem_chances,
    within_limits,
)
from mpmodels.kinds.redundancy.problem import RedundancyProblem
from mpmodels.kinds.redundancy.scaled import MOST_LOSS, ScaledProblem

METHOD = "generating-function"


def assess(problem: ScaledProblem, row: Ints, names: tuple[str, ...], limits: Limits, details: bool) -> Assessment:
    """The values `names` of the design `row` and, with `details`, the tables behind them."""
    if not within_limits(problem, row[None])[0]:
        return Assessment(method=METHOD, reason=broken_limit(problem, row))
    cost = exact_cost(problem, row)
    tables: dict[str, Table] = {}
    try:
        system = chances_of(problem, row[None], limits)
        availability = _availability(problem, system)
        if not available_enough(problem, row[None], system, limits)[0]:
            return Assessment(
                method=METHOD, reason=_shortfall(problem, subsystem_chances(problem, row[None], limits), availability)
            )
        if details:
            tables["subsystems"] = _subsystems(problem, row, subsystem_chances(problem, row[None], limits))
            tables["extreme_distributions"] = _extreme_distributions(problem.problem)
    except Stopped:
        return Assessment({name: cost if name == "cost" else UNKNOWN for name in names}, METHOD)
    return Assessment({name: availability.get(name, cost) for name in names}, METHOD, details=tables)


def _availability(problem: ScaledProblem, chances: Chances) -> dict[str, Chance]:
    success, failure = (each[0].tolist() for each in over_demand(problem, chances))
    names = sided_names("availability", len(problem.demand) > 1).values()
    return dict(zip(names, map(Chance, success, failure), strict=True))


def _shortfall(problem: ScaledProblem, parts: list[Chances], availability: dict[str, Chance]) -> str:
    for index in sorted(problem.diagram.in_series):
        if losses_of(problem, parts[index])[0, -1] > MOST_LOSS:
            subsystem = problem.problem.subsystems[index]
            what = f"have {subsystem.k} working components" if subsystem.k else "meet the demand"
            return f"subsystem {subsystem.id} can never {what}"
    name, chance = next(iter(availability.items()))
    if not (required := problem.problem.min_availability):
        if problem.diagram.is_series or chance.success:
            return "its chance of meeting the demand is below 1e-300"
        return "no path of its subsystems can meet the demand"
    if not chance.failure:
        return f"it can fail, however rarely, so its {name} is below the required {required}"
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
        for each in [problem.performance_of(version)]
        for level, low, high in zip(each.levels, each.exact("low"), each.exact("high"), strict=True)
    ]
