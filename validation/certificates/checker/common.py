"""What the checks of all kinds share: the tolerance, distributions in rationals, and comparisons of designs.

Designs are compared by losses. A cost is its own loss, and the loss of a probability is its odds against, so that one
relative tolerance holds on whichever of success and failure is the smaller.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

TOLERANCE = Fraction(1, 10**9)
NEGLIGIBLE = Fraction(1, 10**300)  # A chance below this is beyond double precision, and counts as 0.

# Work is counted in steps of roughly a nanosecond: one step is one operation on one number of an array.
MOST_STEPS = 3 * 10**11
PYTHON_STEPS = 100  # One plain operation of Python, such as adding to a set.
CALL_STEPS = 2000  # One call of NumPy or Arb, or one operation on short fractions.

Data = Mapping[str, Any]
Loss = Fraction | float  # The only float is infinity: no chance of success.
Masses = dict[Fraction, Fraction]  # Level to probability, by rising level.


class Rejected(Exception):
    """The certificate does not prove its claim. The message says where it fails."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


class TooLarge(Exception):
    """Checking would take too much time or memory. That says nothing of the claim."""


def affordable(condition: object, reason: str) -> None:
    if not condition:
        raise TooLarge(reason)


_steps_left: ContextVar[list[float]] = ContextVar("steps left")


@contextmanager
def work_budget(steps: float = MOST_STEPS) -> Iterator[None]:
    """All that one check does is counted against one budget, so that no file can keep the checker busy for good."""
    token = _steps_left.set([steps])
    try:
        yield
    finally:
        _steps_left.reset(token)


def spend(steps: float, what: str) -> None:
    """Count work before doing it. Every loop whose length the file decides must do so. `what` names the work."""
    left = _steps_left.get([MOST_STEPS])
    left[0] -= steps
    if left[0] < 0:
        raise TooLarge(f"{what} would take too much work")


def exact_sum(terms: Iterable[Fraction], what: str) -> Fraction:
    """A sum of fractions can grow as long as all their denominators together, so each step counts by its length."""
    spend(CALL_STEPS, what)
    total = Fraction(0)
    for term in terms:
        spend(3 * CALL_STEPS + ((total.denominator.bit_length() + term.denominator.bit_length()) // 20) ** 2, what)
        total += term
    return total


def only_keys(record: Data, known: str) -> None:
    """A key that the checker does not know might change the problem, so it is never passed over."""
    unknown = set(record) - {"format", "kind", "name", "description", "normalized", "id", *known.split()}
    require(not unknown, f"the checker does not know the key {min(unknown, default='')!r}")


def whole(number: Any, least: int, most: float, what: str) -> int:
    require(type(number) is int and least <= number <= most, f"{what} must be a whole number from {least} to {most}")
    return int(number)


def extremes(distribution: Any) -> tuple[Masses, Masses]:
    """The worst and the best distribution within the intervals. A monotone system takes its extremes at them.

    Every level starts at its lower bound, and the rest of the mass goes to the lowest levels first, or to the highest.
    """
    states = distribution.items() if isinstance(distribution, Mapping) else [(distribution, 1)]
    spend(20 * CALL_STEPS * len(states), "reading the distributions")
    ranges = {Fraction(x): [Fraction(end) for end in (p if isinstance(p, list) else (p, p))] for x, p in states}

    def filled(levels: list[Fraction]) -> Masses:
        masses, spare = {}, max(0, 1 - sum(low for low, _ in ranges.values()))
        for level in levels:
            low, high = ranges[level]
            masses[level] = min(high, low + spare)
            spare -= masses[level] - low
        total = sum(masses.values())  # Printed probabilities may miss 1 by 1e-12.
        return {level: masses[level] / total for level in sorted(masses)}

    return filled(sorted(ranges)), filled(sorted(ranges, reverse=True))


def top_level(distribution: Any) -> Fraction:
    return max(level for level, mass in extremes(distribution)[1].items() if mass)


def has_intervals(distribution: Any) -> bool:
    return isinstance(distribution, Mapping) and any(
        isinstance(p, list) and p[0] != p[1] for p in distribution.values()
    )


def odds(failure: Fraction, success: Fraction) -> Loss:
    return failure / success if success else math.inf


def failure_at(loss: Loss) -> Fraction:
    """The chance of failure that has this loss."""
    return Fraction(1) if loss == math.inf else Fraction(loss) / (1 + Fraction(loss))


def failure_to_beat(loss: Loss) -> Fraction:
    """A design beats this loss by more than the tolerance only if its chance of failure is below the result."""
    return failure_at(loss / (1 + TOLERANCE)) - NEGLIGIBLE


def require_none_beaten(losses: Sequence[Sequence[Loss]]) -> None:
    """The cover shows that no design is missing. This shows that none of those listed is out of place."""
    spend(len(losses) * sum(map(len, losses)) * 5 * PYTHON_STEPS, "comparing the designs")
    points = [[float(min(loss, 10**305)) for loss in point] for point in losses]
    for number, point in enumerate(points, 1):
        for other in points:
            pairs = list(zip(other, point, strict=True))
            beaten = all(a <= b for a, b in pairs) and any(a * (1 + 1e-9) + 1e-300 < b for a, b in pairs)
            require(not beaten, f"design {number} is beaten by another design of the certificate")
