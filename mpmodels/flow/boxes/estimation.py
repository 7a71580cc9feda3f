"""Samples the boxes that a short decomposition leaves open. The less mass those hold, the more each sample tells."""

import numpy as np

from mpmodels.core.answers import Sampling
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.boxes.decomposition import BoxQueue
from mpmodels.flow.boxes.search import LOWER, UPPER, box_masses
from mpmodels.flow.sampling import Estimate, draw_states, estimate

_STEPS = (1 << 14, 1 << 18)  # Of the searches of one state, after which it stays undecided.


def sample_open_boxes(queue: BoxQueue, table: Floats, sampling: Sampling, limits: Limits) -> tuple[Chance, Estimate]:
    """What a queue of this one table has proven, and the estimate."""
    [known], boxes, indices = queue.chances(), queue.waiting(), np.arange(table.shape[1])
    sums = box_masses(boxes, table[None])[0].cumsum()

    def trial(generator: np.random.Generator, count: int, limits: Limits) -> tuple[int, int]:
        chosen = np.searchsorted(sums, generator.random(count) * known.undecided, side="right")
        drawn = boxes[chosen[chosen < len(boxes)]]  # The others fell into boxes that were given up.
        inside = (drawn[:, LOWER, :, None] <= indices) & (indices <= drawn[:, UPPER, :, None])
        states = draw_states(generator, table * inside)
        waiting, failing = np.stack([states, states], axis=1), 0
        for steps in _STEPS:
            split = queue.search.split(waiting, table, steps, limits)
            waiting, failing = split.unfinished, failing + len(split.failing)
        return failing, len(waiting) + count - len(drawn)

    return known, estimate(known, trial, sampling, limits)
