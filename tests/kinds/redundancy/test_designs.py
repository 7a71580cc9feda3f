import numpy as np
import pytest

import mpmodels
from mpmodels import kinds

DESIGN = {"s1": {"1": 2, "3": 1}, "s2": {"3": 2}, "s3": {}}


@pytest.fixture(scope="module")
def kind():
    return kinds.of(mpmodels.load("redundancy-small-3"))


@pytest.mark.parametrize(
    "data",
    [
        DESIGN,
        {"s1": {1: 2.0, 2: 0, 3: "1"}, "s2": {"3": 2}},
        {"s1": "2 0 1", "s2": '{"3": 2}', "s3": ""},
        [2, 0, 1, 0, 0, 2, 0, 0, 0],
        list("201002000"),
        np.array([[2, 0, 1], [0, 0, 2], [0, 0, 0]]),
        ["(2, 0, 1)", {"3": 2}, None],
    ],
)
def test_every_form_reads_the_same(kind, data):
    assert kind.read_design(data) == DESIGN
    assert kind.read_rows([data]).tolist() == [[2, 0, 1, 0, 0, 2, 0, 0, 0]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2], "has 9 counts"),
        ({"s4": {}}, "unknown subsystem 's4'"),
        ({"s1": {"7": 1}}, "s1: unknown version '7'"),
        ({"s1": {1: 1, "1": 2}}, "given twice"),
        ({"s1": '{"1": 1, "1": 2}'}, "given twice"),
        ({"s1": "{1"}, "expected counts such as"),
        ({"s1": "1 2"}, "each of 3 versions"),
        ([1.5] * 9, "s1, version 1: expected a whole number"),
        ([-1] * 9, "negative"),
        ([10**7] * 9, "up to 1,000,000"),
        (3, "a mapping or a list"),
    ],
)
def test_faults_are_named(kind, data, message):
    with pytest.raises(mpmodels.InputError, match=message):
        kind.read_rows([data])


@pytest.mark.parametrize(
    ("name", "changes"), [("slz-15", {}), ("fyffe-191", {}), ("lev-4a", {"budget": None, "min_availability": 0.9})]
)
def test_random_designs_differ_and_are_often_feasible(name, changes):
    kind = kinds.of(mpmodels.load(name).replace(**changes))
    rows = kind.random_rows(np.random.default_rng(1), 100)
    assert len(np.unique(rows, axis=0)) > 90
    assert np.isfinite(kind.evaluate_rows(rows)[:, 0]).mean() > 0.3


@pytest.mark.parametrize(
    ("text", "message"),
    [("10000000,1,1,1", "has 9 counts, one for each version, found 4"), ("10000000" + ",1" * 8, "up to 1,000,000")],
)
def test_a_typed_design_gets_the_message_about_its_own_fault(text, message):
    """Its first number might be a row's label, and its last ones values."""
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.evaluate("redundancy-small-3", text)
