"""Tables that bound what the remaining subsystems can do with the remaining resources.

The resources are weighed into one amount and counted in whole *cells*, rounding each use down. Both steps only admit
more designs. Write T[k] for the chance that the remaining subsystems meet demand level k, which has the probability
q[k]. For every number of cells, a table has these rows of upper bounds:

- for each side in turn and each level m, on the *partial sum* V[m] = Σ q[k] · T[k] over k <= m;
- with two sides, on several *weighted sums* (1 - t) · low + t · high of the two availabilities, which tell how far a
  partial design can get towards the middle of the front.

Put in front of them a subsystem, or a partial design, with the chances P[k]. Summation by parts gives

    Σ q[k] · P[k] · T[k] over k <= m   =   Σ (P[k] - P[k + 1]) · V[k] over k < m   +   P[m] · V[m].

P falls as the level rises, so no factor is negative, and the bounds on V bound the whole. Where a chance is held less
an offset of 1 (see `Goal`), P · T - 1 = P · (T - 1) + (P - 1), so each level adds its *own* term q[k] · (P[k] - 1).
"""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal

WEIGHTINGS = 9  # Weighting w has t = w / 8.
BLOCK = 256  # Cells worked on at a time: few enough for the processor's first cache.


@inlined
def weighted_row(weighting: int, levels: int) -> int:
    """The first and the last weighted sum are the sides' whole sums. The others come after all partial sums."""
    if weighting == 0:
        return levels - 1
    return 2 * levels - 1 + (weighting if weighting < WEIGHTINGS - 1 else 0)


def last_table(goal: Goal, cells: int) -> Floats:
    """[row, cell]. With no subsystem left, nothing can fail."""
    sums = np.cumsum(goal.weights * (1 - goal.offsets[:, None]), axis=1)
    weighted = np.linspace(sums[0, -1], sums[-1, -1], WEIGHTINGS)[1:-1] if len(goal.sides) > 1 else np.empty(0)
    return np.repeat(np.append(sums, weighted)[:, None], cells, axis=1)


@kernel
def between_weightings(weighting: int, low: float, high: float) -> tuple[int, float, float]:
    """A weighted sum whose sides are multiplied by `low` and `high` has a new t, for which there is no row.

    It is a sum of the two weightings on either side of that t. Returns the left one, and the factor of each.
    """
    share = weighting / (WEIGHTINGS - 1)
    on_low, on_high = (1 - share) * low, share * high
    if on_low + on_high <= 0:
        return 0, 0.0, 0.0
    left = min(int(on_high / (on_low + on_high) * (WEIGHTINGS - 1)), WEIGHTINGS - 2)
    # Solved from the two weights themselves. Their ratio rounds to 1 once the low side is 1e-16 of the high one,
    # and the low side would drop out of the bound. At the first and the last weighting nothing is subtracted here.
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

    That subsystem's options take `shifts` cells and have `values`. Each entry takes the option that is best for it.
    """
    options, sides, levels = values.shape
    earlier = np.empty((2, BLOCK))  # [side, cell]: the formula's terms for k < m, and the own terms so far.
    for block in blocks:
        end = min(block + BLOCK, later.shape[1])
        for option in range(options):
            start = max(block, shifts[option])  # The first cell that the option fits in,
            count, source = end - start, start - shifts[option]  # and the cell that it then leaves.
            if count <= 0 or must_stop(stop):
                continue
            for side in range(sides):
                terms = earlier[side]
                for cell in range(count):
                    terms[cell] = 0.0
                for level in range(levels):
                    value = values[option, side, level]
                    chance, own = value + offsets[side], offsets[side] * weights[side, level] * value
                    drop = value - values[option, side, min(level + 1, levels - 1)]
                    known, best = later[side * levels + level, source:], table[side * levels + level, start:]
                    for cell in range(count):
                        bound = terms[cell] + own + chance * known[cell]
                        best[cell] = bound if bound > best[cell] else best[cell]
                        terms[cell] += own + drop * known[cell]
            if sides == 1:
                continue
            # Only the two sides' last terms, P[m] · V[m], are left. They are bounded together, which is tighter.
            low = values[option, 0, levels - 1] + offsets[0]
            high = values[option, 1, levels - 1] + offsets[1]
            lows, highs = earlier[0], earlier[1]
            for weighting in range(1, WEIGHTINGS - 1):
                share = weighting / (WEIGHTINGS - 1)
                left, on_left, on_right = between_weightings(weighting, low, high)
                lefts = later[weighted_row(left, levels), source:]
                rights = later[weighted_row(left + 1, levels), source:]
                best = table[weighted_row(weighting, levels), start:]
                for cell in range(count):
                    bound = (1 - share) * lows[cell] + share * highs[cell]
                    bound += on_left * lefts[cell] + on_right * rights[cell]
                    best[cell] = bound if bound > best[cell] else best[cell]


@inlined
def side_bound(
    value: Floats, table: Floats, cell: int, weights: Floats, offsets: Floats, side: int
) -> tuple[float, float]:
    """The formula for a partial design at the last level, and the same without its last term.

    Here the table is transposed, [cell, row], as one label reads all the rows of one cell.
    """
    levels = value.shape[1]
    terms = known = 0.0
    for level in range(levels):
        known = table[cell, side * levels + level]
        drop = value[side, level] - value[side, min(level + 1, levels - 1)]
        terms += offsets[side] * weights[side, level] * value[side, level] + drop * known
    return terms + (value[side, levels - 1] + offsets[side]) * known, terms
