"""What designs cost: exactly for one design, and in floats for many."""

import operator
from collections.abc import Iterable, Sequence
from decimal import MAX_PREC, Context, Decimal, localcontext

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.resources import Resources
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem


class LineCosts:
    """A design's cost sums, over the edges, the length times the price of the edge's line.

    `resources` are the instance's constraints, which a design must keep as it must the budget.
    """

    def __init__(self, problem: LineAssignmentProblem, resources: Resources) -> None:
        self.resources = resources
        self._exact_prices = [line.cost for line in problem.lines]
        self._exact_lengths = problem.network.lengths
        self.budget = problem.budget
        self.prices: Floats = np.array(self._exact_prices, dtype=float)
        self.lengths: Floats = np.array(self._exact_lengths, dtype=float)
        # Sorted as exact numbers, since two that differ may be the same float.
        self.cheapest_lines = sorted(range(len(self.prices)), key=self._exact_prices.__getitem__)
        self.longest_edges = sorted(range(len(self.lengths)), key=self._exact_lengths.__getitem__, reverse=True)

    def exact(self, row: Sequence[int]) -> Decimal:
        return _total((self._exact_prices[line] for line in row), self._exact_lengths)

    @property
    def least(self) -> Decimal:
        """No design costs less than the cheapest lines, with the cheapest of them on the longest edge."""
        return _total(sorted(self._exact_prices), sorted(self._exact_lengths, reverse=True))

    def of_permitted(self, rows: Rows) -> Floats:
        """Each design's cost, or NaN if it is over the budget or breaks a constraint."""
        return (
            np.where(self.resources.keeps(rows), self.of_rows(rows), np.nan) if self.resources else self.of_rows(rows)
        )

    def of_rows(self, rows: Rows) -> Floats:
        """Each design's cost, or NaN if it is over the budget."""
        costs = self.prices[rows] @ self.lengths
        if self.budget is not None:
            over = costs > float(self.budget)
            for index in np.flatnonzero(np.isclose(costs, float(self.budget), rtol=NOISE, atol=0)):
                over[index] = self.exact(rows[index].tolist()) > self.budget  # It is too close for floats to tell.
            costs[over] = np.nan
        return costs


def _total(prices: Iterable[Decimal], lengths: Iterable[Decimal]) -> Decimal:
    with localcontext(Context(prec=MAX_PREC)):  # Sums and products are then exact.
        return sum(map(operator.mul, prices, lengths), Decimal(0))
