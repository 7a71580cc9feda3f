"""Regions of designs: one by itself, several in the rows of arrays, and packed into a subtree of the search layer."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.search.tree import Subtree


class Region(NamedTuple):
    """The designs that keep to `allowed` [slot, component], and in which no chain can exceed its level in `tops`."""

    allowed: Mask
    tops: Ints
    reference: Floats
    """[slot, level]: where the tangent is taken. Any masses give a bound; good ones give a tight one."""
    multipliers: Floats
    """On the budget, and then on each of the constraints' resources. Any that are not negative give a bound."""


class Regions(NamedTuple):
    """A row of each array to a region. The bound of a row that holds none is infinite."""

    bounds: Floats
    allowed: Mask
    tops: Ints
    references: Floats
    multipliers: Floats

    @classmethod
    def unpacked(cls, subtrees: Sequence[Subtree], components: int, spare: int) -> Self:
        """The regions of these subtrees, and then `spare` rows that hold none."""
        states = [(*each.state[:4], each.state[4].reshape(len(each.state[0]), -1)) for each in subtrees]
        bounds, bits, tops, references, multipliers = (
            np.concatenate([*parts, np.zeros((spare, *parts[0].shape[1:]), parts[0].dtype)])
            for parts in zip(*states, strict=True)
        )
        bounds[len(bounds) - spare :] = math.inf
        allowed = np.unpackbits(bits, axis=2, count=components).view(bool)
        return cls(bounds, allowed, tops, references.astype(float), multipliers)

    def packed(self, rows: ArrayLike, *more: NDArray[Any]) -> Subtree:
        """One subtree for these rows, whose state goes on with `more`. Any reference will do, so they are rounded."""
        bounds, allowed, tops, references, multipliers = self.select(rows)
        state = bounds, np.packbits(allowed, axis=2), tops, references.astype(np.float32), multipliers.ravel()
        return Subtree((float(bounds.min()),), state + more)

    def select(self, rows: ArrayLike) -> Self:
        """A copy of these rows."""
        return type(self)(*[array[np.asarray(rows)] for array in self])

    def region(self, row: int) -> Region:
        return Region(self.allowed[row], self.tops[row], self.references[row], self.multipliers[row])
