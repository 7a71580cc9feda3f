"""Interval arithmetic with outward rounding, on the Arb library (python-flint).

Arb computes with balls, a midpoint and a radius, and guarantees that each result holds the true value. Balls are poor
for wide ranges: the square of [1, 3] as a ball reaches below 0. So an Interval keeps two exact ends, has Arb compute at
those ends, and takes the outer edges of the resulting balls. Nothing is rounded here except by Arb.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb, ctx

from mpmodels.kinds.reliability_redundancy.formulas import Undefined

BITS = 128
HUGE = 1e100  # Doubles that stand for intervals are kept within this, so that their products cannot overflow.

_ZERO, _ONE = arb(0), arb(1)
_LARGEST_EXPONENT = arb(10**15)
_lock = threading.RLock()


@contextmanager
def precision(bits: int = BITS) -> Iterator[None]:
    """Compute with so many bits. Arb has one precision for the whole process, so threads take turns."""
    with _lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


class Interval:
    """All real numbers from `low` to `high`. An operation raises Undefined if it may have no value for one of them.

    Roots are the exception. Rounding alone can take an argument such as `r - 0.7` just below 0, so a root encloses its
    values on the part that is not negative, and marks its result, and all that follows from it, as `clipped`.
    """

    __slots__ = ("clipped", "high", "low")

    def __init__(self, low: arb, high: arb, clipped: bool = False) -> None:
        """The outer edges of two balls."""
        self.low, self.high, self.clipped = low.lower(), high.upper(), clipped

    @classmethod
    def of(cls, low: Decimal | float, high: Decimal | float | None = None) -> "Interval":
        """One number, or a range. A float stands for the decimal that it prints as, as it does in a file."""
        ball = arb(str(low))
        return cls(ball, ball if high is None else arb(str(high)))

    @property
    def floor(self) -> float:
        """A double that is at most `low`, and at most HUGE."""
        nearest = min(float(self.low), HUGE)
        return nearest if arb(nearest) <= self.low else math.nextafter(nearest, -math.inf)

    @property
    def middle(self) -> float:
        return float(self.low) / 2 + float(self.high) / 2

    @property
    def fractions(self) -> tuple[Fraction, Fraction]:
        """Fractions around the interval, as far as it lies within HUGE."""
        return Fraction(max(self.floor, -HUGE)), -Fraction(max((-self).floor, -HUGE))

    @property
    def has_one_sign(self) -> bool:
        return self.low >= _ZERO or self.high <= _ZERO

    def low_text(self, digits: int) -> str:
        """The lower end for a message. It may lie beyond the range of a double."""
        nearest = float(self.low)
        fits = 0 < abs(nearest) < math.inf or self.low.is_zero()
        return f"{nearest:.{digits}g}" if fits else self.low.str(3, radius=False)

    def hull(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), max(self.high, other.high), self.clipped or other.clipped)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low, self.clipped)

    def __add__(self, other: "Interval") -> "Interval":
        if not isinstance(other, Interval):
            return NotImplemented
        return Interval(self.low + other.low, self.high + other.high, self.clipped or other.clipped)

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        if not isinstance(other, Interval):
            return NotImplemented
        clipped = self.clipped or other.clipped
        if self.low >= _ZERO:
            least = other.low * (self.low if other.low >= _ZERO else self.high)
            return Interval(least, other.high * (self.high if other.high >= _ZERO else self.low), clipped)
        if other.low >= _ZERO:
            return other * self
        if self.high <= _ZERO or other.high <= _ZERO:
            return -self * -other
        least = min((self.low * other.high).lower(), (self.high * other.low).lower())
        return Interval(least, max((self.low * other.low).upper(), (self.high * other.high).upper()), clipped)

    def __truediv__(self, other: "Interval") -> "Interval":
        return self * other.reciprocal()

    def __pow__(self, other: "Interval") -> "Interval":
        if not isinstance(other, Interval):
            return NotImplemented
        if other.low == other.high and other.low.is_integer() and abs(other.low) < _LARGEST_EXPONENT:
            return self._whole_power(int(other.low.unique_fmpz() or 0))
        if self.low > _ZERO:
            return (other * self.ln()).exp()
        if self.high < _ZERO:
            raise Undefined("a negative number is raised to a power that is not whole")
        if not other.low > _ZERO:
            raise Undefined("0 or less is raised to a power that is not positive")
        most = (Interval(self.high, self.high) ** other).high if self.high > _ZERO else _ZERO
        return Interval(_ZERO, most, self.clipped or other.clipped or self.low < _ZERO)

    def _whole_power(self, power: int) -> "Interval":
        if power < 0:
            return self.reciprocal()._whole_power(-power)
        first, last = self.low**power, self.high**power
        ends = Interval(first, first, self.clipped).hull(Interval(last, last))
        return ends if self.has_one_sign or power % 2 or not power else Interval(_ZERO, ends.high, self.clipped)

    def reciprocal(self) -> "Interval":
        if self.low <= _ZERO <= self.high:
            raise Undefined("it divides by 0")
        return Interval(_ONE / self.high, _ONE / self.low, self.clipped)

    def exp(self) -> "Interval":
        if self.high > _LARGEST_EXPONENT:
            raise Undefined("the power is too large to compute")
        if self.low < -_LARGEST_EXPONENT:
            return Interval(_ZERO, max(self.high, -_LARGEST_EXPONENT).exp(), self.clipped)
        return Interval(self.low.exp(), self.high.exp(), self.clipped)

    def ln(self) -> "Interval":
        if self.low <= _ZERO:
            raise Undefined("it takes the logarithm of 0 or less")
        return Interval(self.low.log(), self.high.log(), self.clipped)

    def sqrt(self) -> "Interval":
        if self.high < _ZERO:
            raise Undefined("it takes the root of a negative number")
        return Interval(max(self.low, _ZERO).sqrt(), self.high.sqrt(), self.clipped or self.low < _ZERO)


ZERO, ONE, _HALF, _TWO = (Interval(arb(number), arb(number)) for number in (0, 1, 0.5, 2))


@dataclass(slots=True)
class Curve:
    """A function of r over a range: intervals around its value and its first two derivatives.

    The operators apply the rules of differentiation. A plain Interval beside a Curve is a constant. Undefined is raised
    wherever a derivative may not exist, so a Curve that was computed proves the function smooth on its range.
    """

    value: Interval
    slope: Interval
    curvature: Interval

    def __neg__(self) -> "Curve":
        return Curve(-self.value, -self.slope, -self.curvature)

    def __add__(self, other: "Curve | Interval") -> "Curve":
        if isinstance(other, Interval):
            return Curve(self.value + other, self.slope, self.curvature)
        return Curve(self.value + other.value, self.slope + other.slope, self.curvature + other.curvature)

    def __sub__(self, other: "Curve | Interval") -> "Curve":
        return self + -other

    def __mul__(self, other: "Curve | Interval") -> "Curve":
        if isinstance(other, Interval):
            return Curve(other * self.value, other * self.slope, other * self.curvature)
        return Curve(
            self.value * other.value,
            self.slope * other.value + self.value * other.slope,
            self.curvature * other.value + _TWO * self.slope * other.slope + self.value * other.curvature,
        )

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Curve | Interval") -> "Curve":
        return self * other.reciprocal()

    def __pow__(self, other: "Curve | Interval") -> "Curve":
        if isinstance(other, Curve):
            return (other * self.ln()).exp()
        if other.low == other.high and other.low in (_ZERO, _ONE):
            return self if other.low == _ONE else Curve(ONE, ZERO, ZERO)
        slope, curvature = other * self.value ** (other - ONE), other * (other - ONE) * self.value ** (other - _TWO)
        if (value := self.value**other).clipped:
            raise Undefined("a root may have no derivative")
        return self._inside(value, slope, curvature)

    def __rpow__(self, base: Interval) -> "Curve":
        return (self * base.ln()).exp()

    def reciprocal(self) -> "Curve":
        inverse = self.value.reciprocal()
        square = inverse * inverse
        return self._inside(inverse, -square, _TWO * square * inverse)

    def exp(self) -> "Curve":
        value = self.value.exp()
        return self._inside(value, value, value)

    def ln(self) -> "Curve":
        inverse = self.value.reciprocal()
        return self._inside(self.value.ln(), inverse, -(inverse * inverse))

    def sqrt(self) -> "Curve":
        return self**_HALF

    def _inside(self, value: Interval, slope: Interval, curvature: Interval) -> "Curve":
        """The chain rule, given an outer function's value and derivatives over this curve's values."""
        return Curve(value, slope * self.slope, curvature * self.slope**_TWO + slope * self.curvature)
