"""A diagram from a step function: unfold its states layer by layer, then merge equal nodes from the last layer back.

A *state* is whatever must be remembered of the elements so far, and is any hashable value but a number. A *step* takes
a state and the next element, and gives for each of its levels the next state, or else FAILURE or SUCCESS. A state that
is left after the last element fails.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram, DiagramTooLarge, Transitions

Step = Callable[[Any, int], Sequence[Hashable]]


def unfold(order: Sequence[int], first: Hashable, step: Step, limits: Limits, most_nodes: float) -> Diagram:
    """The diagram that starts in the state `first`. Raises Stopped, or DiagramTooLarge past `most_nodes` states."""
    if first in (FAILURE, SUCCESS):
        return Diagram.of_layers(order, [], SUCCESS if first == SUCCESS else FAILURE)
    layers, states = [], [first]
    for element in order:
        numbers: dict[Hashable, int] = {FAILURE: FAILURE, SUCCESS: SUCCESS}
        rows = []
        for state in states:
            limits.check()
            rows.append([numbers.setdefault(child, len(numbers)) for child in step(state, element)])
            if len(numbers) - OPEN > most_nodes:
                raise DiagramTooLarge
        layers.append(np.array(rows, np.int32))
        if not (states := list(numbers)[OPEN:]):
            break
        most_nodes -= len(states)
    return merge(order, layers, limits)


def merge(elements: Sequence[int], layers: Sequence[Transitions], limits: Limits) -> Diagram:
    """The reduced diagram of layers whose first has one node. Nodes with equal children become one. Raises Stopped."""
    merged = []
    numbers = np.full(layers[-1].max(initial=OPEN) + 1 if layers else OPEN + 1, FAILURE)
    numbers[SUCCESS] = SUCCESS
    for layer in reversed(layers):
        limits.check()
        distinct = {(terminal,) * layer.shape[1]: terminal for terminal in (FAILURE, SUCCESS)}
        rows = (distinct.setdefault(tuple(row), len(distinct)) for row in numbers[layer].tolist())
        numbers = np.array([FAILURE, SUCCESS, *rows])
        merged.append(np.array(list(distinct), np.int32)[OPEN:])
    return Diagram.of_layers(elements, merged[::-1], int(numbers[OPEN]))
