"""Simple paths by trying every walk, for the reference evaluators."""

import itertools
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from mpmodels.core.network import Network
from validation.reference import Unaffordable

Element = tuple[str, str]  # "edge" or "node", and its id.
Path = tuple[Element, ...]

MOST_STEPS = 100_000


def all_paths(network: Network, source: str, sink: str) -> list[Path]:
    """Each path that repeats no node, as its edges and the nodes on it that can fail. Raises Unaffordable."""
    failing = network.failing_nodes
    return [
        (*(("edge", edge) for edge in edges), *(("node", node) for node in nodes if node in failing))
        for nodes, edges in walks(network, source, sink)
    ]


def walks(
    network: Network, source: str, sink: str, max_length: Decimal | None = None
) -> Iterator[tuple[list[str], list[str]]]:
    """The nodes and the edges of each path that repeats no node and is not too long. Raises Unaffordable."""
    leaving: dict[str, list[tuple[str, str]]] = {node: [] for node in network.node_ids}
    for edge in network.edges:
        leaving[edge.tail].append((edge.id, edge.head))
        if not edge.directed:
            leaving[edge.head].append((edge.id, edge.tail))
    lengths = {edge.id: Fraction(edge.length or 0) for edge in network.edges}
    stack: list[tuple[list[str], list[str]]] = [([source], [])]
    steps = itertools.count()
    while stack:
        if next(steps) > MOST_STEPS:
            raise Unaffordable
        nodes, edges = stack.pop()
        if max_length is not None and sum(map(lengths.__getitem__, edges)) > Fraction(max_length):
            continue
        if nodes[-1] == sink:
            yield nodes, edges
        else:
            stack += [([*nodes, head], [*edges, edge]) for edge, head in leaving[nodes[-1]] if head not in nodes]
