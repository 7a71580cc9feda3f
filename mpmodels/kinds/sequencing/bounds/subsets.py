"""The planner who remembers which elements are left, and so uses each exactly once on every path."""

from math import perm

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.bounds.relaxation import Relaxation
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import batches


def strides(counts: Ints) -> Ints:
    """A multiset's *code* is the sum of these over its elements. The product of `counts + 1` must fit in 63 bits."""
    return np.cumprod([1, *(counts[:-1] + 1)])


class SubsetRelaxation(Relaxation):
    """A multiset has a block of rows: each ordered choice of `delay` of its elements, in lexicographic order."""

    def __init__(self, chain: Chain, delay: int) -> None:
        super().__init__(chain, delay)
        multisets = np.ones(1)  # How many there are of each size.
        for count in chain.counts:
            multisets = np.minimum(np.convolve(multisets, np.ones(count + 1)), 1e30)
        cells = np.array([multisets[chain.size - j] * self._block(j) * width for j, width in enumerate(chain.widths)])
        self.size = 8 * cells.sum() + 24 * multisets.sum()
        self.work = float(cells @ np.arange(chain.size, -1, -1)) * len(chain.successor[0])

    def build(self, incumbent: Incumbent, limits: Limits) -> None:
        chain = self.chain
        self._strides = strides(chain.counts)
        sizes = np.zeros(1, dtype=np.int32)  # By code.
        for count in chain.counts:
            sizes = np.add.outer(np.arange(count + 1, dtype=np.int32), sizes).ravel()
        self._blocks = np.zeros(len(sizes), dtype=np.int64)  # By code: its place among the multisets of its size.
        tables = [np.zeros((1, chain.widths[-1]))]
        for node in reversed(range(chain.size)):
            remaining, width = chain.size - node, chain.widths[node]
            codes = np.flatnonzero(sizes == remaining)
            self._blocks[codes] = np.arange(len(codes))
            # By multiset, first element, further elements and, in the later table, the element chosen last.
            table = np.empty((len(codes), remaining, self._block(node) // remaining, width))
            later = tables[-1].reshape(-1, table.shape[2], self._block(node + 1) // table.shape[2], tables[-1].shape[1])
            for batch in batches(len(codes), table[0].size * later.shape[2] * len(chain.successor[0]), limits):
                _fill(chain, node, codes[batch], self._strides, self._blocks, later, table[batch])
            tables.append(table.reshape(-1, width))
        self.tables = tables[::-1]

    def _block(self, node: int) -> int:
        remaining = self.chain.size - node
        return perm(remaining, min(self.delay, remaining))

    def _locate(self, committed: Sequences, left: Ints) -> tuple[Ints, Floats]:
        prefixes, left = np.arange(len(left)), left.copy()
        for elements in committed.T:
            left[prefixes, elements] += 1
        rows, remaining = self._blocks[left @ self._strides], int(left[0].sum())
        for elements in committed.T:
            rows = rows * remaining + (left.cumsum(axis=1) - left)[prefixes, elements]
            left[prefixes, elements] -= 1
            remaining -= 1
        return rows[:, None] * remaining + left.cumsum(axis=1) - left, np.zeros(len(left))


@kernel
def _fill(chain: Chain, node: int, codes: Ints, strides: Ints, blocks: Ints, later: Floats, table: Floats) -> None:
    first, states = chain.starts[node], table.shape[3]
    total = np.empty(states)
    for multiset, code in enumerate(codes):
        place = 0
        for element in range(len(strides)):
            for _ in range(code // strides[element] % (chain.counts[element] + 1)):
                rest = blocks[code - strides[element]]
                for further in range(table.shape[2]):
                    least = table[multiset, place, further]
                    for chosen in range(later.shape[2]):
                        ahead = later[rest, further, chosen]
                        total[:] = 0
                        for reach in range(chain.probabilities.shape[1]):
                            probability = chain.probabilities[element, reach]
                            if probability > 0:
                                for state in range(states):
                                    move = chain.charge[first + state, reach]
                                    total[state] += probability * (move + ahead[chain.successor[first + state, reach]])
                        for state in range(states):
                            least[state] = min(least[state], total[state]) if chosen else total[state]
                place += 1
