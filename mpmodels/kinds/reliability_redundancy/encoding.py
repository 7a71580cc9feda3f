"""Variables for a general-purpose optimiser: a whole count for each subsystem, then each reliability that is free."""

from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.encoding import Encoding, nearest_whole
from mpmodels.kinds.reliability_redundancy.evaluation import to_rows

if TYPE_CHECKING:
    from mpmodels.kinds.reliability_redundancy.kind import ReliabilityRedundancyKind


class ReliabilityRedundancyEncoding(Encoding):
    def __init__(self, kind: "ReliabilityRedundancyKind") -> None:
        self._allocation = allocation = kind.allocation
        self._free = free = allocation.lowest < allocation.highest
        super().__init__(
            np.concatenate([allocation.max_counts, allocation.highest[free]]),
            np.concatenate([allocation.min_counts, allocation.lowest[free]]),
            np.arange(allocation.size + free.sum()) >= allocation.size,
        )

    def nearest_rows(self, variables: Floats) -> Rows:
        allocation = self._allocation
        counts = nearest_whole(variables[:, : allocation.size], allocation.min_counts, allocation.max_counts)
        reliabilities = np.tile(allocation.lowest, (len(variables), 1))
        reliabilities[:, self._free] = variables[:, allocation.size :]
        return to_rows(counts, np.clip(reliabilities, allocation.lowest, allocation.highest))

    def rows(self, genes: Rows) -> Rows:
        return self.nearest_rows(genes.astype(float))

    def excess(self, rows: Rows) -> Floats:
        return self._allocation.excess(rows, list(self._allocation.problem.limits))
