"""Kernels that carry a sequence's probability mass along a Markov chain.

A sequence's *trail* is the mass that it puts on every state, and the charge expected before each layer.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.kernels import inlined, kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.search.threads import Threads

T = TypeVar("T")

BATCH_WORK = 2e7  # Operations between two looks at the limits: some hundredths of a second.


def batches(count: int, work_each: float, limits: Limits) -> Iterator[slice]:
    """Slices of `count` items, each short enough for one kernel call. Raises Stopped."""
    step = max(1, int(BATCH_WORK / work_each))
    for first in range(0, count, step):
        limits.check()
        yield slice(first, min(first + step, count))


def map_batches(function: Callable[[slice], T], count: int, work_each: float, limits: Limits, workers: int) -> list[T]:
    """The function's result for each of `batches`, which are the same for any number of workers. Raises Stopped."""

    def checked(batch: slice) -> T:
        limits.check()
        return function(batch)

    slices = list(batches(count, work_each, limits))
    if workers == 1 or len(slices) <= 1:
        return list(map(checked, slices))
    with Threads(limits) as threads:
        return threads.map(checked, list(zip(slices)))


@kernel
def values(chain: MarkovChain, sequences: Sequences) -> Floats:
    """The expected total charge of each sequence."""
    mass, charged = trail(chain)
    totals = np.empty(len(sequences))
    for row in range(len(sequences)):
        follow(chain, sequences, row, sequences.shape[1], mass, charged)
        totals[row] = charged[-1]
    return totals


@kernel
def trail(chain: MarkovChain) -> tuple[Floats, Floats]:
    """Room for the mass on each state, and for the charge expected before each layer."""
    mass = np.zeros(chain.starts[-1])
    mass[0] = 1
    return mass, np.zeros(len(chain.starts) - 1)


@inlined
def follow(chain: MarkovChain, sequences: Sequences, row: int, length: int, mass: Floats, charged: Floats) -> None:
    """Fill the trail of a row's first `length` elements. It holds that of the row before, whose common start stays."""
    shared = 0
    while row > 0 and shared < length and sequences[row, shared] == sequences[row - 1, shared]:
        shared += 1
    for node in range(shared, length):
        advance(chain, node, sequences[row, node], mass, charged)


@inlined
def advance(chain: MarkovChain, node: int, element: int, mass: Floats, charged: Floats) -> None:
    """Fill the trail's next layer, with this type of element on the node."""
    # Unsigned indices spare Numba its tests for negative ones.
    first, following = np.uint64(chain.starts[node]), np.uint64(chain.starts[node + 1])
    for state in range(following, np.uint64(chain.starts[node + 2])):
        mass[state] = 0
    charge = 0.0
    for reach in range(chain.probabilities.shape[1]):
        probability = chain.probabilities[element, reach]
        if probability > 0:
            for state in range(first, following):
                moved = mass[state] * probability
                mass[following + np.uint64(chain.successor[state, reach])] += moved
                charge += moved * chain.charge[state, reach]
    charged[node + 1] = charged[node] + charge
