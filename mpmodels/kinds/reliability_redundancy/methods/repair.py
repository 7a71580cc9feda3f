"""Turns the relaxation's answer, which may break a limit by a little, into a design that truly keeps them all."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation

_NEWTON_STEPS = 8


def repaired(allocation: Allocation, counts: Ints, reliabilities: Floats, binding: Mask) -> Floats | None:
    """Nearby reliabilities that fit and use up the `binding` limits, or None if Newton's method finds none.

    At an optimum every free reliability buys the same gain for its use. So it matters only to second order which of
    them move, and the shortest step will do. Those at an end of their range stay there.
    """
    lowest, highest, limits = allocation.lowest, allocation.highest, allocation.limits
    both_counts = np.array([counts, counts])
    reliabilities = np.clip(reliabilities, lowest, highest)
    for attempt in range(_NEWTON_STEPS):
        above, below = highest - reliabilities, reliabilities - lowest
        nudge = np.maximum(1e-7 * np.minimum(reliabilities, 1 - reliabilities), 4 * np.spacing(reliabilities))
        nudged = np.clip(reliabilities + np.where(above > below, nudge, -nudge), lowest, highest)
        uses = allocation.rough_uses(both_counts, np.array([reliabilities, nudged]), allocation.limited)
        if not np.isfinite(uses).all():
            break
        room, sizes = limits - uses[:, 0].sum(axis=1), np.abs(uses[:, 0]).sum(axis=1)
        slopes = (uses[:, 1] - uses[:, 0]) / np.where(nudged == reliabilities, 1.0, nudged - reliabilities)
        last_digits = 2e-16 * sizes + np.abs(slopes) @ np.spacing(reliabilities) / 4
        reach = np.minimum(above, below)
        norms = np.abs(slopes * reach).sum(axis=1)
        moved = (binding | (room < last_digits)) & (norms > 0)
        if (attempt or not moved.any()) and (room >= -8 * last_digits).all() and allocation.fits(counts, reliabilities):
            return reliabilities
        if not moved.any() or (room < -1e-9 * sizes)[norms == 0].any():
            return None
        wanted = (room - last_digits * 2.0**attempt)[moved] / norms[moved]
        step = np.linalg.lstsq((slopes * reach)[moved] / norms[moved, None], wanted, rcond=1e-9)[0]
        reliabilities = np.clip(reliabilities + reach * np.clip(step, -1, 1), lowest, highest)
    return reliabilities if allocation.fits(counts, reliabilities) else None
