"""The values of many designs at once, for heuristics."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Rows
from mpmodels.core.kernels import kernel
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import values


def evaluate_rows(rows: Rows, type_of: Sequences, elements: int, chains: tuple[MarkovChain, ...]) -> Floats:
    """A column for each chain, and a row of NaN for a design that does not place each element once."""
    rows = np.ascontiguousarray(rows, dtype=np.int64)
    sequences = type_of[rows]
    table = np.empty((len(rows), len(chains)))
    for column, chain in enumerate(chains):
        table[:, column] = values(chain, sequences)
    _finish(table, rows, elements)
    return table


@kernel
def _finish(table: Floats, rows: Ints, elements: int) -> None:
    """Turn the chains' values into a design's. It is a kernel because some heuristics send one design at a time."""
    last_row = np.full(elements, -1)  # In which each element was seen.
    for row in range(len(rows)):
        placed = distinct = 0
        for element in rows[row]:
            if element >= 0:
                placed += 1
                distinct += last_row[element] != row
                last_row[element] = row
        if table.shape[1] == 2:  # The first chain holds a probability, negated.
            table[row, 0] = min(1.0, abs(table[row, 0]))
        if placed != elements or distinct != elements:
            for column in range(table.shape[1]):
                table[row, column] = np.nan
