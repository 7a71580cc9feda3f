"""Everything that a pass of the label search reads: each subsystem's options and bound table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import Shortlist
from mpmodels.kinds.redundancy.methods.labels.bounds import BLOCK, fill_earlier_table, last_table
from mpmodels.search.archive import MARGIN
from mpmodels.search.threads import Threads
from mpmodels.systems.search.tables import amount_of

MOST_BYTES = 300_000_000  # Of all tables together.
THREAD_STEPS = 2_000_000  # A smaller part of a table is not worth a thread.


class LabelStage(NamedTuple):
    """A subsystem's options, by rising amount, and what is known of the subsystems after it."""

    subsystem: int
    rows: Ints
    use: Ints
    values: Floats
    amounts: Floats  # the weighed use, in cells
    least_use: Ints  # of the later subsystems, for each resource
    most_use: Ints
    least_amount: float  # of the later subsystems; the table's first cell stands for it
    table: Floats  # [cell, row]


@dataclass(frozen=True)
class LabelPlan:
    goal: Goal
    rates: Floats  # cells for a unit of each resource
    stages: list[LabelStage]
    least_amount: float
    ceilings: Floats  # [cell]: a bound on the first side's value for the whole system

    def least_loss(self) -> float:
        """A bound on the first side's loss, for a goal with one side."""
        value = float(self.ceilings[-1])
        value += MARGIN * abs(value)
        success, failure = (1 + value, -value) if self.goal.offsets[0] else (value, 1 - value)
        return max(0.0, failure / success) if success > 0 else 0.0

    def least_cost(self, capacity: Ints) -> float:
        """A bound on the cost of reaching the floor: it must make up the amount that the other resources cannot."""
        amount = self.least_amount + np.count_nonzero(self.ceilings < self.goal.floors[0])
        return float((amount * (1 - 1e-12) - amount_of(capacity[1:], self.rates[1:])) / self.rates[0])


def make_plan(
    options: list[Shortlist], goal: Goal, prices: Floats, capacity: Ints, cells: int, limits: Limits
) -> LabelPlan | None:
    """A plan that serves any capacity up to the given one; None if no design fits. Raises Stopped."""
    if not all(len(each.rows) for each in options):
        return None
    least_use = np.array([each.use.min(axis=0) for each in options])
    if np.any(least_use.sum(axis=0) > capacity):
        return None
    rates = prices / prices.max()
    spare = _spare(options, rates, capacity)
    if spare < 0:
        return None
    cell_bytes = last_table(goal, 1).nbytes * (len(options) + 2)
    cells = max(1, min(cells, min(MOST_BYTES, limits.bytes_left // 3) // cell_bytes))
    # A power of two keeps whole costs whole, so that with cells enough the tables lose nothing.
    rates = rates * 2.0 ** np.floor(np.log2(cells / max(spare, 1)))
    if len(rates) == 1:
        rates = np.minimum(rates, 1)
    table = last_table(goal, int(_spare(options, rates, capacity)) + 1)
    limits.reserve(cell_bytes * table.shape[1])
    stages, least_amount = [], 0.0
    least, most = np.zeros((2, len(capacity)), np.int64)  # The use of the later subsystems.
    with Threads(limits) as threads:
        for subsystem, rows, use, values in options[::-1]:
            order = np.argsort(use @ rates, kind="stable")
            rows, use, values = rows[order], use[order], values[order]
            stage = LabelStage(subsystem, rows, use, values, use @ rates, least, most, least_amount, table.T.copy())
            stages.append(stage)
            least, most = least + use.min(axis=0), np.minimum(most + use.max(axis=0), capacity)
            table, least_amount = _earlier_table(table, stage, goal, limits, threads), least_amount + stage.amounts[0]
    return LabelPlan(goal, rates, stages[::-1], least_amount, table[goal.weights.shape[1] - 1])


def _earlier_table(later: Floats, stage: LabelStage, goal: Goal, limits: Limits, threads: Threads) -> Floats:
    """The table with one more subsystem. Its cells are independent, so the threads take blocks of them in turn."""
    table, cells = np.full(later.shape, -np.inf), later.shape[1]
    shifts = np.minimum(stage.amounts - stage.amounts[0], cells).astype(np.int64)
    parts = max(1, min(limits.workers, table.size * len(shifts) // THREAD_STEPS))
    given = (later, shifts, stage.values, goal.weights, goal.offsets, limits.flag)
    calls = [(table, np.arange(part * BLOCK, cells, parts * BLOCK), *given) for part in range(parts)]
    threads.map(fill_earlier_table, calls, brief=True)
    limits.check()
    return table


def _spare(options: list[Shortlist], rates: Floats, capacity: Ints) -> float:
    """How much can be spent beyond the least that each subsystem takes."""
    amounts = [each.use @ rates for each in options]
    most = sum(float(each.max()) for each in amounts) * (1 + 1e-12) + 1e-6
    return min(amount_of(capacity, rates), most) - sum(float(each.min()) for each in amounts)
