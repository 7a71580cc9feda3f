"""Estimates by sampling the mass that an exact method left undecided, for any kind.

Each batch of samples has a seed of its own, and the batches count in their order. So a result does not depend on the
number of workers. Samples that fail may take longer than others, so a run that a limit stops ends at no neutral moment.
It therefore falls back to one of some fixed numbers of samples, and the intervals at all of those hold together.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from itertools import count
from typing import NamedTuple

import numpy as np

from mpmodels.core.answers import Sampling
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.blocks import INDEX, Block
from mpmodels.search.threads import Threads

# Draws so many states from the undecided mass. Returns how many fail and how many it cannot decide. May raise Stopped.
Trial = Callable[[np.random.Generator, int, Limits], tuple[int, int]]

_BATCH = 256
_DEFAULT_SAMPLES = 100_000  # Where neither their number nor a time limit is given.
_CHECKPOINTS = sorted({_BATCH * round(1.25**step) for step in range(64)})  # Up to 3e8 samples.
_RISK_OF_A_STOP = 0.1  # The checkpoints' share of the risk, where the number of samples is planned.


class Estimate(NamedTuple):
    """The chance at the lower end of the confidence interval, as estimated, and at the upper end."""

    worst: Chance
    point: Chance
    best: Chance
    samples: int = 0

    def complement(self) -> "Estimate":
        return Estimate(self.best.complement(), self.point.complement(), self.worst.complement(), self.samples)

    @property
    def values(self) -> tuple[float, float, float]:
        """As `Assessment.estimates` takes them."""
        return self.worst.value, self.point.value, self.best.value


def estimate(known: Chance, trial: Trial, sampling: Sampling, limits: Limits) -> Estimate:
    """Add to what is `known` an estimate of how much of its undecided mass fails. Never raises Stopped."""
    planned = sampling.samples or (_DEFAULT_SAMPLES if limits.time_limit is None else None)
    samples, failing, undecided = _counts(trial, sampling.seed, planned, limits) if known.undecided else (0, 0, 0)
    risk = 1 - sampling.confidence
    if samples == planned:
        risk *= 1 - _RISK_OF_A_STOP
    else:
        risk *= (_RISK_OF_A_STOP if planned else 1) / len(_CHECKPOINTS)
    # A sample that was left undecided counts against both ends.
    most = _upper_limit(failing + undecided, samples, risk / 2)
    least = 1 - _upper_limit(samples - failing, samples, risk / 2)
    shares = most, (failing + undecided / 2) / samples if samples else 0.5, least
    worst, point, best = (
        Chance(known.success + known.undecided * (1 - share), known.failure + known.undecided * share)
        for share in shares
    )
    return Estimate(worst, point, best, samples)


def draw_states(generator: np.random.Generator, probabilities: Floats) -> Block:
    """A level index for each row of probabilities [..., level index], which need not sum to 1."""
    sums = probabilities.cumsum(axis=-1)
    drawn = (1 - generator.random((*sums.shape[:-1], 1))) * sums[..., -1:]  # Above 0, so no level without a chance.
    return (sums < drawn).sum(axis=-1).astype(INDEX)


def _counts(trial: Trial, seed: int, planned: int | None, limits: Limits) -> tuple[int, int, int]:
    """The samples, the failing and the undecided ones: of all that are planned, or else at the last checkpoint."""
    last, totals, kept = planned or _CHECKPOINTS[-1], np.zeros(3, np.int64), (0, 0, 0)

    def batch(number: int) -> tuple[int, int, int]:
        size = min(_BATCH, last - number * _BATCH)
        return size, *trial(np.random.default_rng([seed, number]), size, limits)

    with Threads(limits) as threads:
        running: deque[Future[tuple[int, int, int]]] = deque()
        numbers = count()
        while totals[0] < last and not limits.reached():
            while len(running) < 4 * limits.workers and (number := next(numbers)) * _BATCH < last:
                running.append(threads.start(batch, number))
            try:
                totals += threads.result(running.popleft())
            except Stopped:
                break
            if limits.reason is None and (totals[0] == last or totals[0] in _CHECKPOINTS):
                kept = int(totals[0]), int(totals[1]), int(totals[2])
                progress(f"{kept[0]:,} samples")
    return kept


def _upper_limit(events: int, samples: int, risk: float) -> float:
    """The chance of an event is above this with at most that risk, however few the events (Clopper and Pearson)."""
    from scipy.special import betainccinv

    return 1.0 if events >= samples else float(betainccinv(events + 1, samples - events, risk))
