"""The best designs of a run: the one place that says what is kept, what ties, and what a bound may prune.

A design is a row of integers, and is compared by its losses (see `core/fronts.py`), one for each objective.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats, Mask, Rows
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.fronts import same_point

# The one pruning margin, relative to a loss. It is far above the rounding error of a bound, so that no tie is pruned,
# and far enough below the tolerance for a dominance rule and a solver to give as much away again.
MARGIN = TOLERANCE / 10

_COMPARISONS_AT_ONCE = 2**20
_FEW, _BLOCK = 4, 256  # More than a few designs enter a block at a time.


class Archive:
    """The designs offered so far that no other beats, and `floors`: a loss in each objective that no design goes below.

    Without `ties` it keeps the first design at each point or, given `prefer`, the one with the least such key. With
    `ties` it keeps every design within the margin of a best one. Points that only noise separates are merged later,
    in the result. `points` has a row of losses for each distinct point, which a kernel may copy and prune against.

    `admits` says which of some rows keep the instance's constraints, and no other enters. Clusters pickle it.
    """

    def __init__(
        self,
        objectives: int,
        ties: bool = False,
        prefer: Callable[[Rows], Any] | None = None,
        admits: Callable[[Rows], Mask] | None = None,
    ) -> None:
        self.ties, self.prefer, self.admits = ties, prefer, admits
        self.points: Floats = np.empty((0, objectives))
        self.floors: Floats = np.zeros(objectives)
        self._designs: list[dict[bytes, None]] = []  # For each point, its rows in the order that they came.
        self._news: list[tuple[Rows, Floats]] | None = None  # In a copy, what has entered since it was made.

    def __len__(self) -> int:
        return sum(map(len, self._designs))

    @property
    def rows(self) -> list[Rows]:
        """The kept designs, which are read-only."""
        return [np.frombuffer(row, np.int64) for designs in self._designs for row in designs]

    @property
    def losses(self) -> Floats:
        """The losses of each of `rows`."""
        return np.repeat(self.points, [len(designs) for designs in self._designs], axis=0)

    @property
    def loss(self) -> float:
        """The least loss in the first objective, or infinity before the first design."""
        return float(self.points[:, 0].min(initial=math.inf))

    @property
    def best(self) -> Rows:
        """A design with that loss."""
        return np.frombuffer(next(iter(self._designs[self.points[:, 0].argmin()])), np.int64)

    @property
    def cutoff(self) -> float:
        """With one objective, for a kernel that prunes by itself: no design with a greater loss is wanted."""
        return self.loss * (1 + MARGIN if self.ties else 1 - MARGIN)

    def excludes(self, bounds: ArrayLike) -> bool:
        """Whether designs whose losses are all at least `bounds` can be passed over."""
        return bool(self.excludes_each(np.asarray(bounds, float).reshape(1, -1))[0])

    def excludes_each(self, bounds: Floats) -> Mask:
        """`excludes` for each row of bounds."""
        if self.ties:
            return _beaten(self.points, bounds)
        # One optimum is promised to the tolerance, so a gain under the margin is not worth a search. A front
        # promises every point, and only noise makes two points one.
        return _covered(self.points, bounds * (1 + (MARGIN if self.points.shape[1] == 1 else NOISE)))

    def raise_floors(self, bounds: ArrayLike) -> None:
        """Record bounds that hold for every design that has been neither offered nor excluded."""
        known = self.points.min(axis=0, initial=math.inf) * (1 - MARGIN)  # These hold for all the others.
        self.floors = np.maximum(self.floors, np.minimum(np.asarray(bounds, float), known))

    def offer(self, row: ArrayLike, losses: ArrayLike) -> bool:
        """Keep a feasible design if it is among the best, and say whether it was kept."""
        point = np.asarray(losses, float).reshape(1, -1)
        if point.size == 1 == len(self.points) and self._is_plain and not point[0, 0] < self.points[0, 0]:
            return False  # A local search or a steady-state algorithm comes here for every design.
        return bool(self.offer_many(np.asarray(row)[None], point))

    def offer_many(self, rows: ArrayLike, losses: ArrayLike) -> list[int]:
        """Offer designs in turn, and return the indices of those that entered. NaN marks an infeasible design."""
        designs = np.asarray(rows, np.int64)
        points = np.asarray(losses, float).reshape(len(designs), self.points.shape[1])
        waiting = np.flatnonzero(~np.isnan(points[:, 0]) & ~self._displaced(self.points, points))
        if self.admits and len(waiting):
            waiting = waiting[self.admits(designs[waiting])]
        entered: list[int] = []
        while len(waiting):
            if self.ties or (self.prefer is None and len(waiting) > _FEW):
                block, waiting = waiting[:_BLOCK], waiting[_BLOCK:]
                enter = self._enter_ties if self.ties else self._enter_block
                entered += block[enter(designs[block], points[block])].tolist()
            else:
                block, waiting = waiting[:1], waiting[1:]
                entered += block.tolist() if self._enter(designs[block[0]], points[block[0]]) else []
            if len(waiting):
                waiting = waiting[~self._displaced(points[block], points[waiting])]
        if entered and self._news is not None:
            self._news.append((designs[entered], points[entered]))
        return sorted(entered)

    def copy(self) -> "Archive":
        """An archive for one task, with one design of each point. `news` gives what enters it from now on."""
        other = Archive(self.points.shape[1], self.ties, self.prefer, self.admits)
        other.points, other.floors = self.points, self.floors  # Neither array is ever changed in place.
        other._news = []
        # Only a tie is ever added to a point's designs, so without ties the copy can share them.
        other._designs = [{next(iter(each)): None} for each in self._designs] if self.ties else self._designs.copy()
        return other

    def news(self) -> list[tuple[Rows, Floats]]:
        """What has entered a copy, as the arguments of `offer_many`."""
        return self._news or []

    @property
    def _is_plain(self) -> bool:
        return not self.ties and self.prefer is None

    def _displaced(self, points: Floats, others: Floats) -> Mask:
        """Which of `others` have no place beside `points`."""
        if self._is_plain:
            return _covered(points, others)
        return _beaten(points, others, MARGIN if self.ties else NOISE)

    def _enter(self, row: Rows, point: Floats) -> bool:
        stale = self._displaced(point[None], self.points)
        if self.prefer:
            same = same_point(self.points, point)
            rivals = (np.frombuffer(next(iter(self._designs[index])), np.int64) for index in np.flatnonzero(same))
            if any(self.prefer(rival) <= self.prefer(row) for rival in rivals):
                return False
            stale |= same
        self._replace(stale, [{row.tobytes(): None}], point[None])
        return True

    def _enter_ties(self, rows: Rows, points: Floats) -> Mask:
        """With `ties`, for designs that no kept one beats. Returns which of them entered."""
        groups: dict[tuple[float, ...], list[int]] = {}
        for index in np.flatnonzero(~_beaten(points, points)).tolist():
            groups.setdefault(tuple(points[index].tolist()), []).append(index)
        distinct, enters = np.array(list(groups)), np.zeros(len(rows), bool)
        # Each point gets a place at the end, which stays empty if an earlier place has the same point.
        self._replace(_beaten(distinct, self.points), [{} for _ in groups], distinct)
        pairs = zip(np.ascontiguousarray(self.points.T), distinct.T[:, :, None], strict=True)
        are_near = np.logical_and.reduce([(a <= b * (1 + MARGIN)) & (b <= a * (1 + MARGIN)) for a, b in pairs])
        for (point, indices), is_near in zip(groups.items(), are_near, strict=True):
            near = np.flatnonzero(is_near).tolist()
            home = next(self._designs[place] for place in near if tuple(self.points[place].tolist()) == point)
            for index in indices:
                # The same design may come again with losses that were rounded in another way.
                key = rows[index].tobytes()
                if not any(key in self._designs[place] for place in near):
                    home[key], enters[index] = None, True
        is_empty = np.zeros(len(self.points), bool)
        is_empty[-len(groups) :] = [not designs for designs in self._designs[-len(groups) :]]
        self._replace(is_empty, [], distinct[:0])
        return enters

    def _enter_block(self, rows: Rows, points: Floats) -> Mask:
        """As `_enter` for each in turn, for designs that no kept one covers. Returns which of them entered."""
        covers = np.logical_and.reduce([column[:, None] <= column for column in points.T])
        enters = ~np.triu(covers, 1).any(axis=0)  # No earlier one covers it.
        stays = enters & ~np.tril(covers & enters[:, None], -1).any(axis=0)
        self._replace(_covered(points[stays], self.points), [{r.tobytes(): None} for r in rows[stays]], points[stays])
        return enters

    def _replace(self, stale: Mask, designs: list[dict[bytes, None]], points: Floats) -> None:
        if stale.any():
            self._designs = list(itertools.compress(self._designs, (~stale).tolist()))
            self.points = self.points[~stale]
        self._designs += designs
        self.points = np.concatenate([self.points, points])


def _covered(points: Floats, others: Floats) -> Mask:
    """For each of `others`, whether one of `points` is no worse in every objective."""
    return _any_pair(points, others, None)


def _beaten(points: Floats, others: Floats, margin: float = MARGIN) -> Mask:
    """For each of `others`, whether one of `points` is no worse beyond noise, and better by the margin somewhere."""
    return _any_pair(points, others * (1 + NOISE), others / (1 + margin))


def _any_pair(points: Floats, at_most: Floats, below: Floats | None) -> Mask:
    """For each row, whether some point is `at_most` it in every objective and, if given, `below` it in one."""
    found = np.zeros(len(at_most), bool)
    step = max(1, _COMPARISONS_AT_ONCE // max(1, len(points)))
    columns = np.ascontiguousarray(points.T)
    for start in range(0, len(at_most) if len(points) else 0, step):
        block = slice(start, start + step)
        pairs = np.logical_and.reduce([ours <= at_most[block, k, None] for k, ours in enumerate(columns)])
        if below is not None:
            pairs &= np.logical_or.reduce([ours < below[block, k, None] for k, ours in enumerate(columns)])
        found[block] = pairs.any(axis=1)
    return found
