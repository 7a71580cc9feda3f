"""Automatic differentiation in interval arithmetic, which bounds how far a formula is from a straight line."""

from dataclasses import dataclass

from mpmodels.core.intervals import ONE, ZERO, Interval, Undefined

_HALF, _TWO = Interval.of(0.5), Interval.of(2)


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
        if other.low == other.high and other.low in (0, 1):
            return self if other.low == 1 else Curve(ONE, ZERO, ZERO)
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
