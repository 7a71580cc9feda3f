"""K-terminal reliability: some nodes must all work and be connected. An element works at any level above 0."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NoReturn

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError
from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.flow.blocks import Block, BlockTest, as_block
from mpmodels.flow.enumeration import by_levels, cuts_by_levels
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.requirement import Importance, Requirement, sharing_time
from mpmodels.flow.sweep.evaluation import importance, reliability
from mpmodels.flow.system import Vector

_MOST_STATES = 10**8  # To test them all takes about half an hour.
_MOST_ENUMERATED = 10**11  # Before pruning.


def refuse_model(solver: str) -> NoReturn:
    raise InputError(f"an instance with terminals has no {solver} model: auto and enumeration list its vectors")


class Connection(Requirement):
    """The terminals are connected. The minimal vectors are the trees that join them."""

    own_method = "sweep"

    def __init__(self, network: Network, terminals: Sequence[str]) -> None:
        self._graph = graph = FlowGraph.of(network, terminals[0], terminals[0], 0)
        super().__init__(map(len, graph.levels))
        index = {node: number for number, node in enumerate(network.node_ids)}
        self._terminals = [index[node] for node in terminals]
        self._incident: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for element, (tail, head, _) in enumerate(graph.edges):
            self._incident[tail].append((element, head))
            self._incident[head].append((element, tail))

    def own_chances(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        return sharing_time(lambda own, share: [reliability(self._graph, own, share, self._terminals)], tables, limits)

    def brute_force(self, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
        self._refuse_if_many(_MOST_STATES, "brute-force", "auto", limits)
        return super().brute_force(rows, limits)

    def test(self, limits: Limits) -> BlockTest:
        return lambda states: np.array([self._works(state, limits) for state in states.tolist()])

    def importance(self, table: Floats, limits: Limits) -> Importance:
        return importance(self._graph, table, limits, self._terminals)

    def blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        if method not in ("auto", "enumeration"):
            refuse_model(method)
        self._refuse_if_many(_MOST_ENUMERATED, "listing vectors", "evaluate with the method auto", limits)
        top = tuple(count - 1 for count in self.level_counts)
        vectors = (cuts_by_levels if cuts else by_levels)(lambda vector: self._works(vector, limits), top)
        return (as_block([vector], len(top)) for vector in vectors)

    def _works(self, vector: Vector, limits: Limits) -> bool:
        limits.check()
        graph = self._graph
        up = [levels[index] > 0 for levels, index in zip(graph.levels, vector, strict=True)]
        down = {node for node, works in zip(graph.failing_nodes, up[len(graph.edges) :], strict=True) if not works}
        reached = reachable(
            {self._terminals[0]} - down,
            lambda node: (other for edge, other in self._incident[node] if up[edge] and other not in down),
        )
        return all(node in reached for node in self._terminals)

    def _refuse_if_many(self, most: int, work: str, instead: str, limits: Limits) -> None:
        states = math.prod(self.level_counts)
        limits.refuse_if_hopeless(states > most, f"{work} over about 1e{math.log10(states):.0f} states", instead)
