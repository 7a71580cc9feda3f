"""Pieces: one subsystem with one count and a range of its reliability, and straight lines below its functions of r.

The functions are log q, where q = (1 - r)^n is the subsystem's chance of failing; log p, where p = 1 - q, or for a
subsystem in series with the rest its hazard -log p; and its use of each limited resource.

If f'' <= c on a range of width w, then f lies above its chord lowered by max(c, 0) w^2 / 8. That is the error term of
linear interpolation. Interval arithmetic gives c and the values at the two ends. Both logarithms are concave, so their
chords need no lowering. Where a formula is not smooth, or its chord would fall too far, the line is the constant least
value that interval arithmetic gives.

No line lies below log p on a range that starts at r = 0. But a better subsystem never harms the system, so there both
logarithms are given their values at the high end.

A piece is a table with a row for each of its two ends. A fixed reliability gives pieces whose ends coincide.
"""

import functools

import numpy as np
from flint import arb

from mpmodels.core.arrays import Floats
from mpmodels.core.intervals import HUGE, ONE, Interval, precision
from mpmodels.kinds.reliability_redundancy.usage import Usage, between

# The columns of a row. From LINES on come the lines' values at that end, and after them the functions' own values.
SUBSYSTEM, COUNT, RELIABILITY, LINES = range(4)
# Stands for the logarithm of 0. It raises a chance by exp(-1500), which no double can show.
LOG_OF_ZERO = -1500.0
_MOST_FACTORS = 1e30  # Far above the sum of a constraint's factors.

Line = tuple[float, float, float, float]  # The line at the two ends, and then the function there.


def piece(subsystem: int, in_series: bool, usages: tuple[Usage, ...], count: int, low: float, high: float) -> Floats:
    """The table of one piece."""
    lines = np.array([*_chance_lines(in_series, count, low, high), *(_use_line(u, count, low, high) for u in usages)])
    ends = [[subsystem, count, low], [subsystem, count, high]]
    return np.hstack([ends, lines.T[:2], lines.T[2:]])


def halves(low: float, high: float) -> list[tuple[float, float]]:
    """A range in two. With no double inside it, only its two ends are designs."""
    middle = between(low, high)
    return [(low, low), (high, high)] if middle is None else [(low, middle), (middle, high)]


@functools.lru_cache(maxsize=2**16)
def _use_line(usage: Usage, count: int, low: float, high: float) -> Line:
    first, last = usage.at(count, low), usage.at(count, high)
    values = first.floor, last.floor
    if low == high or not usage.depends_on_reliability:
        return *values, *values
    curve = usage.curve(count, low, high)
    is_monotone = curve is not None and curve.slope.has_one_sign
    least = min(values) if is_monotone else usage.extent(count, low, high, halvings=0).floor
    least = max(least, -HUGE * _MOST_FACTORS)  # The instance's check has shown that no value is lower.
    if curve is not None:
        with precision():
            sag = _sag(curve.curvature, low, high)
            chord = (first - sag).floor, (last - sag).floor
        # The chord is taken once it has at least half of the function's height over the constant.
        if 2 * sum(chord) >= sum(values) + 2 * least and max(values) < HUGE:
            return *chord, *values
    return least, least, *values


@functools.lru_cache(maxsize=2**16)
def _chance_lines(in_series: bool, count: int, low: float, high: float) -> tuple[Line, Line]:
    with precision():
        (first_failure, first), (last_failure, last) = _logarithms(count, low), _logarithms(count, high)
        failure = _concave_line(first_failure, last_failure)
        if not in_series and first is None and last is not None and last_failure is not None:
            least_failure, success = last_failure.floor, last.floor
            return (least_failure, least_failure, 0.0, least_failure), (success, success, LOG_OF_ZERO, success)
        if not in_series:
            return failure, _concave_line(first, last)
        values = [-LOG_OF_ZERO if end is None else (-end).floor for end in (first, last)]
        if first is not None and last is not None and low < high:
            # The hazard's second derivative is p'^2 / p^2 - p'' / p, and is greatest at the low end.
            n, fails, works = Interval.of(count), ONE - Interval.of(low), first.exp()
            ratio = n * fails ** (n - ONE) / works
            sag = _sag(ratio * ratio + ratio * (n - ONE) / fails, low, high)
            chord = (-first - sag).floor, (-last - sag).floor
            if 2 * sum(chord) >= sum(values) + 2 * values[1]:
                return failure, (*chord, values[0], values[1])
        return failure, (values[1], values[1], values[0], values[1])


def _logarithms(count: int, reliability: float) -> tuple[Interval | None, Interval | None]:
    """log q and log p, with None for the logarithm of 0."""
    zero = Interval.of(0)
    if count == 0 or reliability == 0:
        return zero, None
    if reliability == 1:
        return None, zero
    failure = count * (-arb(repr(reliability))).log1p()
    success = (-failure.exp()).log1p() if failure < -1 else (-failure.expm1()).log()
    return Interval(failure, failure), Interval(success, success)


def _concave_line(first: Interval | None, last: Interval | None) -> Line:
    one, other = (LOG_OF_ZERO if end is None else end.floor for end in (first, last))
    return (LOG_OF_ZERO, LOG_OF_ZERO, one, other) if None in (first, last) else (one, other, one, other)


def _sag(curvature: Interval, low: float, high: float) -> Interval:
    """How far below its chord a function with this second derivative can lie."""
    most = max(curvature.high, arb(0))
    width = Interval.of(high) - Interval.of(low)
    return Interval(most, most) * width * width / Interval.of(8)
