import itertools
import math
from fractions import Fraction

import pytest

import mpmodels
from mpmodels.core.limits import Limits
from tests.flow.instances import random_problem
from validation.reference import Unaffordable
from validation.reference.flow import evaluate, working_test


def least_cut(problem, capacities):
    """Over every choice of failing nodes to cut, and of a side for each other node."""
    network, edges = problem.network, len(problem.network.edges)
    node_capacity = dict(zip(network.failing_nodes, capacities[edges:], strict=True))
    choices = [
        [*{problem.source: "s", problem.sink: "t"}.get(node, "st"), *(["cut"] if node in node_capacity else [])]
        for node in network.node_ids
    ]

    def cut(side):
        crossing = (
            capacity
            for edge, capacity in zip(network.edges, capacities[:edges], strict=True)
            if side[edge.tail] + side[edge.head] in (["st"] if edge.directed else ["st", "ts"])
        )
        return sum(crossing) + sum(node_capacity[node] for node in side if side[node] == "cut")

    return min(cut(dict(zip(network.node_ids, sides, strict=True))) for sides in itertools.product(*choices))


@pytest.mark.parametrize("seed", range(20))
def test_reliability_is_the_mass_of_the_states_whose_least_cut_meets_the_demand(seed):
    problem, total = random_problem(seed, edges=5), 0
    for state in itertools.product(*(zip(d.levels, d.exact(), strict=True) for d in problem.network.capacities)):
        capacities, masses = zip(*state, strict=True)
        enough = least_cut(problem, capacities) >= problem.demand
        assert working_test(problem, Limits())(capacities) == enough
        total += enough * math.prod(masses)
    assert evaluate(problem, None, Limits()) == {"reliability": total, "unreliability": 1 - total}


def test_the_bridge_is_an_exact_decimal():
    assert evaluate(mpmodels.load("bridge"), None, Limits())["reliability"] == Fraction("0.611415")


def test_a_large_network_is_unaffordable():
    with pytest.raises(Unaffordable):
        evaluate(mpmodels.load("grid-6x6"), None, Limits())
