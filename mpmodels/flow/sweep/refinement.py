"""Passes of growing width, each sized to end within the limits, until one is exact.

The first pass is the only one for most networks. If its layers grow large it narrows, so that there are bounds
to return within about a second; they also tell later passes what mass is negligible.
"""

import math
from functools import cached_property

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.sweep.layer import states_within
from mpmodels.flow.sweep.passes import SweepResult, sweep
from mpmodels.flow.sweep.states import StateEncoding

# Work is counted per step, in words of children, plus a fixed number for merging each child.
MERGE_WORK = 6
# A step of the first pass gets FIRST_WORK until one needs more, PILOT_WORK from then on, and LEAST_WORK past a limit.
FIRST_WORK, PILOT_WORK, LEAST_WORK = 1 << 23, 1 << 19, 1 << 12
WIDENING = 16
# Once bounds are this close, relative to the smaller side, no pass short of the widest is worth its time.
# Without a time limit such a pass would serve only an interrupted run, and so is given up sooner.
CLOSE, CLOSE_WITHOUT_LIMIT = 1e-4, 1e-2
# Until a pass has timed itself: seconds for a unit of work, and for how many seconds of evidence that counts.
PACE, PACE_WEIGHT = 5e-9, 0.01
SHARE_OF_TIME, SHARE_OF_MEMORY, LEAST_MEMORY = 0.85, 0.9, 1 << 22
GRACE_SECONDS = 0.3
# Relative to the smaller side, a pass may leave NOISE undecided, which changes no comparison of two values. Layers of
# so many states strain the memory, and from them it may drop half of all that an exact result can bear.
HUGE_LAYER, HUGE_LAYER_SHARE = 1 << 22, TOLERANCE / 20


class SweepPass:
    """The `Allowance` of a pass with at most `work` to a step, and less where time is short.

    `fullness` is the share of its allowance that each step is expected to use. It is measured anew for the next pass.
    `smaller` is a lower bound on both the success and the failure, which says what mass is negligible.
    """

    def __init__(self, states: StateEncoding, limits: Limits, work: float, fullness: Floats, smaller: float) -> None:
        self.negligible = 0.0
        self._smaller = smaller
        self.fullness = np.zeros(len(states.parts))
        self.work = work
        self._states = states
        self._limits = limits
        self._full_steps_after = (fullness.sum() - fullness.cumsum()).tolist()
        self._started = limits.seconds
        self._done = 0.0

    @property
    def seconds(self) -> float:
        return self._limits.seconds - self._started

    def width(self, step: int, states: int) -> int:
        share = HUGE_LAYER_SHARE if states >= HUGE_LAYER else NOISE
        self.negligible = share * self._smaller / len(self._states.parts)
        pace = (self.seconds + PACE_WEIGHT) / (self._done + PACE_WEIGHT / PACE)
        affordable = SHARE_OF_TIME * self._limits.seconds_left / pace / (1 + self._full_steps_after[step])
        each = self._work_of_one(step)
        width = max(min(self.work, max(affordable, LEAST_WORK)) / each, 1)
        self.fullness[step] = min(states / width, 1)
        self._done += min(states, width) * each
        return int(min(states, width))

    def room(self, words: int, states: int) -> int:
        # Asking the system takes longer than a small step.
        small = states <= states_within(LEAST_MEMORY, words)
        return states if small else min(states, states_within(self._memory, words))

    def check(self) -> None:
        self._limits.check()

    @cached_property
    def _memory(self) -> float:
        return max(SHARE_OF_MEMORY * self._limits.bytes_left, LEAST_MEMORY)

    def _work_of_one(self, step: int) -> int:
        return len(self._states.parts[step].levels) * (self._states.words(step) + MERGE_WORK)


class FirstPass(SweepPass):
    """A pass that is never abandoned: its steps are short, and past a limit it hurries to its end."""

    def __init__(self, states: StateEncoding, limits: Limits) -> None:
        super().__init__(states, limits, FIRST_WORK, np.ones(len(states.parts)), 0.0)
        self._deadline = math.inf

    def width(self, step: int, states: int) -> int:
        if self._limits.reached():
            self.work = LEAST_WORK
            self._deadline = min(self._deadline, self.seconds + GRACE_SECONDS)
        elif states * self._work_of_one(step) > self.work:
            self.work = PILOT_WORK
        return super().width(step, states) if self.seconds < self._deadline else 0

    def check(self) -> None:
        pass


def refine(states: StateEncoding, limits: Limits) -> SweepResult:
    """The result with the least undecided mass. If it is not exact, the limits say why."""
    last: SweepPass = FirstPass(states, limits)
    best = latest = sweep(states, last, limits)
    while not best.chance.exact and not limits.reached():
        if latest.out_of_memory or limits.seconds_left < last.seconds:
            limits.stop("memory-limit" if latest.out_of_memory else "time-limit")
            break
        progress(f"Sweeping: {best.chance.undecided:.1e} of the probability is undecided")
        smaller = min(best.chance.success, best.chance.failure)
        close = CLOSE_WITHOUT_LIMIT if limits.time_limit is None else CLOSE
        final = best.chance.undecided < close * smaller or limits.seconds_left < 3 * WIDENING * last.seconds
        last = SweepPass(states, limits, math.inf if final else WIDENING * last.work, last.fullness, smaller)
        try:
            latest = sweep(states, last, limits)
        except Stopped:
            break
        best = min(best, latest, key=lambda outcome: outcome.chance.undecided)
    return best
