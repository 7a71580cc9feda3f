"""The network as the sweep sees it: only the parts that can matter, with the smallest numbers."""

from collections import defaultdict
from collections.abc import Iterable
from math import gcd
from typing import NamedTuple

from mpmodels.core.graphs import reachable
from mpmodels.flow.graph import FlowGraph


class NetworkPart(NamedTuple):
    """A random capacity: an edge's, or where `tail == head` a node's own."""

    tail: int
    head: int
    directed: bool
    levels: tuple[int, ...]
    element: int
    """The element of the graph; after series and parallel reduction, one of those it stands for."""
    chances: tuple[float, ...] = ()
    """The probability of each level, once they are known."""

    @property
    def is_node(self) -> bool:
        return self.tail == self.head


class Circuit(NamedTuple):
    """Connected parts between the terminals. With no parts, no flow gets through."""

    parts: list[NetworkPart]
    source: int
    sink: int
    demand: int
    unit: int = 1
    """How much of the graph's flow one unit of these levels and this demand is."""
    further_terminals: frozenset[int] = frozenset()
    """Nodes that must be connected to the source and the sink as well. Only where one path meets the demand."""

    @property
    def terminals(self) -> frozenset[int]:
        return self.further_terminals | {self.source, self.sink}


def parts_of(graph: FlowGraph) -> list[NetworkPart]:
    """A part for each edge that is no loop, and for each node that can fail."""
    ends = [*graph.edges, *((node, node, True) for node in graph.failing_nodes)]
    return [
        NetworkPart(tail, head, directed, tuple(graph.levels[element]), element)
        for element, (tail, head, directed) in enumerate(ends)
        if tail != head or element >= len(graph.edges)
    ]


def circuit_of(graph: FlowGraph, further_terminals: frozenset[int] = frozenset()) -> Circuit:
    """The parts of a graph that can lie on a simple path between two terminals."""
    circuit = Circuit(parts_of(graph), graph.source, graph.sink, graph.demand, 1, further_terminals)
    return in_lowest_terms(without_dead_ends(circuit))


def neighbours_of(parts: Iterable[NetworkPart], forwards: bool = True, backwards: bool = True) -> dict[int, list[int]]:
    """For any node, the other ends of its edges. A directed edge is followed only in the directions asked for."""
    neighbours = defaultdict(list)
    for part in parts:
        if not part.is_node:
            if forwards or not part.directed:
                neighbours[part.tail].append(part.head)
            if backwards or not part.directed:
                neighbours[part.head].append(part.tail)
    return neighbours


def in_lowest_terms(circuit: Circuit) -> Circuit:
    """Cap the levels at the demand and divide by their common divisor.

    A cut with a capped level meets the demand before and after; any other is a multiple of the divisor.
    """
    demand = circuit.demand
    below = (level for part in circuit.parts for level in part.levels if level < demand)
    unit = gcd(*below) or max(demand, 1)
    scaled = {
        levels: tuple(-(-min(level, demand) // unit) for level in levels)
        for levels in {part.levels for part in circuit.parts}
    }
    parts = [part._replace(levels=scaled[part.levels]) for part in circuit.parts]
    return circuit._replace(parts=parts, demand=-(-demand // unit), unit=circuit.unit * unit)


def without_dead_ends(circuit: Circuit) -> Circuit:
    """Drop the parts that no flow needs: a maximum flow is a sum of simple paths."""
    source, sink = circuit.source, circuit.sink
    edges = [part for part in circuit.parts if not part.is_node and part.levels[-1] > 0]
    if any(edge.directed for edge in edges):
        edges = [e for e in edges if not (e.directed and (e.head == source or e.tail == sink))]
        from_source = reachable([source], neighbours_of(edges, backwards=False).__getitem__)
        usable = from_source.keys() & reachable([sink], neighbours_of(edges, forwards=False).__getitem__)
        edges = [edge for edge in edges if edge.tail in usable and edge.head in usable]
    between = _between(source, circuit.terminals, neighbours_of(edges))
    edges = [edge for edge in edges if edge.tail in between and edge.head in between]
    nodes = [part for part in circuit.parts if part.is_node and part.tail in between]
    return circuit._replace(parts=edges + nodes if edges else [])


def _between(source: int, terminals: frozenset[int], neighbours: dict[int, list[int]]) -> set[int]:
    """The nodes on some simple path between two terminals, or none if the terminals are not all connected.

    A depth-first search finds what hangs on a single node, as in Hopcroft and Tarjan's search for biconnected
    components, and drops it unless it holds a terminal. Importing NetworkX for this takes longer than most sweeps.
    """
    kept = [source]
    position = {source: 0}
    low = dict(position)  # The earliest position that an edge from each node's subtree leads to.
    latest_terminal = 0
    stack = [(source, iter(neighbours[source]), 0)]
    while stack:
        node, ahead, kept_before = stack[-1]
        for other in ahead:
            if other not in position:
                position[other] = low[other] = len(position)
                latest_terminal = position[other] if other in terminals else latest_terminal
                stack.append((other, iter(neighbours[other]), len(kept)))
                kept.append(other)
                break
            low[node] = min(low[node], position[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= position[parent] and latest_terminal < position[node]:
                    del kept[kept_before:]
    return set(kept) if terminals <= position.keys() else set()
