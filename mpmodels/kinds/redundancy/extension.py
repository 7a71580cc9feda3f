"""The inner loop of the label search: every label with every option, kept if its bounds reach a corner."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.bounds import BLENDS, between_blends, reach
from mpmodels.kinds.redundancy.plan import Stage

RUN = 16  # Neighbouring corners that are first tested as one.


class Corners(NamedTuple):
    """Corners as [corner, blend], with the least of each blend in each run of them and in all."""

    each: Floats
    runs: Floats
    least: Floats


def blended(corners: Floats) -> Corners:
    shares = np.linspace(0, 1, BLENDS)
    each = corners[:, :1] * (1 - shares) + corners[:, -1:] * shares
    return Corners(each, np.minimum.reduceat(each, np.arange(0, len(each), RUN)), each.min(axis=0))


class Candidates(NamedTuple):
    """Room for children. A child's *promise* is how far its bounds exceed the corner that they exceed the most."""

    pairs: Ints  # [child, (parent, option)]
    promise: Floats


@kernel
def extend(
    stage: Stage,
    values: Floats,
    left: Ints,
    spare: Floats,
    weights: Floats,
    offsets: Floats,
    corners: Corners,
    least_promise: float,
    found: Candidates,
    count: int,
    parent: int,
    stop: Flag,
) -> tuple[int, int]:
    """Adds children from `parent` on, until `found` is full. Returns their new count and the next parent.

    A parent leaves `left` of each resource and the amount `spare` for this subsystem and the cells of the table.
    """
    sides, levels = weights.shape
    table, options, uses, amounts, least = stage.table, stage.values, stage.use, stage.amounts, corners.least
    value, bounds, partial = np.empty((sides, levels)), np.empty(BLENDS), np.empty(2)
    while parent < len(values) and count + len(amounts) <= len(found.pairs) and not must_stop(stop):
        for option in range(len(amounts)):
            if amounts[option] > spare[parent]:
                break
            cell = int(min(spare[parent] - amounts[option], len(table) - 1))
            alive = True
            for resource in range(left.shape[1]):
                alive &= uses[option, resource] <= left[parent, resource]
            for side in range(sides):
                if alive:
                    for level in range(levels):
                        own, offset = values[parent, side, level], offsets[side]
                        value[side, level] = (own + offset) * options[option, side, level] + offset * own
                    end = side * (BLENDS - 1)
                    bounds[end], partial[side] = reach(value, table, cell, weights, offsets, side)
                    alive = bounds[end] - least[end] >= least_promise
            if not alive:
                continue
            promise = bounds[0] - least[0]
            if sides > 1:
                low, high = value[0, levels - 1] + offsets[0], value[1, levels - 1] + offsets[1]
                for blend in range(1, BLENDS - 1):
                    row, on_left, on_right = between_blends(blend, low, high)
                    share = blend / (BLENDS - 1)
                    bounds[blend] = (1 - share) * partial[0] + share * partial[1]
                    bounds[blend] += on_left * table[cell, levels - 1 + row] + on_right * table[cell, levels + row]
                    alive &= bounds[blend] - least[blend] >= least_promise
                promise = _promise(bounds, corners.each, corners.runs, least_promise) if alive else -1.0
            if promise >= least_promise:
                found.pairs[count, 0], found.pairs[count, 1], found.promise[count] = parent, option, promise
                count += 1
        parent += 1
    return count, parent


@inlined
def _promise(bounds: Floats, corners: Floats, runs: Floats, least: float) -> float:
    """Exact if it is `least` or more."""
    best = -1.0
    for run in range(len(runs)):
        if _excess(bounds, runs, run) >= max(best, least):
            for corner in range(run * RUN, min(run * RUN + RUN, len(corners))):
                best = max(best, _excess(bounds, corners, corner))
    return best


@inlined
def _excess(bounds: Floats, corners: Floats, corner: int) -> float:
    excess = np.inf
    for blend in range(BLENDS):
        excess = min(excess, bounds[blend] - corners[corner, blend])
    return excess
