"""The functions of formulas, and their values as fractions, intervals and floats."""

import decimal
import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from mpmodels import InputError
from mpmodels.core.arithmetic import FLOATS, INTERVALS, value_of
from mpmodels.core.formulas import parse
from mpmodels.core.intervals import Interval, precision

VALUES = {"n": 4, "r": Decimal("0.1"), "version.cost": Fraction(1, 3), "max": 7}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("min(n, 3, 5) + max(r, -n)", "3.1"),
        ("abs(r - n) * abs(n)", "15.6"),
        ("factorial(n) + factorial(0)", "25"),
        ("binomial(n, 2) + binomial(n, 5) + binomial(n, -1)", "6"),
        ("sum(i, 1, n, i^2)", "30"),
        ("sum(n, 1, n, sum(k, n, 30 * r, k)) + n", "18"),
        ("sum(i, 1, 0, 1 / 0)", "0"),
        ("version.cost * 3", "1"),
        ("max(max, 2)", "7"),
        ("sqrt(2)^2 + exp(0) - ln(1)", "3"),
        ("exp(0)", "1"),
        ("ln(exp(r)) - r", "0"),
    ],
)
def test_every_type_of_number_gives_the_value_worked_by_hand(text, value):
    """The index of a sum hides a name only in its term, and a function's name may also be a variable's."""
    assert value_of(text, VALUES) == Fraction(value)
    floats = {name: np.full(2, float(number)) for name, number in VALUES.items()}
    assert parse(text).compute(floats, FLOATS) == pytest.approx(float(value), abs=1e-12)
    with precision():
        intervals = {name: INTERVALS["number"](number) for name, number in VALUES.items()}
        low, high = parse(text).compute(intervals, INTERVALS).fractions
    assert low <= Fraction(value) <= high < low + 1e-12


def test_the_index_of_a_sum_needs_no_value():
    """The same name outside the sum's term does."""
    assert parse("sum(i, a, b, i * c)").names == {"a", "b", "c"}
    assert parse("sum(i, 1, i, i)").names == {"i"}


@pytest.mark.parametrize("count", [1, 6, 40, 90])
def test_a_rare_failure_keeps_its_digits(count):
    """Against long decimals, for a rational and an irrational reliability, and for a rare success."""
    assert 1 - value_of("1 - (1 - r)^n", {"r": Decimal("0.999"), "n": count}) == Fraction(1, 1000) ** count
    with decimal.localcontext(prec=80):
        failure = Fraction((1 - Decimal("-0.001").exp()) ** count)
    with decimal.localcontext(prec=3):  # The caller's context plays no part.
        assert abs((1 - value_of("1 - (1 - exp(-0.001))^n", {"n": count})) / failure - 1) < 1e-24
        assert abs(value_of("1 - (1 - (1 - exp(-0.001))^n)", {"n": count}) / failure - 1) < 1e-24


def test_a_fraction_too_long_to_hold_is_still_computed():
    """Exactly, this power would have ten thousand million digits."""
    assert float(value_of("(1 - 1e-9)^1e9", {})) == pytest.approx(math.exp(1e9 * math.log1p(-1e-9)), rel=1e-14)


def test_functions_of_ranges_hold_every_value():
    """The ends of the result are those of the function on the range."""
    with precision():
        ranges = {"x": Interval.of(-3, 2), "y": Interval.of(1, 4)}
        found = [parse(text).compute(ranges, INTERVALS).fractions for text in ("abs(x)", "min(x, y)", "max(x, y)")]
    assert found == [(0, 3), (-3, 2), (1, 4)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min(n)", "min takes 2 arguments, found 1"),
        ("binomial(1, 2, 3)", "binomial takes 2 arguments, found 3"),
        ("exp(1,5)", "write a decimal point"),
        ("sum(1, 1, n, 2)", "write sum(i, from, to, term)"),
        ("sum(i, 1, n)", "write sum(i, from, to, term)"),
        ("sum(i, 0, 3, 1 / (i - 2))", "at character 16 ('/ (i - 2))') of the formula: it divides by 0"),
        ("1 / (sqrt(2)^2 - 2)", "it divides by 0"),
        ("factorial(r)", "it needs a whole number"),
        ("factorial(sqrt(2))", "it needs a whole number"),
        ("factorial(1e9)", "from 0 to 10,000"),
        ("sum(i, 1, 1e18, i)", "more than 100,000 steps"),
        ("sum(i, 1, 9, sum(k, 1, 99999, 0 * k))", "more than 100,000 steps"),
        ("9^9^9", "its size is beyond"),
        ("factorial(100)", "its size is beyond"),
        ("exp(9000) - exp(9000)", "digits cancel"),
    ],
)
def test_what_has_no_value_is_refused_with_its_cause(text, message):
    """Work without bound is refused before it is begun."""
    with pytest.raises(InputError, match=re.escape(message)):
        value_of(text, VALUES)
