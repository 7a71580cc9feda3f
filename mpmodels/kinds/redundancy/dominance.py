"""Drops partial designs that another one beats, whatever the rest of the system turns out to be.

Write P[k] for a partial design's chance of meeting demand level k, T[k] for that of the rest, and
call C[m] = sum of q[k] * P[k] over k <= m its *heads*. T falls as the level rises, so availability
is a mixture of heads: the sum of (T[m] - T[m + 1]) * C[m]. Only mixtures that reach a known
*floor* matter. If some factor f >= 0 has C'[m] - C[m] >= f * (C[m] - floor) for every m, then the
design with heads C' is at least as available on each of those mixtures. With f = 0 this compares
head by head; the floor is what lets a gain at one level pay for a loss at another.
"""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.goal import MARGIN, Goal
from mpmodels.kinds.redundancy.native import run

ROUNDING = 1e-14  # Designs that differ only in the order of their factors must count as equal.


def undominated(use: Ints, values: Floats, goal: Goal, limits: Limits) -> Ints:
    """The rows to keep, in order of cost. `values` is indexed by row, side and demand level."""
    heads = np.cumsum(values * goal.weights, axis=2)
    order = np.lexsort((-heads[:, :, -1].sum(axis=1), *use.T[::-1]))
    use, heads = use[order], heads[order]
    # Summed from the top, and never as a difference: a rare high demand would lose its digits to a common one.
    levels_above = np.zeros_like(goal.weights)
    levels_above[:, :-1] = np.cumsum(goal.weights[:, :0:-1], axis=1)[:, ::-1]
    needed = goal.floors[:, None] + goal.offsets[:, None] * levels_above
    rivals = use  # What a row counts as using when it is to beat another; `wanted` is what it takes to be beaten.
    if not goal.keep_ties:
        wanted = heads - ROUNDING * np.abs(heads)
    elif goal.least_cost:
        # Every cheapest design that is available enough is a tie: only a lower cost beats it.
        wanted = heads - ROUNDING * np.abs(heads)
        rivals = use + (np.arange(use.shape[1]) == 0)
    else:
        scale = np.maximum(np.abs(heads[:, :, -1:]), np.abs(goal.floors)[:, None])
        wanted = heads + np.maximum(MARGIN * scale, np.finfo(float).tiny)
    return order[run(limits, len(use) ** 2, _sweep, use, rivals, heads, wanted, needed)]


@kernel
def _sweep(use: Ints, rivals: Ints, heads: Floats, wanted: Floats, needed: Floats, stop: Flag) -> Ints:
    """Tests each row against an archive of earlier rows, which cost no more.

    A row leaves the archive when a later one would beat it but for cost. That can only let more
    rows through, and it keeps the archive as small as a front.
    """
    rows, sides, levels = heads.shape
    keep = np.empty(rows, np.int64)
    archive = np.empty(rows, np.int64)
    lows, highs = np.empty(rows), np.empty(rows)
    kept = size = 0
    for row in range(rows):
        if must_stop(stop):
            break
        low, high = wanted[row, 0, levels - 1], wanted[row, sides - 1, levels - 1]
        beaten = False
        for place in range(size - 1, -1, -1):
            if (lows[place] >= low) & (highs[place] >= high):
                other = archive[place]
                if _fits(rivals, other, use, row, 0) and _beats(heads, other, wanted, row, needed):
                    beaten = True
                    break
        if beaten:
            continue
        keep[kept] = row
        kept += 1
        low, high = heads[row, 0, levels - 1], heads[row, sides - 1, levels - 1]
        place = 0
        while place < size:
            other = archive[place]
            if (
                (lows[place] <= low) & (highs[place] <= high)
                and _fits(use, row, use, other, 1)
                and _beats(heads, row, wanted, other, needed)
            ):
                size -= 1
                archive[place], lows[place], highs[place] = archive[size], lows[size], highs[size]
            else:
                place += 1
        archive[size], lows[size], highs[size] = row, low, high
        size += 1
    return keep[:kept]


@inlined
def _fits(use: Ints, row: int, room: Ints, other: int, first_resource: int) -> bool:
    fits = True
    for resource in range(first_resource, use.shape[1]):
        fits &= use[row, resource] <= room[other, resource]
    return fits


@kernel
def _beats(heads: Floats, row: int, wanted: Floats, other: int, needed: Floats) -> bool:
    """Whether on each side a factor exists: every level confines it to a half-line."""
    for side in range(heads.shape[1]):
        least, most = 0.0, np.inf
        for level in range(heads.shape[2]):
            gain = heads[row, side, level] - wanted[other, side, level]
            spare = heads[other, side, level] - needed[side, level]
            if spare >= 0 and gain < 0:
                return False
            if spare > 0:
                most = min(most, gain / spare)
            elif spare < 0:
                least = max(least, gain / spare)
        if least > most:
            return False
    return True
