"""The elitist population that every NSGA variant keeps, and who survives in it.

Sorting, crowding and niching are pymoo's, called on plain arrays: its objects for individuals cost a hundred
times what an evaluation does.
"""

from collections.abc import Callable
from math import comb

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization, associate_to_niches, niching
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from pymoo.util.ref_dirs import get_reference_directions

from heuristics.operators.copies import copies
from heuristics.operators.selection import Selection
from heuristics.run import Run
from mpmodels.core.arrays import Floats, Ints, Rows
from mpmodels.core.errors import InputError
from mpmodels.kinds.encoding import Encoding

_MOST_DIRECTIONS = 100_000

Thinning = Callable[[Floats, list[Ints], int, Generator], Ints]
"""From the points, the fronts that it takes to fill a population, and its size: the survivors, best front first."""


def survivors(
    rows: Rows, points: Floats, excess: Floats, size: int, thin: Thinning, random: Generator
) -> tuple[Ints, Ints]:
    """The indices of the next population, best first, and their ranks (0 for the non-dominated).

    Feasible designs come first, then the infeasible by their excess (Deb's rule). Copies of a design come last:
    they would soon fill the population.
    """
    is_copy = copies(rows)
    is_feasible = ~is_copy & ~np.isnan(points[:, 0])
    feasible, others = np.flatnonzero(is_feasible), np.flatnonzero(~is_feasible)
    fronts = NonDominatedSorting().do(points[feasible], n_stop_if_ranked=size)
    ranks = np.full(len(rows), len(fronts))
    for rank, front in enumerate(fronts):
        ranks[feasible[front]] = rank
    # Shuffled first, so that infeasible designs of equal excess drift and do not stand still.
    others = random.permutation(others)
    others = others[np.lexsort((excess[others], is_copy[others]))]
    best = feasible[thin(points[feasible], fronts, size, random)] if fronts else feasible
    chosen = np.concatenate([best, others])[:size]
    return chosen, ranks[chosen]


def by_crowding(points: Floats, fronts: list[Ints], size: int, random: Generator) -> Ints:
    """NSGA-II: within each front, the least crowded first."""
    ordered = []
    for front in fronts:
        random.shuffle(front)
        if len(front) > 2:
            front = front[np.argsort(-calc_crowding_distance(points[front]), kind="stable")]
        ordered.append(front)
    return np.concatenate(ordered)[:size]


class ByNiche:
    """NSGA-III: the last front fills the emptiest reference directions."""

    def __init__(self, objectives: int, size: int, partitions: int | None) -> None:
        if partitions is None:  # The finest Das-Dennis lattice that has no more directions than individuals.
            partitions = 1
            while partitions < size and comb(objectives + partitions, partitions + 1) <= size:
                partitions += 1
        elif comb(objectives + partitions - 1, partitions) > _MOST_DIRECTIONS:
            cause = f"{partitions} gives more than {_MOST_DIRECTIONS:,} directions for {objectives} objectives"
            raise InputError(cause, place="nsga3 parameter partitions")
        self.directions = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
        self._scale = HyperplaneNormalization(objectives)

    def __call__(self, points: Floats, fronts: list[Ints], size: int, random: Generator) -> Ints:
        candidates = np.concatenate(fronts)
        self._scale.update(points, nds=fronts[0])
        if len(candidates) <= size:
            return candidates
        niches, distances, _ = associate_to_niches(
            points[candidates], self.directions, self._scale.ideal_point, self._scale.nadir_point
        )
        safe = len(candidates) - len(fronts[-1])
        counts = np.bincount(niches[:safe], minlength=len(self.directions))
        picked = niching(fronts[-1], size - safe, counts, niches[safe:], distances[safe:], random_state=random)
        return np.concatenate([candidates[:safe], fronts[-1][picked]])


class Population:
    """Evaluated genes, best first. Parents and children compete for the places of the first population."""

    def __init__(self, run: Run, encoding: Encoding, genes: Rows, thin: Thinning = by_crowding) -> None:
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
