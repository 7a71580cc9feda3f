"""State-space decomposition: split the states into disjoint boxes that wholly work or wholly fail.

A box runs from a lower to an upper vector. If no minimal vector fits under the upper one, it fails. Otherwise the
states at or above one that fits, the *pivot*, work, and the others fall into one smaller box for each element: that
element is below the pivot, and the elements before it are not. Only positive terms are added, so no digits are lost.
"""

from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX, Block

LOWER, UPPER, PIVOT = 0, 1, 2
SUCCESS, FAILURE, UNDECIDED = 0, 1, 2


def by_decomposition(vectors: Block, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
    table = np.zeros((len(rows), max(map(len, rows))))
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    # A smaller box has lost a level and the pivot, which bounds the depth twice over.
    depth = min(len(vectors), sum(map(len, rows))) + 1
    boxes = np.zeros((depth, 3, len(rows)), INDEX)
    boxes[0, UPPER] = [len(row) - 1 for row in rows]
    masses, by_depth = np.zeros((depth, 3)), np.zeros((2, depth), np.int64)
    limits.call(_decompose, vectors, np.arange(len(vectors)), table, boxes, masses, by_depth, limits.flag)
    return Chance(*masses[0].tolist())


@inlined
def _mass(table: Floats, lower: Block, upper: Block) -> float:
    product = 1.0
    for element in range(len(lower)):
        total = 0.0
        for index in range(lower[element], upper[element] + 1):
            total += table[element, index]
        product *= total
    return product


@inlined
def _nearest(vectors: Block, order: Ints, count: int, lower: Block) -> int:
    """The vector that is the fewest levels above the lower corner, since it leaves the least undecided."""
    best, least = 0, 1 << 62
    for position in range(count):
        steps = 0
        for element in range(len(lower)):
            steps += max(0, vectors[order[position], element] - lower[element])
        if steps < least:
            best, least = order[position], steps
    return best


@kernel
def _decompose(
    vectors: Block,
    order: Ints,
    table: Floats,
    boxes: Block,
    masses: Floats,
    by_depth: Ints,
    flag: Flag,
) -> None:
    """Depth first. The vectors that fit under a box lead `order`; each box sums its own masses, for accuracy."""
    fitting, cursor = by_depth[0], by_depth[1]
    elements, depth = vectors.shape[1], 0
    fitting[0], cursor[0] = len(vectors), -1
    while depth >= 0:
        lower, upper, pivot = boxes[depth, LOWER], boxes[depth, UPPER], boxes[depth, PIVOT]
        if cursor[depth] < 0:
            masses[depth, SUCCESS] = masses[depth, FAILURE] = masses[depth, UNDECIDED] = 0.0
            if fitting[depth] == 0 or must_stop(flag):
                masses[depth, UNDECIDED if fitting[depth] else FAILURE] = _mass(table, lower, upper)
                cursor[depth] = elements
            else:
                chosen = _nearest(vectors, order, fitting[depth], lower)
                for element in range(elements):
                    pivot[element] = max(lower[element], vectors[chosen, element])
                masses[depth, SUCCESS] = _mass(table, pivot, upper)
                cursor[depth] = 0
        element = cursor[depth]
        while element < elements and pivot[element] == lower[element]:
            element += 1
        if element == elements:
            depth -= 1
            if depth >= 0:
                for outcome in range(3):
                    masses[depth, outcome] += masses[depth + 1, outcome]
            continue
        for other in range(elements):
            boxes[depth + 1, LOWER, other], boxes[depth + 1, UPPER, other] = lower[other], upper[other]
        boxes[depth + 1, UPPER, element] = pivot[element] - 1
        lower[element], cursor[depth] = pivot[element], element + 1
        count = fitting[depth]
        if not must_stop(flag):
            count = 0
            for position in range(fitting[depth]):
                if vectors[order[position], element] < pivot[element]:
                    order[count], order[position] = order[position], order[count]
                    count += 1
        depth += 1
        fitting[depth], cursor[depth] = count, -1
