"""Brute force: visit every state of the elements, a batch at a time."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from mpmodels.core.arrays import Mask
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.blocks import INDEX, Block
from mpmodels.flow.system import Vector

_MOST_STATES = 10**9
_BATCH_WORK = 1 << 21


def sum_over_states(rows: Sequence[Sequence[float]], working: Callable[[Vector], Mask], limits: Limits) -> Chance:
    """`working(fixed)` tells which states work among those that start with these level indices, in row-major order."""
    states = math.prod(map(len, rows))
    limits.refuse_if_hopeless(
        states > _MOST_STATES, f"brute-force over about 1e{math.log10(states):.0f} states", "auto"
    )
    split, weights = len(rows), np.ones(1)
    while split and len(weights) * len(rows[split - 1]) * len(rows) <= _BATCH_WORK:
        split -= 1
        weights = np.outer(rows[split], weights).ravel()
    successes: list[float] = []
    failures: list[float] = []
    # High levels come first: as a rule they are the likely ones, so a stopped run has decided much of the mass.
    for fixed in itertools.product(*(range(len(row))[::-1] for row in rows[:split])):
        weight, unvisited = 1.0, 0.0
        for row, index in zip(rows, fixed, strict=False):
            unvisited += weight * math.fsum(row[:index])
            weight *= row[index]
        try:
            limits.check()
            works = working(fixed)
        except Stopped:
            return Chance(math.fsum(successes), math.fsum(failures), unvisited + weight)
        successes.append(weight * weights[works].sum())
        failures.append(weight * weights[~works].sum())
    return Chance(math.fsum(successes), math.fsum(failures))


def by_testing_states(works: Callable[[Block], Mask], rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
    """Brute force with a test of a block of vectors, which may raise Stopped."""

    def working(fixed: Vector) -> Mask:
        states = np.zeros((1, len(rows)), INDEX)
        states[:, : len(fixed)] = fixed
        for element in reversed(range(len(fixed), len(rows))):
            count, states = len(states), np.tile(states, (len(rows[element]), 1))
            states[:, element] = np.arange(len(states)) // count
        return works(states)

    return sum_over_states(rows, working, limits)


def by_brute_force(vectors: Block, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
    """Mark the vectors among the states, and spread the marks upwards along each element."""

    def working(fixed: Vector) -> Mask:
        marks = np.zeros([len(row) for row in rows[len(fixed) :]] or 1, dtype=bool)
        fitting = vectors[(vectors[:, : len(fixed)] <= fixed).all(axis=1), len(fixed) :]
        if len(fitting):
            marks[tuple(fitting.T)] = True
        for axis in range(marks.ndim):
            np.logical_or.accumulate(marks, axis, out=marks)
        return marks.ravel()

    return sum_over_states(rows, working, limits)
