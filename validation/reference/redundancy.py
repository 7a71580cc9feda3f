"""Redundancy allocation in exact rationals: the chance of every sum of performances, one component at a time."""

from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.chance import NOISE
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.lifetimes import Lifetime
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem, Version
from validation.reference import Infeasible, Marginal, Unaffordable
from validation.reference.common import (
    Effort,
    Masses,
    check_constraints,
    final_states,
    masses_of,
    rational,
    with_complement,
)
from validation.reference.structure import system_chance

MOST_COMPONENTS = 2000
MOST_STEPS = 100_000  # In one subsystem.
LEAST_AVAILABILITY = Fraction(1, 10**300)  # Anything less counts as 0.

Chosen = list[tuple[Version, int]]  # A subsystem's versions, each with its count.


def evaluate(problem: RedundancyProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    chosen = [
        [(version, design.get(subsystem.id, {}).get(version.id, 0)) for version in subsystem.versions]
        for subsystem in problem.subsystems
    ]
    cost = _checked_cost(problem, chosen)
    if sum(count for versions in chosen for _, count in versions) > MOST_COMPONENTS:
        raise Unaffordable
    low = _availability(problem, chosen, "low", "high", limits)
    given = [_given(version) for versions in chosen for version, _ in versions]
    intervals = any(distribution.is_interval for distribution in filter(None, [problem.demand, *given]))
    high = _availability(problem, chosen, "high", "low", limits) if intervals else low
    values = with_complement("availability", low, high, intervals) | {"cost": cost}
    values |= {name: _term_value(problem, chosen, Term(name)) for name in problem.objective_names if name not in values}
    required = Fraction(problem.min_availability or 0)
    if high < LEAST_AVAILABILITY and not _within_noise(high, LEAST_AVAILABILITY):
        raise Infeasible("it can never meet the demand")
    if low < required and not _within_noise(low, required):
        raise Infeasible(f"its availability is {float(low)}, below the required {problem.min_availability}")
    if high < LEAST_AVAILABILITY or low < required:
        raise Marginal(values)
    return values


def _within_noise(chance: Fraction, required: Fraction) -> bool:
    """Whether the odds against a chance exceed the required ones by so little that floating point may not tell."""
    return (1 - chance) * required <= (1 - required) * chance * (1 + 3 * Fraction(NOISE))


def _checked_cost(problem: RedundancyProblem, chosen: list[Chosen]) -> Fraction:
    for subsystem, versions in zip(problem.subsystems, chosen, strict=True):
        total = sum(count for _, count in versions)
        if total < subsystem.min_count or (subsystem.max_count is not None and total > subsystem.max_count):
            raise Infeasible(f"subsystem {subsystem.id} may not have {total} components")
        mixing = problem.mixing if subsystem.mixing is None else subsystem.mixing
        for version, count in versions:
            if 0 < count < total and (version.standby or not mixing):
                raise Infeasible(f"subsystem {subsystem.id} may not mix version {version.id} with another")
            if version.max_count is not None and count > version.max_count:
                raise Infeasible(f"subsystem {subsystem.id} may not have {count} of version {version.id}")
    for name, limit in problem.limits.items():
        if (used := _term_value(problem, chosen, Term(name))) > limit:
            raise Infeasible(f"its {name} is {float(used)}, over the limit of {limit}")
    cost = _term_value(problem, chosen, Term("cost"))
    if problem.budget is not None and cost > problem.budget:
        raise Infeasible(f"it costs {float(cost)}, over the budget of {problem.budget}")
    check_constraints(problem, partial(_term_value, problem, chosen))
    return cost


def _term_value(problem: RedundancyProblem, chosen: list[Chosen], term: Term) -> Fraction:
    pairs = [(s.id, v, count) for s, own in zip(problem.subsystems, chosen, strict=True) for v, count in own]
    if term.option is not None or term.attribute is not None:
        return Fraction(sum(count for name, v, count in pairs if name == term.name and term.option in (None, v.id)))
    amounts = ((v.cost if term.name == "cost" else v.resources.get(term.name), count) for _, v, count in pairs)
    return sum((Fraction(amount or 0) * count for amount, count in amounts), Fraction(0))


def _availability(
    problem: RedundancyProblem, chosen: list[Chosen], side: Side, demand_side: Side, limits: Limits
) -> Fraction:
    demand = problem.demand or Distribution.parse(1)
    met: dict[str, list[Fraction]] = {}
    for subsystem, versions in zip(problem.subsystems, chosen, strict=True):
        components = _components(problem, subsystem, versions, side, limits)
        needs = [rational(subsystem.k or level) for level in demand.levels]
        sums = _small_sums(components, needs[-1], limits)
        met[subsystem.id] = [1 - sum((p for total, p in sums.items() if total < need), Fraction(0)) for need in needs]
    availability = Fraction(0)
    for level, probability in enumerate(demand.exact(demand_side)):
        chances = {name: each[level] for name, each in met.items()}
        system = system_chance(problem.structure, chances, limits) if problem.structure else prod(chances.values())
        availability += probability * system
    return availability


def _components(
    problem: RedundancyProblem, subsystem: Subsystem, versions: Chosen, side: Side, limits: Limits
) -> list[Masses]:
    """The states of each component. Those in cold standby count as one."""
    components: list[Masses] = []
    for version, count in versions:
        if not count:
            continue
        if given := _given(version):
            states = masses_of(given, side)
        else:
            assert version.law is not None
            chance = working_chance(version.law, problem.mission_time, limits)
            if version.standby:
                together = working_chance(version.law, problem.mission_time, limits, count)
                chance += Fraction(version.standby.switch) * (together - chance)
            states = [(0, 1 - chance), (rational(version.top_level), chance)]
        if subsystem.k or problem.demand is None:  # Only whether a component works matters.
            states = [(int(level > 0), probability) for level, probability in states]
        components += [states] * (1 if version.standby else count)
    return components


def _given(version: Version) -> Distribution | None:
    """The distribution of a version without a lifetime."""
    if version.reliability is not None:
        return Distribution.two_states(version.top_level, version.reliability)
    return None if version.law else version.performance


def working_chance(law: Lifetime, time: Decimal | None, limits: Limits, count: int = 1) -> Fraction:
    """The chance that `count` lifetimes together outlast the `time`: a Poisson sum, to 30 digits."""
    if law.mttf and law.mttr:
        return Fraction(law.mttf) / (Fraction(law.mttf) + Fraction(law.mttr))
    assert time is not None
    if (phases := count * law.shape) > MOST_STEPS:
        raise Unaffordable
    with localcontext(Context(prec=30, traps=[])):
        if law.weibull:  # It is one exponential phase, on a time scale of its own.
            mean = min((time / law.weibull.scale) ** law.weibull.shape, Decimal(1000))
        else:
            mean = time * law.shape / law.mttf if law.mttf else time * (law.rate or 0)
        ended, term, fewer, more = 0, (-mean).exp(), Decimal(0), Decimal(0)
        while ended <= phases or ended <= mean or term > more.scaleb(-32):
            limits.check()
            fewer, more = (fewer + term, more) if ended < phases else (fewer, more + term)
            ended += 1
            term *= mean / ended
    # Anything far below 1e-300 counts the same, and would only make the fractions long.
    smaller = Fraction(max(min(fewer, more), Decimal("1e-400")))
    return smaller if fewer < more else 1 - smaller


def _small_sums(components: list[Masses], below: Exact, limits: Limits) -> dict[Any, Fraction]:
    """The chance of each total performance that is less than `below`."""

    def after(total: Any, _: int, level: Any) -> Any:
        return total + level if total + level < below else None

    return final_states(0, components, after, Effort(MOST_STEPS, limits))
