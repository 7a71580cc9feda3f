"""The parser, the check that a formula is defined, and what interval arithmetic says of a formula."""

import decimal
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

import mpmodels
from mpmodels import InputError
from mpmodels.core.intervals import Interval, Undefined, precision
from mpmodels.core.warnings import InputWarning
from mpmodels.kinds.reliability_redundancy.methods.pieces import LINES, piece
from mpmodels.kinds.reliability_redundancy.usage import Usage, require_defined
from tests.kinds.reliability_redundancy.instances import one_subsystem
from validation.reference.reliability_redundancy import _formula as decimal_value


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2 + 3 * n", 8),
        ("-n^2", -4),
        ("2^n^3 / 8", 32),
        ("n^-1", 0.5),
        ("12 / n / 3 - 1 - 1", 0),
        ("(r - n)^3", -3.375),
        ("1.5e1 − .5 × n", 14),
        ("ln(exp(n)) * sqrt(n + 2)", 4),
    ],
)
def test_operators_bind_as_in_print(formula, value):
    assert mpmodels.evaluate(one_subsystem(formula), [2, 0.5]).values["cost"] == pytest.approx(value, abs=1e-300)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("n *", "at the end of the formula: expected a number"),
        ("", "at the end of the formula: expected a number"),
        ("(n + 1", "at the end of the formula: a bracket is never closed"),
        ("n + 1)", "at character 6 (')') of the formula: this bracket was never opened"),
        ("2 n", "at character 3 ('n') of the formula: expected one of + - * / ^"),
        ("n ** 2", "at character 3 ('** 2') of the formula: write a power with ^"),
        ("1,5 * n", "write a decimal point"),
        ("log(r)", "the natural logarithm is ln"),
        ("exp n", "exp needs its argument in brackets"),
        ("n * alpha", "at character 5 ('alpha') of the formula: subsystem 1 has no constant 'alpha'"),
        ("__import__('os').getcwd()", "'__import__' is no function"),
        ("1e999 * n", "out of range"),
        ("n" + " + n" * 300, "too long"),
        ("(" * 60 + "n" + ")" * 60, "nested more than 50 deep"),
        ("1 / (n - 2)", "undefined for n = 2: at character 3 ('/ (n - 2)') of the formula: it divides by 0"),
        ("1 / (r - 0.7)", "undefined for r = 0.7: at character 3"),
        ("1 / (r^2 - 0.5)", "undefined for r near 0.707106781187"),
        ("ln(0.99 - r)", "undefined for r = 0.99: at character 1"),
        ("sqrt((r - 0.7)^2 - 1e-20)", "the root of a negative number"),
        ("(r - n)^0.5", "a negative number is raised to a power"),
        ("1 + max(n, 2)", "at character 5 ('max(n, 2)') of the formula: this kind has only the functions exp, ln and"),
        ("sum(i, 1, n, i)", "`kind: system` has sum too"),
        ("9^9^9^9", "too large"),
    ],
)
def test_a_faulty_formula_is_refused_with_its_place(formula, message):
    with pytest.raises(InputError, match=rf"^usage\.cost: .*{re.escape(message)}"):
        mpmodels.load(one_subsystem(formula))


@pytest.mark.parametrize(
    "formula",
    [
        "sqrt(0.99 - r)",
        "(r - 0.5)^1.5",
        "sqrt(r^2 - 1.4 * r + 0.49)",
        "1 / (r^2 - 1.4 * r + 0.5)",
        "exp(9 / (0.991 - r))",
        "n" + "+n" * 499,
    ],
    ids=range(6),
)
def test_a_formula_that_is_defined_only_narrowly_is_solved(formula):
    assert mpmodels.solve(one_subsystem(formula, 1e9)).status == "optimal"


def test_a_subsystem_s_own_formula_is_named_in_its_fault():
    with pytest.raises(InputError, match=r"^subsystems\[0\]\.usage\.cost: in subsystem 1 it is undefined for n = 1"):
        mpmodels.load(one_subsystem("n", usage={"cost": "ln(n - 1)"}))


@pytest.mark.parametrize(
    ("fields", "message"), [({"constants": {"b": 2}}, "no formula uses"), ({"usage": {"cots": "n"}}, "has no limit")]
)
def test_a_name_without_effect_gets_a_warning(fields, message):
    with pytest.warns(InputWarning, match=message):
        mpmodels.load(one_subsystem("n", **fields))


def test_arb_s_edges_are_exact_and_rounded_outwards():
    """This is all that Interval assumes beyond Arb's guarantee. The user's own precision is left alone."""
    before = ctx.prec
    with precision(10):
        tenth = Interval.of(Decimal("0.1"))
    assert tenth.low.is_exact() and tenth.high.is_exact() and ctx.prec == before
    low, high = (Fraction(int(m)) * Fraction(2) ** int(e) for m, e in (tenth.low.man_exp(), tenth.high.man_exp()))
    assert low < Fraction(1, 10) < high
    with precision():
        assert Interval.of(0.1).floor < 0.1 and Interval.of(0.5).floor == 0.5  # The double 0.1 is above a tenth.
        assert not arb("1 +/- 1") > 0.5 and not arb("1 +/- 1") < 1.5  # A comparison is true only if it is certain.


def random_formula(generator, depth):
    if not depth:
        return str(generator.choice(["r", "r", "r", "n", "0.7", "3"]))
    first, second = (random_formula(generator, int(generator.integers(depth))) for _ in range(2))
    forms = ["({}) + ({})", "({}) - ({})", "({}) * ({})", "({}) / ({})", "({})^({})", "({})^2", "({})^-3", "({})^1.5"]
    return str(generator.choice([*forms, "exp({})", "ln({})", "sqrt({})", "-({})"])).format(first, second)


@pytest.mark.parametrize("seed", range(6))
def test_every_line_of_a_piece_lies_below_its_function(seed):
    """Random formulas on ranges of every width, against long decimals at points across the range."""
    generator, tried = np.random.default_rng(seed), 0
    while tried < 40:
        usage, count, in_series = Usage(random_formula(generator, 4)), int(generator.integers(1, 5)), bool(tried % 2)
        centre = generator.choice(
            [generator.random(), 1 - 10 ** generator.uniform(-9, 0), 10 ** generator.uniform(-9, 0)]
        )
        low, high = np.clip(centre + np.array([-1, 1]) * 10 ** generator.uniform(-11, 0), 1e-12, 1 - 1e-12).tolist()
        try:
            require_defined(usage, range(count, count + 1), low, high, False)
        except (InputError, Undefined):
            continue
        tried += 1
        lines = piece(0, in_series, (usage,), count, low, high)[:, LINES : LINES + 3]
        extent = usage.extent(count, low, high).fractions
        with decimal.localcontext(prec=90):
            for share in (Decimal(step) / 8 for step in range(9)):
                r = Decimal(repr(low)) * (1 - share) + Decimal(repr(high)) * share
                failure, use = (1 - r) ** count, decimal_value(usage.text, {"n": Decimal(count), "r": r})
                values = failure.ln(), (1 - failure).ln() * (-1 if in_series else 1), use
                for (first, last), value in zip(lines.T, values, strict=True):
                    assert Decimal(first) * (1 - share) + Decimal(last) * share <= value + Decimal("1e-70"), usage.text
                assert extent[0] - Fraction(1, 10**70) <= use <= extent[1] + Fraction(1, 10**70), usage.text
