"""The elitist population that every NSGA variant keeps."""

from collections.abc import Callable

import numpy as np

from heuristics.operators.selection import Selection, Thinning, survivors
from heuristics.run import Run
from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.encoding import Encoding


class Population:
    """Evaluated genes, best first. Parents and children compete for the places of the first population."""

    def __init__(self, run: Run, encoding: Encoding, genes: Rows, thin: Thinning) -> None:
        self._run, self._encoding, self._thin = run, encoding, thin
        self._size = len(genes)
        self._keep_best(genes, *self._evaluate(genes))

    @property
    def has_feasible(self) -> bool:
        return not np.isnan(self._points[0, 0])

    def breed(self, select: Selection, vary: Callable[[Rows], Rows]) -> None:
        """One generation. `vary` makes two children of each two consecutive parents."""
        parents = self.genes[select(self._ranks, self._size + self._size % 2, self._run.random)]
        children = vary(parents)[: self._size]
        points, excess = self._evaluate(children)
        self._keep_best(
            np.vstack([self.genes, children]), np.vstack([self._points, points]), np.concatenate([self._excess, excess])
        )

    def _evaluate(self, genes: Rows) -> tuple[Floats, Floats]:
        rows = self._encoding.rows(genes)
        points = self._run.points(rows)
        excess = np.zeros(len(rows))
        if (infeasible := np.isnan(points[:, 0])).any():
            excess[infeasible] = self._encoding.violation(self._run.kind, rows[infeasible])
        return points, excess

    def _keep_best(self, genes: Rows, points: Floats, excess: Floats) -> None:
        kept, self._ranks = survivors(genes, points, excess, self._size, self._thin, self._run.random)
        self.genes, self._points, self._excess = genes[kept], points[kept], excess[kept]
