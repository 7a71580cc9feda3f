"""Every design in turn: the ground truth. It passes over only those that have already run out of a stock."""

from collections.abc import Iterator

import numpy as np

from mpmodels.core.arrays import Ints, Rows
from mpmodels.kinds.system.compiled import Tables
from mpmodels.search.runner import ExactRun

_ROWS_AT_ONCE = 4096


def prove(tables: Tables, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    system, resources = tables.system, tables.resources
    stocks = [index for index, source in enumerate(resources.sources) if any(source is s for s in system.stocks)]
    use, capacity = resources.use[stocks].T, resources.capacity[stocks]

    def longer(rows: Rows, used: Ints) -> Iterator[tuple[Rows, Ints]]:
        count, start = system.counts[rows.shape[1]], system.starts[rows.shape[1]]
        for first in range(0, len(rows) * count, _ROWS_AT_ONCE):
            parents, options = np.divmod(np.arange(first, min(first + _ROWS_AT_ONCE, len(rows) * count)), count)
            fits = ((totals := used[parents] + use[start + options]) <= capacity).all(axis=1)
            yield np.column_stack([rows[parents], options])[fits], totals[fits]

    stack = [longer(np.empty((1, 0), np.int64), np.zeros((1, len(stocks)), np.int64))]
    while stack:
        run.check()
        if (found := next(stack[-1], None)) is None:
            stack.pop()
        elif len(stack) < len(system.parts):
            stack.append(longer(*found))
        else:
            run.archive.offer_many(*tables.points(found[0], run.limits))
