"""Decides boxes of states, many at a time.

A box holds the vectors from a lower to an upper corner. If no flow fits the upper corner, the whole box fails.
Otherwise the states at or above the flow's pivot work, and the others fall into smaller boxes, one or two for each
element that the pivot raises: that element is below the pivot, and the elements before it are not. It is the
state-space decomposition of `unions.decomposition`, with a search for flows in place of a list of vectors.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import borrowing, expect_much_work, must_stop
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.records import record
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.blocks import INDEX, Block, BlockTest
from mpmodels.flow.boxes.flows import find_pivot
from mpmodels.flow.boxes.table import NEVER, PathTable, path_table
from mpmodels.flow.boxes.workspace import FAILS, TOO_CLOSE, UNFINISHED, WORKS, Workspace, workspace
from mpmodels.flow.feasibility import working_loads
from mpmodels.flow.system import FlowSystem

Boxes = NDArray[np.int16]  # [box, LOWER or UPPER, element]: level indices.
LOWER, UPPER = 0, 1

# Asking for a level above the lower corner makes a smaller box, which has a price of 1. The chance of being below the
# level is added, and this much for each level passed. Like the order of splitting, it was fitted to backbones.
STEP_PRICE = 0.2
_MANY_STATES = 10**6  # They fall into thousands of boxes, which take longer to interpret than the search to compile.


class Split(NamedTuple):
    """Disjoint boxes that together hold the states of those that were given."""

    working: Boxes
    failing: Boxes
    remaining: Boxes  # Smaller boxes that are not yet looked at.
    unfinished: Boxes  # Given boxes whose search ran out of steps, time or paths.


@record
class _Batch(NamedTuple):
    boxes: Boxes
    guide: Floats
    outcomes: Ints  # By box.
    smaller: Boxes  # Room for all that can be split off.


class FlowSearch:
    """The compiled search for flows in one system, whose demands list their paths. Threads may share it.

    If they list only some, finding no flow proves nothing. `split` then lets only a box that `surely_fails` fail.
    """

    def __init__(self, system: FlowSystem, limits: Limits, surely_fails: BlockTest | None = None) -> None:
        self.system, self._table, self._surely_fails = system, path_table(system, limits), surely_fails
        self._is_large = math.prod(map(len, system.levels)) > _MANY_STATES

    def split(self, boxes: Boxes, guide: Floats, steps: int, limits: Limits) -> Split:
        """Search each box for about `steps` steps. Pivots avoid what is unlikely under the probabilities `guide`."""
        if self._is_large:
            expect_much_work(_split, _weigh)
        boxes, outcomes = boxes.copy(), np.empty(len(boxes), np.int64)
        smaller = np.empty((2 * int((boxes[:, LOWER] < boxes[:, UPPER]).sum()), *boxes.shape[1:]), INDEX)
        batch = _Batch(boxes, guide, outcomes, smaller)
        remaining = [smaller[: _split(self._table, workspace(self._table), batch, steps, limits.flag)]]
        for row in np.flatnonzero(outcomes == TOO_CLOSE):
            outcomes[row] = self._split_exactly(boxes[row], remaining, limits)
        if self._surely_fails and len(rows := np.flatnonzero(outcomes != WORKS)):
            outcomes[rows] = UNFINISHED
            with suppress(Stopped):
                outcomes[rows[self._surely_fails(boxes[rows, UPPER])]] = FAILS
        working, failing, unfinished = (boxes[outcomes == outcome] for outcome in (WORKS, FAILS, UNFINISHED))
        return Split(working, failing, np.concatenate(remaining), unfinished)

    def works(self, vectors: Block, limits: Limits) -> Mask:
        """Whether each vector works. Raises Stopped."""
        boxes, outcomes = np.stack([vectors, vectors], axis=1).astype(INDEX), np.empty(len(vectors), np.int64)
        batch = _Batch(boxes, np.zeros(self._table.levels.shape), outcomes, boxes[:0])
        limits.call(_split, self._table, workspace(self._table), batch, NEVER, limits.flag)
        for row in np.flatnonzero(outcomes == TOO_CLOSE):
            outcomes[row] = self._split_exactly(boxes[row], [], limits)
        if (outcomes == UNFINISHED).any():
            raise Stopped
        return outcomes == WORKS

    def _split_exactly(self, box: Boxes, remaining: list[Boxes], limits: Limits) -> int:
        """What `_split` does, in fractions, for a box whose flows are within rounding of a limit."""
        try:
            loads = working_loads(self.system, tuple(box[UPPER].tolist()), limits)
        except Stopped:
            return UNFINISHED
        for element, load in enumerate(loads or ()):
            timed = load and self.system.is_timed
            pivot = box[UPPER, element] if timed else bisect_left(self.system.levels[element], load)
            if box[LOWER, element] < pivot:
                remaining.append(box[None].copy())
                remaining[-1][0, UPPER, element], box[LOWER, element] = pivot - 1, pivot
        return FAILS if loads is None else WORKS


@borrowing
def _split(table: PathTable, work: Workspace, batch: _Batch, steps: int, flag: Flag) -> int:
    """A box that works is cut down to its working part. Returns how many smaller boxes were written."""
    boxes, guide, outcomes, smaller = batch.boxes, batch.guide, batch.outcomes, batch.smaller
    lower, upper, pivot, price = work.lower, work.upper, work.pivot, work.price
    elements, count = len(lower), 0
    for box in range(len(boxes)):
        if must_stop(flag):  # Even to gather a box's paths takes long where they are many.
            outcomes[box] = UNFINISHED
            continue
        for element in range(elements):
            lower[element], upper[element] = boxes[box, LOWER, element], boxes[box, UPPER, element]
            total = below = 0.0
            for index in range(lower[element], upper[element] + 1):
                total += guide[element, index]
            price[element, lower[element]] = 0.0
            for index in range(lower[element], upper[element]):
                below += guide[element, index]
                price[element, index + 1] = 1 + STEP_PRICE * (index - lower[element]) + (below / total if below else 0)
        outcomes[box] = find_pivot(table, work, steps, flag)
        if outcomes[box] != WORKS:
            continue
        for element in range(elements):
            if lower[element] < pivot[element]:
                work.usage[element] = _usage(table, work, element)
        # The box that leaves the fewest paths open is split off first. It is soon decided, and all later boxes gain
        # from knowing that its element holds. For the same reason a capacity of 0 gets a box of its own.
        while True:
            chosen, chosen_index, best = -1, 0, -1.0
            for element in range(elements):
                if lower[element] < pivot[element]:
                    index = pivot[element] if table.levels[element, lower[element]] else lower[element] + 1
                    harm = work.usage[element] / (1 + table.levels[element, index - 1])
                    if harm > best:
                        chosen, chosen_index, best = element, index, harm
            if chosen < 0:
                break
            for element in range(elements):
                smaller[count, LOWER, element], smaller[count, UPPER, element] = lower[element], upper[element]
            smaller[count, UPPER, chosen] = chosen_index - 1
            boxes[box, LOWER, chosen] = lower[chosen] = chosen_index
            count += 1
    return count


@subroutine
def _usage(table: PathTable, work: Workspace, element: int) -> float:
    """The share of each demand's candidate paths that pass the element, summed."""
    shares = 0.0
    for demand in range(len(table.pieces)):
        first, end, passing = work.first_candidate[demand], work.first_candidate[demand + 1], 0
        for place in range(first, end):
            passing += table.bits[work.candidates[place], element >> 6] >> (element & 63) & 1
        shares += passing / (end - first)
    return shares


def box_masses(boxes: Boxes, tables: Floats) -> Floats:
    """The probability of each box as [table, box], from tables [table, element, level index]. Nothing is subtracted."""
    masses = np.empty((len(tables), len(boxes)))
    _weigh(_Weighing(boxes, tables, masses), boxes.shape[2])
    return masses


@record
class _Weighing(NamedTuple):
    boxes: Boxes
    tables: Floats
    masses: Floats


@borrowing
def _weigh(own: _Weighing, elements: int) -> None:
    for table in range(len(own.tables)):
        for box in range(len(own.boxes)):
            product = 1.0
            for element in range(elements):
                total = 0.0
                for index in range(own.boxes[box, LOWER, element], own.boxes[box, UPPER, element] + 1):
                    total += own.tables[table, element, index]
                product *= total
            own.masses[table, box] = product
