"""One run of a heuristic: it evaluates, counts, keeps the archive and says when to stop."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.encoding import Encoding, encoding_of
from mpmodels.kinds.protocol import DesignKind
from mpmodels.search.archive import Archive

E = TypeVar("E", bound=Encoding)

_LARGEST_BATCH = 256
_PROGRESS_STEP = 1000  # Evaluations between two reports.


class Finished(BaseException):
    """The run is over. It is no Exception, so that a heuristic's own error handling lets it pass."""


class PointsOf:
    """Turns a kind's values into points: its objectives alone, all to minimise. A row of NaN is infeasible."""

    def __init__(self, kind: DesignKind[Any]) -> None:
        self._signs = np.array([-1.0 if objective.maximise else 1.0 for objective in kind.objectives])

    def __call__(self, values: Floats) -> Floats:
        return values[:, : len(self._signs)] * self._signs


class Run:
    """Algorithms get their values only from here, so the budget and the archive hold for all alike."""

    def __init__(
        self, kind: DesignKind[Any], seed: int, generations: int | None, evaluations: int | None, limits: Limits
    ) -> None:
        self.kind, self.limits = kind, limits
        self.random = np.random.default_rng(seed)
        self.evaluations = 0
        self.budget = evaluations
        # Without ties or pruning an archive only compares, so it can take points in place of losses. Turning a
        # probability into its odds would round neighbouring values into one.
        self.archive = Archive(len(kind.objectives))
        self.history: list[tuple[int, float, list[float]]] = []  # Evaluations, seconds and values of each entry.
        self.most_generations = generations
        self._as_points = PointsOf(kind)

    def encoding(self, expected: type[E]) -> E:
        """The kind's encoding, for an algorithm whose operators need one of the `expected` class."""
        encoding = encoding_of(self.kind)
        assert isinstance(encoding, expected)
        return encoding

    def generations(self) -> Iterator[int]:
        """One step for each generation after the initial population."""
        for generation in itertools.count() if self.most_generations is None else range(self.most_generations):
            self._check()
            yield generation

    def values(self, rows: Rows) -> Floats:
        """The kind's `evaluate_rows`, counted and archived. Raises Finished where the rows exceed the budget."""
        if len(rows) > (batch := self._batch):
            return np.vstack([self.values(rows[start : start + batch]) for start in range(0, len(rows), batch)])
        self._check()
        if self.budget is not None and self.evaluations + len(rows) > self.budget:
            self.record(rows[: self.budget - self.evaluations])
            raise Finished
        return self.record(rows)

    def record(self, rows: Rows) -> Floats:
        """As `values`, but whatever the limits say: for a design that was found just as the time ran out."""
        values = self.kind.evaluate_rows(rows)
        points = self._as_points(values)
        # A steady-state algorithm comes here for every design, and `offer` turns one away sooner.
        entered = self.archive.offer_many(rows, points) if len(rows) != 1 else [0] * self.archive.offer(rows[0], points)
        for index in entered:
            self.history.append((self.evaluations + index + 1, self.limits.seconds, values[index].tolist()))
        self.evaluations += len(rows)
        if self.evaluations % _PROGRESS_STEP < len(rows):
            progress(f"{self.evaluations:,} evaluations, {len(self.history):,} improvements")
        return values

    def points(self, rows: Rows) -> Floats:
        return self._as_points(self.values(rows))

    def scores(self, rows: Rows) -> Floats:
        """For a single objective: one number a design, lower being better and infinity infeasible."""
        return np.fmin(self.points(rows)[:, 0], np.inf)

    @cached_property
    def _batch(self) -> int:
        """How many designs to evaluate between two looks at the limits: at most about a second's worth."""
        return max(1, int(1 / max(self.kind.report_seconds, 1 / _LARGEST_BATCH)))

    def _check(self) -> None:
        if self.evaluations == self.budget or self.limits.reached():
            raise Finished
