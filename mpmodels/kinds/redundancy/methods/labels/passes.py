"""One pass over the subsystems, extending *labels*: the use and the values of partial designs.

Threads share each subsystem's step. The new labels are divided into *bands* by the amount that they leave, and each
band is made and thinned by itself. A label that only one of another band beats is then kept, which costs a little work
and loses nothing. The bands depend on the labels alone, so the number of workers changes no result.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.dominance import undominated
from mpmodels.kinds.redundancy.methods.labels.extension import Band, Offspring, Parents, extend, targets_of
from mpmodels.kinds.redundancy.methods.labels.plan import LabelPlan, LabelStage
from mpmodels.search.threads import Threads
from mpmodels.systems.search.tables import amount_of

BAND_LABELS = 500  # So many parents get two bands, and four times as many get twice as many bands.
SAMPLE = 100  # The children of so many parents place the edges of the bands.
UNEVEN = 3  # A band may hold this multiple of its share of the width.
TASK_LABELS = 4e6  # A pass pauses after so many labels, which take a few seconds,
MOST_PAUSES = 8  # but no more often than this, as its tables are built again each time.


class Labels(NamedTuple):
    """The labels after the first subsystems of a pass."""

    complete: bool  # None was dropped for want of room, so nothing that matters is missing.
    use: Ints  # [label, resource]
    values: Floats  # [label, side, demand level]
    steps: list[np.ndarray]  # For each subsystem so far: [label, (its parent, its row of the configurations)].


class LabelPass:
    """The search for the designs within `capacity` that reach one of the `corners`, [corner, side].

    Past `width` labels it gives up or, as a `beam`, goes on with those that have the greatest surplus.
    """

    def __init__(
        self, plan: LabelPlan, corners: Floats, capacity: Ints, width: int, limits: Limits, *, beam: bool
    ) -> None:
        self.plan, self.capacity, self.width, self.limits, self.beam = plan, capacity, width, limits, beam
        self.targets = targets_of(plan.goal, corners)
        sure = np.ones((1, *plan.goal.weights.shape)) - plan.goal.offsets[:, None]
        self.labels = Labels(True, np.zeros((1, len(capacity)), np.int64), sure, [])

    def advance(self) -> bool:
        """Goes on to the end or to a pause, and says whether it is at the end. Raises Stopped."""
        stages, work = self.plan.stages, 0
        with Threads(self.limits) as threads:
            for done, stage in enumerate(stages[len(self.labels.steps) :]):
                if not len(self.labels.use):
                    break
                if work > TASK_LABELS and done * MOST_PAUSES >= len(stages):
                    self._forget_dead_ends()
                    return False
                self._add_subsystem(stage, threads)
                work += len(self.labels.use)
        return True

    def choices(self) -> Ints:
        """At the end, [design, subsystem]: the rows of the configurations of the designs that it has found."""
        labels = np.arange(len(self.labels.use))
        choices = np.empty((len(labels), len(self.plan.stages)), np.int64)
        for stage, step in reversed(list(zip(self.plan.stages, self.labels.steps, strict=False))):
            labels, choices[:, stage.subsystem] = step[labels].T
        return choices

    def _add_subsystem(self, stage: LabelStage, threads: Threads) -> None:
        complete, use, values, steps = self.labels
        spare = amount_of(self.capacity, self.plan.rates) - stage.least_amount - use @ self.plan.rates
        parents = Parents(use, values, spare, self.capacity - stage.least_use)
        bands = self._bands(stage, parents)
        width = min(self.width, UNEVEN * self.width // len(bands) + 1)
        calls = [(stage, parents, band, width) for band in bands]
        parts, fitted = zip(*threads.map(self._children, calls, brief=True), strict=True)
        children = Offspring(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]
        if not all(fitted) or len(children.surplus) > self.width:
            complete, children = False, children.only(_best(children.surplus, self.width if self.beam else 0))
        self.labels = Labels(complete, children.use, children.values, [*steps, children.origins])

    def _bands(self, stage: LabelStage, parents: Parents) -> list[Band]:
        """Bands with about equally many children, which together hold all."""
        count = 2 * math.isqrt(len(parents.use) // BAND_LABELS)
        edges = [0.0, np.inf]
        if count:
            sample = np.arange(0, len(parents.use), 1 + len(parents.use) // SAMPLE)
            children = self._room(len(sample) * len(stage.rows))
            found, _ = extend(stage, parents, sample, Band(*edges), self.targets, children, 0, self.limits.flag)
            left = np.sort(children.spare[:found])
            edges = sorted({*edges, *left[np.arange(1, count if found else 0) * found // count].tolist()})
        return [Band(*pair) for pair in itertools.pairwise(edges)][::-1]

    def _children(self, stage: LabelStage, parents: Parents, band: Band, width: int) -> tuple[Offspring, bool]:
        """At most `width` undominated children in one band, and whether those are all."""
        waiting, count, fitted = np.arange(len(parents.use)), 0, True
        children = self._room(3 * width + len(stage.rows))
        # To leave more of a resource than the later subsystems can use gains nothing, so such labels count as using
        # the same, and can then beat each other. That forgets a constraint once its last subsystem is passed.
        ample = self.capacity - stage.most_use
        while True:
            count, done = extend(stage, parents, waiting, band, self.targets, children, count, self.limits.flag)
            if len(ample) > 1:
                np.maximum(children.use[:count, 1:], ample[1:], out=children.use[:count, 1:])
            keep = undominated(children.use[:count], children.values[:count], self.plan.goal, self.limits.flag)
            self.limits.check()
            if len(keep) > width:
                keep, fitted = keep[_best(children.surplus[keep], width)], False
                band = band._replace(least_surplus=float(children.surplus[keep].min()))
            kept, count, waiting = children.only(keep), len(keep), waiting[done:]
            if not len(waiting) or not (fitted or self.beam):
                return kept, fitted
            for array, rows in zip(children, kept, strict=True):  # The room was full, and dominance has made more.
                array[:count] = rows  # type: ignore[index]

    def _room(self, rows: int) -> Offspring:
        """Empty arrays for that many children."""
        shape = self.plan.goal.weights.shape
        if rows > 20_000:
            self.limits.reserve(rows * 8 * (3 * self.plan.goal.weights.size + 2 * len(self.capacity) + 8))
        origins, use = np.empty((rows, 2), np.int32), np.empty((rows, len(self.capacity)), np.int64)
        return Offspring(origins, use, np.empty((rows, *shape)), np.empty(rows), np.empty(rows))

    def _forget_dead_ends(self) -> None:
        """Drops the earlier labels from which no present one descends. They are nearly all."""
        steps, alive = self.labels.steps, np.arange(len(self.labels.use))
        for index in reversed(range(len(steps))):
            steps[index] = steps[index][alive]
            alive, steps[index][:, 0] = np.unique(steps[index][:, 0], return_inverse=True)


def _best(surplus: Floats, count: int) -> Ints:
    """The rows of the `count` greatest, in their order. Of equals it takes the first, on every machine."""
    return np.sort(np.argsort(-surplus, kind="stable")[:count])
