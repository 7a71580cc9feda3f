"""Exact decimal quantities, and their scaling to integers."""

import math
import numbers
from collections.abc import Iterable
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction

Exact = int | Decimal | Fraction

# Exact arithmetic on 1e999999999 would not end, so magnitudes and digits are limited far above real use.
LARGEST = Decimal("1e18")
SMALLEST = Decimal("1e-300")
MOST_DIGITS = 60


def to_decimal(value: object) -> Decimal:
    """A finite, non-negative number as it was written: the float 0.1 becomes exactly one tenth."""
    if isinstance(value, bool) or not isinstance(value, Decimal | str | numbers.Real):
        raise ValueError(f"expected a number, found {_shown(value)}")
    try:
        number = (
            Context(prec=28, traps=[]).divide(*value.as_integer_ratio())
            if isinstance(value, Fraction)
            else Decimal(str(value))
        )
    except InvalidOperation:
        raise ValueError(f"expected a number, found {_shown(value)}") from None
    if not number.is_finite():
        raise ValueError(f"expected a finite number, found {value}")
    if number < 0:
        raise ValueError(f"must not be negative, found {value}")
    if not number:
        return Decimal(0)
    if not SMALLEST <= number <= LARGEST or len(number.as_tuple().digits) > MOST_DIGITS:
        raise ValueError(f"{number:.3g} is out of range: numbers have up to {MOST_DIGITS} digits, from 1e-300 to 1e18")
    return number


def to_count(value: object) -> int:
    """A whole, non-negative number, however it was written (3, 3.0, "3")."""
    number = to_decimal(value)
    if number != number.to_integral_value():
        raise ValueError(f"expected a whole number, found {value}")
    return int(number)


def plain(number: Exact) -> int | float:
    """The number for JSON and messages: an int if it is whole."""
    return int(number) if number == int(number) else float(number)


def shortest(number: Decimal) -> str:
    """The one spelling of a decimal: no exponent and no trailing zeros."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def common_unit(quantities: Iterable[Exact]) -> Fraction:
    """The largest unit of which every quantity is a whole multiple (1 if all are zero)."""
    fractions = [Fraction(quantity) for quantity in set(quantities)]
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    return Fraction(numerator or 1, math.lcm(*(fraction.denominator for fraction in fractions)))


def in_units(quantity: Exact, unit: Fraction) -> int:
    """How many whole units the quantity holds. It rounds down, which is exact for a budget on whole multiples."""
    return Fraction(quantity) // unit


def _shown(value: object) -> str:
    if value is None:
        return "nothing"
    return repr(value)[:40] if isinstance(value, str | bool) else f"a {type(value).__name__}"
