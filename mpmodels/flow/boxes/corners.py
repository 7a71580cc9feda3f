"""The minimal working vectors and the maximal failing ones, from the corners of the boxes.

A minimal vector lies in some working box. That box's lower corner works too and is no higher, so it is the vector.
Likewise every maximal failing vector is the upper corner of a failing box. The boxes are disjoint, so none comes twice.
"""

from collections.abc import Iterator

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX, Block
from mpmodels.flow.boxes.search import LOWER, UPPER, FlowSearch
from mpmodels.flow.boxes.table import NEVER
from mpmodels.flow.system import FlowSystem

_BOXES_AT_ONCE = 2048


def corner_blocks(system: FlowSystem, cuts: bool, limits: Limits) -> Iterator[Block]:
    """Every minimal vector, or with `cuts` every maximal failing one. Depth first, in little memory. Raises Stopped."""
    search, top = FlowSearch(system, limits), np.array(system.top, INDEX)
    guide = np.zeros((len(top), top.max(initial=0) + 1))
    stack = [np.stack([np.zeros_like(top), top])[None]]
    while stack:
        limits.check()
        split = limits.call(search.split, stack.pop(), guide, NEVER, limits)
        if len(split.unfinished):
            limits.check()
        stack += [split.remaining[at : at + _BOXES_AT_ONCE] for at in range(0, len(split.remaining), _BOXES_AT_ONCE)]
        corners = split.failing[:, UPPER] if cuts else split.working[:, LOWER]
        # Keep a corner only if one step, up for a cut and otherwise down, changes the outcome at every element.
        for element, highest in enumerate(top):
            if len(rows := np.flatnonzero(corners[:, element] != (highest if cuts else 0))):
                stepped = corners[rows]
                stepped[:, element] += 1 if cuts else -1
                corners = np.delete(corners, rows[search.works(stepped, limits) != cuts], axis=0)
        yield np.ascontiguousarray(corners)
