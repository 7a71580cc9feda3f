"""Tables that bound what the remaining subsystems can do with the remaining resources.

The resources are weighed into one amount and counted in whole *cells*, rounding each use down. Both steps only admit
more designs. Write T[k] for the chance that the remaining subsystems meet demand level k. For every number of cells, a
table holds upper bounds on

- each partial sum of each side: Σ q[k] · T[k] over the demand levels up to m;
- with two sides, several *weighted sums* (1 - t) · low + t · high of the two availabilities, which tell how far a
  partial design can get towards the middle of the front.

A partial design's chances P[k] fall as the level rises, so Σ q[k] · P[k] · T[k] is the partial sums of T, weighted by
the drops P[m] - P[m + 1] >= 0. The same weights on the table bound it.

The rows run from the low side's first partial sum to its last, through the inner weighted sums, and from the high
side's last partial sum back to its first. So all weighted sums, from t = 0 to t = 1, are adjacent.
"""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal

WEIGHTINGS = 9
BLOCK = 256  # Cells worked on at a time: few enough for the processor's first cache.


def last_table(goal: Goal, cells: int) -> Floats:
    """With no subsystem left, nothing can fail."""
    sums = np.cumsum(goal.weights * (1 - goal.offsets[:, None]), axis=1)
    column = sums[0]
    if len(goal.sides) > 1:
        weighted = np.linspace(sums[0, -1], sums[1, -1], WEIGHTINGS)
        column = np.concatenate([sums[0], weighted[1:-1], sums[1, ::-1]])
    return np.repeat(column[:, None], cells, axis=1)


@kernel
def between_weightings(weighting: int, low: float, high: float) -> tuple[int, float, float]:
    """Writes a weighted sum whose sides are multiplied by `low` and `high` as a sum of two neighbours."""
    share = weighting / (WEIGHTINGS - 1)
    on_low, on_high = (1 - share) * low, share * high
    if on_low + on_high <= 0:
        return 0, 0.0, 0.0
    left = min(int(on_high / (on_low + on_high) * (WEIGHTINGS - 1)), WEIGHTINGS - 2)
    # Solved from the two weights themselves. Their ratio rounds to 1 once the low side is 1e-16 of the high one,
    # and the low side would drop out of the bound. At either end of the rows nothing is subtracted here.
    on_left = on_low * (left + 1) - on_high * (WEIGHTINGS - 2 - left)
    on_right = on_high * (WEIGHTINGS - 1 - left) - on_low * left
    return left, max(on_left, 0.0), max(on_right, 0.0)


@kernel
def fill_earlier_table(
    table: Floats,
    blocks: Ints,
    later: Floats,
    shifts: Ints,
    values: Floats,
    weights: Floats,
    offsets: Floats,
    stop: Flag,
) -> None:
    """Raises `table` to the bounds with one subsystem more than `later`, in the `blocks` that start at these cells.

    That subsystem's options take `shifts` cells and have `values`.
    """
    rows, cells = later.shape
    options, sides, levels = values.shape
    rest = np.empty((2, BLOCK))
    for block in blocks:
        end = min(block + BLOCK, cells)
        for option in range(options):
            start = max(block, shifts[option])
            if start >= end or must_stop(stop):
                continue
            count, source = end - start, start - shifts[option]
            for side in range(sides):
                partial = rest[side]
                for cell in range(count):
                    partial[cell] = 0.0
                for level in range(levels):
                    row = rows - 1 - level if side else level
                    value = values[option, side, level]
                    chance, own = value + offsets[side], offsets[side] * weights[side, level] * value
                    drop = value - values[option, side, min(level + 1, levels - 1)]
                    known, best = later[row, source:], table[row, start:]
                    for cell in range(count):
                        bound = partial[cell] + own + chance * known[cell]
                        best[cell] = bound if bound > best[cell] else best[cell]
                        partial[cell] += own + drop * known[cell]
            if sides == 1:
                continue
            low = values[option, 0, levels - 1] + offsets[0]
            high = values[option, 1, levels - 1] + offsets[1]
            lows, highs = rest[0], rest[1]
            for weighting in range(1, WEIGHTINGS - 1):
                share = weighting / (WEIGHTINGS - 1)
                left, on_left, on_right = between_weightings(weighting, low, high)
                lefts, rights = later[levels - 1 + left, source:], later[levels + left, source:]
                best = table[levels - 1 + weighting, start:]
                for cell in range(count):
                    bound = (1 - share) * lows[cell] + share * highs[cell]
                    bound += on_left * lefts[cell] + on_right * rights[cell]
                    best[cell] = bound if bound > best[cell] else best[cell]


@inlined
def side_bound(
    value: Floats, table: Floats, cell: int, weights: Floats, offsets: Floats, side: int
) -> tuple[float, float]:
    """A bound on a partial design's final value on one side, and that bound without its last partial sum.

    A weighted sum has rows of its own for those last terms. Here the table is transposed: [cell, row].
    """
    rows, levels = table.shape[1], value.shape[1]
    partial = known = 0.0
    for level in range(levels):
        known = table[cell, rows - 1 - level if side else level]
        drop = value[side, level] - value[side, min(level + 1, levels - 1)]
        partial += offsets[side] * weights[side, level] * value[side, level] + drop * known
    return partial + (value[side, levels - 1] + offsets[side]) * known, partial
