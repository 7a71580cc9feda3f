"""The universal generating function of components in parallel, kept sparse.

A function is a pair of arrays: ascending performance levels, and their probabilities with one
column for each *side* (the low and the high extreme distribution, or the only one).
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop

DENSE = 4  # Levels for each term of a product, up to which tallying beats merging.


class Performances(NamedTuple):
    """Every version's distribution and the levels that its subsystem must meet, on one scale of whole numbers."""

    starts: Ints  # Version v has the states starts[v] to starts[v + 1] - 1.
    levels: Ints
    probabilities: Floats  # [state, side]
    demands: Ints  # [version, demand level], ascending
    standby_starts: Ints  # Likewise its rows of `standby`, of which an active version has none.
    standby: Floats  # [row, (failure, success)] for 1, 2 ... components in cold standby; the last row serves for more.


@kernel
def no_components(performances: Performances) -> tuple[Ints, Floats]:
    return np.zeros(1, np.int64), np.ones((1, performances.probabilities.shape[1]))


@kernel
def add_component(levels: Ints, masses: Floats, performances: Performances, version: int) -> tuple[Ints, Floats]:
    """Multiplies by a version's function: the sum of one shifted copy for each of its states.

    Performance beyond the greatest demand is worth no more, so it is collected at that level.
    """
    first, end = performances.starts[version], performances.starts[version + 1]
    shifts, chances = performances.levels[first:end], performances.probabilities[first:end]
    top = performances.demands[version, -1]
    if top < DENSE * len(levels) * len(shifts):
        return _tallied(levels, masses, shifts, chances, top)
    return _merged(levels, masses, shifts, chances, top)


@kernel
def in_standby(performances: Performances, version: int, count: int) -> tuple[Ints, Floats]:
    """The function of `count` components in cold standby, which act as one component with two states."""
    row = min(performances.standby_starts[version] + count, performances.standby_starts[version + 1]) - 1
    levels, masses = np.zeros(2, np.int64), np.empty((2, performances.probabilities.shape[1]))
    levels[1] = performances.levels[performances.starts[version + 1] - 1]
    for side in range(masses.shape[1]):
        masses[0, side], masses[1, side] = performances.standby[row, 0], performances.standby[row, 1]
    return levels, masses


@inlined
def _tallied(levels: Ints, masses: Floats, shifts: Ints, chances: Floats, top: int) -> tuple[Ints, Floats]:
    """With a slot for every level, which is the faster way when many of them occur."""
    sums, summed, high = np.empty(top + 1, np.int64), np.zeros((top + 1, masses.shape[1])), masses.shape[1] - 1
    for state in range(len(shifts)):
        for term in range(len(levels)):
            level = np.uint64(min(levels[term] + shifts[state], top))
            summed[level, 0] += masses[term, 0] * chances[state, 0]
            if high:
                summed[level, 1] += masses[term, 1] * chances[state, 1]
    count = 0
    for slot in range(top + 1):
        sums[count], summed[count, 0], summed[count, high] = slot, summed[slot, 0], summed[slot, high]
        count += summed[count, 0] + summed[count, high] > 0
    return sums[:count], summed[:count]


@inlined
def _merged(levels: Ints, masses: Floats, shifts: Ints, chances: Floats, top: int) -> tuple[Ints, Floats]:
    terms = len(levels) * len(shifts)
    sums, summed = np.empty(terms, np.int64), np.zeros((terms, masses.shape[1]))
    cursors = np.zeros(len(shifts), np.int64)
    last = -1
    for _ in range(terms):
        state, least = 0, top + 1
        for other in range(len(shifts)):
            if cursors[other] < len(levels) and min(levels[cursors[other]] + shifts[other], top) < least:
                state, least = other, min(levels[cursors[other]] + shifts[other], top)
        if last < 0 or sums[last] != least:
            last += 1
            sums[last] = least
        for side in range(masses.shape[1]):
            summed[last, side] += masses[cursors[state], side] * chances[state, side]
        cursors[state] += 1
    return sums[: last + 1], summed[: last + 1]


@kernel
def split_at_demands(levels: Ints, masses: Floats, demands: Ints, success: Floats, failure: Floats) -> None:
    """Fills in [side, demand level] the chance of meeting the level and of falling short.

    Each is summed on its own, so that whichever is tiny keeps its digits.
    """
    for side in range(masses.shape[1]):
        term, total = 0, 0.0
        for k in range(len(demands)):
            while term < len(levels) and levels[term] < demands[k]:
                total += masses[term, side]
                term += 1
            failure[side, k] = total
        term, total = len(levels) - 1, 0.0
        for k in range(len(demands) - 1, -1, -1):
            while term >= 0 and levels[term] >= demands[k]:
                total += masses[term, side]
                term -= 1
            # The masses miss 1 by their rounding, which would add up over many components.
            whole = total + failure[side, k]
            success[side, k], failure[side, k] = total / whole, failure[side, k] / whole


@kernel
def series_chances(performances: Performances, starts: Ints, counts: Ints, stop: Flag) -> tuple[Floats, Floats]:
    """Success and failure, [row, side, demand level], of adjacent subsystems in series.

    `starts` holds each subsystem's first version and the end of the last; `counts` has a column for each version.
    """
    shape = (performances.probabilities.shape[1], performances.demands.shape[1])
    success, failure = np.ones((len(counts), *shape)), np.zeros((len(counts), *shape))
    met, short, empty = np.empty(shape), np.empty(shape), no_components(performances)
    for row in range(len(counts)):
        for subsystem in range(len(starts) - 1):
            levels, masses = empty
            for version in range(starts[subsystem], starts[subsystem + 1]):
                count = counts[row, version - starts[0]]
                if count and performances.standby_starts[version + 1] > performances.standby_starts[version]:
                    levels, masses = in_standby(performances, version, count)
                    continue
                for _ in range(count):
                    if must_stop(stop):
                        return success, failure
                    levels, masses = add_component(levels, masses, performances, version)
            split_at_demands(levels, masses, performances.demands[starts[subsystem]], met, short)
            for side in range(shape[0]):
                for k in range(shape[1]):
                    failure[row, side, k] += success[row, side, k] * short[side, k]
                    success[row, side, k] *= met[side, k]
    return success, failure
