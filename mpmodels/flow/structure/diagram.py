"""A structure as a binary decision diagram, with one layer for each subsystem, and the blocks in series within it."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram, DiagramTooLarge
from mpmodels.flow.structure.data import Structure
from mpmodels.flow.structure.needs import network_diagram, set_diagram

MOST_NODES = 200_000

_recent: deque[tuple[tuple[Structure, tuple[str, ...]], "StructureDiagram"]] = deque(maxlen=32)


class StructureDiagram(Diagram):
    """A diagram whose elements are subsystems, each with the levels "fails" and "works". Its root is OPEN."""

    @cached_property
    def order(self) -> tuple[int, ...]:
        return tuple(self.elements.tolist())

    @cached_property
    def layers(self) -> tuple[Ints, ...]:
        return tuple(map(self.layer, range(len(self.elements))))

    def chances(self, success: Any, failure: Any) -> tuple[Any, Any]:
        """`outcomes`, from each subsystem's chances of working and of failing: `success[i]` and `failure[i]`."""
        return self.outcomes({index: (failure[index], success[index]) for index in self.order})

    @cached_property
    def blocks(self) -> tuple["StructureDiagram", ...]:
        """Runs of layers that are in series with each other: the system works when each of these diagrams does."""
        layers, starts = [layer[OPEN:] for layer in self.layers], [0]
        for index in range(1, len(layers)):
            if SUCCESS in layers[index - 1]:
                break  # The system can now work whatever the later subsystems do.
            if len(layers[index]) == 1:
                starts.append(index)
        return tuple(
            self.of_layers(self.order[start:end], [*layers[start : end - 1], layers[end - 1].clip(max=SUCCESS)], OPEN)
            for start, end in zip(starts, [*starts[1:], len(layers)], strict=True)
        )

    @cached_property
    def in_series(self) -> frozenset[int]:
        """Subsystems that are a block by themselves, and must work for the system to work."""
        alone = (block for block in self.blocks if len(block.order) == 1)
        return frozenset(block.order[0] for block in alone if block.children[OPEN, 0] == FAILURE)

    @property
    def is_series(self) -> bool:
        return len(self.in_series) == len(self.order)


def series_diagram(subsystems: int) -> StructureDiagram:
    """The diagram of that many subsystems in series."""
    layers = [np.array([[FAILURE, OPEN]])] * (subsystems - 1) + [np.array([[FAILURE, SUCCESS]])]
    return StructureDiagram.of_layers(range(subsystems), layers, OPEN)


def is_series(structure: Structure | None, ids: Sequence[str]) -> bool:
    """Whether every subsystem must work. It needs no diagram, and so takes no time."""
    if structure is None:
        return True
    if structure.network is not None:
        return structure.shortest_path() == len(ids)
    if structure.paths:
        return all(len(path) == len(ids) for path in structure.paths)
    return len({cut for cut in structure.cuts or () if len(cut) == 1}) == len(ids)


def decision_diagram(structure: Structure | None, ids: tuple[str, ...], limits: Limits) -> StructureDiagram:
    """The diagram over the subsystems `ids`, in the best of a few orders. None means series. Raises Stopped.

    The last few are kept, and come back at once whatever the limits.
    """
    if structure is None:
        return series_diagram(len(ids))
    for key, diagram in tuple(_recent):
        if key == (structure, ids):
            return diagram
    try:
        if structure.network is not None:
            diagram = StructureDiagram(*network_diagram(structure, ids, limits, MOST_NODES))
        else:
            number = {name: index for index, name in enumerate(ids)}
            sets = [[number[name] for name in members] for members in structure.paths or structure.cuts or ()]
            diagram = StructureDiagram(*set_diagram(sets, bool(structure.paths), len(ids), limits, MOST_NODES))
    except DiagramTooLarge:
        cause = f"its decision diagram has over {MOST_NODES:,} nodes; listing related subsystems together may help"
        raise InputError(cause, location=("structure",)) from None
    _recent.append(((structure, ids), diagram))
    return diagram
