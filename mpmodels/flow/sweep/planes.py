"""Arithmetic on many tables at once, 64 entries to a word.

A table is stored as bit planes: bit c of plane p is binary digit p of the entry for cut c. Arrays are
indexed [plane, word, table], so every inner loop runs over tables and compiles to vector instructions.
"""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Words
from mpmodels.core.kernels import kernel
from mpmodels.flow.sweep.frontier import AFTER, BEFORE, DURING, LEAVING
from mpmodels.flow.sweep.states import FAILURE, OPEN, SUCCESS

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
    step: NDArray[np.int64],
    levels: NDArray[np.int64],
    masks: Words,
    range_: Words,
    scratch: Words,
    flags: Words,
    keys: Words,
    fates: NDArray[np.uint8],
) -> None:
    """Take one step from each row, at each level. `scratch` holds three batches of tables."""
    parents, work, spare = scratch[0], scratch[1], scratch[2]
    _load(rows, step[BEFORE], step[DURING], masks[1], parents)
    for choice in range(len(levels)):
        _subtract(parents, levels[choice], masks[0], work, flags)
        for turn in range(step[DURING] - step[AFTER]):
            _fold(work, step[LEAVING + turn], step[DURING] - 1 - turn, spare, flags)
            work, spare = spare, work
        _settle(work, range_, choice, flags, keys, fates)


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
def _subtract(tables: Words, amount: int, crossing: Words, out: Words, flags: Words) -> None:
    """Take an amount from the entries of the crossing cuts, stopping at zero."""
    planes, words, batch = tables.shape
    for word in range(words):
        for table in range(batch):
            flags[0, table] = NONE
        for plane in range(planes):
            digit = crossing[word] if amount >> plane & 1 else NONE
            for table in range(batch):
                entry = tables[plane, word, table]
                out[plane, word, table], flags[0, table] = subtract_digit(entry, digit, flags[0, table])
        for plane in range(planes):
            for table in range(batch):
                out[plane, word, table] &= ~flags[0, table]


@kernel
def _fold(tables: Words, slot: int, top: int, out: Words, flags: Words) -> None:
    """Keep the larger entry of a slot's two sides, and move the top slot into its place."""
    planes, _, batch = tables.shape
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
            flags[0, table] = flags[1, table] = NONE
        for digit in range(planes):
            plane = np.uint64(planes - 1 - digit)
            for table in range(batch):
                low = tables[plane, np.uint64(first), table] & keep
                high = tables[plane, np.uint64(second), table] >> drop
                one = low & ~sink_side | (high & source_side) << shift
                other = high & ~source_side | (low & sink_side) >> shift
                # From the top digit down, an entry drops out at the first digit where it is less.
                one &= ~flags[0, table]
                other &= ~flags[1, table]
                out[plane, word, table] = one | other
                flags[0, table] |= other & ~one
                flags[1, table] |= one & ~other


@kernel
def _settle(tables: Words, range_: Words, choice: int, flags: Words, keys: Words, fates: NDArray[np.uint8]) -> None:
    """Forget the needs that the future is sure to meet, and judge each table."""
    _, planes, words = range_.shape
    batch = tables.shape[2]
    for table in range(batch):
        flags[2, table] = flags[3, table] = NONE
    for word in range(words):
        for table in range(batch):
            flags[0, table] = flags[1, table] = NONE
        for plane in range(planes):
            least, most = range_[0, plane, word], range_[1, plane, word]
            for table in range(batch):
                entry = tables[plane, word, table]
                flags[0, table] = subtract_digit(least, entry, flags[0, table])[1]
                flags[1, table] = subtract_digit(most, entry, flags[1, table])[1]
        for plane in range(planes):
            column = np.uint64(plane * words + word)
            for table in range(batch):
                keys[column, np.uint64(choice), table] = tables[plane, word, table] & flags[0, table]
        for table in range(batch):
            flags[2, table] |= flags[0, table]
            flags[3, table] |= flags[1, table]
    for table in range(batch):
        pending = OPEN if flags[2, table] else SUCCESS
        fates[np.uint64(choice), table] = FAILURE if flags[3, table] else pending
