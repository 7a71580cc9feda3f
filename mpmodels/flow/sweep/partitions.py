"""States as partitions of the frontier, for the chance that the terminals of an undirected network are connected.

All that the remaining edges need to know is which frontier nodes are connected so far, and which of those blocks hold
a terminal. The terminals are connected once all have been met and one block holds them. They never will be if a block
with a terminal leaves the frontier before that, because such a block cannot grow again. This is the method of Carlier
and Lucet (1996), and of Hardy, Lucet and Limnios (2007).

Each frontier node has a slot of one byte, eight to a word. The byte is 0 for a free slot or a failed node, and is
otherwise the label of the node's block: one more than the slot of the member that stays on the frontier longest, plus
TERMINAL if the block holds a terminal. So equal partitions have equal labels, and none changes when a node leaves.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints, Words
from mpmodels.core.kernels import kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.flow.sweep.parts import Circuit, NetworkPart
from mpmodels.flow.sweep.states import Children, StateEncoding

MOST_SLOTS = 127
TERMINAL = np.uint64(0x80)
NOTHING, BYTE = np.uint64(0), np.uint64(0xFF)
ONES = np.uint64(0x0101010101010101)
LOW_BITS = np.uint64(0x7F7F7F7F7F7F7F7F)
# Each slot with the label that it has when it names a block with a terminal.
TERMINAL_LABELS = (np.arange(1, MOST_SLOTS + 2, dtype=np.uint8) | 0x80).view("<u8").astype(np.uint64)
# From this many slots on, narrower networks may well give better bounds.
WIDE = 15


def connectivity_suffices(circuit: Circuit) -> bool:
    """Whether the network is undirected, and one working path meets its demand."""
    return circuit.demand == 1 and all(part.is_node or not part.directed for part in circuit.parts)


class PartitionStep(NamedTuple):
    """What one part does to the frontier."""

    levels: Ints
    tail: int  # The slots of its two ends. They are equal for a node's own part.
    head: int
    entering: Words  # The labels of the nodes that are met here for the first time, in their slots.
    leaving: Words  # BYTE in the slots of the nodes that no later part touches.
    stays: Ints  # By label, without TERMINAL: it is greater for a node that stays on the frontier longer.
    all_met: bool  # Whether no terminal is still to be met after this step.
    is_terminal: bool  # Whether the part is a terminal's own, so that nothing makes up for its failure.


class Partitions(StateEncoding):
    """The states where `connectivity_suffices`, for a frontier of up to MOST_SLOTS nodes."""

    def __init__(self, circuit: Circuit, edges: list[NetworkPart]) -> None:
        # A node's own part comes before its edges, which then see whether it has failed.
        nodes = {part.tail: part for part in circuit.parts if part.is_node}
        self.parts: list[NetworkPart] = []
        for edge in edges:
            self.parts += [nodes.pop(node) for node in (edge.tail, edge.head) if node in nodes]
            self.parts.append(edge)
        self._steps = _steps(self.parts, circuit.terminals)
        self.width = len(self._steps[-1].stays) - 1
        self.is_wide = self.width >= WIDE

    def first(self) -> Words:
        return np.zeros(self.words(0), np.uint64)

    def words(self, step: int) -> int:
        return -(-self.width // 8)

    def expand(self, step: int, rows: Words) -> Children:
        shape = (len(self.parts[step].levels), len(rows))
        children = Children(np.empty((self.words(step), *shape), np.uint64), np.empty(shape, np.uint8))
        _expand_partitions(rows, self._steps[step], *children)
        return children


def _steps(parts: list[NetworkPart], terminals: frozenset[int]) -> list[PartitionStep]:
    last = {node: step for step, part in enumerate(parts) for node in (part.tail, part.head)}
    entering, leaving = np.zeros((2, len(parts), len(TERMINAL_LABELS)), np.uint64)
    unmet = set(terminals)
    slots: dict[int, int] = {}
    free: list[int] = []
    stays = [0]
    steps = []
    for step, part in enumerate(parts):
        ends = dict.fromkeys((part.tail, part.head))
        for node in ends:
            if node not in slots:
                slot = slots[node] = heappop(free) if free else len(stays) - 1
                stays[slot + 1 : slot + 2] = [2 * last[node] + (node == parts[last[node]].head)]
                label = slot + 1 + int(TERMINAL) * (node in terminals)
                entering[step, slot // 8] |= np.uint64(label << 8 * (slot % 8))
                unmet.discard(node)
        tail, head = slots[part.tail], slots[part.head]
        for node in ends:
            if last[node] == step:
                heappush(free, slot := slots.pop(node))
                leaving[step, slot // 8] |= np.uint64(0xFF << 8 * (slot % 8))
        levels, is_terminal = np.array(part.levels, np.int64), part.is_node and part.tail in terminals
        ranks = np.array(stays, np.int64)
        steps.append(PartitionStep(levels, tail, head, entering[step], leaving[step], ranks, not unmet, is_terminal))
    return steps


@kernel
def _equal_bytes(word: np.uint64, other: np.uint64) -> np.uint64:
    """A 1 in each byte in which the two words are equal."""
    difference = word ^ other
    return ~((difference & LOW_BITS) + LOW_BITS | difference | LOW_BITS) >> np.uint64(7)


@kernel
def _label(rows: Words, parent: int, entering: Words, slot: int) -> np.uint64:
    word = np.uint64(slot >> 3)
    return (rows[parent, word] | entering[word]) >> np.uint64(8 * (slot & 7)) & BYTE


@kernel
def _expand_partitions(rows: Words, step: PartitionStep, keys: Words, fates: NDArray[np.uint8]) -> None:
    """Take one step from each row, at each level. The inner loops run over parents, and so are vectorised."""
    words, _, batch = keys.shape
    # For each parent, the labels of the part's two ends in every byte, and the bits of each that a working edge flips.
    tails, heads = np.empty(batch, np.uint64), np.empty(batch, np.uint64)
    tail_flips, head_flips = np.empty(batch, np.uint64), np.empty(batch, np.uint64)
    for parent in range(batch):
        tail, head = _label(rows, parent, step.entering, step.tail), _label(rows, parent, step.entering, step.head)
        joined = (tail if step.stays[tail & ~TERMINAL] > step.stays[head & ~TERMINAL] else head) | (
            (tail | head) & TERMINAL
        )
        both_work = BYTE if min(tail, head) else NOTHING
        tails[parent], tail_flips[parent] = tail * ONES, (tail ^ joined) & both_work
        heads[parent], head_flips[parent] = head * ONES, (head ^ joined) & both_work

    # For each parent, the blocks that hold a terminal, counted byte by byte, and those of them that leave the frontier.
    holding, closed = np.empty(batch, np.uint64), np.empty(batch, np.uint64)
    for choice in range(len(step.levels)):
        works = step.levels[choice] > 0
        flips = BYTE if works else NOTHING
        for parent in range(batch):
            holding[parent] = closed[parent] = NOTHING
        for word in range(words):
            entering = step.entering[word] if works or step.tail != step.head else NOTHING
            leaving, naming = step.leaving[word], TERMINAL_LABELS[word]
            for parent in range(batch):
                labels = rows[parent, word] | entering
                at_tail, at_head = _equal_bytes(labels, tails[parent]), _equal_bytes(labels, heads[parent])
                labels ^= at_tail * (tail_flips[parent] & flips) | at_head * (head_flips[parent] & flips)
                # A block is counted at the member that names it. When that one leaves, the whole block has left.
                named = _equal_bytes(labels, naming)
                holding[parent] += named
                closed[parent] |= named & leaving
                keys[word, choice, parent] = labels & ~leaving
        fatal = step.is_terminal and not works
        may_succeed = step.all_met and not fatal
        for parent in range(batch):
            connected = may_succeed & (holding[parent] * ONES >> np.uint64(56) == 1)
            fates[choice, parent] = SUCCESS if connected else FAILURE if fatal | (closed[parent] != 0) else OPEN
