"""A graph's diagrams, one for each module: exact if they fit, and otherwise with their unlikely nodes left unknown."""

import heapq
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import DiagramTooLarge
from mpmodels.systems.fault_trees import binary
from mpmodels.systems.fault_trees.binary import BYTES_A_PAIR, FALSE, INNER, LOW, TRUE, Nodes
from mpmodels.systems.fault_trees.graph import Graph, Rank

_MOST_PAIRS = 2**29  # In one step, so that the arcs can be numbered in 32 bits.


class Module(NamedTuple):
    node: int
    variables: list[int]  # Their nodes: basic events and earlier modules.
    diagram: Nodes

    def fill(self, chances: Floats) -> Floats:
        """Sets its own in `chances[design, node, terminal]`, and returns the last design's from each diagram node."""
        value = np.empty((len(self.diagram), INNER))
        chances[:, self.node] = binary.chances(self.diagram, chances.take(self.variables, axis=1), value)
        return value


class Builder:
    """One attempt, with one order and so many pairs of nodes as `work`. It may raise Stopped or DiagramTooLarge."""

    def __init__(self, graph: Graph, rank: Rank, work: int, limits: Limits) -> None:
        self.graph, self.rank, self.work, self.limits = graph, rank, work, limits
        self._room = binary.workspace(2**16)

    def modules(self, chances: Floats | None = None, cutoff: float = 0.0) -> list[Module]:
        """Each after those under it. With a `cutoff`, they are for the one design in `chances`, which they fill."""
        graph, modules = self.graph, []
        for node in sorted(node for node in graph.modules if node > graph.events):
            variables, gates = graph.in_order(node, graph.modules, self.rank)
            weights = np.empty((0, INNER)) if chances is None else chances[0, variables]
            modules.append(Module(node, variables, self._diagram(variables, gates, weights, cutoff)))
            if chances is not None:
                modules[-1].fill(chances)
        return modules

    def whole(self) -> Module:
        """One diagram of the top event, on the basic events themselves."""
        top, negated = divmod(self.graph.top, 2)
        if top > self.graph.events:
            variables, gates = self.graph.in_order(top, range(self.graph.events + 1), self.rank)
            diagram = self._diagram(variables, gates, np.empty((0, INNER)), 0.0)
        else:
            variables, diagram = [top or 1], binary.singles(1)[0]
            diagram[INNER, LOW] = FALSE if top else TRUE
        return Module(top, variables, binary.negation(diagram) if negated else diagram)

    def _diagram(self, variables: list[int], gates: list[int], weights: Floats, cutoff: float) -> Nodes:
        """That of the last gate. A gate joins its two smallest diagrams first, and each is freed after its last use."""
        arguments, diagrams = self.graph.arguments, dict(zip(variables, binary.singles(len(variables)), strict=True))
        uses, turns = Counter(literal >> 1 for gate in gates for literal in arguments[gate]), itertools.count()
        for gate in gates:
            waiting = [
                (len(diagrams[each >> 1]), next(turns), diagrams[each >> 1], each & 1) for each in arguments[gate]
            ]
            heapq.heapify(waiting)
            while len(waiting) > 1:
                (*_, first, one), (*_, second, other) = heapq.heappop(waiting), heapq.heappop(waiting)
                joined = self._joined(first, second, (one, other), weights, cutoff)
                heapq.heappush(waiting, (len(joined), next(turns), joined, 0))
            diagrams[gate] = waiting[0][2]
            for node in (literal >> 1 for literal in arguments[gate]):
                uses[node] -= 1
                if not uses[node]:
                    del diagrams[node]
        return diagrams[gates[-1]]

    def _joined(self, first: Nodes, second: Nodes, negated: tuple[int, int], weights: Floats, cutoff: float) -> Nodes:
        while True:
            nodes, pairs = binary.conjunction(first, second, negated, weights, cutoff, self._room, self.limits.flag)
            self.limits.check()
            self.work -= pairs
            if len(nodes) and self.work >= 0:
                return nodes
            size = 4 * len(self._room.pairs)
            if self.work < pairs or size > _MOST_PAIRS or size * BYTES_A_PAIR > self.limits.bytes_left:
                raise DiagramTooLarge
            self._room = binary.workspace(size)
