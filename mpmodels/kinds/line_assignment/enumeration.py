"""Every assignment of distinct lines, evaluated a batch at a time: the ground truth."""

import itertools
from collections.abc import Iterator

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.core.fronts import front_indices
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.line_assignment.compiled import Compiled

_DESIGNS_AT_ONCE = 2**14
_NODE_VISITS_AT_ONCE = 2**25  # A batch then takes a fraction of a second, however large the diagram.


class Archive:
    """The feasible designs that no other one offered dominates: the first of each point, or all with `ties`."""

    def __init__(self, compiled: Compiled, ties: bool) -> None:
        self.compiled, self.ties = compiled, ties
        self.rows = np.empty((0, len(compiled.lengths)), dtype=np.int64)
        self._losses = np.empty((0, len(compiled.views)))

    def offer(self, batch: Rows) -> None:
        fresh = self.compiled.losses(batch)
        feasible = ~np.isnan(fresh[:, -1])
        rows, losses = np.vstack([self.rows, batch[feasible]]), np.vstack([self._losses, fresh[feasible]])
        kept = front_indices(losses, ties=self.ties)
        kept = kept[np.unique(rows[kept], axis=0, return_index=True)[1]]  # A design may be offered twice.
        self.rows, self._losses = rows[kept], losses[kept]


def enumerate_front(compiled: Compiled, limits: Limits, all_ties: bool) -> tuple[Rows, bool]:
    """The non-dominated designs, and whether every design was seen."""
    archive, seen = Archive(compiled, all_ties), 0
    for batch in _assignments(compiled):
        if limits.reached():
            return archive.rows, False
        archive.offer(batch)
        seen += len(batch)
        progress(f"{seen:,} designs seen, {len(archive.rows):,} not dominated")
    return archive.rows, True


def _assignments(compiled: Compiled) -> Iterator[Rows]:
    visits = compiled.diagram.children.size * len(compiled.views)
    size = min(_DESIGNS_AT_ONCE, 1 + _NODE_VISITS_AT_ONCE // visits)
    assignments = itertools.permutations(range(len(compiled.prices)), len(compiled.lengths))
    while batch := list(itertools.islice(assignments, size)):
        yield np.array(batch, dtype=np.int64)
