"""The one container: a layered decision diagram of "the system works", which serves any probabilities."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Stopped

FAILURE, SUCCESS = 0, 1  # The terminal nodes.
OPEN = 2  # The first other node.

# One layer as [node, level index]: FAILURE, SUCCESS, or OPEN plus the place of a node in the next layer.
Transitions = NDArray[np.integer[Any]]


class DiagramTooLarge(Stopped):
    """The diagram does not fit in the nodes, the memory or the time allowed."""


class Diagram(NamedTuple):
    """Plain arrays, so that it passes whole into a kernel. Nodes 0 and 1 are FAILURE and SUCCESS.

    It is reduced: no other node is constant, and no two nodes of a layer stand for the same function.
    """

    elements: Ints
    """The element that each layer decides. Every element has one layer, which may be empty."""
    starts: Ints
    """Layer k holds the nodes from `starts[k]` up to `starts[k + 1]`."""
    children: NDArray[np.int32]
    """[node, level index]: a terminal or a node of the next layer. Spare columns repeat the last level."""
    root: int

    @classmethod
    def of_layers(cls, elements: Sequence[int], layers: Sequence[Transitions], root: int, levels: int = 1) -> Self:
        """From reduced layers, with at least `levels` columns. Elements beyond the last layer get empty ones."""
        starts = np.cumsum([OPEN, *map(len, layers), *[0] * (len(elements) - len(layers))], dtype=np.int64)
        children = np.empty((starts[-1], max([levels, *(layer.shape[1] for layer in layers)])), np.int32)
        children[FAILURE], children[SUCCESS] = FAILURE, SUCCESS
        for layer, start, end in zip(layers, starts, starts[1:], strict=False):
            block = children[start:end]
            block[:, : layer.shape[1]], block[:, layer.shape[1] :] = layer, layer[:, -1:]
            np.add(block, end - OPEN, out=block, where=block >= OPEN, casting="unsafe")
        return cls(np.array(elements, np.int64), starts, children, root)

    def layer(self, index: int) -> Ints:
        """The `Transitions` of a layer, under a row for each terminal, so that a child indexes the next such table."""
        start, end = self.starts[index : index + 2]
        rows = np.concatenate([self.children[:OPEN], self.children[start:end]], dtype=np.int64)
        return np.where(rows < OPEN, rows, rows - end + OPEN)

    def outcomes(self, probabilities: Any) -> tuple[Any, Any]:
        """The chances of success and of failure, from `probabilities[element][level index]`, in plain Python.

        These may be floats, arrays, fractions or intervals: only + and * are used, so nothing cancels.
        """
        masses: dict[int, Any] = {self.root: 1}
        starts, children = self.starts.tolist(), self.children.tolist()
        for index, element in enumerate(self.elements.tolist()):
            for node in range(starts[index], starts[index + 1]):
                row, arrived = children[node], masses.pop(node)
                shares = [1] if min(row) == max(row) else probabilities[element]
                for child, share in zip(row, shares, strict=False):
                    mass = arrived * share
                    masses[child] = masses[child] + mass if child in masses else mass
        return masses.get(SUCCESS, 0), masses.get(FAILURE, 0)
