import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.flow.sweep import planning, refinement
from mpmodels.flow.sweep.evaluation import importance, reliability
from tests.stopping import StopAfter


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


def connected(graph, terminals):
    """Whether the terminals work and are connected in each state, one axis to an element."""
    up = np.meshgrid(*(np.array(levels) > 0 for levels in graph.levels), indexing="ij")
    alive = [np.ones(up[0].shape, bool)] * graph.node_count
    for node, works in zip(graph.failing_nodes, up[len(graph.edges) :], strict=True):
        alive[node] = works
    reached = [alive[node] & (node == terminals[0]) for node in range(graph.node_count)]
    for _ in range(graph.node_count):
        for (tail, head, _), works in zip(graph.edges, up, strict=False):
            reached[head] |= reached[tail] & works & alive[head]
            reached[tail] |= reached[head] & works & alive[tail]
    return np.all([reached[node] for node in terminals], axis=0)


def cases(networks, count, most_states=4000):
    """Graphs with one to all of their nodes as terminals, and the states in which these are connected."""
    for seed in range(count):
        graph, probabilities = networks.awkward(seed, most_states, 9, connectivity=seed % 3 > 0)
        graph = replace(graph, edges=tuple((tail, head, False) for tail, head, _ in graph.edges))
        rng, nodes = random.Random(seed), graph.node_count
        terminals = rng.sample(range(nodes), rng.choice([nodes, rng.randint(1, nodes)]))
        yield graph, terminals, probabilities, connected(graph, terminals)


def test_terminal_reliability_agrees_with_brute_force(networks):
    uncertain = 0
    for graph, terminals, probabilities, works in cases(networks, 400):
        masses = networks.state_masses(graph, probabilities)
        chance = reliability(graph, probabilities, Limits(), terminals)
        assert (chance.success, chance.failure) == close((masses[works].sum(), masses[~works].sum()))
        assert chance.undecided == 0
        uncertain += len(terminals) > 2 and min(chance.success, chance.failure) > 0
    assert uncertain > 100


def test_terminal_importance_agrees_with_fixing_each_element(networks):
    for graph, terminals, probabilities, works in cases(networks, 80, 300):
        found = importance(graph, probabilities, Limits(), terminals)
        for element, levels in enumerate(graph.levels):
            for level in range(len(levels)):
                fixed = probabilities.copy()
                fixed[element] = np.arange(fixed.shape[1]) == level
                masses = networks.state_masses(graph, fixed)
                assert found.success[element, level] == close(masses[works].sum())
                assert found.failure[element, level] == close(masses[~works].sum())


@pytest.mark.parametrize("too_wide", [False, True])
def test_bounds_hold_when_states_are_dropped_or_no_sweep_fits(networks, monkeypatch, too_wide):
    monkeypatch.setattr(refinement, "LEAST_WORK", 20)
    if too_wide:
        monkeypatch.setattr(planning, "MOST_SLOTS", 2)
    inexact = 0
    for graph, terminals, probabilities, works in cases(networks, 200):
        masses, limits = networks.state_masses(graph, probabilities), StopAfter(inexact % 30)
        chance = reliability(graph, probabilities, limits, terminals)
        networks.assert_holds(chance, masses[works].sum(), masses[~works].sum())
        assert chance.exact or limits.reason
        inexact += not chance.exact
    assert inexact > 10


def test_complete_graphs_agree_with_the_recursion_over_one_component(networks):
    """A complete graph is disconnected when the component of its first node has fewer nodes. Slots fill two words."""
    fails, connected_by_size = 0.4, [0, 1]
    for size in range(2, 11):
        apart = (math.comb(size - 1, k - 1) * connected_by_size[k] * fails ** (k * (size - k)) for k in range(1, size))
        connected_by_size.append(1 - sum(apart))
    graph, probabilities = networks.uniform(list(itertools.combinations(range(10), 2)), 1, (fails, 1 - fails))
    chance = reliability(graph, probabilities, Limits(), range(10))
    assert chance.failure == pytest.approx(1 - connected_by_size[10], rel=1e-10)


def test_a_hub_with_more_branches_than_slots_is_exact(networks):
    edges = [edge for branch in range(1, 400, 2) for edge in ((0, branch), (branch, branch + 1))]
    graph, probabilities = networks.uniform(edges, 1, (0.01, 0.99))
    assert reliability(graph, probabilities, Limits(), range(401)).success == close(0.99**400)


def test_a_directed_edge_is_refused(networks):
    graph, probabilities = networks.grid(2, 2)
    with pytest.raises(ValueError, match="undirected"):
        reliability(replace(graph, edges=((0, 1, True), *graph.edges[1:])), probabilities, Limits(), [0, 3])
