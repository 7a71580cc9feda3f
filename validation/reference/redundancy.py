"""Redundancy allocation in exact rationals: the chance of every sum of performances, one component at a time."""

from collections import defaultdict
from fractions import Fraction
from math import prod

from mpmodels.core.answers import Design
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Version
from validation.reference import Infeasible, Unaffordable

MOST_COMPONENTS = 2000
MOST_STEPS = 100_000  # In one subsystem.


def evaluate(problem: RedundancyProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    chosen = [
        [(version, design.get(subsystem.id, {}).get(version.id, 0)) for version in subsystem.versions]
        for subsystem in problem.subsystems
    ]
    cost = _checked_cost(problem, chosen)
    if sum(count for versions in chosen for _, count in versions) > MOST_COMPONENTS:
        raise Unaffordable
    low = _availability(problem, chosen, "low", "high", limits)
    intervals = problem.demand.is_interval or any(v.performance.is_interval for each in chosen for v, _ in each)
    high = _availability(problem, chosen, "high", "low", limits) if intervals else low
    if not high:
        raise Infeasible("it can never meet the demand")
    if problem.min_availability is not None and low < problem.min_availability:
        raise Infeasible(f"its availability is {float(low)}, below the required {problem.min_availability}")
    return ({"availability_low": low, "availability_high": high} if intervals else {"availability": low}) | {
        "cost": cost
    }


def _checked_cost(problem: RedundancyProblem, chosen: list[list[tuple[Version, int]]]) -> Fraction:
    for subsystem, versions in zip(problem.subsystems, chosen, strict=True):
        total = sum(count for _, count in versions)
        if total < subsystem.min_count or (subsystem.max_count is not None and total > subsystem.max_count):
            raise Infeasible(f"subsystem {subsystem.id} may not have {total} components")
        for version, count in versions:
            if version.max_count is not None and count > version.max_count:
                raise Infeasible(f"subsystem {subsystem.id} may not have {count} of version {version.id}")
    everything = [pair for versions in chosen for pair in versions]
    for name, limit in problem.limits.items():
        if (used := sum(Fraction(v.resources.get(name, 0)) * count for v, count in everything)) > limit:
            raise Infeasible(f"its {name} is {float(used)}, over the limit of {limit}")
    cost = sum((Fraction(version.cost) * count for version, count in everything), Fraction(0))
    if problem.budget is not None and cost > problem.budget:
        raise Infeasible(f"it costs {float(cost)}, over the budget of {problem.budget}")
    return cost


def _availability(
    problem: RedundancyProblem, chosen: list[list[tuple[Version, int]]], side: Side, demand_side: Side, limits: Limits
) -> Fraction:
    demands = [Fraction(level) for level in problem.demand.levels]
    sums = [_small_sums(versions, side, demands[-1], limits) for versions in chosen]
    met = (prod(1 - sum(p for total, p in each.items() if total < demand) for each in sums) for demand in demands)
    return sum((p * chance for p, chance in zip(problem.demand.exact(demand_side), met, strict=True)), Fraction(0))


def _small_sums(
    versions: list[tuple[Version, int]], side: Side, below: Fraction, limits: Limits
) -> dict[Fraction, Fraction]:
    """The chance of each total performance that is less than `below`."""
    sums, steps = {Fraction(0): Fraction(1)}, 0
    for version, count in versions:
        states = list(zip(map(Fraction, version.performance.levels), version.performance.exact(side), strict=True))
        for _ in range(count):
            limits.check()
            if (steps := steps + len(sums) * len(states)) > MOST_STEPS:
                raise Unaffordable
            earlier, sums = sums, defaultdict(Fraction)
            for total, chance in earlier.items():
                for level, probability in states:
                    if total + level < below:
                        sums[total + level] += chance * probability
    return sums
