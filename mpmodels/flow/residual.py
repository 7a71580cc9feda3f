"""One demand's network as the arrays that kernels use, and augmenting paths on them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.graphs import reachable
from mpmodels.core.kernels import kernel
from mpmodels.flow.blocks import Block
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import Arc, ArcDemand

Neighbours = defaultdict[int, list[int]]


class ArcNetwork(NamedTuple):
    """Arcs sorted by tail, a failing node being an arc too. The source is first and the sink last.

    No arc leads back to an earlier strong component. Arc `a` has the residual arcs `2a` (forwards)
    and `2a + 1` (backwards).
    """

    element: Ints
    first_arc: Ints  # by node, with one more entry that ends the last node's arcs
    target: Ints  # by residual arc
    first_incident: Ints  # by node, into `incident`
    incident: Ints  # the residual arcs that leave each node
    component_start: Ints  # by node: the first node of its strong component


def arc_network(demand: ArcDemand) -> ArcNetwork:
    """Keep the arcs that lie on a walk from source to sink: no other ever needs capacity."""
    arcs, source, sink = split_nodes(demand)
    components = _strong_components(arcs, source, sink) or [[source], [sink]]
    number = {node: i for i, node in enumerate(node for nodes in components for node in nodes)}
    kept = sorted(
        (number[arc.tail], number[arc.head], arc.element) for arc in arcs if arc.tail in number and arc.head in number
    )
    table = np.array(kept, dtype=np.int64).reshape(-1, 3)
    origin = table[:, [0, 1]].ravel()
    incident = np.argsort(origin, kind="stable")
    nodes = np.arange(len(number) + 1)
    return ArcNetwork(
        element=table[:, 2].copy(),
        first_arc=np.searchsorted(table[:, 0], nodes),
        target=table[:, [1, 0]].ravel(),
        first_incident=np.searchsorted(origin[incident], nodes),
        incident=incident,
        component_start=np.array([number[nodes[0]] for nodes in components for _ in nodes]),
    )


def level_table(levels: Sequence[Sequence[int]], amount: int) -> Ints:
    """The levels as a table, capped at the amount, each row padded with its greatest level."""
    width = max(map(len, levels), default=1)
    rows = [[min(row[min(k, len(row) - 1)], amount) for k in range(width)] for row in levels]
    return np.array(rows, dtype=np.int64).reshape(-1, width)


def _strong_components(arcs: Sequence[Arc], source: int, sink: int) -> list[list[int]]:
    """The strong components between source and sink, in topological order (Kosaraju).

    Importing networkx or SciPy for this would take longer than most listings do.
    """
    after: Neighbours = defaultdict(list)
    before: Neighbours = defaultdict(list)
    for _, tail, head in arcs:
        after[tail].append(head)
        before[head].append(tail)
    rank = {node: i for i, node in enumerate(reachable([source], after.__getitem__))}
    useful = rank.keys() & reachable([sink], before.__getitem__)
    finished, seen, stack = [], {source}, [(source, iter(after[source]))]
    while stack:
        node = next((other for other in stack[-1][1] if other not in seen), None)
        if node is None:
            finished.append(stack.pop()[0])
        else:
            seen.add(node)
            stack.append((node, iter(after[node])))
    placed = (before.keys() | after.keys() | {source}) - useful
    components = []
    for node in reversed(finished):
        if node not in placed:
            nodes = reachable([node], lambda head: (tail for tail in before[head] if tail not in placed))
            components.append(sorted(nodes, key=rank.__getitem__))
            placed.update(nodes)
    return components


@kernel
def push(network: ArcNetwork, residual: Ints, start: int, end: int, amount: int, work: Ints) -> int:
    """Send up to `amount` along shortest augmenting paths, and return how much went.

    `work` is scratch space of two entries a node.
    """
    target, first, incident = network.target, network.first_incident, network.incident
    nodes = len(first) - 1
    sent = 0
    while sent < amount:
        # The first half of `work` is the arc by which a node was reached, the second the queue.
        for node in range(nodes):
            work[node] = -1
        work[start] = 0
        work[nodes] = start
        taken, queued = nodes, nodes + 1
        while taken < queued and work[end] < 0:
            node = work[taken]
            taken += 1
            for position in range(first[node], first[node + 1]):
                arc = incident[position]
                if residual[arc] > 0 and work[target[arc]] < 0:
                    work[target[arc]] = arc
                    work[queued] = target[arc]
                    queued += 1
        if work[end] < 0:
            break
        step, node = amount - sent, end
        while node != start:
            step = min(step, residual[work[node]])
            node = target[work[node] ^ 1]
        node = end
        while node != start:
            residual[work[node]] -= step
            residual[work[node] ^ 1] += step
            node = target[work[node] ^ 1]
        sent += step
    return sent


@kernel
def max_flow(network: ArcNetwork, capacities: Ints, start: int, amount: int) -> int:
    """The greatest flow from `start` to the sink, up to `amount`, under the elements' capacities."""
    nodes = len(network.component_start)
    residual = np.empty(2 * len(network.element), np.int64)
    for arc in range(len(network.element)):
        residual[2 * arc] = capacities[network.element[arc]]
        residual[2 * arc + 1] = 0
    return push(network, residual, start, nodes - 1, amount, np.empty(2 * nodes, np.int64))


@kernel
def carry(network: ArcNetwork, levels: Ints, vectors: Block, amount: int) -> Mask:
    """Whether the amount can flow under each vector of indices into the table of levels."""
    works, capacities = np.empty(len(vectors), np.bool_), np.empty(len(levels), np.int64)
    for row in range(len(vectors)):
        for element in range(len(levels)):
            capacities[element] = levels[element, vectors[row, element]]
        works[row] = max_flow(network, capacities, 0, amount) == amount
    return works
