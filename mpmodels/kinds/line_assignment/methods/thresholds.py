"""Binaries that say a design beats another in one objective, safe from the solvers' tolerances."""

import bisect
import itertools
import math

import numpy as np

from mpmodels.core.arrays import Mask, Rows
from mpmodels.core.chance import NOISE, Chance
from mpmodels.kinds.line_assignment.methods.model import LineModel
from mpmodels.kinds.line_assignment.methods.sums import SumOverEdges
from mpmodels.models.diagram_rows import DiagramRows


class Thresholds:
    """For one objective and each loss met so far, a binary that must be 0 if the design's loss is clearly greater."""

    def __init__(self, lines: LineModel, view: int | None) -> None:
        """The objective is a view's reliability or, for None, the cost. Raises Stopped."""
        evaluator = lines.evaluator
        self.model, self.placed = lines.model, lines.placed
        self.sum = (
            SumOverEdges.of_cost(evaluator) if view is None else SumOverEdges.of_view(evaluator, view, lines.limits)
        )
        self.possible = self.sum.possible_losses()
        self.failure: DiagramRows | None = None
        if view is not None and not self.sum.exact:
            self.failure = lines.failure(evaluator.views[view], ("failure", view)) if lines.follows_diagram else None
            edges, count = self.placed.shape
            self._defects = evaluator.tables.defects[evaluator.views[view, :edges], :count]  # [edge, line, tail]
        self.losses: list[float] = []
        self.switches: list[int] = []
        self.cuts: set[bytes] = set()

    def beating(self, row: Rows, loss: float) -> int:
        """The binary for beating this design, whose loss is given."""
        index = bisect.bisect_left(self.losses, loss / (1 + NOISE / 10))
        if index == len(self.losses) or self.losses[index] > loss * (1 + NOISE / 10):
            self._insert(index, loss)
        # No solver tells "smaller" from "equal" within its tolerance, but it can count: a design whose line is no
        # better than this one's on every edge does not beat it.
        no_better = self._no_better(row)
        if (key := no_better.tobytes()) not in self.cuts:
            self.cuts.add(key)
            matters = ~no_better.all(axis=1)
            variables = [*self.placed[matters][no_better[matters]], self.switches[index]]
            self.model.add(dict.fromkeys(variables, 1), high=int(matters.sum()))
        return self.switches[index]

    def require(self, loss: float, switch: int) -> None:
        """While the switch is 1, the design's loss is at most this, as far as a solver can tell."""
        if math.isinf(loss):
            return
        total, weights = self.sum.total_of(loss), self.sum.weights
        # As shares of the total, rare failures are as visible to the solver as common ones.
        shares = np.minimum(weights, 2 * total) / total if total else np.sign(weights)
        room = 1 - self.sum.constant / total if total else 0.0
        self.model.add(zip(self.placed.ravel().tolist(), shares.flat, strict=True), high=room + NOISE, only_if=switch)
        if self.failure and (failure := Chance.from_loss(loss).failure) < self.failure.scale:
            self.model.add({self.failure.variable: 1}, high=failure / self.failure.scale + NOISE, only_if=switch)

    def _no_better(self, row: Rows) -> Mask:
        """[edge, line]: whether that line there does no more for this objective than the design's own."""
        if self.sum.exact:
            return self.sum.weights >= self.sum.weights[np.arange(len(row)), row, None]
        return np.asarray((self._defects >= self._defects[np.arange(len(row)), row, None]).all(axis=2))

    def _insert(self, index: int, loss: float) -> None:
        switch = self.model.binary("beats")
        if self.possible is None and loss:
            self.require(loss, switch)
        elif self.possible is not None and (smaller := np.searchsorted(self.possible, loss / (1 + NOISE))):
            # Asking for the next possible loss, not for any smaller one, keeps equal designs from coming back.
            self.require(self.possible[smaller - 1], switch)
        else:
            self.model.add({switch: 1}, high=0)
        if math.isinf(loss):  # Any chance at all beats none.
            hopeless = dict.fromkeys(self.placed[np.isinf(self.sum.weights)], 1)
            self.model.add(hopeless, high=-1 if math.isinf(self.sum.constant) else 0, only_if=switch)
        self.losses.insert(index, loss)
        self.switches.insert(index, switch)
        neighbours = self.switches[max(index - 1, 0) : index + 2]
        for stricter, looser in itertools.pairwise(neighbours):
            self.model.add({stricter: 1, looser: -1}, high=0)
