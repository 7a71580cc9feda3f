"""The network's structure, compiled once: series chains, and a decision diagram that decides one chain a layer."""

import bisect
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import Diagram
from mpmodels.flow.sweep.compilation import compile_diagram
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.component_allocation.series import merge_series


class Chains(NamedTuple):
    """A chain is slots in series, or a single one: its capacity is the least of theirs.

    Chain c is the diagram's element c, whose columns are the grid's levels. Its slots are
    `slots[starts[c] : starts[c + 1]]`. A slot that can never matter is in no chain.
    """

    diagram: Diagram
    slots: Ints
    starts: Ints

    def members(self) -> list[list[int]]:
        return [self.slots[start:end].tolist() for start, end in zip(self.starts, self.starts[1:], strict=False)]


def compile_chains(data: AllocationData, limits: Limits, max_nodes: int | None = None, merge: bool = True) -> Chains:
    """Without `merge`, chain c is slot c alone. Raises Stopped at a limit, or past `max_nodes` of the diagram."""
    singles: list[tuple[int, ...]] = [(slot,) for slot in range(len(data.options))]
    graph, members = merge_series(data.graph, limits) if merge else (data.graph, singles)
    diagram = compile_diagram(graph, limits, max_nodes)
    limits.reserve(4 * len(diagram.children) * len(data.grid))
    children = np.empty((len(diagram.children), len(data.grid)), dtype=np.int32)
    children[:2] = diagram.children[:2, :1]
    for element, start, end in zip(diagram.elements, diagram.starts, diagram.starts[1:], strict=False):
        limits.check()
        columns = [max(bisect.bisect_right(graph.levels[element], level) - 1, 0) for level in data.grid]
        children[start:end] = diagram.children[start:end, columns]
        if (children[start:end, 0] == children[start:end, -1]).all():
            members[element] = ()
    slots = np.array([slot for chain in members for slot in chain], dtype=np.int64)
    return Chains(diagram._replace(children=children), slots, np.cumsum([0, *map(len, members)], dtype=np.int64))
