"""What the bounds share: a planner who may revise the sequence on the way, but learns of each state late.

A planner who chose each element knowing the present state would do far better than any fixed sequence. Ours must
commit to `delay` elements ahead, and by then the state that it knew says little. A fixed sequence is one of its
plans, so the best plan bounds them all, and dynamic programming finds it.
"""

from abc import ABC, abstractmethod

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import follow, trail


class Relaxation(ABC):
    """`tables[node][row, state]` is the least charge still to come, with the row's elements committed from the node."""

    work: float  # About how many operations `build` takes.
    size: float  # The bytes that it needs.

    def __init__(self, chain: Chain, delay: int) -> None:
        self.chain, self.delay = chain, delay
        self.tables: list[Floats] = []

    @abstractmethod
    def build(self, incumbent: Incumbent, limits: Limits) -> None:
        """Fill the tables. Raises Stopped."""

    @abstractmethod
    def _locate(self, committed: Sequences, left: Ints) -> tuple[Ints, Floats]:
        """For each prefix, given its last `delay - 1` elements and the count of each type that it leaves: the row for
        each type that may come next, and an amount to add to the row's value."""

    def children(self, prefixes: Sequences) -> Floats:
        """A bound for each prefix followed by each type, or infinity where none of that type is left."""
        count, length = prefixes.shape
        types = len(self.chain.counts)
        cells = (np.arange(count)[:, None] * types + prefixes).ravel()
        left = self.chain.counts - np.bincount(cells, minlength=count * types).reshape(count, types)
        node = length + 1 - self.delay
        if node < 0:
            return np.where(left > 0, -np.inf, np.inf)
        rows, offsets = self._locate(prefixes[:, node:], left)
        return _look_up(self.chain, prefixes, node, self.tables[node], np.where(left > 0, rows, -1), offsets)


@kernel
def _look_up(chain: Chain, prefixes: Sequences, node: int, table: Floats, rows: Ints, offsets: Floats) -> Floats:
    mass, charged = trail(chain)
    bounds = np.full(rows.shape, np.inf)
    first = chain.starts[node]
    for prefix in range(len(prefixes)):
        follow(chain, prefixes, prefix, node, mass, charged)
        for element in range(rows.shape[1]):
            row = rows[prefix, element]
            if row >= 0:
                ahead = 0.0
                for state in range(table.shape[1]):
                    if mass[first + state] > 0:
                        ahead += mass[first + state] * table[row, state]
                bounds[prefix, element] = charged[node] + ahead + offsets[prefix]
    return bounds
