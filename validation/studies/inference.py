"""The few statistics that a study reports."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import binomtest, rankdata

from mpmodels.core.arrays import Floats, Ints

CONFIDENCE = 0.95
_MOST_FOR_EXACT_TEST = 120  # Runs of both algorithms. The work grows with the fourth power of their number.
_PERMUTATIONS = 19_999


def rate_interval(hits: int, runs: int) -> tuple[float, float]:
    """The Clopper-Pearson interval, which keeps its confidence at ten runs and at no miss."""
    interval = binomtest(hits, runs).proportion_ci(CONFIDENCE, method="exact")
    return float(interval.low), float(interval.high)


def rank_test(ours: Sequence[float], theirs: Sequence[float]) -> tuple[float, float]:
    """The chance that one of our scores is the lower (ties count half), and its p-value.

    The test is Mann and Whitney's, two-sided. Runs of two algorithms are independent even where they share a seed, so
    a paired test would have no basis. The p-value is by permutation: ties are the rule, as many runs reach the optimum,
    and the usual normal approximation then calls three runs against three significant, which no outcome can be.
    """
    ranks = np.rint(2 * rankdata([*ours, *theirs])).astype(np.int64)  # Doubled, so that tied ranks are whole too.
    size, observed = len(ours), int(ranks[: len(ours)].sum())
    weights = _rank_sums(ranks, size) if len(ranks) <= _MOST_FOR_EXACT_TEST else _sampled_rank_sums(ranks, size)
    smaller_tail = min(weights[: observed + 1].sum(), weights[observed:].sum()) / weights.sum()
    losses = observed / 2 - size * (size + 1) / 2
    return 1 - losses / (size * len(theirs)), min(1.0, 2 * float(smaller_tail))


def _rank_sums(ranks: Ints, size: int) -> Floats:
    """For each sum, the number of ways to choose `size` of the ranks with that sum."""
    ways = np.zeros((size + 1, np.sort(ranks)[-size:].sum() + 1))  # By the number chosen so far, and their sum.
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank]
    return ways[size]


def _sampled_rank_sums(ranks: Ints, size: int) -> Floats:
    """The same from seeded random choices. The observed one counts among them, which keeps the test valid."""
    random = np.random.default_rng(0)
    sums = [ranks[:size].sum(), *(random.permutation(ranks)[:size].sum() for _ in range(_PERMUTATIONS))]
    return np.bincount(sums).astype(float)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjusted p-values, which bound the chance of any false verdict among them all."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return [float(value) for value in adjusted]
