"""Vectors travel in blocks: arrays of level indices with one vector a row."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Mask
from mpmodels.core.limits import Stopped

INDEX = np.int16  # A distribution has at most 10,000 levels.
Block = NDArray[np.int16]
BlockTest = Callable[[Block], Mask]  # Whether each vector passes a monotone test. It may raise Stopped.
_BLOCK_ENTRIES = 1 << 19
_ROWS_A_TEST = 4096


def empty_block(elements: int) -> Block:
    return np.empty((1 + _BLOCK_ENTRIES // (elements + 1), elements), INDEX)


def as_block(vectors: Sequence[Sequence[int]] | NDArray[np.integer], elements: int) -> Block:
    return np.ascontiguousarray(vectors, dtype=INDEX).reshape(len(vectors), elements)


def blocks_of(vectors: Iterable[tuple[int, ...]], elements: int) -> Iterator[Block]:
    """The vectors in blocks, which grow as more come. Those before a stop are passed on before it is raised."""
    waiting, passed = [], 0
    try:
        for vector in vectors:
            waiting.append(vector)
            if len(waiting) > min(passed // 16, _BLOCK_ENTRIES // (elements + 1)):
                yield as_block(waiting, elements)
                waiting, passed = [], passed + len(waiting)
    except Stopped:
        yield as_block(waiting, elements)
        raise
    yield as_block(waiting, elements)


def vectors_in(blocks: Iterable[Block]) -> Iterator[tuple[int, ...]]:
    return (tuple(row) for block in blocks for row in block.tolist())


def minimal_rows(vectors: Block, passes: BlockTest) -> Block:
    """Of vectors that pass the test, those that no longer do once any element is one level lower."""
    at_once = 1 + _ROWS_A_TEST // (len(vectors) + 1)  # Elements. A vector that is dropped is spared the later tests.
    for first in range(0, vectors.shape[1], at_once):
        rows, columns = np.nonzero(vectors[:, first : first + at_once])
        lowered = vectors[rows]
        lowered[np.arange(len(rows)), first + columns] -= 1
        vectors = np.delete(vectors, rows[passes(lowered)], axis=0) if len(rows) else vectors
    return np.ascontiguousarray(vectors)
