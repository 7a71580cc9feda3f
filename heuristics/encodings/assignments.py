"""Genes for designs that put distinct options on positions."""

from typing import Any

import numpy as np
from numpy.random import Generator

from heuristics.encodings.base import Encoding
from heuristics.operators.assignment import Part, nearest_distinct
from heuristics.run import Points
from mpmodels.core.arrays import Rows
from mpmodels.kinds.assignments import EMPTY, AssignmentKind
from mpmodels.kinds.protocol import DesignKind


class Assignments(Encoding):
    """A gene is an option's index. A pool with too few options is padded with dummies, so genes never repeat."""

    def __init__(self, kind: DesignKind[Any]) -> None:
        assert isinstance(kind, AssignmentKind)
        self._problem = kind.problem
        self.parts: list[Part] = []
        highest: list[int] = []
        options: list[int] = []
        fillers: list[int] = []
        for pool in kind.pools:
            if size := len(pool.positions):
                choices = max(size, len(pool.options))
                self.parts.append(Part(len(highest), len(highest) + size, choices))
                highest += [choices - 1] * size
                options += [len(pool.options)] * size
                # Where a position may not be empty no design is feasible, and a repeated option says as much.
                fillers += [EMPTY if pool.may_be_empty else 0] * size
        self.highest, self._options, self._fillers = (np.array(x, dtype=np.int64) for x in (highest, options, fillers))
        self._has_dummies = bool((self.highest >= self._options).any())

    def random_genes(self, random: Generator, count: int) -> Rows:
        return np.hstack(
            [random.random((count, choices)).argsort(axis=1)[:, : stop - start] for start, stop, choices in self.parts]
        )

    def rows(self, genes: Rows) -> Rows:
        return np.where(genes < self._options, genes, self._fillers) if self._has_dummies else genes

    def nearest_rows(self, variables: Points) -> Rows:
        genes = [
            [gene for start, stop, choices in self.parts for gene in nearest_distinct(wishes[start:stop], choices)]
            for wishes in variables.tolist()
        ]
        return self.rows(np.array(genes, dtype=np.int64))

    def excess(self, rows: Rows) -> Points:
        """The share of the cost that is over the budget."""
        problem = self._problem
        if getattr(problem, "budget", None) is None:
            return np.zeros(len(rows))
        lengths = np.array(problem.network.lengths, dtype=float)
        lines, facilities = (
            np.array([component.cost for component in getattr(problem, pool, ())], dtype=float)
            for pool in ("lines", "facilities")
        )
        costs = lines[rows[:, : len(lengths)]] @ lengths + facilities[rows[:, len(lengths) :]].sum(axis=1)
        return np.maximum(costs - float(problem.budget), 0) / np.where(costs > 0, costs, 1)
