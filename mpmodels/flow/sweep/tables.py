"""States as tables: for each cut of the frontier, how much the future must still add to it.

By max-flow min-cut the demand is met when every cut reaches it. An entry is the demand less the least
that the parts so far add to any cut that divides the frontier that way, or zero if that is enough.
"""

from functools import cached_property

import numpy as np

from mpmodels.core.arrays import Floats, Words
from mpmodels.core.kernels import kernel
from mpmodels.flow.sweep.frontier import AFTER, BEFORE, DURING, Frontier
from mpmodels.flow.sweep.futures import add_shortfall_chances, step_masks
from mpmodels.flow.sweep.machine import lowest_bit
from mpmodels.flow.sweep.planes import WORD_SLOTS, expand_tables
from mpmodels.flow.sweep.states import Children

# The bounds on a table's chance to fail tell sizes of need apart by grades: as many as fit in so many numbers.
MOST_GRADES = 32
MOST_BOUNDS = 1 << 21
FEWEST_GRADES = 3
# From this many slots on, narrower networks may well give better bounds.
WIDE = 10


def _words(slots: int) -> int:
    return 1 << max(slots - WORD_SLOTS, 0)


class Tables:
    """The `StateEncoding` for any network and demand."""

    def __init__(self, frontier: Frontier, demand: int) -> None:
        self.parts = frontier.parts
        self.is_wide = frontier.width >= WIDE
        self._steps = frontier.steps
        self._demand = demand
        self._planes = demand.bit_length()
        self._plans = []
        after = np.zeros((1, 2), np.int64)
        for part, step in zip(self.parts[::-1], self._steps[::-1], strict=True):
            widths = step.tolist()
            before = np.empty((1 << widths[BEFORE], 2), np.int64)
            before.fill(demand)
            masks = np.zeros((2, _words(widths[DURING])), np.uint64)
            range_ = np.zeros((2, self._planes, _words(widths[AFTER])), np.uint64)
            step_masks(step, part.levels[0], part.levels[-1], after, before, masks, range_)
            self._plans.append((step, np.array(part.levels, np.int64), masks, range_))
            after = before
        self._plans.reverse()

    def first(self) -> Words:
        return np.array([self._demand >> plane & 1 for plane in range(self._planes)], np.uint64)

    def words(self, step: int) -> int:
        return self.range_after(step).size // 2

    def range_after(self, step: int) -> Words:
        """The least and the most that the parts after this step can add to each cut, as two tables."""
        return self._plans[step][3]

    def expand(self, step: int, rows: Words) -> Children:
        shape = (len(self.parts[step].levels), len(rows))
        keys, fates = np.empty((self.words(step), *shape), np.uint64), np.empty(shape, np.uint8)
        expand_tables(rows, *self._plans[step], keys, fates)
        return Children(keys, fates)

    def failure_bounds(self, step: int, rows: Words) -> tuple[Floats, Floats]:
        grade, shortfalls = self._shortfalls
        low, high = np.empty(len(rows)), np.empty(len(rows))
        _bound_tables(rows, self._planes, grade, shortfalls[step], low, high)
        return low, high

    @cached_property
    def _shortfalls(self) -> tuple[int, list[Floats]]:
        """The size of a grade, and before each step the bounds [cut, need in grades, (low, high)]."""
        cuts = int((1 << self._steps[:, BEFORE]).sum())
        grades = min(self._demand, MOST_GRADES, max(MOST_BOUNDS // (2 * cuts) - 1, FEWEST_GRADES))
        grade = -(-self._demand // grades)
        after = np.ones((1, grades + 1, 2))
        after[:, 0] = 0
        shortfalls = []
        for part, step in zip(self.parts[::-1], self._steps[::-1], strict=True):
            before = np.zeros((1 << step[BEFORE], grades + 1, 2))
            for level, chance in zip(part.levels, part.chances, strict=True):
                rounded = np.array([-(-level // grade), level // grade])
                add_shortfall_chances(step, rounded, chance, after, before, np.zeros(before.shape))
            shortfalls.append(before)
            after = before
        return grade, shortfalls[::-1]


@kernel
def _bound_tables(rows: Words, planes: int, grade: int, shortfalls: Floats, low: Floats, high: Floats) -> None:
    """A table fails if any of its needs is not met: take the likeliest, and the sum of all."""
    words = max(len(shortfalls) >> WORD_SLOTS, 1)
    for table in range(len(rows)):
        likeliest = total = 0.0
        for word in range(words):
            needy = np.uint64(0)
            for plane in range(planes):
                needy |= rows[table, plane * words + word]
            while needy:
                bit = lowest_bit(needy)
                needy &= needy - np.uint64(1)
                need = 0
                for plane in range(planes):
                    need |= (np.int64(rows[table, plane * words + word]) >> bit & 1) << plane
                down = up = need
                if grade > 1:
                    down, up = need // grade, (need + grade - 1) // grade
                likeliest = max(likeliest, shortfalls[64 * word + bit, down, 0])
                total += shortfalls[64 * word + bit, up, 1]
        low[table], high[table] = likeliest, total
