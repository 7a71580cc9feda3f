"""Constraints as a search sees them: each is one more resource, whose use may be negative.

Every bound of the problem without constraints still holds. What changes is dominance and symmetry: an option may
replace another only if it uses no more of every such resource, and twins must use the same of all.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.numbers import Exact, common_unit

Amounts = Mapping[int | None, Exact]  # What each column adds to a term. None stands for a constant.
_MOST_BITS = 36  # Of a use, which leaves room for counts and their sums within 64 bits.
_AMPLE = 2**62


class Resources:
    """Whole numbers such that a design keeps the constraints if `exact_use @ columns <= exact_capacity`.

    The columns are the kind's own numbers for a design, and are never negative: how often it holds each option, say.
    `amounts` says what each adds to a term. A row is itself the columns or, given `starts`, its entry i picks the one
    column `starts[i] + row[i]`. An equality is two resources.

    `use[resource, column]` and `capacity` are the same in 64 bits, for kernels. Unless `is_exact` they are rounded
    down, and then still prove that a design breaks a constraint, but neither that it keeps them nor that two uses are
    equal. For dominance and symmetry, `ranks` orders each resource's uses exactly.
    """

    def __init__(
        self,
        comparisons: Sequence[Comparison],
        amounts: Callable[[Term], Amounts],
        columns: int,
        starts: Ints | None = None,
    ) -> None:
        self.starts = starts
        self.sources: list[Comparison] = []  # By resource.
        uses, capacities = [], []
        for comparison in comparisons:
            total: dict[int | None, Fraction] = {}
            for term, factor in comparison.terms.items():
                for column, amount in amounts(term).items():
                    total[column] = total.get(column, 0) + factor * Fraction(amount)
            constant = total.pop(None, 0)
            unit, use = common_unit(total.values()), np.zeros(columns, object)
            for column, amount in total.items():
                use[column] = int(amount / unit)
            for sign, side in ((1, comparison.high), (-1, comparison.low)):
                if side is not None:
                    self.sources.append(comparison)
                    uses.append(sign * use)
                    capacities.append(math.floor(sign * (side - constant) / unit))
        self.exact_use: NDArray[Any] = np.array(uses, object).reshape(len(uses), columns)
        self.exact_capacity: NDArray[Any] = np.array(capacities, object)
        shifts = np.array([max(0, max(map(abs, use), default=0).bit_length() - _MOST_BITS) for use in uses], object)
        self.is_exact = not any(shifts)
        self.use: Ints = (self.exact_use >> shifts[:, None]).astype(np.int64)
        self.capacity: Ints = np.clip(self.exact_capacity >> shifts, -_AMPLE, _AMPLE).astype(np.int64)
        ranks = [np.unique(use, return_inverse=True)[1] for use in uses]
        self.ranks: Ints = np.array(ranks, np.int64).reshape(self.use.shape)

    def __len__(self) -> int:
        return len(self.sources)

    def keeps(self, rows: Rows) -> Mask:
        """For each design, whether it keeps every constraint."""
        return np.asarray(~(self._over(rows) > 0).any(axis=1))

    def broken(self, row: Rows) -> str | None:
        """The reason, if the design breaks a constraint."""
        over = self._over(np.asarray(row)[None])[0] if self.sources else []
        return next((source.reason for source, by in zip(self.sources, over, strict=True) if by > 0), None)

    def excess(self, rows: Rows) -> Floats:
        """For each design, how far it is over all capacities, each counted in its resource's greatest use."""
        units = np.abs(self.use if self.is_exact else self.exact_use).max(axis=1, initial=1)
        return (np.clip(self._over(rows), 0, units * 2**20) / units).sum(axis=1).astype(float)

    def _over(self, rows: Rows) -> NDArray[Any]:
        """[design, resource]: by how much the capacity is exceeded, exactly."""
        fits = self.is_exact and (self.starts is not None or np.abs(rows).sum(axis=1).max(initial=0) < 2**25)
        use, capacity = (self.use, self.capacity) if fits else (self.exact_use, self.exact_capacity)
        return (rows @ use.T if self.starts is None else use.T[rows + self.starts].sum(axis=1)) - capacity
