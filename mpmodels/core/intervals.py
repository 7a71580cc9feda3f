"""Interval arithmetic with outward rounding, on the Arb library (python-flint).

Arb computes with balls, a midpoint and a radius, and guarantees that each result holds the true value. Balls are poor
for wide ranges: the square of [1, 3] as a ball reaches below 0. So an Interval keeps two exact ends, has Arb compute at
those ends, and takes the outer edges of the resulting balls. Nothing is rounded here except by Arb.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import flint
from flint import arb, ctx

BITS = 128
HUGE = 1e100  # Doubles that stand for intervals are kept within this, so that their products cannot overflow.

_ZERO, _ONE = arb(0), arb(1)
_LARGEST_EXPONENT = arb(10**15)
# The lock is kept beside the precision that it guards, where the checker of certificates, which imports nothing of
# ours, finds it too.
_lock = vars(flint).setdefault("_precision_lock", threading.RLock())


class Undefined(ArithmeticError):
    """An operation has no value, or may have none. `character` says where it stands in its formula, from 1."""

    character = 0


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

    def least(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), min(self.high, other.high), self.clipped or other.clipped)

    def greatest(self, other: "Interval") -> "Interval":
        return -(-self).least(-other)

    def __abs__(self) -> "Interval":
        return self.greatest(-self).greatest(ZERO)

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


ZERO, ONE = Interval(_ZERO, _ZERO), Interval(_ONE, _ONE)
