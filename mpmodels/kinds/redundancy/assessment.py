"""One design's values, the reason if it is infeasible, and the tables behind them."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from mpmodels.core.answers import Assessment, Table
from mpmodels.core.arrays import Ints
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import sided_names
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.diagrams.diagram import Diagram
from mpmodels.diagrams.importance import Conditionals, importance_table
from mpmodels.diagrams.passes import conditionals
from mpmodels.kinds.redundancy.evaluation import (
    Chances,
    available_enough,
    broken_limit,
    chances_of,
    exact_use,
    losses_of,
    named_chances,
    subsystem_chances,
    within_limits,
)
from mpmodels.kinds.redundancy.kind import RedundancyKind
from mpmodels.kinds.redundancy.problem import RedundancyProblem
from mpmodels.kinds.redundancy.scaled import ScaledProblem

METHOD = "generating-function"


def assess(kind: RedundancyKind, row: Ints, limits: Limits, details: bool) -> Assessment:
    """The values of the design `row` and, with `details`, the tables behind them."""
    if reason := broken_limit(kind.problem, row) or kind.resources.broken(row):
        return Assessment(method=METHOD, reason=reason)
    amounts, availability = {name: column[0] for name, column in _amounts(kind, row[None]).items()}, {}
    tables: dict[str, Table] = {}
    with suppress(Stopped):
        problem = kind.scaled(limits)
        system = chances_of(problem, row[None], limits)
        if not available_enough(problem, row[None], system, limits)[0]:
            parts = subsystem_chances(problem, row[None], limits)
            return Assessment(method=METHOD, reason=_shortfall(problem, parts, _availability(problem, system)))
        availability = _availability(problem, system)
        if details:
            tables["subsystems"] = _subsystems(problem, row, parts := subsystem_chances(problem, row[None], limits))
            tables["extreme_distributions"] = _extreme_distributions(problem.problem)
            tables["importance"] = _importance(problem, parts)
    known = amounts | availability
    return Assessment({name: known.get(name, UNKNOWN) for name in kind.value_names}, METHOD, details=tables)


def assess_rows(kind: RedundancyKind, rows: Ints) -> list[Assessment]:
    """As `assess` for each row, without limits. One pass for all feasible ones saves most of the time of a front."""
    problem = kind.scaled(limits := Limits())
    chances = chances_of(problem, rows, limits)
    feasible = within_limits(problem, rows) & available_enough(problem, rows, chances, limits)
    columns: dict[str, list[Any]] = {
        name: list(map(Chance, s.tolist(), f.tolist())) for name, (s, f) in named_chances(problem, chances).items()
    }
    columns |= _amounts(kind, rows)
    assessments = [
        Assessment(dict(zip(kind.value_names, values, strict=True)), METHOD)
        for values in zip(*(columns[name] for name in kind.value_names), strict=True)
    ]
    for index in np.flatnonzero(~feasible):
        assessments[index] = assess(kind, rows[index], limits, details=False)
    return assessments


def _amounts(kind: RedundancyKind, rows: Ints) -> dict[str, list[Decimal]]:
    """By row: the cost, and each resource that is an objective."""
    names = {"cost", *(each.name for each in kind.objectives if not each.maximise)}
    return {name: exact_use(kind.problem.versions, rows, None if name == "cost" else name) for name in names}


def _availability(problem: ScaledProblem, chances: Chances) -> dict[str, Chance]:
    return {name: Chance(s.item(), f.item()) for name, (s, f) in named_chances(problem, chances).items()}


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
        {"subsystem": subsystem.id, "cost": float(exact_use(subsystem.versions, row[problem.versions(index)]))}
        | {name: c.value for name, c in _availability(problem, parts[index]).items() if not name.startswith("un")}
        for index, subsystem in enumerate(problem.problem.subsystems)
    ]


def _importance(problem: ScaledProblem, parts: list[Chances]) -> Table:
    """Of each subsystem, which at each level of the demand either fails or works."""
    masses = np.array([[failure[0], success[0]] for success, failure in parts]).transpose(2, 3, 0, 1)
    sides = {}
    for ending, by_level, weights in zip(
        sided_names("", len(masses) > 1).values(), masses, problem.demand, strict=True
    ):
        success, failure = zip(*(conditionals(Diagram(*problem.diagram), each) for each in by_level), strict=True)
        sides[ending] = Conditionals(success, failure, by_level, weights)
    return importance_table([{"element": each.id} for each in problem.problem.subsystems], [2] * len(parts), sides)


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
