"""What the parts still to come can add to each cut of the frontier, worked out from the last step back."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Words
from mpmodels.core.kernels import kernel
from mpmodels.flow.sweep.frontier import AFTER, ARCS, BEFORE, DURING, LEAVING, SINK, SPLIT


@kernel
def _crosses(cut: int, step: Ints, column: int) -> int:
    """Whether either of the two arcs at this column goes from the source's side to the sink's."""
    sides = cut | 1 << SINK
    first = ~sides >> step[column] & sides >> step[column + 1]
    second = ~sides >> step[column + 2] & sides >> step[column + 3]
    return int((first | second) & 1)


@kernel
def _afterwards(cut: int, step: Ints) -> int:
    """The cut once the step's finished vertices have left."""
    for turn in range(step[DURING] - step[AFTER]):
        slot, top = step[LEAVING + turn], step[DURING] - 1 - turn
        cut = (cut & ~(1 << slot) | (cut >> top) << slot) & ~(1 << top)
    return cut


@kernel
def step_masks(step: Ints, lowest: int, highest: int, after: Ints, before: Ints, masks: Words, range_: Words) -> None:
    """Fill the bit masks of one step, and carry the range of the future back over it.

    `after[cut]` and `before[cut]` hold the least and the most that the future can add to a cut; `before`
    comes in full of the demand. `masks` gets the cuts that cross the part and those that matter, and
    `range_` gets `after` in the bit planes of a table.
    """
    for cut in range(1 << step[DURING]):
        # With a node's exit on the source's side and its entrance on the sink's, moving the exit over
        # crosses no new arc: some least cut does without such nodes.
        if _crosses(cut, step, SPLIT):
            continue
        crosses = _crosses(cut, step, ARCS)
        masks[0, cut >> 6] |= np.uint64(crosses << (cut & 63))
        masks[1, cut >> 6] |= np.uint64(1 << (cut & 63))
        earlier, later = cut & ((1 << step[BEFORE]) - 1), _afterwards(cut, step)
        before[earlier, 0] = min(before[earlier, 0], after[later, 0] + crosses * lowest)
        before[earlier, 1] = min(before[earlier, 1], after[later, 1] + crosses * highest)
    for cut in range(len(after)):
        for end in range(2):
            for plane in range(range_.shape[1]):
                range_[end, plane, cut >> 6] |= np.uint64((after[cut, end] >> plane & 1) << (cut & 63))


@kernel
def add_shortfall_chances(
    step: Ints, grades: Ints, chance: float, after: Floats, before: Floats, given: Floats
) -> None:
    """Add one level's share to bounds on the chance that the future adds less than r to a cut.

    The arrays are [cut, r, (low, high)]; `grades` is the level rounded up and rounded down; `given` is
    zeroed scratch. The future falls short if any way to complete the cut does: at least as likely as the
    likeliest way, and at most as likely as all of them added up.
    """
    for cut in range(1 << step[DURING]):
        if _crosses(cut, step, SPLIT):
            continue
        crosses = _crosses(cut, step, ARCS)
        earlier, later = cut & ((1 << step[BEFORE]) - 1), _afterwards(cut, step)
        for need in range(1, after.shape[1]):
            low = after[later, max(need - crosses * grades[0], 0), 0]
            given[earlier, need, 0] = max(given[earlier, need, 0], low)
            given[earlier, need, 1] += after[later, max(need - crosses * grades[1], 0), 1]
    for cut in range(len(before)):
        for need in range(after.shape[1]):
            for end in range(2):
                before[cut, need, end] += chance * min(given[cut, need, end], 1.0)
