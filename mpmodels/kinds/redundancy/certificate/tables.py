"""The bound tables of a certificate, as `validation/certificates/checker/redundancy_bounds.py` defines them."""

from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.kinds.redundancy.certificate.listing import Listing

if TYPE_CHECKING:
    from mpmodels.kinds.redundancy.certificate.passes import Corners

_MOST_ENTRIES = 4 * 10**7


class BoundTables:
    """`tables[depth][node]` has, by row and cell, a bound on the subsystems from `depth` on."""

    def __init__(self, listing: Listing, corners: "Corners", cells: int, limits: Limits) -> None:
        layers, self.rows = listing.diagram.layers, corners.rows
        self._if_failed = (listing.weights * corners.failures[:, None]).ravel()
        self._if_works = self._if_failed - listing.weights.ravel()
        cells = max(1, min(cells, _MOST_ENTRIES // (len(self.rows) * sum(map(len, layers)))))
        self.cell = int(listing.capacities[-1]) // cells + 1
        cells = int(listing.capacities[-1]) // self.cell + 1
        self.tables = [np.full((len(layer), len(self.rows), cells), 2.0) for layer in layers]
        self.tables.append(np.empty((OPEN, len(self.rows), cells)))
        for depth in reversed(range(len(layers))):
            use, failure, success = listing.options(depth)
            shifts = (use[:, -1] // self.cell).tolist()
            for node, children in enumerate(layers[depth][OPEN:].tolist(), OPEN):
                limits.check()
                branches = dict.fromkeys(children, np.zeros_like(failure))
                for child, chances in zip(children, (failure, success), strict=True):
                    branches[child] = branches[child] + chances
                factors = np.stack([self._factors(branches, row) for row in range(len(self.rows))], axis=1)
                later = np.vstack([np.ones(cells), *(self.tables[depth + 1][c] for c in branches if c >= OPEN)])
                table = self.tables[depth][node]
                for factor, shift in zip(factors, shifts, strict=True):
                    if shift < cells:
                        np.minimum(table[:, shift:], factor @ later[:, : cells - shift], out=table[:, shift:])

    def at_root(self) -> float:
        return float(self.tables[0][-1, 0, -1])

    def bounds(self, depth: int, masses: Floats, left: Ints, row: int) -> Floats:
        """A row's bound for partial designs of `depth` subsystems, which have these masses by node and case."""
        factors = self._factors(dict(enumerate(masses.transpose(1, 0, 2))), row)
        known = self.tables[depth][OPEN:, :, left // self.cell].reshape(factors.shape[1] - 1, len(left))
        return factors[:, 0] + np.einsum("ij,ji->i", factors[:, 1:], known)

    def _factors(self, masses: dict[int, Floats], row: int) -> Floats:
        """A column with the part of the row's value that is fixed, and for each open node one for each table row."""
        fixed, columns = np.zeros(len(next(iter(masses.values())))), []
        for node, mass in masses.items():
            rest = mass * self.rows[row]
            if node not in (FAILURE, SUCCESS):
                for other, weights in enumerate(self.rows):
                    share, cases = np.zeros(len(rest)), np.flatnonzero(weights)
                    if other >= row and self.rows[row, cases].all():
                        share = (rest[:, cases] / weights[cases]).min(axis=1)
                        rest = (rest - np.outer(share, weights)).clip(min=0)
                    columns.append(share)
            fixed += rest @ (self._if_failed if node == FAILURE else self._if_works)
        return np.column_stack([fixed, *columns])
