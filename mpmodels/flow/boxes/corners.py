"""The minimal working vectors and the maximal failing ones, from the corners of the boxes.

A minimal vector lies in some working box. That box's lower corner works too and is no higher, so it is the vector.
Likewise every maximal failing vector is the upper corner of a failing box. The boxes are disjoint, so none comes twice.
"""

from collections.abc import Iterator

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX, Block, minimal_rows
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
        if cuts:  # These are minimal when the levels are counted from the top down.
            yield top - minimal_rows(top - split.failing[:, UPPER], lambda rows: ~search.works(top - rows, limits))
        else:
            yield minimal_rows(split.working[:, LOWER], lambda rows: search.works(rows, limits))
