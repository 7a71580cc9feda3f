"""The decision diagram of "at or above one of these vectors"."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.flow.sweep.diagram import Diagram
from mpmodels.flow.sweep.states import FAILURE, SUCCESS
from mpmodels.flow.system import Vector


def diagram_of(vectors: Sequence[Vector], order: Sequence[int], level_count: int, limits: Limits) -> Diagram:
    """The layers decide the elements in the given order. Raises Stopped."""
    nodes = _Nodes(level_count, limits)
    # From the last layer up: for each beginning that some vector has, the node that decides the rest.
    rests = {tuple(vector[element] for element in order): SUCCESS for vector in vectors}
    for _ in order:
        branches: defaultdict[Vector, dict[int, int]] = defaultdict(dict)
        for beginning, rest in rests.items():
            branches[beginning[:-1]][beginning[-1]] = rest
        rests = {beginning: nodes.at_least(branch) for beginning, branch in branches.items()}
    return nodes.layered(rests.get((), FAILURE), order)


class _Nodes:
    """Nodes by number, each stored once. Equal children mean an equal function of the layers below."""

    def __init__(self, level_count: int, limits: Limits) -> None:
        self.level_count = level_count
        self.limits = limits
        self.children = [(FAILURE,) * level_count, (SUCCESS,) * level_count]
        # A node whose children are terminals can serve in several layers, and `layered` copies it into each.
        self.numbers = {children: number for number, children in enumerate(self.children)}
        self.unions: dict[tuple[int, int], int] = {}

    def node(self, children: tuple[int, ...]) -> int:
        self.limits.check()
        if children not in self.numbers:
            self.numbers[children] = len(self.children)
            self.children.append(children)
        return self.numbers[children]

    def at_least(self, branch: dict[int, int]) -> int:
        """The node at which a level opens its own branch and every lower one."""
        children, opened = [], FAILURE
        for level in range(self.level_count):
            opened = self.union(opened, branch.get(level, FAILURE))
            children.append(opened)
        return self.node(tuple(children))

    def union(self, first: int, second: int) -> int:
        first, second = sorted((first, second))
        if first in (FAILURE, second):
            return second
        if first == SUCCESS:
            return SUCCESS
        if (first, second) not in self.unions:
            self.unions[first, second] = self.node(tuple(map(self.union, self.children[first], self.children[second])))
        return self.unions[first, second]

    def layered(self, root: int, order: Sequence[int]) -> Diagram:
        rows: list[Sequence[int]] = [self.children[FAILURE], self.children[SUCCESS]]
        starts = [len(rows)]
        layer = [root] if root > SUCCESS else []
        for _ in order:
            self.limits.check()
            starts.append(len(rows) + len(layer))
            below = sorted({child for node in layer for child in self.children[node] if child > SUCCESS})
            number = {node: starts[-1] + index for index, node in enumerate(below)}
            rows += [[number.get(child, child) for child in self.children[node]] for node in layer]
            layer = below
        return Diagram(
            elements=np.array(order, dtype=np.int64),
            starts=np.array(starts, dtype=np.int64),
            children=np.array(rows, dtype=np.int32),
            root=min(root, starts[0]),
        )
