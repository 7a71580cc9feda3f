"""A system's designs as an optimiser's variables."""

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.limits import Limits
from mpmodels.kinds.encoding import Encoding, nearest_whole, share_over
from mpmodels.kinds.system.kind import SystemKind


class SystemEncoding(Encoding):
    """A whole variable for each part: the number of its option."""

    def __init__(self, kind: SystemKind) -> None:
        super().__init__(kind.system.counts - 1)
        self._system = kind.system

    def nearest_rows(self, variables: Floats) -> Rows:
        return nearest_whole(variables, self.lowest, self.highest)

    def excess(self, rows: Rows) -> Floats:
        """Over the limits and the stocks, and short of a required reliability."""
        tables, most = self._system.tables(limits := Limits()), self._system.values.most_losses
        losses = (
            tables.losses(rows, limits).clip(max=MOST_LOSS) if np.isfinite(most).any() else np.zeros((1, len(most)))
        )
        return tables.resources.excess(rows) + share_over(losses, most).sum(axis=1)
