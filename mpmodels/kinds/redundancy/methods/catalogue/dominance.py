"""Drops partial designs that another one beats, whatever the rest of the system turns out to be.

Write P[k] for a partial design's chance of meeting demand level k, and T[k] for that of the rest. Its *partial sums*
are C[m] = Σ q[k] · P[k] over k <= m. T falls as the level rises, so the availability is a mixture of the partial sums:
Σ (T[m] - T[m + 1]) · C[m]. Only mixtures that reach a known *floor* matter. If some factor f >= 0 has
C'[m] - C[m] >= f · (C[m] - floor) for every m, then the design with the sums C' is at least as available on each of
those mixtures. With f = 0 this compares sum by sum; the floor is what lets a gain at one level pay for a loss at
another.
"""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.goal import TINY, Goal
from mpmodels.kinds.redundancy.native import call_kernel
from mpmodels.search.archive import MARGIN

ROUNDING = 1e-14  # Designs that differ only in the order of their factors must count as equal.


def undominated(use: Ints, values: Floats, goal: Goal, limits: Limits) -> Ints:
    """The rows to keep, in order of cost. `values` is indexed by row, side and demand level."""
    sums = np.cumsum(values * goal.weights, axis=2)
    order = np.lexsort((-sums[:, :, -1].sum(axis=1), *use.T[::-1]))
    use, sums = use[order], sums[order]
    # Summed from the top, and never as a difference: a rare high demand would lose its digits to a common one.
    levels_above = np.zeros_like(goal.weights)
    levels_above[:, :-1] = np.cumsum(goal.weights[:, :0:-1], axis=1)[:, ::-1]
    needed = goal.floors[:, None] + goal.offsets[:, None] * levels_above
    rivals = use  # What a row counts as using when it is to beat another; `wanted` is what it takes to be beaten.
    if not goal.keep_ties:
        wanted = sums - ROUNDING * np.abs(sums)
    elif goal.least_cost:
        # Every cheapest design that is available enough is a tie: only a lower cost beats it.
        wanted = sums - ROUNDING * np.abs(sums)
        rivals = use + (np.arange(use.shape[1]) == 0)
    else:
        scale = np.maximum(np.abs(sums[:, :, -1:]), np.abs(goal.floors)[:, None])
        wanted = sums + np.maximum(MARGIN * scale, TINY)
    return order[call_kernel(limits, len(use) ** 2, _sweep, use, rivals, sums, wanted, needed)]


@kernel
def _sweep(use: Ints, rivals: Ints, sums: Floats, wanted: Floats, needed: Floats, stop: Flag) -> Ints:
    """Tests each row against a pool of earlier rows, which cost no more.

    A row leaves the pool when a later one would beat it but for cost. That can only let more
    rows through, and it keeps the pool as small as a front.
    """
    rows, sides, levels = sums.shape
    keep = np.empty(rows, np.int64)
    pool = np.empty(rows, np.int64)
    lows, highs = np.empty(rows), np.empty(rows)
    kept = size = 0
    for row in range(rows):
        if must_stop(stop):
            break
        low, high = wanted[row, 0, levels - 1], wanted[row, sides - 1, levels - 1]
        beaten = False
        for place in range(size - 1, -1, -1):
            if (lows[place] >= low) & (highs[place] >= high):
                other = pool[place]
                if _fits(rivals, other, use, row, 0) and _beats(sums, other, wanted, row, needed):
                    beaten = True
                    break
        if beaten:
            continue
        keep[kept] = row
        kept += 1
        low, high = sums[row, 0, levels - 1], sums[row, sides - 1, levels - 1]
        place = 0
        while place < size:
            other = pool[place]
            if (
                (lows[place] <= low) & (highs[place] <= high)
                and _fits(use, row, use, other, 1)
                and _beats(sums, row, wanted, other, needed)
            ):
                size -= 1
                pool[place], lows[place], highs[place] = pool[size], lows[size], highs[size]
            else:
                place += 1
        pool[size], lows[size], highs[size] = row, low, high
        size += 1
    return keep[:kept]


@inlined
def _fits(use: Ints, row: int, room: Ints, other: int, first_resource: int) -> bool:
    fits = True
    for resource in range(first_resource, use.shape[1]):
        fits &= use[row, resource] <= room[other, resource]
    return fits


@kernel
def _beats(sums: Floats, row: int, wanted: Floats, other: int, needed: Floats) -> bool:
    """Whether on each side a factor exists: every level confines it to a half-line."""
    for side in range(sums.shape[1]):
        least, most = 0.0, np.inf
        for level in range(sums.shape[2]):
            gain = sums[row, side, level] - wanted[other, side, level]
            spare = sums[other, side, level] - needed[side, level]
            if spare >= 0 and gain < 0:
                return False
            if spare > 0:
                most = min(most, gain / spare)
            elif spare < 0:
                least = max(least, gain / spare)
        if least > most:
            return False
    return True
