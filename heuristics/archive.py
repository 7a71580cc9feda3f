"""Every non-dominated design that a run has evaluated."""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Rows


class Archive:
    """The first design found at each point. Points that only noise separates are merged later, in the result."""

    def __init__(self, objectives: int) -> None:
        self.rows: list[Rows] = []
        self._points = np.empty((objectives, 0))  # An objective a row, so that comparisons run along the archive.

    def add(self, rows: Rows, points: NDArray[np.float64]) -> list[int]:
        """Offer designs in turn (a point of NaN is infeasible), and return the indices of those that entered."""
        if len(points) == 1 == len(self._points) and self.rows and not points[0, 0] < self._points[0, 0]:
            return []  # A steady-state algorithm comes here for every design, so it is spared the arrays below.
        entered: list[int] = []
        for index in np.flatnonzero(~self._covers(points) & ~np.isnan(points[:, 0])).tolist():
            if entered and self._covers(points[index : index + 1])[0]:
                continue
            point = points[index][:, None]
            kept = (self._points < point).any(axis=0)
            self.rows = [row for row, keep in zip(self.rows, kept.tolist(), strict=True) if keep]
            self.rows.append(rows[index].copy())
            self._points = np.hstack([self._points[:, kept], point])
            entered.append(index)
        return entered

    def _covers(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """For each point, whether some member is no worse in every objective."""
        no_worse = np.ones((len(points), len(self.rows)), dtype=bool)
        for ours, theirs in zip(self._points, points.T, strict=True):
            no_worse &= ours <= theirs[:, None]
        return np.asarray(no_worse.any(axis=1))
