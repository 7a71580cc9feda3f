"""The circuit of K-terminal and all-terminal reliability, in which some nodes of an undirected network must connect."""

from collections.abc import Sequence
from dataclasses import replace

from mpmodels.core.graphs import reachable
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.parts import Circuit, circuit_of, in_lowest_terms, neighbours_of, parts_of, without_dead_ends


def terminal_circuit(graph: FlowGraph, terminals: Sequence[int]) -> Circuit:
    """The terminals all work and are connected by elements at levels above 0. The graph's demand plays no part."""
    if any(directed for _, _, directed in graph.edges):
        raise ValueError("terminals are connected only in an undirected network")
    wanted, parts = frozenset(terminals), parts_of(graph)
    if len(wanted) == 1:
        # A lone terminal need only work, as a lone edge between two would. One that cannot fail asks for nothing.
        own = [part._replace(tail=0, head=1, directed=False) for part in parts if {part.tail, part.head} == wanted]
        return in_lowest_terms(without_dead_ends(Circuit(own, 0, 1, demand=len(own))))
    # The search for an order starts from the source and the sink, so these are two terminals that lie far apart.
    neighbours = neighbours_of(parts)

    def farthest(start: int) -> int:
        nearest_first = [*wanted, *reachable([start], neighbours.__getitem__)]
        return next(node for node in reversed(nearest_first) if node in wanted and node != start)

    source = farthest(terminals[0])
    sink = farthest(source)
    return circuit_of(replace(graph, source=source, sink=sink, demand=1), wanted - {source, sink})
