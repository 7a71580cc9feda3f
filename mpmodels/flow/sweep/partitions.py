"""States as partitions, for undirected networks in which one working path meets the demand.

A state says which nodes of the frontier are connected so far: one byte per node where a table would take
a bit per cut. A block is labelled by a terminal in it, or else by the slot of the member that stays on the
frontier longest. That makes labels unique, and none has to change when a node leaves.
"""

from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Words
from mpmodels.core.kernels import kernel
from mpmodels.flow.sweep.parts import Circuit, Part
from mpmodels.flow.sweep.states import FAILURE, OPEN, SUCCESS, Children

# Labels: a free slot or a failed node, the terminals' blocks, then one for each slot.
NOTHING, SOURCE, SINK, SLOT = 0, 1, 2, 3
ONES = np.uint64(0x0101010101010101)
LOW_BITS = np.uint64(0x7F7F7F7F7F7F7F7F)
BYTE = np.uint64(0xFF)
# From this many slots on, narrower networks may well give better bounds.
WIDE = 15


def connectivity_suffices(circuit: Circuit) -> bool:
    return circuit.demand == 1 and all(part.is_node or not part.directed for part in circuit.parts)


class Partitions:
    """The `States` where `connectivity_suffices`, for a frontier of up to 250 nodes."""

    def __init__(self, circuit: Circuit, edges: list[Part]) -> None:
        # A node's own part comes before its edges, which then see whether it has failed.
        nodes = {part.tail: part for part in circuit.parts if part.is_node}
        self.parts: list[Part] = []
        for edge in edges:
            self.parts += [nodes.pop(node) for node in (edge.tail, edge.head) if node in nodes]
            self.parts.append(edge)
        last = {node: step for step, part in enumerate(self.parts) for node in (part.tail, part.head)}
        terminals = {circuit.source: SOURCE, circuit.sink: SINK}
        slots: dict[int, int] = {}
        free: list[int] = []
        stays = [0, len(self.parts) + 1, len(self.parts)]
        met = [0, 0]
        self._plans = []
        for step, part in enumerate(self.parts):
            ends = []
            for node in (part.tail, part.head):
                label = NOTHING
                if node not in slots:
                    slot = slots[node] = heappop(free) if free else len(stays) - SLOT
                    # Nodes that leave in the same step go together, so their order does not matter.
                    stays[SLOT + slot : SLOT + slot + 1] = [last[node]]
                    label = terminals.get(node, SLOT + slot)
                    if label < SLOT:
                        met[label - SOURCE] = label
                ends.append([slots[node], label, last[node] == step])
            for node in {part.tail, part.head}:
                if last[node] == step:
                    heappush(free, slots.pop(node))
            arrays = (ends, part.levels, stays, met)
            self._plans.append(tuple(np.array(array, np.int64) for array in arrays))
        self._width = len(stays) - SLOT
        self.is_wide = self._width >= WIDE

    def first(self) -> Words:
        return np.zeros(self.words(0), np.uint64)

    def words(self, step: int) -> int:
        return -(-self._width // 8)

    def expand(self, step: int, rows: Words) -> Children:
        shape = (len(self.parts[step].levels), len(rows))
        children = Children(np.empty((self.words(step), *shape), np.uint64), np.empty(shape, np.uint8))
        ends, levels, stays, met = self._plans[step]
        _expand_partitions(rows, ends, levels, stays, met, np.empty((4, len(rows)), np.uint64), *children)
        return children

    def failure_bounds(self, step: int, rows: Words) -> tuple[Floats, Floats]:
        return np.zeros(len(rows)), np.ones(len(rows))


@kernel
def _matches(word: np.uint64, label: np.uint64) -> np.uint64:
    """A 1 in each byte of the word that equals the label."""
    difference = word ^ label * ONES
    return ~((difference & LOW_BITS) + LOW_BITS | difference | LOW_BITS) >> np.uint64(7)


@kernel
def _expand_partitions(
    rows: Words,
    ends: NDArray[np.int64],
    levels: NDArray[np.int64],
    stays: NDArray[np.int64],
    met: NDArray[np.int64],
    scratch: Words,
    keys: Words,
    fates: NDArray[np.uint8],
) -> None:
    """`ends` has a row for each end of the part: its slot, its label if it is new, whether it leaves."""
    words, _, batch = keys.shape
    is_node = ends[0, 0] == ends[1, 0]
    # For each parent: the label that a working edge replaces, and the bits that change in it.
    for end in range(2):
        column, shift = np.uint64(ends[end, 0] >> 3), np.uint64(8 * (ends[end, 0] & 7))
        for parent in range(batch):
            scratch[end, parent] = rows[parent, column] >> shift & BYTE | np.uint64(ends[end, 1])
    for parent in range(batch):
        one, other = scratch[0, parent], scratch[1, parent]
        scratch[0, parent] = one if stays[one] < stays[other] else other
        scratch[1, parent] = one ^ other if min(one, other) != NOTHING else np.uint64(0)

    for choice in range(len(levels)):
        joins = BYTE if levels[choice] else np.uint64(0)
        for parent in range(batch):
            scratch[2, parent] = scratch[3, parent] = 0
        for word in range(words):
            new = gone = np.uint64(0)
            for end in range(2):
                if ends[end, 0] >> 3 == word:
                    shift = np.uint64(8 * (ends[end, 0] & 7))
                    new |= np.uint64(ends[end, 1]) << shift
                    if ends[end, 2] or (is_node and not joins):
                        gone |= BYTE << shift
            for parent in range(batch):
                labels = rows[parent, word] | new
                labels ^= _matches(labels, scratch[0, parent]) * (scratch[1, parent] & joins)
                labels &= ~gone
                keys[word, choice, parent] = labels
                scratch[2, parent] |= _matches(labels, np.uint64(SOURCE))
                scratch[3, parent] |= _matches(labels, np.uint64(SINK))
        source_met, sink_met = met[0] != 0, met[1] != 0
        for parent in range(batch):
            joined = (scratch[0, parent] == SINK) & (scratch[1, parent] & joins == SOURCE ^ SINK)
            # A terminal's block that has left the frontier can never grow again.
            lost = source_met & (scratch[2, parent] == 0) | sink_met & (scratch[3, parent] == 0)
            fates[choice, parent] = SUCCESS if joined else FAILURE if lost else OPEN
