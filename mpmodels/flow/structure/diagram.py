"""A structure as a binary decision diagram, with one layer for each subsystem.

A node stands for what is still needed of the later subsystems once the earlier ones are known to work or fail. The
diagram is built layer by layer from a description of that need, and equal nodes are then merged from the last layer
back. Subsystems fail independently, so one pass over it gives the system's chances as sums of products, in which
nothing is subtracted.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.errors import InputError
from mpmodels.flow.structure.data import Structure
from mpmodels.flow.structure.needs import FAILED, WORKS, network_needs, set_needs

ROOT = 2
MOST_NODES = 200_000


@dataclass(frozen=True, eq=False)
class StructureDiagram:
    """Layer i asks whether subsystem `order[i]` works.

    `layers[i][node]` holds two nodes of the next layer: where to go if it fails, and where if it works. In every layer
    the nodes FAILED (0) and WORKS (1) are the decided outcomes, and only they are left after the last. The first layer
    has one other node, ROOT (2).
    """

    order: tuple[int, ...]
    layers: tuple[Ints, ...]

    def chances(self, success: Any, failure: Any) -> tuple[Any, Any]:
        """The system's chances of working and of failing, from each subsystem's: `success[i]` and `failure[i]`.

        These may be floats, arrays, fractions or intervals: only + and * are used.
        """
        masses: dict[int, Any] = {ROOT: 1}
        for subsystem, layer in zip(self.order, self.layers, strict=True):
            earlier, masses = masses, {node: masses[node] for node in (FAILED, WORKS) if node in masses}
            for node, (down, up) in enumerate(layer[ROOT:].tolist(), ROOT):
                shares = [(up, 1)] if down == up else [(down, failure[subsystem]), (up, success[subsystem])]
                for child, share in shares:
                    mass = earlier[node] * share
                    masses[child] = masses[child] + mass if child in masses else mass
        return masses.get(WORKS, 0), masses.get(FAILED, 0)

    @cached_property
    def blocks(self) -> tuple["StructureDiagram", ...]:
        """Runs of layers that are in series with each other: the system works when each of these diagrams does."""
        starts = [0]
        for index in range(1, len(self.layers)):
            if WORKS in self.layers[index - 1][ROOT:]:
                break  # The system can now work whatever the later subsystems do.
            if len(self.layers[index]) == ROOT + 1:
                starts.append(index)
        return tuple(
            StructureDiagram(
                self.order[start:end], (*self.layers[start : end - 1], np.minimum(self.layers[end - 1], WORKS))
            )
            for start, end in zip(starts, [*starts[1:], len(self.layers)], strict=True)
        )

    @cached_property
    def in_series(self) -> frozenset[int]:
        """Subsystems that are a block by themselves, and must work for the system to work."""
        alone = (block for block in self.blocks if len(block.order) == 1)
        return frozenset(block.order[0] for block in alone if block.layers[0][ROOT, 0] == FAILED)

    @property
    def is_series(self) -> bool:
        return len(self.in_series) == len(self.order)


def series_diagram(subsystems: int) -> StructureDiagram:
    """The diagram of that many subsystems in series."""
    inner, last = (np.array([[FAILED, FAILED], [WORKS, WORKS], [FAILED, up]]) for up in (ROOT, WORKS))
    return StructureDiagram(tuple(range(subsystems)), (*[inner] * (subsystems - 1), last))


@lru_cache(maxsize=32)
def decision_diagram(structure: Structure | None, ids: tuple[str, ...]) -> StructureDiagram:
    """The diagram of a structure over the subsystems `ids`, in the best of a few orders. None means series."""
    if structure is None:
        return series_diagram(len(ids))
    best, most = None, MOST_NODES
    for order, first, step in (network_needs if structure.network else set_needs)(structure, ids):
        if (layers := _unfolded(order, first, step, 4 * most if best else most)) is None:
            continue
        diagram = StructureDiagram(tuple(order), tuple(_merged(layers))[::-1])
        if best is None or _nodes(diagram) < _nodes(best):
            best, most = diagram, min(most, sum(map(len, layers)))
    if best is None:
        cause = f"its decision diagram has over {MOST_NODES:,} nodes; listing related subsystems together may help"
        raise InputError(cause, location=("structure",))
    return best


def _nodes(diagram: StructureDiagram) -> int:
    return sum(map(len, diagram.layers))


def _unfolded(
    order: Sequence[int], first: Hashable, step: Callable[[Any, int], tuple[Any, Any]], most: int
) -> list[Ints] | None:
    """Layers with a node for each distinct need, or None past `most` nodes."""
    layers, needs = [], [first]
    for subsystem in order:
        numbers: dict[Hashable, int] = {FAILED: FAILED, WORKS: WORKS}
        rows = [[numbers.setdefault(child, len(numbers)) for child in step(need, subsystem)] for need in needs]
        layers.append(np.array([[FAILED, FAILED], [WORKS, WORKS], *rows], np.int64))
        needs = list(numbers)[ROOT:]
        if (most := most - len(needs)) < 0:
            return None
    return layers


def _merged(layers: list[Ints]) -> Iterator[Ints]:
    """From the last layer back, nodes with the same two children become one."""
    numbers = np.full(layers[-1].max() + 1, FAILED)  # What is still needed after the last subsystem never comes.
    numbers[WORKS] = WORKS
    for layer in reversed(layers):
        distinct: dict[tuple[int, ...], int] = {}
        numbers = np.array([distinct.setdefault(tuple(row), len(distinct)) for row in numbers[layer].tolist()])
        yield np.array(list(distinct), np.int64)
