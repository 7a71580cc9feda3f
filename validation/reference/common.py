"""What the evaluators of all kinds share: counted work, total probability, the rules of a design, and values' names."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.errors import listed
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact
from mpmodels.core.schema import Problem
from validation.reference import Infeasible, Unaffordable

S = TypeVar("S", bound=Hashable)
Masses = list[tuple[Any, Fraction]]  # The values of one random variable, each with its probability.


class Effort:
    """The steps that are left for one evaluation."""

    def __init__(self, steps: float, limits: Limits) -> None:
        self.steps, self._limits = steps, limits

    def spend(self, steps: int) -> None:
        """Raises Unaffordable beyond the last step, and Stopped at a limit."""
        self._limits.check()
        self.steps -= steps
        if self.steps < 0:
            raise Unaffordable


def masses_of(distribution: Distribution, side: Side = "low") -> Masses:
    return list(zip(map(rational, distribution.levels), distribution.exact(side), strict=True))


def rational(number: Exact) -> int | Fraction:
    """A whole number is kept as an integer, which is quicker."""
    return int(number) if number == int(number) else Fraction(number)


def final_states(
    start: S, variables: Iterable[Masses], after: Callable[[S, int, Any], S | None], effort: Effort
) -> dict[S, Fraction]:
    """The chance of each state once the independent `variables` are decided in turn. Equal states are merged.

    `after` takes a state, the number of the next variable and its value. It gives None for a state that is not wanted.
    """
    # Whole numbers over one denominator: fractions would spend their time on common divisors.
    weights, denominator = {start: 1}, 1
    for number, masses in enumerate(variables):
        effort.spend(len(weights) * len(masses))
        scale = math.lcm(*(mass.denominator for _, mass in masses))
        earlier, weights, denominator = weights, defaultdict(int), denominator * scale
        for value, mass in masses:
            share = mass.numerator * scale // mass.denominator
            for state, weight in earlier.items():
                if (following := after(state, number, value)) is not None:
                    weights[following] += weight * share
    return {state: Fraction(weight, denominator) for state, weight in weights.items()}


def check_distinct(noun: str, design: Mapping[str, str | None]) -> None:
    """No option may be in two places."""
    for option in filter(None, design.values()):
        if len(places := [place for place, other in design.items() if other == option]) > 1:
            raise Infeasible(f"{noun} {option} is used on {listed(places)}")


def check_constraints(problem: Problem, value_of: Callable[[Term], Exact]) -> None:
    for comparison in problem.comparisons:
        if not comparison.holds(value_of):
            raise Infeasible(comparison.reason)


def with_complement(name: str, low: Fraction, high: Fraction, intervals: bool) -> dict[str, Fraction]:
    """A probability and its complement by their names. The low complement goes with the high probability."""
    if not intervals:
        return {name: low, f"un{name}": 1 - low}
    return {f"{name}_low": low, f"{name}_high": high, f"un{name}_low": 1 - high, f"un{name}_high": 1 - low}
