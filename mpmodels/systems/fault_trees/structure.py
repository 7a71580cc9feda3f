"""A fault tree as a structure function. An element is a basic event, whose level 0 is that it occurs."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from mpmodels.core import chance
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram, DiagramTooLarge
from mpmodels.systems.fault_trees import binary
from mpmodels.systems.fault_trees.binary import FALSE, HIGH, INNER, LOW, TRUE, UNKNOWN, VARIABLE, Nodes
from mpmodels.systems.fault_trees.graph import RANKS, Graph, Rank, graph_of
from mpmodels.systems.fault_trees.modules import Builder, Module
from mpmodels.systems.fault_trees.tree import FaultTree, needed_by
from mpmodels.systems.structure import OnlyBounded, StructureFunction

T = TypeVar("T")

_SHARE_OF_TIME = 2 / 3  # For the exact diagrams. The rest is left for bounds.
_NODES_AT_ONCE = 2**21
_CUTOFFS = [10.0**-digits for digits in range(4, 38)]  # As far as 32-bit floats go.


class FaultTreeStructure(StructureFunction):
    """The system works unless the gate `top` is true. The `events` are all that lie under it."""

    def __init__(self, tree: FaultTree, top: str, events: Sequence[str]) -> None:
        self.tree, self.top, self.events = tree, top, events
        connectives = {tree.gates[name][0] for name in needed_by([top], tree.gates) if name in tree.gates}
        self.is_monotone = connectives <= {"and", "or", "atleast", "constant"}
        self._graph: Graph | None = None
        self._modules: list[Module] | None = None

    def outcomes(self, probabilities: Floats, limits: Limits) -> tuple[Floats, Floats]:
        """Raises OnlyBounded for a single design whose chances remain in doubt."""
        if self._modules is None and len(probabilities) == 1:
            with suppress(Stopped):
                self._exact(limits.part(limits.seconds_left * _SHARE_OF_TIME))
            if self._modules is None:
                if not (found := self._narrowed(probabilities, limits)).exact:
                    raise OnlyBounded(found)
                return np.array([found.success]), np.array([found.failure])
        modules, outcomes = self._exact(limits), np.empty((2, len(probabilities)))
        step = 1 + _NODES_AT_ONCE // (len(self.graph(limits).arguments) + sum(len(each.diagram) for each in modules))
        for start in range(0, len(probabilities), step):
            if start:
                limits.check()
            chances = self._chances(probabilities[start : start + step], limits)
            for module in modules:
                module.fill(chances)
            outcomes[:, start : start + step] = self._outcomes(chances, limits)
        return outcomes[0], outcomes[1]

    def conditionals(self, probabilities: Floats, limits: Limits) -> tuple[Floats, Floats]:
        chances, modules = self._chances(probabilities[None], limits), self._exact(limits)
        values, (top, negated) = [module.fill(chances) for module in modules], divmod(self.graph(limits).top, 2)
        # [node, its value, the top's]. An event that the top does not depend on leaves its chances as they are.
        given = np.tile(chances[0, top, :UNKNOWN], (chances.shape[1], 2, 1))
        given[top] = np.eye(2)
        for (node, variables, diagram), value in zip(modules[::-1], values[::-1], strict=True):
            given[variables] = binary.conditionals(diagram, chances[0, variables], value) @ given[node]
        by_level = given[1 : len(self.events) + 1, ::-1]
        return by_level[..., FALSE ^ negated], by_level[..., TRUE ^ negated]

    def binary_diagram(self, limits: Limits) -> tuple[list[int], Nodes]:
        """The element of each variable, and the diagram that is TRUE where the system fails."""
        _, variables, nodes = self._built(Builder.whole, limits)
        return [node - 1 for node in variables], nodes

    def build_diagram(self, limits: Limits) -> Diagram:
        elements, nodes = self.binary_diagram(limits)
        elements += sorted(set(range(len(self.events))).difference(elements))
        terminals = np.array([SUCCESS, FAILURE])  # For FALSE and TRUE.
        if nodes[-1, LOW] == nodes[-1, HIGH]:
            return Diagram.of_layers(elements, [], int(terminals[nodes[-1, LOW]]), 2)
        layers: list[Nodes] = []
        reached = np.array([len(nodes) - 1])
        while len(reached):
            limits.check()
            limits.reserve(64 * len(reached) + 8 * sum(map(len, layers)))
            rows = nodes[reached]
            children = np.where(rows[:, VARIABLE, None] == len(layers), rows[:, [HIGH, LOW]], reached[:, None])
            reached = np.unique(children[children >= INNER])
            inner = OPEN + np.searchsorted(reached, children)
            layers.append(np.where(children < INNER, terminals[children & 1], inner).astype(np.int32))
        return Diagram.of_layers(elements, layers, OPEN, 2)

    def graph(self, limits: Limits) -> Graph:
        if self._graph is None:
            self._graph = graph_of(self.tree, self.top, self.events, limits)
        return self._graph

    def _exact(self, limits: Limits) -> list[Module]:
        if self._modules is None:
            self._modules = self._built(Builder.modules, limits)
        return self._modules

    def _built(self, build: Callable[[Builder], T], limits: Limits) -> T:
        """No order is best for all trees, so all are tried with the same limit on their work, which then grows."""
        for work, rank in itertools.product(_works(limits), RANKS):
            with suppress(DiagramTooLarge):
                return limits.call(build, Builder(self.graph(limits), rank, work, limits))
        raise DiagramTooLarge

    def _narrowed(self, probabilities: Floats, limits: Limits) -> Chance:
        """Bounds for one design, with ever fewer nodes left unknown, in each order until it falls far behind."""

        def attempt(rank: Rank, cutoff: float) -> Chance:
            graph, chances = self.graph(limits), self._chances(probabilities, limits)
            limits.call(Builder(graph, rank, _works(limits)[-1], limits).modules, chances, cutoff)
            outcomes = (*self._outcomes(chances, limits), chances[:, graph.top >> 1, UNKNOWN])
            return Chance(*(float(each[0]) for each in outcomes))

        best, ranks = chance.UNKNOWN, list(RANKS)
        for cutoff, rank in itertools.product(_CUTOFFS, RANKS):
            try:
                found = attempt(rank, cutoff) if rank in ranks else best
            except Stopped:
                ranks.remove(rank)
                continue
            if found.undecided > 10 * best.undecided:
                ranks.remove(rank)
            best = min(best, found, key=lambda each: each.undecided)
            progress(f"the top event's probability is {best.failure:.6g} to {best.failure + best.undecided:.6g}")
            if best.exact:
                break
        return best

    def _chances(self, probabilities: Floats, limits: Limits) -> Floats:
        """[design, node of the graph, terminal], for the constant and the basic events."""
        chances = np.zeros((len(probabilities), len(self.graph(limits).arguments), INNER))
        chances[:, 0, TRUE] = 1
        chances[:, 1 : len(self.events) + 1, :UNKNOWN] = probabilities[:, :, 1::-1]
        return chances

    def _outcomes(self, chances: Floats, limits: Limits) -> tuple[Floats, Floats]:
        top, negated = divmod(self.graph(limits).top, 2)
        return chances[:, top, FALSE ^ negated], chances[:, top, TRUE ^ negated]


def _works(limits: Limits) -> list[int]:
    """The pairs of nodes for each attempt, of which some 15 million take a second. A time limit allows more."""
    return [2**20, 2**25, 2**27] if limits.time_limit is None else [2**20, 2**25, 2**28, 2**31, 2**40]
