import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.flow.sweep.distribution import max_flow_distribution
from mpmodels.flow.sweep.evaluation import reliability


def test_the_distribution_agrees_with_brute_force(networks):
    for seed in range(200):
        graph, probabilities = networks.awkward(seed, most_states=5000)
        flows, masses = networks.all_flows(graph), networks.state_masses(graph, probabilities)
        expected = {flow: masses[flows == flow].sum() for flow in np.unique(flows[masses > 0]).tolist()}
        found = max_flow_distribution(graph, probabilities, Limits())
        assert found.probabilities == pytest.approx(expected, rel=1e-11, abs=0), seed
        assert list(found.probabilities) == sorted(expected)
        assert found.undecided == 0


def test_tables_of_several_words_agree_with_each_demand(networks):
    chances = (0.3, 0.7)
    edges = [(tail, head) for tail in range(10) for head in range(tail + 1, 10) if head - tail < 9]
    edges = [edge for edge in edges if not (edge[0] == 0 and edge[1] > 2)]
    found = max_flow_distribution(*networks.uniform(edges, 1, chances), Limits()).probabilities
    for demand in (1, 2):
        below = sum(chance for flow, chance in found.items() if flow < demand)
        assert below == pytest.approx(reliability(*networks.uniform(edges, demand, chances), Limits()).failure)
