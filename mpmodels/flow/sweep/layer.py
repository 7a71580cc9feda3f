"""The distinct states after one step, each with its probability."""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Words
from mpmodels.core.kernels import kernel
from mpmodels.flow.sweep.machine import prefetch
from mpmodels.flow.sweep.states import FAILURE, OPEN, SUCCESS, Children

HALF = np.uint64(32)
LOW_HALF = np.uint64(0xFFFFFFFF)
MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
# How many lookups ahead memory is requested: a large layer spends its time waiting for it.
AHEAD = 12
# Children made at a time, in words: few enough to stay in the cache until they are merged.
BATCH_WORDS = 1 << 14
MOST_STATES = (1 << 31) - 3


def masses(rows: Words) -> Floats:
    """The probabilities of a layer's rows: the last word, in the cache line of the state itself."""
    return rows.view(np.float64)[:, -1]


def first_layer(state: Words) -> Words:
    rows = np.append(state, np.uint64(0))[np.newaxis]
    masses(rows)[0] = 1.0
    return rows


def batch_size(words: int, levels: int) -> int:
    return max(BATCH_WORDS // ((words + 1) * levels), 16)


def states_within(memory: float, words: int) -> int:
    """How large two layers can be in so many bytes, with room to index one or to rank its states."""
    return int(min(memory / (16 * (words + 1) + 64), MOST_STATES))


class Layer:
    """Rows in order of arrival, found again through an open-addressing index.

    An entry of the index is half of the state's hash, then its row plus one; zero is free.
    """

    def __init__(self, words: int, capacity: int, expected: int) -> None:
        # The pages of a row take memory only once it is written.
        self._rows = np.empty((capacity, words + 1), np.uint64)
        self._index = np.zeros(2 << min(expected, capacity).bit_length(), np.uint64)
        self.count = 0

    @property
    def rows(self) -> Words:
        return self._rows[: self.count]

    def has_room(self, children: Children) -> bool:
        return self.count + children.fates.size <= len(self._rows)

    def add(self, children: Children, parents: Words, chances: Floats) -> tuple[NDArray[np.int32], float, float]:
        """Merge children in. Returns where each went, and the masses that succeeded and failed.

        A child goes to FAILURE, to SUCCESS or to OPEN plus its row; the array is [parent, level].
        """
        while 5 * (self.count + children.fates.size) > 3 * len(self._index):
            index = np.zeros(2 * len(self._index), np.uint64)
            _reindex(self._index, index)
            self._index = index
        targets = np.empty(children.fates.shape[::-1], np.int32)
        self.count, success, failure = _merge(
            *children,
            parents.view(np.float64),
            chances,
            self._rows,
            self._rows.view(np.float64),
            self._index,
            self.count,
            targets,
            np.zeros(children.fates.shape, np.uint64),
            np.zeros(children.fates.size + 2 * AHEAD, np.uint64),
        )
        return targets, success, failure


@kernel
def _reindex(old: Words, new: Words) -> None:
    size = np.uint64(len(new))
    for position in range(len(old)):
        entry = old[position]
        if entry:
            place = np.int64((entry >> HALF) * size >> HALF)
            while new[place]:
                place = (place + 1) & (len(new) - 1)
            new[place] = entry


@kernel
def _merge(
    keys: Words,
    fates: NDArray[np.uint8],
    parents: Floats,
    chances: Floats,
    rows: Words,
    values: Floats,
    index: Words,
    count: int,
    targets: NDArray[np.int32],
    hashes: Words,
    queue: Words,
) -> tuple[int, float, float]:
    words, levels, batch = keys.shape
    for word in range(words):
        for level in range(levels):
            for parent in range(batch):
                mixed = hashes[level, parent] ^ keys[word, level, parent]
                mixed = (mixed ^ mixed >> HALF) * MULTIPLIER
                hashes[level, parent] = (mixed ^ mixed >> np.uint64(29)) * MULTIPLIER

    # Queue the open children as half a hash, the parent and the level; without branches, as fates vary.
    level_bits = 0
    while levels > 1 << level_bits:
        level_bits += 1
    success = failure = 0.0
    queued = 0
    for parent in range(batch):
        for level in range(levels):
            fate = fates[level, parent]
            mass = parents[parent, -1] * chances[level]
            success += mass * (fate == SUCCESS)
            failure += mass * (fate == FAILURE)
            targets[parent, level] = fate
            queue[queued] = hashes[level, parent] & ~LOW_HALF | np.uint64(parent << level_bits | level)
            queued += fate == OPEN

    size = np.uint64(len(index))
    for turn in range(queued):
        prefetch(index, np.int64((queue[turn + 2 * AHEAD] >> HALF) * size >> HALF))
        likely = index[(queue[turn + AHEAD] >> HALF) * size >> HALF] & LOW_HALF
        prefetch(rows, (np.int64(likely) - 1) * (words + 1))
        prefetch(rows, np.int64(likely) * (words + 1) - 1)

        tag = queue[turn] >> HALF
        at = (queue[turn] & LOW_HALF) >> np.uint64(level_bits)
        choice = queue[turn] & np.uint64((1 << level_bits) - 1)
        mass = parents[at, -1] * chances[choice]
        place = tag * size >> HALF
        while True:
            entry = index[place]
            if not entry:
                row = np.uint64(count)
                count += 1
                index[place] = tag << HALF | np.uint64(count)
                for word in range(words):
                    rows[row, word] = keys[word, choice, at]
                values[row, words] = mass
                break
            if entry >> HALF == tag:
                row = (entry & LOW_HALF) - np.uint64(1)
                difference = np.uint64(0)
                for word in range(words):
                    difference |= rows[row, word] ^ keys[word, choice, at]
                if not difference:
                    values[row, words] += mass
                    break
            place = (place + np.uint64(1)) & (size - np.uint64(1))
        targets[at, choice] = OPEN + np.int64(row)
    return count, success, failure
