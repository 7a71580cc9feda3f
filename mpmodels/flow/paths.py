"""Paths through a topology, and the form in which every element is an arc."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.system import Arc, ArcDemand, Path, Topology

N = TypeVar("N", bound=Hashable)


class PathLimit(NamedTuple):
    """Only the paths whose elements' `weights` sum to at most `most` are wanted."""

    weights: Sequence[Fraction]
    most: Fraction


def distances(starts: Iterable[N], neighbours: Mapping[N, Iterable[N]]) -> dict[N, int]:
    """The number of edges from the starts to each node that they reach, the nearest first."""
    edges: dict[N, int] = {}
    for node, before in reachable(starts, neighbours.__getitem__).items():
        edges[node] = 0 if before is None else edges[before] + 1
    return edges


def simple_paths(topology: Topology, source: int, sink: int, limits: Limits) -> Iterator[Path]:
    """Every path that repeats no node, as its edges and failing nodes in the order passed."""
    walker = _Walker(topology, sink)
    stack = [walker.start(source)]
    while stack:
        limits.check()
        walk = stack.pop()
        if walk.node == sink:
            yield walk.path
        else:
            stack += reversed(walker.steps(walk))


def shortest_paths_first(
    topology: Topology, pairs: Iterable[tuple[int, int]], path_limits: Sequence[PathLimit], limits: Limits
) -> Iterator[Path]:
    """The simple paths between each pair of nodes that keep the `path_limits`, those with the fewest edges first."""
    heap: list[tuple[float, int, int, _Walk, _Walker]] = []
    order = itertools.count()

    def push(walk: _Walk, walker: _Walker) -> None:
        if walker.may_keep_limits(walk):
            edges = len(walk.visited)
            heapq.heappush(heap, (edges + walker.edges_left[walk.node], -edges, next(order), walk, walker))

    for source, sink in pairs:
        walker = _Walker(topology, sink, path_limits)
        if source in walker.edges_left:
            push(walker.start(source), walker)
    while heap:
        limits.check()
        *_, walk, walker = heapq.heappop(heap)
        if walk.node != walker.sink:
            for longer in walker.steps(walk):
                push(longer, walker)
        elif all(sum(limit.weights[element] for element in walk.path) <= limit.most for limit in path_limits):
            yield walk.path


class _Walk(NamedTuple):
    node: int
    path: Path
    visited: frozenset[int]


class _Walker:
    """Extends walks towards one sink."""

    def __init__(self, topology: Topology, sink: int, path_limits: Sequence[PathLimit] = ()) -> None:
        self.topology, self.sink = topology, sink
        self._leaving: defaultdict[int, list[Arc]] = defaultdict(list)
        self._before: defaultdict[int, set[int]] = defaultdict(set)
        for arc in topology.arcs:
            self._leaving[arc.tail].append(arc)
            self._before[arc.head].add(arc.tail)
        self.edges_left = distances([sink], self._before)
        # Floats only rule out the walks that are over a limit by far more than their rounding.
        rounded = [(list(map(float, weights)), float(most) * (1 + 1e-9)) for weights, most in path_limits]
        self._bounds = [(weights, self._least_weights(weights), most) for weights, most in rounded]

    def start(self, node: int) -> _Walk:
        return _Walk(node, self._through(node), frozenset([node]))

    def steps(self, walk: _Walk) -> list[_Walk]:
        """Step only to nodes from which the sink can still be reached, so that no work is wasted."""
        open_nodes = reachable([self.sink], lambda node: self._before[node] - walk.visited)
        return [
            _Walk(head, (*walk.path, element, *self._through(head)), walk.visited | {head})
            for element, _, head in self._leaving[walk.node]
            if head in open_nodes
        ]

    def may_keep_limits(self, walk: _Walk) -> bool:
        return all(
            sum(map(weights.__getitem__, walk.path)) + left[walk.node] <= most for weights, left, most in self._bounds
        )

    def _through(self, node: int) -> Path:
        element = self.topology.node_elements[node]
        return () if element is None else (element,)

    def _least_weights(self, weights: Sequence[float]) -> dict[int, float]:
        """The least weight of the edges from each node to the sink (Bellman and Ford, nearest nodes first)."""
        least, changed = dict.fromkeys(self.edges_left, math.inf) | {self.sink: 0.0}, True
        while changed:
            changed = False
            for node in least:
                for element, _, head in self._leaving[node]:
                    if (distance := weights[element] + least.get(head, math.inf)) < least[node]:
                        least[node], changed = distance, True
        return least


def split_nodes(demand: ArcDemand) -> tuple[list[Arc], int, int]:
    """The arcs, source and sink once each failing node is an arc from its entrance to its exit.

    Loops, arcs into the source and arcs out of the sink lie on no simple path, and are left out.
    """
    node_elements = demand.topology.node_elements
    exits = [node if element is None else len(node_elements) + node for node, element in enumerate(node_elements)]
    arcs = [
        Arc(element, exits[tail], head)
        for element, tail, head in demand.topology.arcs
        if tail not in (head, demand.sink) and head != demand.source
    ]
    arcs += [Arc(element, node, exits[node]) for node, element in enumerate(node_elements) if element is not None]
    return arcs, demand.source, exits[demand.sink]
