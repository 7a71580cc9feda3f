"""What the steps of a formula do to arrays of floats, to intervals and to fractions, and a formula's true value."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from mpmodels.core.errors import InputError
from mpmodels.core.formulas import Operations, fault_at, parse
from mpmodels.core.intervals import BITS, HUGE, ONE, Interval, Undefined, precision
from mpmodels.core.numbers import Exact

DIGITS = 25  # Of a value that is not known exactly.
_MOST_BITS = 4096  # Of an exact fraction, and of the ends of an interval.
_MOST_FACTORS = 10_000
_TOO_LARGE = f"its size is beyond {HUGE:g}"
_NOT_WHOLE = "it needs a whole number"


def _operations(number: Callable[[Any], Any], whole: Callable[[Any], int]) -> Operations:
    """What all types of number do alike."""

    def count(value: Any) -> int:
        if not 0 <= (found := whole(value)) <= _MOST_FACTORS:
            raise Undefined(f"{_NOT_WHOLE} from 0 to {_MOST_FACTORS:,}")
        return found

    return {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": operator.truediv,
        "^": operator.pow,
        "number": number,
        "whole": whole,
        "negate": operator.neg,
        "abs": abs,
        "factorial": lambda n: number(math.factorial(count(n))),
        "binomial": lambda n, k: number(math.comb(count(n), whole(k)) if whole(k) >= 0 else 0),
    }


def _float(number: Exact) -> np.float64:
    return np.float64(number if number < 1e308 else math.inf)


def _whole_float(value: Any) -> int:
    """In an array, all entries must be the same."""
    if not np.all(np.abs(value - (nearest := np.rint(np.max(value)))) <= 1e-9):
        raise Undefined(_NOT_WHOLE)
    return int(nearest)


def _interval(number: Exact) -> Interval:
    numerator, denominator = number.as_integer_ratio()
    return Interval(ball := arb(numerator) / denominator, ball)


def _whole_interval(value: Interval) -> int:
    """Rounding leaves 0.1 * 10 as a narrow interval around 1."""
    whole = value.low.union(value.high).unique_fmpz()
    if whole is None or not value.high - value.low < 1e-20:
        raise Undefined(_NOT_WHOLE)
    return int(whole)


class _Inexact(Exception):
    """The value is irrational, or a fraction of too many digits."""


def _irrational(_: Fraction) -> Fraction:
    raise _Inexact


def _whole_fraction(value: Fraction) -> int:
    if value.denominator != 1:
        raise Undefined(_NOT_WHOLE)
    return value.numerator


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _short(operation: Callable[[Fraction, Fraction], Fraction]) -> Callable[[Fraction, Fraction], Fraction]:
    """The operation, as long as its result is a fraction that is quick to compute with."""

    def checked(left: Fraction, right: Fraction) -> Fraction:
        is_power = operation is operator.pow
        if is_power and (right.denominator != 1 or (_bits(left) - 1) * abs(right) > _MOST_BITS):
            raise _Inexact
        try:
            value = operation(left, right)
        except ZeroDivisionError:
            raise Undefined("it divides by 0") from None
        if _bits(value) > _MOST_BITS:
            raise _Inexact
        return value

    return checked


# What is undefined gives NaN or infinity, with NumPy's warning. Only rounding makes the argument of a root negative.
FLOATS: Operations = {
    **_operations(_float, _whole_float),
    "exp": np.exp,
    "ln": np.log,
    "sqrt": lambda x: np.sqrt(np.maximum(x, 0)),
    "min": np.minimum,
    "max": np.maximum,
}
# For use inside a `precision` block.
INTERVALS: Operations = {
    **_operations(_interval, _whole_interval),
    **{function: operator.methodcaller(function) for function in ("exp", "ln", "sqrt")},
    "min": Interval.least,
    "max": Interval.greatest,
}
_FRACTIONS: Operations = {
    **_operations(Fraction, _whole_fraction),
    **{symbol: _short(FLOATS[symbol]) for symbol in "+-*/^"},
    "exp": _irrational,
    "ln": _irrational,
    "sqrt": _irrational,
    "min": min,
    "max": max,
}


def exact_value(text: str, values: Mapping[str, Exact]) -> Fraction | None:
    """A formula's value, if every step gives a fraction of up to about 1,200 digits. Raises Undefined."""
    formula = parse(text)
    try:
        return formula.compute({name: Fraction(values[name]) for name in formula.names}, _FRACTIONS)
    except _Inexact:
        return None


def value_of(text: str, values: Mapping[str, Exact]) -> Fraction:
    """A formula's value, or an InputError that says where it is undefined. Every name in it must have a value.

    Where there is no `exact_value` it is a decimal x, such that x and 1 - x are right to DIGITS digits or to 1e-400.
    So a reliability keeps the digits of a rare failure, and `sqrt(2)^2` is 2.
    """
    formula = parse(text)
    try:
        if (value := exact_value(text, values)) is None:
            value = _enclosed(lambda: formula.compute({n: _interval(values[n]) for n in formula.names}, INTERVALS))
        if abs(value) > HUGE:
            raise Undefined(_TOO_LARGE)
    except Undefined as fault:
        raise InputError(fault_at(text, fault.character, str(fault)) if fault.character else str(fault)) from None
    return value


def _enclosed(enclosure: Callable[[], Interval]) -> Fraction:
    """Raise the precision until the enclosure is narrow beside its distances from 0 and from 1, and round it."""
    for bits in (BITS, 4 * BITS, _MOST_BITS):
        with precision(bits):
            try:
                found = enclosure()
            except Undefined:  # More bits may tell a divisor from 0.
                if bits == _MOST_BITS:
                    raise
                continue
            if abs(found).low > HUGE:
                raise Undefined(_TOO_LARGE)
            unit = max(min(abs(found).low, abs(ONE - found).low) / 10**DIGITS, arb("1e-400").mid())
            if found.high - found.low < unit / 1000:
                mantissa, exponent = map(int, found.low.man_exp() if abs(found.low) > unit / 1000 else (0, 0))
                return round(mantissa * Fraction(2) ** exponent, math.ceil(-float(unit.log()) / math.log(10)))
    raise Undefined("so many of its digits cancel that it cannot be computed")
