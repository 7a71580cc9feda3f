"""Binaries that say a design beats another in one objective, safe from the solvers' tolerances."""

import bisect
import itertools
import math

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import NOISE
from mpmodels.kinds.line_assignment.model import STEPS, AssignmentModel

_MOST_SUMS = 10**6


class Thresholds:
    """For one objective and each loss met so far, a binary that is 1 only if the design's loss is smaller."""

    def __init__(self, assignment: AssignmentModel, objective: int) -> None:
        self.model, self.placed = assignment.model, assignment.placed
        self.weights, self.constant = assignment.weights[objective], assignment.constants[objective]
        self.logarithmic = objective < len(assignment.weights) - 1
        self.possible = self._possible_losses()
        self.losses: list[float] = []
        self.switches: list[int] = []
        self.cuts: set[tuple[float, ...]] = set()

    def beating(self, row: Rows, loss: float) -> int:
        """The binary for beating this design, whose loss is given."""
        index = bisect.bisect_left(self.losses, loss / (1 + NOISE / 10))
        if index == len(self.losses) or self.losses[index] > loss * (1 + NOISE / 10):
            self._insert(index, loss)
        # No solver tells "smaller" from "equal" within its tolerance, but it can count: a design that weighs as much as
        # this one on every edge does not beat it.
        own = self.weights[np.arange(len(row)), row]
        if (key := tuple(own.tolist())) not in self.cuts:
            self.cuts.add(key)
            heavy = (self.weights >= own[:, None]) & (own[:, None] > 0)
            self.model.add(dict.fromkeys([*self.placed[heavy], self.switches[index]], 1), high=int((own > 0).sum()))
        return self.switches[index]

    def require(self, loss: float, switch: int) -> None:
        """While the switch is 1, the design's loss is at most this."""
        if math.isinf(loss):
            return
        total = math.log1p(loss) if self.logarithmic else loss
        # As shares of the total, rare failures are as visible to the solver as common ones.
        shares = np.minimum(self.weights, 2 * total) / total if total else np.sign(self.weights)
        room = 1 - self.constant / total if total else 0.0
        terms = zip(self.placed.ravel().tolist(), (np.floor(shares * STEPS) / STEPS).flat, strict=True)
        self.model.add(terms, high=math.floor(room * STEPS + 1) / STEPS, only_if=switch)

    def _insert(self, index: int, loss: float) -> None:
        switch = self.model.binary("beats")
        if self.possible is None:
            self.require(loss, switch)
        elif smaller := np.searchsorted(self.possible, loss / (1 + NOISE)):
            # Asking for the next possible loss, not for any smaller one, keeps equal designs from coming back.
            self.require(self.possible[smaller - 1], switch)
        else:
            self.model.add({switch: 1}, high=0)
        if math.isinf(loss):  # Any chance at all beats none.
            hopeless = dict.fromkeys(self.placed[np.isinf(self.weights)], 1)
            self.model.add(hopeless, high=-1 if math.isinf(self.constant) else 0, only_if=switch)
        self.losses.insert(index, loss)
        self.switches.insert(index, switch)
        neighbours = self.switches[max(index - 1, 0) : index + 2]
        for stricter, looser in itertools.pairwise(neighbours):
            self.model.add({stricter: 1, looser: -1}, high=0)

    def _possible_losses(self) -> Floats | None:
        """Ascending losses, among them every design's (a line may repeat here), or None if they are too many."""
        totals = np.array([self.constant])
        for weights in map(np.unique, self.weights):
            if len(totals) * len(weights) > _MOST_SUMS:
                return None
            totals = np.unique(totals[:, None] + weights)
        with np.errstate(over="ignore"):
            return np.expm1(totals) if self.logarithmic else totals
