"""The parser of constraints, and their form as resources."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from mpmodels.core.constraints import Term, Vocabulary, check_constraints, irreducible, parse, written
from mpmodels.core.errors import InputError
from mpmodels.core.resources import Resources

ODD_IDS = ["a", "3", "1e3", "2_5", "pump A", 'say "hi"', "it's", "Łódź", "x.y", "[1]", "-", "count", "<=", "0.5"]
VOCABULARY = Vocabulary(
    {"pumps": ("small", "large"), "3": ("5",)},
    {"pumps": ("count",), "e1": ("load", "used")},
    ("cost",),
    ("reliability",),
)


@pytest.mark.parametrize(
    ("text", "terms", "low", "high"),
    [
        ("3[5] + 2*pumps[small] <= 1", {Term("3", "5"): 1, Term("pumps", "small"): 2}, None, 1),
        ("pumps.count >= 3[5] - 1", {Term("pumps", None, "count"): 1, Term("3", "5"): -1}, -1, None),
        (
            "0.1 * (cost + 2) / 3 == 1e-30",
            {Term("cost"): Fraction(1, 30)},
            *[Fraction(1, 10**30) - Fraction(1, 15)] * 2,
        ),
        ("-'pumps'[\"large\"] * 2 ≥ −4", {Term("pumps", "large"): -2}, -4, None),
        ("cost - cost <= -1", {}, None, -1),
        ("0.99 <= reliability", {Term("reliability"): -1}, None, Fraction(-99, 100)),
    ],
)
def test_a_comparison_is_read_exactly(text, terms, low, high):
    """The expected sides and coefficients are worked out by hand."""
    check_constraints([text], VOCABULARY)
    comparison = parse(text)
    assert (comparison.terms, comparison.low, comparison.high) == (terms, low, high)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pumps[smal] <= 1", "character 1: 'pumps' has no option 'smal'; did you mean 'small'"),
        ("1 + pump[small] <= 1", "character 5: unknown id 'pump'; did you mean 'pumps'"),
        ("e1.lod <= 1", "did you mean 'load'"),
        ("e1[x] <= 1", "for example, e1.load or e1.used"),
        ("pumps <= 1", r"no number by itself; write, for example, pumps\[small\]"),
        ("cots <= 1", "did you mean 'cost'"),
        ("cost < 1", "character 6: only <=, >= and == compare"),
        ("cost = 1", "write =="),
        ("cost", "found the end"),
        ("", "found the end"),
        ("1 <= cost <= 2", "write two"),
        ("2 cost <= 1", r"expected \+, -, \*"),
        ("cost <= 1,000", "found ','"),
        ("cost * cost <= 1", "linear"),
        ("1 / cost <= 1", "linear"),
        ("cost / (1 - 1) <= 1", "divides by zero"),
        ("3 <= 5", "numbers alone"),
        ("cost <= 1e999999999", "out of range"),
        ("pumps[a b] <= 1", "in quotes"),
        ("'pumps[small] <= 1", "never closed"),
        ("(cost <= 1", r"expected \)"),
        ("reliability + cost >= 1", "only be compared with a number"),
        ("__import__('os') <= 1", "no value '__import__'"),
        ("(" * 1000 + "cost", "nest up to"),
        ("-" * 1000 + "cost", "nest up to"),
        ("cost" + " * 1e-300" * 1000 + " <= 1", "too many digits"),
        ("cost + " * 10_000 + "1 <= 1", "up to 50,000 characters"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_names_the_constraint_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=rf"constraints\[1\]: .*{message}"):
        check_constraints(["cost <= 1", text], VOCABULARY)


def test_too_many_constraints_are_refused():
    with pytest.raises(InputError, match="up to 2,000"):
        check_constraints(["cost <= 1"] * 2001, VOCABULARY)


def test_what_is_written_reads_back_with_any_ids():
    """Users' Pyomo rows become constraints this way, so no id or number may change on the way."""
    generator = random.Random(0)
    for _ in range(500):
        place, word = generator.choices(ODD_IDS, k=2)
        numbers = [Fraction(generator.randint(-99, 99) or 1, generator.choice([1, 3, 10**12])) for _ in range(4)]
        terms = dict(zip([Term(place, word), Term(place, None, word), Term(word)], numbers, strict=False))
        comparison = parse(written(terms, "==", numbers[3]))
        assert (comparison.terms, comparison.low, comparison.high) == (terms, numbers[3], numbers[3])


@pytest.mark.parametrize("magnitudes", [[0], [-2, 0, 3], [-30, 0, 17]])
def test_resources_agree_with_plain_arithmetic(magnitudes):
    """Each constraint is tight at some design. The 64-bit form may keep more designs, but never fewer."""
    generator = random.Random(1)
    rows = np.array(list(itertools.product(range(3), repeat=3)))
    for _ in range(60):
        terms = {
            Term("p", str(i)): generator.randint(-9, 9) * Fraction(10) ** generator.choice(magnitudes) / 10
            for i in range(3)
        }
        side = sum(c * generator.randrange(3) for c in terms.values())
        comparison = parse(written(terms, generator.choice(["<=", ">=", "=="]), side))
        resources = Resources([comparison], lambda term: {int(term.option): 1}, 3)
        kept = [comparison.holds(lambda term, row=row: int(row[int(term.option)])) for row in rows]
        assert resources.keeps(rows).tolist() == kept == [resources.broken(row) is None for row in rows]
        assert (resources.excess(rows) == 0).tolist() == kept
        roughly = (rows @ resources.use.T <= resources.capacity).all(axis=1)
        assert (roughly == kept).all() if resources.is_exact else (roughly >= kept).all()


def test_a_conflict_is_cut_down_to_what_it_needs():
    assert irreducible(range(37), lambda some: {3, 17, 36} <= set(some)) == [3, 17, 36]
