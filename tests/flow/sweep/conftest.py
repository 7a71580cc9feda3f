import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest

from mpmodels.flow.graph import FlowGraph


def awkward(seed, most_states=20_000, most_nodes=7, connectivity=False):
    """A small graph and its probabilities: mixed directions, loops, bundles, failing terminals, odd levels."""
    rng = random.Random(seed)
    nodes = rng.randint(2, most_nodes)
    directed = 0 if connectivity else rng.choice([0, 0, 0.3, 1])
    pool = [0, 5] if connectivity else rng.choice([range(2), range(3), range(5), [0, 2, 4, 6], [0, 3, 622, 1000, 2488]])
    failing = [node for node in range(nodes) if rng.random() < rng.choice([0, 0.5])] if rng.random() < 0.5 else []
    pairs = list(itertools.combinations(range(nodes), 2))
    rng.shuffle(pairs)
    pairs += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(0, 3))]
    rng.shuffle(pairs)

    def some_levels():
        return tuple(sorted(rng.sample(pool, min(rng.choice([1, 2, 2, 2, 3, 4]), len(pool)))))

    node_levels = [some_levels() for _ in failing]
    edges, levels = [], []
    for tail, head in pairs[: rng.randint(nodes, 3 * nodes)]:
        new = some_levels()
        if math.prod(map(len, [*levels, *node_levels, new])) > most_states:
            new = new[-1:]
        edges.append((*((tail, head) if rng.random() < 0.8 else (head, tail)), rng.random() < directed))
        levels.append(new)
    levels += node_levels
    demand = rng.randint(1, max(pool) * (1 if connectivity else rng.choice([1, 1, 2])))
    graph = FlowGraph(nodes, 0, nodes - 1, demand, tuple(edges), tuple(failing), tuple(levels))
    probabilities = np.zeros((len(levels), max(map(len, levels))))
    # Failures or successes may be rare, all alike or each to a degree of its own. No product of them underflows.
    digits, rare_failures = rng.choice([[0], [0], [0], [9], [18], range(19)]), rng.choice([1, 1, 0.5, 0])
    for row, element in zip(probabilities, levels, strict=True):
        rare = [10.0 ** -rng.choice(digits) * rng.random() * (rng.random() < 0.95) for _ in element[1:]]
        row[: len(element)] = [*rare, 1 + rng.random()][:: 1 if rng.random() < rare_failures else -1]
    return graph, probabilities / probabilities.sum(axis=1, keepdims=True)


def all_flows(graph):
    """The maximum flow of every state, one axis to an element: the least cut, over all sets of nodes."""
    axes = np.meshgrid(*map(np.array, graph.levels), indexing="ij", sparse=True)
    least = np.full([len(levels) for levels in graph.levels], 2**62)
    # A node is on the source's side (0), itself cut (1), or on the sink's side (2).
    sides = [
        [0] * (node != graph.sink) + [1] * (node in graph.failing_nodes) + [2] * (node != graph.source)
        for node in range(graph.node_count)
    ]
    for side in itertools.product(*sides):
        cut = [side[v] - side[u] == 2 or (not directed and side[u] - side[v] == 2) for u, v, directed in graph.edges]
        cut += [side[node] == 1 for node in graph.failing_nodes]
        least = np.minimum(least, sum(itertools.compress(axes, cut)))
    return least


def state_masses(graph, probabilities):
    rows = [row[: len(levels)] for row, levels in zip(probabilities, graph.levels, strict=True)]
    return math.prod(np.meshgrid(*rows, indexing="ij", sparse=True))


def brute_force(graph, probabilities):
    """The success and the failure, summed over all states."""
    works, masses = all_flows(graph) >= graph.demand, state_masses(graph, probabilities)
    return masses[works].sum(), masses[~works].sum()


def assert_holds(bounds, success, failure):
    """Each side lies between its proven mass and that plus the undecided mass, to its own last digits."""
    slack = 1 + 1e-12
    assert bounds.success <= success * slack <= (bounds.success + bounds.undecided) * slack**2
    assert bounds.failure <= failure * slack <= (bounds.failure + bounds.undecided) * slack**2
    assert bounds.success + bounds.failure + bounds.undecided == pytest.approx(1)


def uniform(edges, demand=3, chances=(0.05, 0.1, 0.25, 0.6)):
    """Like edges between node 0 and the last node."""
    nodes = 1 + max(map(max, edges))
    levels = (tuple(range(len(chances))),) * len(edges)
    graph = FlowGraph(nodes, 0, nodes - 1, demand, tuple((*edge, False) for edge in edges), (), levels)
    return graph, np.tile(chances, (len(edges), 1))


def grid(rows, columns, **options):
    across = [(node, node + 1) for node in range(rows * columns) if (node + 1) % columns]
    return uniform(across + [(node, node + columns) for node in range((rows - 1) * columns)], **options)


@pytest.fixture
def networks():
    """Networks to sweep, and their answers by brute force."""
    helpers = (awkward, all_flows, state_masses, brute_force, assert_holds, uniform, grid)
    return SimpleNamespace(**{helper.__name__: helper for helper in helpers})
