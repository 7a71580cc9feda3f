"""Moves the layers of a finished diagram into the order in which branch and bound would give the edges their lines.

Long edges should come first, since they decide most of the cost. Two neighbouring layers of a decision diagram can
change places without a change to any other layer, so a long edge moves up for as long as the diagram stays small.
"""

from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import OPEN, Diagram

_MOST_NODES = 20_000


def reordered(diagram: Diagram, wanted: Sequence[int], limits: Limits) -> Diagram:
    """The same function, with its elements as nearly in the wanted order as its size allows. Raises Stopped."""
    size = len(diagram.children)
    if size > _MOST_NODES or diagram.root < OPEN:
        return diagram
    terminals, elements = diagram.children[:OPEN], diagram.elements.tolist()
    layers = [diagram.layer(index)[OPEN:] for index in range(len(elements))]
    rank = {element: place for place, element in enumerate(wanted)}
    for element in wanted:
        place = elements.index(element)
        while place and rank[elements[place - 1]] > rank[element]:
            limits.check()
            upper, lower = _exchanged(layers[place - 1], np.vstack([terminals, layers[place]]))
            if size + len(lower) - len(layers[place]) > _MOST_NODES:
                break
            size += len(lower) - len(layers[place])
            layers[place - 1 : place + 1] = upper, lower
            elements[place - 1 : place + 1] = element, elements[place - 1]
            place -= 1
    return Diagram.of_layers(elements, layers, diagram.root)


def _exchanged(upper: Ints, lower: Ints) -> tuple[Ints, Ints]:
    """Two layers after their elements change places. `lower` comes with the terminals before its nodes."""
    numbers = {tuple(row): terminal for terminal, row in enumerate(lower[:OPEN].tolist())}
    grandchildren = lower[upper].transpose(0, 2, 1).reshape(-1, upper.shape[1])
    children = [numbers.setdefault(row, len(numbers)) for row in map(tuple, grandchildren.tolist())]
    return np.array(children, dtype=np.int64).reshape(upper.shape), np.array(list(numbers))[OPEN:]
