"""The planner who remembers which elements are left, and so uses each exactly once on every path."""

from collections.abc import Callable
from functools import partial
from math import perm

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.methods.bounds.relaxation import DelayedRelaxation
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import map_batches


class SubsetRelaxation(DelayedRelaxation):
    """A multiset has a block of rows: each ordered choice of `delay` of its elements, in lexicographic order.

    With a `precision` of float32 the tables take half the memory. Each entry is then rounded down, and stays a bound.
    """

    def __init__(
        self, chain: MarkovChain, tolls: Floats, delay: int, precision: type[np.floating] = np.float64
    ) -> None:
        super().__init__(chain, tolls, delay)
        self._precision = np.dtype(precision)
        multisets = np.ones(1)  # How many there are of each size.
        for count in chain.counts:
            multisets = np.minimum(np.convolve(multisets, np.ones(count + 1)), 1e30)
        cells = np.array([multisets[chain.size - j] * self._block(j) * width for j, width in enumerate(chain.widths)])
        self.size = self._precision.itemsize * cells.sum() + 24 * multisets.sum()
        self.work = float(cells @ np.arange(chain.size, -1, -1)) * len(chain.successor[0])

    def build(self, best: float, on_bound: Callable[[float], None], limits: Limits) -> None:
        chain = self.chain
        self._strides = np.cumprod([1, *(chain.counts[:-1] + 1)])  # A multiset's *code* sums these over its elements.
        sizes = np.zeros(1, dtype=np.int32)  # By code.
        for count in chain.counts:
            sizes = np.add.outer(np.arange(count + 1, dtype=np.int32), sizes).ravel()
        self._blocks = np.zeros(len(sizes), dtype=np.int64)  # By code: its place among the multisets of its size.
        tables = [np.zeros((1, chain.widths[-1]), self._precision)]
        for node in reversed(range(chain.size)):
            remaining, width = chain.size - node, chain.widths[node]
            codes = np.flatnonzero(sizes == remaining)
            self._blocks[codes] = np.arange(len(codes))
            # By multiset, first element, further elements and, in the later table, the element chosen last.
            table = np.empty((len(codes), remaining, self._block(node) // remaining, width), self._precision)
            later = tables[-1].reshape(-1, table.shape[2], self._block(node + 1) // table.shape[2], tables[-1].shape[1])
            work = table[0].size * later.shape[2] * len(chain.successor[0])
            map_batches(partial(self._fill, node, codes, later, table), len(codes), work, limits, limits.workers)
            tables.append(table.reshape(-1, width))
        self.tables = tables[::-1]

    def _fill(self, node: int, codes: Ints, later: Floats, table: Floats, batch: slice) -> None:
        _fill(self.chain, node, self.tolls[node], codes[batch], self._strides, self._blocks, later, table[batch])

    def _block(self, node: int) -> int:
        remaining = self.chain.size - node
        return perm(remaining, min(self.delay, remaining))

    def _locate(self, committed: Sequences, left: Ints) -> tuple[Ints, Floats]:
        return _rows(committed, left, self._strides, self._blocks), np.zeros(len(left))


@kernel
def _rows(committed: Sequences, left: Ints, strides: Ints, blocks: Ints) -> Ints:
    """The table's row for each prefix followed by each type, or -1 where none of that type is left."""
    rows, held = np.empty(left.shape, dtype=np.int64), np.empty(len(strides), dtype=np.int64)
    for prefix in range(len(left)):
        # The multiset still holds the committed elements. Each digit of a row is an element's rank among those held.
        code, remaining = 0, committed.shape[1]
        for element in range(len(held)):
            held[element] = left[prefix, element]
            code += held[element] * strides[element]
            remaining += held[element]
        for turn in range(committed.shape[1]):
            held[committed[prefix, turn]] += 1
            code += strides[committed[prefix, turn]]
        row = blocks[code]
        for turn in range(committed.shape[1]):
            row *= remaining - turn
            for element in range(len(held)):
                row += held[element] * (element < committed[prefix, turn])
            held[committed[prefix, turn]] -= 1
        row *= remaining - committed.shape[1]
        for element in range(len(held)):
            rows[prefix, element] = row if held[element] else -1
            row += held[element]
    return rows


@kernel
def _fill(
    chain: MarkovChain, node: int, tolls: Floats, codes: Ints, strides: Ints, blocks: Ints, later: Floats, table: Floats
) -> None:
    """Fill a node's table for these multisets: the node's charge, and the best element to commit after the row's."""
    first, states, reaches = chain.starts[node], table.shape[3], chain.probabilities.shape[1]
    successors, charges = np.empty((reaches, states), dtype=np.uint32), np.empty((len(strides), states))
    for element in range(len(strides)):
        for state in range(states):
            charges[element, state] = tolls[element]
    for reach in range(reaches):
        for state in range(states):
            successors[reach, state] = chain.successor[first + state, reach]
            for element in range(len(strides)):
                charges[element, state] += chain.probabilities[element, reach] * chain.charge[first + state, reach]
    # An entry is lowered by more than storing it can raise it: by a share of its size, and by an amount for underflow.
    share, amount = (2.0**-23, 2.0**-125) if table.itemsize == 4 else (0.0, 0.0)
    total, least = np.empty(states), np.empty(states)
    for multiset, code in enumerate(codes):
        place = 0
        for element in range(len(strides)):
            for _ in range(code // strides[element] % (chain.counts[element] + 1)):
                rest = blocks[code - strides[element]]
                for further in range(table.shape[2]):
                    for chosen in range(later.shape[2]):
                        for state in range(states):
                            total[state] = charges[element, state]
                        for reach in range(reaches):
                            probability = chain.probabilities[element, reach]
                            if probability > 0:
                                for state in range(states):
                                    total[state] += probability * later[rest, further, chosen, successors[reach, state]]
                        for state in range(states):
                            least[state] = total[state] if chosen == 0 or total[state] < least[state] else least[state]
                    for state in range(states):
                        table[multiset, place, further, state] = least[state] - share * abs(least[state]) - amount
                place += 1
