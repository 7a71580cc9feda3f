"""The checker's own reader of constraints, against the core's."""

import random

import pytest

from mpmodels.core.constraints import parse
from validation.certificates.checker.common import Rejected
from validation.certificates.checker.constraints import inequalities

TERMS = [
    "a[x]",
    "3[5]",
    "3 [ 5 ]",
    "3.count",
    "1e3[2]",
    "1e3.count",
    "cost",
    '"2"',
    "é_1[ü]",
    "2x",
    "'<='",
    "\"+\"['-']",
]
TERMS += ['"a b"["c]"]', "'it''s'.count", '"a""b"."c.d"', "'a\"b'[e]", "e5", "\n a[x]"]
NUMBERS = ["2", "0.1", ".5", "1e3", "2.5E-7", "1e-300", "1e18", "007", "(1 + 2)", "(1 / 3)", "-4"]


def random_sum(draw, depth):
    parts = []
    for _ in range(draw.randint(1, 3)):
        part = f"({random_sum(draw, depth - 1)})" if depth and draw.random() < 0.3 else draw.choice(TERMS)
        number = draw.choice(NUMBERS)
        forms = ["{t}", "{t}", "{n} * {t}", "{t}×{n}", "{t} / {n}", "{n}", "- {t}", "0e999999999 * {t}", "{n}/{n}*{t}"]
        parts += [draw.choice(["+", " - ", " − ", " + "]), draw.choice(forms).format(t=part, n=number)]
    return "".join(parts[draw.random() < 0.7 :])


def test_both_readers_find_the_same_inequalities():
    """Ids that look like numbers or signs are the likeliest to be read in two ways."""
    draw = random.Random(0)
    for _ in range(500):
        text = f"{random_sum(draw, 2)} + a[x] {draw.choice(['<=', '>=', '==', '≤', '≥'])} {random_sum(draw, 1)}"
        core = parse(text)
        expected = [
            ({tuple(term): sign * factor for term, factor in core.terms.items()}, sign * side)
            for sign, side in ((1, core.high), (-1, core.low))
            if side is not None
        ]
        assert [(each.factors, each.most) for each in inequalities({"constraints": [text]})] == expected, text


@pytest.mark.parametrize("text", ["a[x] * b[y] <= 1", "1 / a[x] <= 1", "0 <= a[x] <= 1", "(a[x] <= 1", "a[x] <= *"])
def test_what_it_cannot_read_is_rejected(text):
    """Nothing is passed over, since that would change the problem."""
    with pytest.raises(Rejected):
        inequalities({"constraints": [text]})
