"""Drops partial designs that another one beats, whatever the rest of the system turns out to be.

Write P[k] for a partial design's chance of meeting demand level k, and T[k] for that of the rest. Its *partial sums*
are C[m] = Σ q[k] · P[k] over k <= m. T falls as the level rises, so the availability is a mixture of the partial sums:
Σ (T[m] - T[m + 1]) · C[m]. Only mixtures that reach a known *floor* matter. If some factor f >= 0 has
C'[m] - C[m] >= f · (C[m] - floor) for every m, then the design with the sums C' is at least as available on each of
those mixtures. With f = 0 this compares sum by sum; the floor is what lets a gain at one level pay for a loss at
another.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import borrowing, inlined, kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.goal import TINY, Goal
from mpmodels.search.archive import MARGIN

ROUNDING = 1e-14  # Designs that differ only in the order of their factors must count as equal.


class DominanceRule(NamedTuple):
    """What it takes to beat a row."""

    weights: Floats  # [side, demand level]
    floors: Floats  # [side, demand level]
    cost_gain: int  # The rival must cost so many units less.
    clearly: bool  # Its sums must be greater by the margin, and not merely equal.


def undominated(use: Ints, values: Floats, goal: Goal, stop: Flag) -> Ints:
    """The rows to keep, in order of cost, unless `stop` is raised. `values` is indexed by row, side and level."""
    order = np.lexsort((np.einsum("rsk,sk->r", values, -goal.weights), *use.T[::-1]))
    # Where cost is the objective, every cheapest design that is available enough is a tie: only a lower cost beats it.
    cost_gain, clearly = int(goal.keep_ties and goal.least_cost), goal.keep_ties and not goal.least_cost
    return _sweep(order, use, values, DominanceRule(goal.weights, goal.level_floors, cost_gain, clearly), stop)


@kernel
def _sweep(order: Ints, use: Ints, values: Floats, rule: DominanceRule, stop: Flag) -> Ints:
    """Tests each row in turn against a pool of earlier rows, which cost no more.

    A row leaves the pool when a later one would beat it but for cost. That can only let more
    rows through, and it keeps the pool as small as a front.
    """
    (rows, sides, levels), floors = values.shape, rule.floors
    # The kept rows, and after them the one that is being tested. A rival's sums must reach those `wanted`.
    keep, sums, wanted = np.empty(rows, np.int64), np.empty(values.shape), np.empty(values.shape)
    # The pool holds places in those, each with its whole sum on the low and on the high side, for a quick first test.
    pool, lows, highs = np.empty(rows, np.int64), np.empty(rows), np.empty(rows)
    kept = size = 0
    for row in order:
        if must_stop(stop):
            break
        keep[kept] = row
        for side in range(sides):
            total = 0.0
            for level in range(levels):
                total += values[row, side, level] * rule.weights[side, level]
                sums[kept, side, level] = total
            lead = max(MARGIN * max(abs(total), abs(floors[side, levels - 1])), TINY)
            for level in range(levels):
                own = sums[kept, side, level]
                wanted[kept, side, level] = own + lead if rule.clearly else own - ROUNDING * abs(own)
        low, high = wanted[kept, 0, levels - 1], wanted[kept, sides - 1, levels - 1]
        beaten = False
        for place in range(size - 1, -1, -1):
            if (lows[place] >= low) & (highs[place] >= high):
                other = pool[place]
                cheaper = use[keep[other], 0] + rule.cost_gain <= use[row, 0]
                if cheaper and _uses_no_more(use, keep[other], row) and _beats(sums, other, wanted, kept, floors):
                    beaten = True
                    break
        if beaten:
            continue
        low, high = sums[kept, 0, levels - 1], sums[kept, sides - 1, levels - 1]
        place = 0
        while place < size:
            other = pool[place]
            if (
                (lows[place] <= low) & (highs[place] <= high)
                and _uses_no_more(use, row, keep[other])
                and _beats(sums, kept, wanted, other, floors)
            ):
                size -= 1
                pool[place], lows[place], highs[place] = pool[size], lows[size], highs[size]
            else:
                place += 1
        pool[size], lows[size], highs[size] = kept, low, high
        size, kept = size + 1, kept + 1
    return keep[:kept]


@inlined
def _uses_no_more(use: Ints, row: int, other: int) -> bool:
    """Of the resources besides the cost."""
    fits = True
    for resource in range(1, use.shape[1]):
        fits &= use[row, resource] <= use[other, resource]
    return fits


@borrowing
def _beats(sums: Floats, row: int, wanted: Floats, other: int, floors: Floats) -> bool:
    """Whether on each side a factor exists: every level confines it to a half-line."""
    for side in range(sums.shape[1]):
        least, most = 0.0, np.inf
        for level in range(sums.shape[2]):
            gain = sums[row, side, level] - wanted[other, side, level]
            spare = sums[other, side, level] - floors[side, level]
            if spare >= 0 and gain < 0:
                return False
            if spare > 0:
                most = min(most, gain / spare)
            elif spare < 0:
                least = max(least, gain / spare)
        if least > most:
            return False
    return True
