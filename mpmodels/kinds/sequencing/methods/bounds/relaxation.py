"""What the bounds share: a planner who may revise the sequence on the way, but learns of each state late.

A planner who chose each element knowing the present state would do far better than any fixed sequence. Ours must
commit to `delay` elements ahead, and by then the state that it knew says little. A fixed sequence is one of its
plans, so the best plan bounds them all, and dynamic programming finds it. Tables are sums of terms of one sign, and
so keep their digits however rare a failure is; only prices can cancel, and `windows.py` allows for that.

The planner knows of the constraints only by `tolls[node, type]`, which no feasible sequence pays.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import follow, trail


class DelayedRelaxation(ABC):
    """`tables[node][row, state]` is the least charge still to come, with the row's elements committed from the node."""

    work: float  # About how many operations `build` takes.
    size: float  # The bytes that it needs.

    def __init__(self, chain: MarkovChain, tolls: Floats, delay: int) -> None:
        self.chain, self.tolls, self.delay = chain, tolls, delay
        self.tables: list[Floats] = []

    @abstractmethod
    def build(self, best: float, on_bound: Callable[[float], None], limits: Limits) -> None:
        """Fill the tables. Raises Stopped.

        `best` is the value of some sequence. `on_bound` is told of any bound on all sequences that is found on the way.
        """

    @abstractmethod
    def _locate(self, committed: Sequences, left: Ints) -> tuple[Ints, Floats]:
        """For each prefix, given its last `delay - 1` elements and the count of each type that it leaves: the row for
        each type that may come next (-1 for the others), and an amount to add to the row's value."""

    def children(self, prefixes: Sequences) -> Floats:
        """A bound for each prefix followed by each type, or infinity where none of that type is left."""
        left, length = elements_left(self.chain.counts, prefixes), prefixes.shape[1]
        node = length + 1 - self.delay
        if node < 0:
            return np.where(left > 0, -np.inf, np.inf)
        rows, offsets = self._locate(np.ascontiguousarray(prefixes[:, node:]), left)
        return _look_up(self.chain, prefixes, node, self.tables[node], rows, offsets)


@kernel
def elements_left(counts: Ints, prefixes: Sequences) -> Ints:
    """How many elements of each type each prefix leaves."""
    left = np.empty((len(prefixes), len(counts)), dtype=np.int64)
    for prefix in range(len(prefixes)):
        for element in range(len(counts)):
            left[prefix, element] = counts[element]
        for node in range(prefixes.shape[1]):
            left[prefix, prefixes[prefix, node]] -= 1
    return left


@kernel
def _look_up(chain: MarkovChain, prefixes: Sequences, node: int, table: Floats, rows: Ints, offsets: Floats) -> Floats:
    """Each prefix's charge before the node, plus the mean of each of its rows over the states that it leads to."""
    mass, charged = trail(chain)
    bounds = np.full(rows.shape, np.inf)
    here, states = mass[chain.starts[node] :], table.shape[1]
    for prefix in range(len(prefixes)):
        follow(chain, prefixes, prefix, node, mass, charged)
        for element in range(rows.shape[1]):
            if rows[prefix, element] < 0:
                continue
            # Four sums side by side, as a single one would wait for each addition in turn.
            row, first, second, third, fourth = np.uint64(rows[prefix, element]), 0.0, 0.0, 0.0, 0.0
            for group in range(states // 4):
                first += here[4 * group] * table[row, 4 * group]
                second += here[4 * group + 1] * table[row, 4 * group + 1]
                third += here[4 * group + 2] * table[row, 4 * group + 2]
                fourth += here[4 * group + 3] * table[row, 4 * group + 3]
            for state in range(states // 4 * 4, states):
                first += here[state] * table[row, state]
            bounds[prefix, element] = charged[node] + ((first + second) + (third + fourth)) + offsets[prefix]
    return bounds
