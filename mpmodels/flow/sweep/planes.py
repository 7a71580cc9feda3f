"""Arithmetic on many tables at once, 64 entries to a word.

A table is stored as bit planes: bit c of plane p is binary digit p of the entry for cut c. Arrays are
indexed [plane, word, table], so every inner loop runs over tables and compiles to vector instructions.
"""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints, Words
from mpmodels.core.kernels import kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.flow.sweep.frontier import AFTER, BEFORE, DURING, LEAVING

NONE, ALL = np.uint64(0), np.uint64(2**64 - 1)
# Slots below this one choose a bit within a word, the others choose the word.
WORD_SLOTS = 6
# For each slot within a word, the cuts that have it on the sink's side.
SINK_SIDE = np.array([sum(1 << cut for cut in range(64) if cut >> slot & 1) for slot in range(WORD_SLOTS)], np.uint64)


@kernel
def subtract_digit(digit: np.uint64, other: np.uint64, borrow: np.uint64) -> tuple[np.uint64, np.uint64]:
    """One binary place of 64 subtractions: the digit and the borrow. The last borrow marks the negative results."""
    return digit ^ other ^ borrow, ~digit & (other | borrow) | other & borrow


@kernel
def expand_tables(
    rows: Words,
    step: Ints,
    levels: Ints,
    masks: Words,
    range_: Words,
    keys: Words,
    fates: NDArray[np.uint8],
) -> None:
    """Take one step from each row, at each level. `masks` and `range_` are as `step_masks` fills them."""
    crossing, relevant = masks[0], masks[1]
    shape = (range_.shape[1], len(crossing), len(rows))
    parents, work, spare = np.empty(shape, np.uint64), np.empty(shape, np.uint64), np.empty(shape, np.uint64)
    _load(rows, step[BEFORE], step[DURING], relevant, parents)
    for choice in range(len(levels)):
        _subtract(parents, levels[choice], crossing, work)
        for turn in range(step[DURING] - step[AFTER]):
            _fold(work, step[LEAVING + turn], step[DURING] - 1 - turn, spare)
            work, spare = spare, work
        _settle(work, range_, choice, keys, fates)


@kernel
def _load(rows: Words, before: int, during: int, relevant: Words, out: Words) -> None:
    """Copy the tables, repeating each entry for both sides of a new vertex."""
    planes, words, batch = out.shape
    stored = 1 << max(before - WORD_SLOTS, 0)
    repeat = np.uint64(1)
    for slot in range(before, min(during, WORD_SLOTS)):
        repeat |= repeat << np.uint64(1 << slot)
    for plane in range(planes):
        for word in range(words):
            column, mask = np.uint64(plane * stored + (word & (stored - 1))), relevant[word]
            for table in range(batch):
                out[plane, word, table] = rows[table, column] * repeat & mask


@kernel
def _subtract(tables: Words, amount: int, crossing: Words, out: Words) -> None:
    """Take an amount from the entries of the crossing cuts, stopping at zero."""
    planes, words, batch = tables.shape
    borrow = np.empty(batch, np.uint64)
    for word in range(words):
        for table in range(batch):
            borrow[table] = NONE
        for plane in range(planes):
            digit = crossing[word] if amount >> plane & 1 else NONE
            for table in range(batch):
                entry = tables[plane, word, table]
                out[plane, word, table], borrow[table] = subtract_digit(entry, digit, borrow[table])
        for plane in range(planes):
            for table in range(batch):
                out[plane, word, table] &= ~borrow[table]


@kernel
def _fold(tables: Words, slot: int, top: int, out: Words) -> None:
    """Keep the larger entry of a slot's two sides, and move the top slot into its place."""
    planes, _, batch = tables.shape
    one_less, other_less = np.empty(batch, np.uint64), np.empty(batch, np.uint64)
    # The two halves of a table by its top slot: whole words, or parts of the only word.
    half = 1 << (top - WORD_SLOTS) if top >= WORD_SLOTS else 0
    drop = NONE if half else np.uint64(1 << top)
    keep = ALL if half else (np.uint64(1) << drop) - np.uint64(1)
    within = slot < min(top, WORD_SLOTS)
    shift = np.uint64(1 << slot) if within else NONE
    sink_side = SINK_SIDE[slot] if within else NONE
    source_side = ~sink_side if within else NONE
    for word in range(max(half, 1)):
        first, second = word, word + half
        if WORD_SLOTS <= slot < top:
            bit = 1 << (slot - WORD_SLOTS)
            first = word & ~bit | (half if word & bit else 0)
            second = first | bit
        for table in range(batch):
            one_less[table] = other_less[table] = NONE
        for digit in range(planes):
            plane = np.uint64(planes - 1 - digit)
            for table in range(batch):
                low = tables[plane, np.uint64(first), table] & keep
                high = tables[plane, np.uint64(second), table] >> drop
                one = low & ~sink_side | (high & source_side) << shift
                other = high & ~source_side | (low & sink_side) >> shift
                # From the top digit down, an entry drops out at the first digit where it is less.
                one &= ~one_less[table]
                other &= ~other_less[table]
                out[plane, word, table] = one | other
                one_less[table] |= other & ~one
                other_less[table] |= one & ~other


@kernel
def _settle(tables: Words, range_: Words, choice: int, keys: Words, fates: NDArray[np.uint8]) -> None:
    """Forget the needs that the future is sure to meet, and judge each table."""
    _, planes, words = range_.shape
    batch = tables.shape[2]
    # The entries of a word that exceed the least that the future adds, and the most; and the same over all words.
    needed, beyond = np.empty(batch, np.uint64), np.empty(batch, np.uint64)
    any_needed, any_beyond = np.zeros(batch, np.uint64), np.zeros(batch, np.uint64)
    for word in range(words):
        for table in range(batch):
            needed[table] = beyond[table] = NONE
        for plane in range(planes):
            least, most = range_[0, plane, word], range_[1, plane, word]
            for table in range(batch):
                entry = tables[plane, word, table]
                needed[table] = subtract_digit(least, entry, needed[table])[1]
                beyond[table] = subtract_digit(most, entry, beyond[table])[1]
        for plane in range(planes):
            column = np.uint64(plane * words + word)
            for table in range(batch):
                keys[column, np.uint64(choice), table] = tables[plane, word, table] & needed[table]
        for table in range(batch):
            any_needed[table] |= needed[table]
            any_beyond[table] |= beyond[table]
    for table in range(batch):
        pending = OPEN if any_needed[table] else SUCCESS
        fates[np.uint64(choice), table] = FAILURE if any_beyond[table] else pending
