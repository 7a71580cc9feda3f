from fractions import Fraction

import pytest

import mpmodels
from mpmodels import Component, InputError, Network, Node, load
from mpmodels.core.distribution import Distribution
from mpmodels.core.schema import validate
from mpmodels.core.warnings import held_back


def capacity(edge, defaults=None):
    return validate(Network, {"edges": [{"from": "s", "to": "t"} | edge], "defaults": defaults}).capacities[0]


@pytest.mark.parametrize(
    ("edge", "defaults", "states"),
    [
        ({"reliability": 0.9}, None, {0: 0.1, 1: 0.9}),
        ({"reliability": [0.8, 0.9], "capacity": 5}, None, {0: [0.1, 0.2], 5: [0.8, 0.9]}),
        ({"reliability": 0}, {"reliability": 0.9}, 0),
        ({"capacity": 5}, {"reliability": 0.9}, {0: 0.1, 5: 0.9}),
        ({"reliability": 0.8}, {"capacity": 5, "reliability": 0.9}, {0: 0.2, 5: 0.8}),
        ({"reliability": 0.8}, {"capacity": {0: 0.1, 5: 0.9}}, {0: 0.2, 5: 0.8}),
        ({"capacity": {1: 0.5, 2: 0.5}}, {"reliability": 0.9}, {1: 0.5, 2: 0.5}),
        ({"capacity": {1: 0.5, 2: 0.5}, "max_capacity": 2}, None, {1: 0.5, 2: 0.5}),
        ({"capacity": 3}, {"max_capacity": 2}, 3),
    ],
)
def test_what_an_edge_gives_comes_before_the_defaults(edge, defaults, states):
    assert capacity(edge, defaults) == Distribution.parse(states)


def test_nodes_and_components_have_reliabilities_too():
    assert Node(id="a", reliability=0.9) == Node(id="a", capacity={0: 0.1, 1: 0.9})
    assert Component(cost=1, capacity=4, reliability=0.9) == Component(cost=1, capacity={0: 0.1, 4: 0.9})


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        ({"reliability": 0.9, "capacity": {1: 0.5, 2: 0.5}}, r"edges\[0\]\.reliability: goes with one certain"),
        ({"reliability": 90}, "outside"),
        ({"max_capacity": 1, "capacity": {1: 0.5, 2: 0.5}}, "max_capacity: is below the level 2"),
        ({"max_capacity": 10**9}, "max_capacity: a distribution has from 1 to 10,000 levels"),
    ],
)
def test_states_that_contradict_each_other(edge, message):
    with pytest.raises(InputError, match=message):
        capacity(edge)


def test_a_greatest_capacity_gives_levels_and_no_probabilities(tmp_path):
    network = {"edges": [{"from": "s", "to": "t"}], "defaults": {"max_capacity": 2}}
    problem = load({"kind": "flow", "network": network, "source": "s", "sink": "t", "demand": 1})
    mpmodels.save(problem, tmp_path / "a.yaml")
    assert load(tmp_path / "a.yaml") == load(problem.model_dump(by_alias=True)) == problem.replace() == problem
    assert problem.network.capacities[0].levels == (0, 1, 2)
    with pytest.raises(InputError, match="probabilities are missing"):
        mpmodels.evaluate(problem)


@pytest.mark.parametrize(
    ("names", "count"),
    [
        *((pair, 1) for pair in [("Köln", "koln"), ("New York", "New_York"), ("2", "2.0"), ("7", "07"), ("n 1", "N1")]),
        *((pair, 0) for pair in [("1.1", "11"), ("1_12", "11_2"), ("10", "1"), ("-1", "1"), ("a", "a'")]),
    ],
)
def test_names_that_may_be_one_node_are_reported(names, count):
    with held_back() as doubts:
        Network(edges=[dict(zip(("from", "to"), names, strict=True))])
    assert len(doubts) == count


@pytest.mark.parametrize("ends", [("1e-100", "1e-100"), ("1e-100", "1e-90"), ("0." + "9" * 50,) * 2])
def test_an_extreme_reliability_keeps_both_chances_and_reads_back(ends):
    states = Distribution.two_states(1, ends)
    for side, end in zip(("low", "high"), map(Fraction, ends), strict=True):
        assert list(states.probabilities(side)) == [float(1 - end), float(end)]
    assert Distribution.parse(states.to_data()) == states
