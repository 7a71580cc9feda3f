"""Encodings: how a general-purpose optimiser, which knows only variables and their ranges, expresses designs.

A kind that wants its own encoding has a module `encoding.py` with a class named after it, such as `RoutingEncoding`.
A kind without one gets `AssignmentEncoding` if its designs place distinct options, and `RangeEncoding` otherwise.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpmodels import kinds
from mpmodels.core.arrays import Floats, Mask, Rows
from mpmodels.kinds.assignments import EMPTY, AssignmentKind
from mpmodels.kinds.protocol import DesignKind

_SAMPLE = 1000  # Random designs from which a default encoding learns its ranges.


class Encoding(ABC):
    """The variables of one instance. A subclass is made from the kind alone, and passes their ranges on.

    Args:
        highest: The greatest value of each variable.
        lowest: The least value of each variable, or of all.
        is_real: For each variable, or for all, whether it takes real values and not only whole ones.
    """

    def __init__(self, highest: ArrayLike, lowest: ArrayLike = 0, is_real: ArrayLike = False) -> None:
        self.highest = np.asarray(highest)
        self.lowest = np.broadcast_to(lowest, self.highest.shape)
        self.is_real: Mask = np.broadcast_to(np.asarray(is_real, bool), self.highest.shape)

    @property
    def bounds(self) -> Floats:
        """A row of two ends for each variable. Half a unit more gives a whole variable's values equal shares."""
        margin = np.where(self.is_real, 0.0, 0.5)
        return np.column_stack([self.lowest - margin, self.highest + margin])

    @abstractmethod
    def nearest_rows(self, variables: Floats) -> Rows:
        """A well-formed row of the kind for each row of variables, which may be any real numbers, even out of range."""

    def excess(self, rows: Rows) -> Floats:
        """How far each row is over the kind's own limits: zero or more. It may miss a fault."""
        return np.zeros(len(rows))

    def violation(self, kind: DesignKind[Any], rows: Rows) -> Floats:
        """That and the instance's constraints together. A search ranks infeasible designs by it."""
        return self.excess(rows) + kind.constraint_excess(rows)

    def rows(self, genes: Rows) -> Rows:
        """The rows for whole variables that an operator has kept well-formed, without the work of `nearest_rows`."""
        return genes


def encoding_of(kind: DesignKind[Any]) -> Encoding:
    """The encoding in the kind's folder, or else the default for its type of design."""
    name = kind.problem.kind
    if kinds.optional_module(name, "encoding"):
        return kinds.member(name, "encoding", "{}Encoding")(kind)
    return AssignmentEncoding(kind) if isinstance(kind, AssignmentKind) else RangeEncoding(kind)


class RangeEncoding(Encoding):
    """A whole variable for each entry of a row, over the range that the kind's random designs show."""

    def __init__(self, kind: DesignKind[Any]) -> None:
        sample = kind.random_rows(np.random.default_rng(0), _SAMPLE)
        super().__init__(sample.max(axis=0), sample.min(axis=0))

    def nearest_rows(self, variables: Floats) -> Rows:
        return nearest_whole(variables, self.lowest, self.highest)


def nearest_whole(variables: Floats, lowest: ArrayLike, highest: ArrayLike) -> Rows:
    """Each variable rounded to the nearest whole number in its range."""
    return np.clip(np.rint(variables), lowest, highest).astype(np.int64)


class Segment(NamedTuple):
    """The positions `start` to `stop` of a row, which hold distinct numbers below `choices`."""

    start: int
    stop: int
    choices: int


class AssignmentEncoding(Encoding):
    """A variable is an option's index. A pool with too few options is padded with dummies, so that none repeats."""

    def __init__(self, kind: AssignmentKind[Any]) -> None:
        self.segments: list[Segment] = []
        highest: list[int] = []
        options: list[int] = []
        fillers: list[int] = []
        for pool in kind.pools:
            if size := len(pool.positions):
                choices = max(size, len(pool.options))
                self.segments.append(Segment(len(highest), len(highest) + size, choices))
                highest += [choices - 1] * size
                options += [len(pool.options)] * size
                # Where a position may not be empty no design is feasible, and a repeated option says as much.
                fillers += [EMPTY if pool.may_be_empty else 0] * size
        super().__init__(np.array(highest, dtype=np.int64))
        self._options, self._fillers = np.array(options, dtype=np.int64), np.array(fillers, dtype=np.int64)
        self._has_dummies = bool((self.highest >= self._options).any())

    def random_genes(self, random: np.random.Generator, count: int) -> Rows:
        """`count` rows of variables, drawn uniformly from those that repeat nothing."""
        orders = [(random.random((count, s.choices)).argsort(axis=1), s.stop - s.start) for s in self.segments]
        return np.hstack([order[:, :size] for order, size in orders])

    def rows(self, genes: Rows) -> Rows:
        return np.where(genes < self._options, genes, self._fillers) if self._has_dummies else genes

    def nearest_rows(self, variables: Floats) -> Rows:
        genes = [
            [gene for start, stop, choices in self.segments for gene in nearest_distinct(row[start:stop], choices)]
            for row in variables.tolist()
        ]
        return self.rows(np.array(genes, dtype=np.int64))


def nearest_distinct(variables: Sequence[float], choices: int) -> list[int]:
    """Round real variables to distinct numbers below `choices`; earlier positions choose first."""
    free = list(range(choices))
    genes = []
    for variable in variables:
        gene = min(max(round(variable), 0), choices - 1)
        if gene not in free:
            _, gene = min((abs(other - variable), other) for other in free)
        free.remove(gene)
        genes.append(gene)
    return genes


def share_over(amounts: Floats, limits: ArrayLike) -> Floats:
    """The share of each amount that lies above its limit, as a measure of excess that has no unit."""
    return np.asarray(np.maximum(amounts - np.asarray(limits), 0) / np.where(amounts > 0, amounts, 1))
