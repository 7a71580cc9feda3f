"""The distinct states after one step, each with its probability.

A large layer is divided into shards by a hash of the state, so that equal states always meet in one shard and threads
need no locks. Children are first sorted by shard, a batch at a time, and then each shard merges its own in the order
of the batches. That order does not depend on the threads, and so neither does any sum of probabilities.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Ints, Mask, Words
from mpmodels.core.kernels import kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.flow.sweep.machine import prefetch
from mpmodels.flow.sweep.states import Children

HALF = np.uint64(32)
LOW_HALF = np.uint64(0xFFFFFFFF)
SHARD_SHIFT = np.uint64(24)  # The bits of a hash that choose a shard lie just below those that an index uses.
MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
# How many lookups ahead memory is requested: a large layer spends its time waiting for it.
AHEAD = 12
# Children made at a time, in words: few enough to stay in the cache until they are merged.
BATCH_WORDS = 1 << 14
MOST_STATES = (1 << 31) - 3

Places = NDArray[np.int32]  # Positions of rows.
Each = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]  # Makes calls, as `one_by_one` does.


def one_by_one(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    return list(itertools.starmap(function, calls))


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


class Arrivals:
    """Room for the open children of some batches, each batch sorted by shard, until they are merged."""

    def __init__(self, words: int, batches: int, children: int, shards: int) -> None:
        self.rows = np.empty((batches * children, words + 1), np.uint64)
        self.tags = np.empty(len(self.rows), np.uint64)  # Half of a row's hash, then its position.
        self.starts = np.empty((batches, shards + 1), np.int64)  # Where each shard's rows begin.
        self._children = children

    def put(self, batch: int, children: Children, parents: Words, chances: Floats) -> tuple[Mask, float, float]:
        """Take in a batch. Returns which children got a row, and the masses that succeeded and failed."""
        has_row, weights, success, failure = _weigh(*children, parents, chances)
        self.starts[batch, 0] = batch * self._children
        _sort_by_shard(children.keys, has_row, weights, self.rows, self.tags, self.starts[batch])
        return has_row, success, failure


class Layer:
    """For each shard, distinct rows in order of arrival, found again through an open-addressing index.

    An entry of an index is half of the state's hash, then its row plus one; zero is free. The shards share their
    arrays, as the system gives large arrays large pages, which are far quicker to fill and to look up.
    """

    def __init__(self, words: int, capacity: int, expected: int, shards: int = 1, arriving: int = 0) -> None:
        # The hash shares out distinct rows only about evenly, and all the rows `arriving` at once may be copies of one.
        # The pages of a row take memory only once it is written.
        each = capacity if shards == 1 else capacity // shards * 17 // 16 + 4096 + arriving
        self._capacity = capacity
        self._rows = np.empty((shards, each, words + 1), np.uint64)
        self._index = np.zeros((shards, 2 << (min(expected, capacity) // shards).bit_length()), np.uint64)
        self._counts = np.zeros(shards, np.int64)

    @property
    def shards(self) -> list[Words]:
        return [rows[:count] for rows, count in zip(self._rows, self._counts.tolist(), strict=True)]

    def merge(self, arrivals: Arrivals, batches: int, each: Each = one_by_one) -> list[Places] | None:
        """Merge the arrivals of the first batches. Returns the rows they went to, or None if they may not fit."""
        starts = arrivals.starts[:batches]
        sizes = _sizes(starts, self._counts).tolist()
        most = max(sizes)
        if most > self._rows.shape[1] or (len(sizes) > 1 and sum(sizes) > self._capacity):
            return None
        if 5 * most > 3 * self._index.shape[1]:
            index = np.zeros((len(self._index), 1 << (5 * most // 3).bit_length()), np.uint64)
            each(_reindex, zip(self._index, index, strict=True))
            self._index = index

        def merge_shard(shard: int) -> Places:
            queue = _queue(arrivals.tags, starts, shard, sizes[shard] - self._counts[shard])
            count, found = _merge(arrivals.rows, queue, self._rows[shard], self._index[shard], self._counts[shard])
            self._counts[shard] = count
            return found

        return each(merge_shard, zip(range(len(self._counts))))

    def add(self, children: Children) -> Places | None:
        """Merge children, without masses, into a layer of one shard. Returns None if they may not fit.

        Otherwise it returns, for each [parent, level], FAILURE, SUCCESS or OPEN plus the child's row.
        """
        words, levels, parents = children.keys.shape
        arrivals = Arrivals(words, 1, levels * parents, 1)
        has_row = arrivals.put(0, children, np.zeros((parents, 1), np.uint64), np.zeros(levels))[0]
        found = self.merge(arrivals, 1)
        return None if found is None else _targets(children.fates, has_row, found[0])


@kernel
def _sizes(starts: Ints, counts: Ints) -> Ints:
    """The rows that each shard would hold if none of its arrivals merged."""
    sizes = counts.copy()
    for batch in range(len(starts)):
        for shard in range(len(counts)):
            sizes[shard] += starts[batch, shard + 1] - starts[batch, shard]
    return sizes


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
def _weigh(keys: Words, fates: NDArray[np.uint8], parents: Words, chances: Floats) -> tuple[Mask, Floats, float, float]:
    """Which children need a row and with what mass, and the masses that succeed and fail.

    A level often leaves the same open state as the level below. Such a child only adds its mass to that one's.
    """
    words, levels, batch = keys.shape
    has_row, weights = np.empty((levels, batch), np.bool_), np.empty((levels, batch))
    changes, carried = np.empty(batch, np.uint64), np.zeros(batch)
    success = failure = 0.0
    for level in range(levels - 1, -1, -1):
        below = max(level - 1, 0)
        for parent in range(batch):
            changes[parent] = (level == 0) | (fates[below, parent] != fates[level, parent])
        for word in range(words):
            for parent in range(batch):
                changes[parent] |= keys[word, level, parent] ^ keys[word, below, parent]
        for parent in range(batch):
            mass, fate = np.uint64(parents[parent, -1]).view(np.float64) * chances[level], fates[level, parent]
            success += mass * (fate == SUCCESS)
            failure += mass * (fate == FAILURE)
            weights[level, parent] = mass
        for parent in range(batch):
            weights[level, parent] += carried[parent]
            carried[parent] = 0.0 if changes[parent] else weights[level, parent]
            has_row[level, parent] = (changes[parent] != 0) & (fates[level, parent] == OPEN)
    return has_row, weights, success, failure


@kernel
def _sort_by_shard(keys: Words, has_row: Mask, weights: Floats, rows: Words, tags: Words, starts: Ints) -> None:
    """Write the children that have a row to `rows` and `tags` from `starts[0]` on, and fill in the rest of `starts`."""
    words = len(keys)
    flat_keys, wanted, flat_weights = keys.reshape(words, -1), has_row.reshape(-1), weights.reshape(-1)
    chosen, count = np.empty(len(wanted), np.uint32), 0
    for child in range(len(wanted)):  # Without a branch, as fates vary too much to be predicted.
        chosen[np.uint64(count)] = child
        count += wanted[child]
    hashes = np.zeros(count, np.uint64)
    for word in range(words):
        for turn in range(count):
            mixed = hashes[turn] ^ flat_keys[word, chosen[turn]]
            mixed = (mixed ^ mixed >> HALF) * MULTIPLIER
            hashes[turn] = (mixed ^ mixed >> np.uint64(29)) * MULTIPLIER

    shards = len(starts) - 1
    shard_bits = np.uint64(shards - 1)
    sizes, ranks = np.zeros(shards, np.uint32), np.empty(count, np.uint32)
    for turn in range(count):
        shard = hashes[turn] >> SHARD_SHIFT & shard_bits
        ranks[turn] = sizes[shard]
        sizes[shard] += 1
    for each in range(shards):
        starts[each + 1] = starts[each] + sizes[each]
    for turn in range(count):
        ranks[turn] += starts[hashes[turn] >> SHARD_SHIFT & shard_bits]
        tags[ranks[turn]] = hashes[turn] & ~LOW_HALF | np.uint64(ranks[turn])
        rows[ranks[turn], words] = np.float64(flat_weights[chosen[turn]]).view(np.uint64)
    for word in range(words):
        for turn in range(count):
            rows[ranks[turn], word] = flat_keys[word, chosen[turn]]


@kernel
def _targets(fates: NDArray[np.uint8], has_row: Mask, found: Places) -> Places:
    """Where each child went, given what `_merge` found for those that had a row."""
    levels, batch = fates.shape
    targets, turn = np.zeros((batch, levels), np.int32), 0
    for level in range(levels):
        for parent in range(batch):
            own, below = OPEN + found[np.uint64(turn)], targets[parent, max(level - 1, 0)]
            target = own if has_row[level, parent] else below
            targets[parent, level] = target if fates[level, parent] == OPEN else fates[level, parent]
            turn += has_row[level, parent]
    return targets


@kernel
def _queue(tags: Words, starts: Ints, shard: int, arriving: int) -> Words:
    """The tags of one shard's arrivals, batch after batch, and zeros for the lookups ahead of the last."""
    queue, count = np.zeros(arriving + 2 * AHEAD, np.uint64), 0
    for batch in range(len(starts)):
        for position in range(starts[batch, shard], starts[batch, shard + 1]):
            queue[np.uint64(count)] = tags[np.uint64(position)]
            count += 1
    return queue


@kernel
def _merge(arrivals: Words, queue: Words, rows: Words, index: Words, count: int) -> tuple[int, Places]:
    words, size = rows.shape[1] - 1, np.uint64(len(index))
    found = np.zeros(len(queue), np.int32)
    for turn in range(len(queue) - 2 * AHEAD):
        prefetch(index, np.int64((queue[turn + 2 * AHEAD] >> HALF) * size >> HALF))
        prefetch(arrivals, np.int64(queue[turn + 2 * AHEAD] & LOW_HALF) * (words + 1))
        likely = index[(queue[turn + AHEAD] >> HALF) * size >> HALF] & LOW_HALF
        prefetch(rows, (np.int64(likely) - 1) * (words + 1))
        prefetch(rows, np.int64(likely) * (words + 1) - 1)

        tag, arrival = queue[turn] >> HALF, queue[turn] & LOW_HALF
        place = tag * size >> HALF
        while True:
            entry = index[place]
            if not entry:
                row = np.uint64(count)
                count += 1
                index[place] = tag << HALF | np.uint64(count)
                for word in range(words + 1):
                    rows[row, word] = arrivals[arrival, word]
                break
            if entry >> HALF == tag:
                row = (entry & LOW_HALF) - np.uint64(1)
                difference = np.uint64(0)
                for word in range(words):
                    difference |= rows[row, word] ^ arrivals[arrival, word]
                if not difference:
                    mass = np.uint64(rows[row, words]).view(np.float64)
                    mass += np.uint64(arrivals[arrival, words]).view(np.float64)
                    rows[row, words] = np.float64(mass).view(np.uint64)
                    break
            place = (place + np.uint64(1)) & (size - np.uint64(1))
        found[turn] = row
    return count, found
