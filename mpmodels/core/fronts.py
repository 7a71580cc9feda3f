"""Objectives, dominance and Pareto fronts.

Designs are compared by their losses: non-negative numbers to minimise, one an objective. A cost is its own loss, and
a probability's is its odds against (`Chance.loss`). One relative tolerance then serves every objective.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.chance import NOISE, Chance

MOST_LOSS = 1e300 * (1 + NOISE)  # With greater odds against it, a design counts as one that cannot work.
_MOST_AT_ONCE, _COMPARISONS_AT_ONCE = 64, 2**18


@dataclass(frozen=True)
class Objective:
    """A value to optimise: a probability to maximise, or a cost to minimise. With `is_amount` it is no probability
    even if it is maximised, as a profit is. Its loss is then its reciprocal, and infinite unless it is above 0."""

    name: str
    maximise: bool
    is_amount: bool = False

    @property
    def is_probability(self) -> bool:
        return self.maximise and not self.is_amount

    def loss(self, amount: ArrayLike) -> Floats:
        """Of a value that is no probability, or of an array of them."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.maximum(amount, 0.0) if self.maximise else np.asarray(amount, float)

    def value(self, loss: float) -> float:
        return Chance.from_loss(loss).value if self.is_probability else float(self.loss(loss))

    def gap(self, loss: float, better: float) -> float:
        """The share of the larger number that separates two values: of costs, of unreliabilities where these are
        the smaller side, or else of reliabilities. It is 0 if `loss` is no worse, and at most 1."""
        if loss <= better * (1 + NOISE):
            return 0.0
        if not self.is_probability or math.isinf(loss):
            return 1 - better / loss
        worse, best = Chance.from_loss(loss), Chance.from_loss(better)
        return 1 - best.failure / worse.failure if better < 1 else 1 - worse.success / best.success

    def gap_to_bound(self, loss: float, bound: float) -> float:
        """The widest `gap` to any optimum whose loss is at least `bound`.

        A gap changes sides at a probability of one half, and can be wider to an optimum there than to a better one.
        """
        return max(self.gap(loss, bound), self.gap(loss, max(bound, 1.0)))


def no_worse(a: ArrayLike, b: ArrayLike, tolerance: float = NOISE) -> Mask:
    """Whether losses `a` are at most `b` in every objective (the last axis), to the relative tolerance."""
    return np.asarray(np.all(np.asarray(a) <= np.asarray(b) * (1 + tolerance), axis=-1))


def same_point(a: ArrayLike, b: ArrayLike, tolerance: float = NOISE) -> Mask:
    return no_worse(a, b, tolerance) & no_worse(b, a, tolerance)


def dominates(a: ArrayLike, b: ArrayLike) -> Mask:
    return no_worse(a, b) & ~no_worse(b, a)


def front_indices(losses: ArrayLike, *, ties: bool = False) -> NDArray[np.intp]:
    """The rows that no other dominates, best first objective first: the first of each point, or all with `ties`."""
    points = np.asarray(losses, dtype=float)
    if not len(points):
        return np.empty(0, dtype=np.intp)
    ranks = np.array([_ranks(column) for column in points.T], np.int32)  # A row for each objective.
    order = np.lexsort(ranks[::-1])
    ranks = ranks[:, order]
    is_new = np.append(True, (ranks[:, 1:] != ranks[:, :-1]).any(axis=0))
    # Whatever dominates a point sorts before it, so the first objective needs no further look.
    waiting, rest, on_front = np.flatnonzero(is_new), ranks[1:].compress(is_new, axis=1), np.zeros(len(order), bool)
    while len(waiting):
        # The first few that are waiting are compared with all, and are on the front unless an earlier one beats them.
        few = min(len(waiting), _MOST_AT_ONCE, 1 + _COMPARISONS_AT_ONCE // len(waiting))
        beats = np.ones((few, len(waiting)), bool)
        for column in rest:
            beats &= column[:few, None] <= column
        beats[:, :few] = np.triu(beats[:, :few], 1)
        stays = ~np.logical_or.reduce(beats)
        on_front[waiting[:few]], stays[:few] = stays[:few], False
        waiting, rest = waiting[stays], rest.compress(stays, axis=1)
    return order[on_front[is_new][np.cumsum(is_new) - 1] if ties else on_front]


def _ranks(values: Floats) -> NDArray[np.intp]:
    """Each value's rank, shared by values that only noise separates."""
    distinct, positions = np.unique(values, return_inverse=True)
    steps = np.concatenate([[False], distinct[1:] > distinct[:-1] * (1 + NOISE)])
    return np.cumsum(steps)[positions]


def loss_of_log(negative_log: float) -> float:
    """The loss of the probability exp(-negative_log), for a bound from a model in logarithms."""
    return math.expm1(max(negative_log, 0.0)) if negative_log < 700 else math.inf
