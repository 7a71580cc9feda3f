"""The bound tables of a certificate.

The checker computes the same (`checker/passes.py`). The writer must know what it will find, so as to keep
open exactly the partial designs that it cannot close.

A design's *value* in a case is its chance of failure, or minus that of success, so less is better. A *row* gives each
case a weight. For each node, row and number of cells of the last constraint, a table holds a number that the weighted
value of no choice for the later parts goes below.

A part, or a partial design, passes a different mass to a node in each case. That changes the row's weights, and
there is a table only for the rows themselves. So the new weights are written as a sum of rows, whose bounds add up.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN

ANY_VALUE = 2.0  # No design's value is as much.
_MOST_ENTRIES = 4 * 10**7


class Corners(NamedTuple):
    """The corners of one pass. Each side counts `failures` or else minus successes, and `thresholds` are so counted."""

    numbers: list[int]
    failures: Mask
    thresholds: Floats  # By corner and side.
    rows: Floats  # By row and case.


class Choices(ABC):
    """The parts in the diagram's order, each known by its *depth* in that order, and the proof's constraints."""

    layers: list[Ints]  # As `Diagram.layer` gives them.
    root: int  # In the first layer.
    weights: Floats  # The probability of each case, by side.
    capacities: Ints
    prices: dict[Any, float]
    most_masses = np.inf  # In one layer of a pass, which holds one for each partial design, node and case.

    @abstractmethod
    def set_prices(self, prices: dict[Any, float]) -> None:
        """Weigh each resource's share of its limit. The weighted sum is the last constraint, which the tables use."""

    @abstractmethod
    def options(self, depth: int) -> tuple[Ints, Floats]:
        """Each option's use of the constraints, and its chances by level and case."""

    def is_beyond_cap(self, depth: int, options: Ints) -> Any:
        """Which of these options stand for all that are not listed."""
        return np.zeros(len(options), bool)


class BoundTables:
    """`tables[depth][node]` has, by row and cell, a bound on the parts from `depth` on. Raises Stopped."""

    def __init__(self, choices: Choices, corners: Corners, cells: int, limits: Limits) -> None:
        layers, self.rows = choices.layers, corners.rows
        # The value of each case, times its probability, once the system is known to fail or to work.
        self._if_failed = (choices.weights * corners.failures[:, None]).ravel()
        self._if_works = self._if_failed - choices.weights.ravel()
        entries_a_cell, capacity = len(self.rows) * sum(map(len, layers)), max(0, int(choices.capacities[-1]))
        self.cell = capacity // max(1, min(cells, _MOST_ENTRIES // entries_a_cell)) + 1
        cells = capacity // self.cell + 1
        limits.reserve(8 * entries_a_cell * cells)
        # Where no option fits there is no design, and any bound holds.
        self.tables = [np.full((len(layer), len(self.rows), cells), ANY_VALUE) for layer in layers]
        self.tables.append(np.empty((OPEN, len(self.rows), cells)))
        for depth in reversed(range(len(layers))):
            use, chances = choices.options(depth)
            for node, children in enumerate(layers[depth][OPEN:].tolist(), OPEN):
                limits.check()
                masses: dict[int, Floats] = {}
                for child, chance in zip(children, chances.swapaxes(0, 1), strict=False):
                    masses[child] = masses.get(child, 0) + chance
                self._fill(depth, node, masses, use[:, -1] // self.cell)

    def at_root(self) -> float:
        return float(self.tables[0][-1, 0, -1])

    def bounds(self, depth: int, masses: Floats, left: Ints, row: int) -> Floats:
        """A row's bound for partial designs of `depth` parts, which have these masses by node and case."""
        factors = self._factors(dict(enumerate(masses.transpose(1, 0, 2))), row)
        known = self.tables[depth][OPEN:, :, left // self.cell].reshape(factors.shape[1] - 1, len(left))
        return factors[:, 0] + np.einsum("ij,ji->i", factors[:, 1:], known)

    def _fill(self, depth: int, node: int, masses: dict[int, Floats], cells_taken: Ints) -> None:
        """One node's table, from the masses that each option passes to its children, by option and case.

        Each entry takes the option that is best for it. No real design can do better, as it must take one for all.
        """
        table = self.tables[depth][node]
        cells = table.shape[1]
        later = np.vstack([np.ones(cells), *(self.tables[depth + 1][child] for child in masses if child >= OPEN)])
        by_option = np.stack([self._factors(masses, row) for row in range(len(self.rows))], axis=1)
        for factors, taken in zip(by_option, cells_taken.tolist(), strict=True):
            if taken < cells:
                np.minimum(table[:, taken:], factors @ later[:, : cells - taken], out=table[:, taken:])

    def _factors(self, masses: dict[int, Floats], row: int) -> Floats:
        """A row's bound as a constant, in the first column, and then a factor for each open node and each table row."""
        constant, columns = np.zeros(len(next(iter(masses.values())))), []
        for node, mass in masses.items():
            weights = mass * self.rows[row]
            if node >= OPEN:
                shares, weights = self._as_rows(weights, row)
                columns += shares
            # At a terminal the value is known. Elsewhere, weight that no row has taken counts at the best value.
            constant += weights @ (self._if_failed if node == FAILURE else self._if_works)
        return np.column_stack([constant, *columns])

    def _as_rows(self, weights: Floats, row: int) -> tuple[list[Floats], Floats]:
        """How much of each table row these weights hold, and what is left of them.

        It takes as much as it can of the row that they came from, and then of each later one, as the checker does.
        """
        shares = [np.zeros(len(weights))] * len(self.rows)
        for other in range(row, len(self.rows)):
            cases = np.flatnonzero(self.rows[other])
            if self.rows[row, cases].all():  # Otherwise it has a case in which there is no weight to take.
                shares[other] = (weights[:, cases] / self.rows[other, cases]).min(axis=1)
                weights = (weights - np.outer(shares[other], self.rows[other])).clip(min=0)
        return shares, weights
