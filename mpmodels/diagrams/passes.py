"""Compiled passes over a diagram: backwards for the chance from each node, forwards for the chance of reaching it."""

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats
from mpmodels.core.kernels import kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram

# Designs evaluated side by side, in vector registers, as far as their values stay within so many numbers.
LANES = 32
MOST_VALUES = 1 << 22


def evaluate(diagram: Diagram, probabilities: ArrayLike) -> tuple[Floats, Floats]:
    """The success and the failure of each design, from probabilities [design, element, level index]."""
    designs = _checked(diagram, probabilities, 3)
    lanes = max(min(LANES, len(designs), MOST_VALUES // len(diagram.children)), 1)
    chances = np.empty((2, len(designs)))
    weights = np.zeros((*designs.shape[1:], 2 * lanes))
    _evaluate_designs(diagram, designs, weights, np.empty((len(diagram.children), 2 * lanes)), chances)
    return chances[SUCCESS], chances[FAILURE]


def conditionals(diagram: Diagram, probabilities: ArrayLike) -> tuple[Floats, Floats]:
    """The success and the failure given each [element, level index], from probabilities of that shape."""
    design = _checked(diagram, probabilities, 2)
    given = np.empty((2, *design.shape))
    value, reach = np.empty((2, len(diagram.children)))
    for outcome in (FAILURE, SUCCESS):
        conditionals_of(diagram, design, outcome, value, reach, given[outcome])
    return given[SUCCESS], given[FAILURE]


def _checked(diagram: Diagram, probabilities: ArrayLike, dimensions: int) -> Floats:
    array = np.ascontiguousarray(probabilities, np.float64)
    shape = (len(diagram.elements), diagram.children.shape[1])
    if array.ndim != dimensions or array.shape[-2] != shape[0] or array.shape[-1] < shape[1]:
        raise ValueError(f"expected {dimensions} dimensions that end in {shape}, found {array.shape}")
    return array


@kernel
def chance_of(diagram: Diagram, probabilities: Floats, outcome: int, value: Floats) -> float:
    """The chance of FAILURE or SUCCESS. Fills `value` with that chance from each node."""
    children = diagram.children
    value[outcome], value[1 - outcome] = 1.0, 0.0
    for layer in range(len(diagram.elements) - 1, -1, -1):
        element = np.uint64(diagram.elements[layer])
        for node in range(np.uint64(diagram.starts[layer]), np.uint64(diagram.starts[layer + 1])):
            total = 0.0
            for level in range(children.shape[1]):
                total += probabilities[element, level] * value[np.uint32(children[node, level])]
            value[node] = total
    return value[diagram.root]


@kernel
def conditionals_of(
    diagram: Diagram, probabilities: Floats, outcome: int, value: Floats, reach: Floats, out: Floats
) -> float:
    """As `chance_of`, and fills `out[element, level]` with the chance given that level, without subtracting."""
    children = diagram.children
    chance = chance_of(diagram, probabilities, outcome, value)
    for node in range(len(children)):
        reach[node] = 0.0
    reach[diagram.root] = 1.0
    for layer in range(len(diagram.elements)):
        element = np.uint64(diagram.elements[layer])
        decided = reach[outcome]
        for level in range(children.shape[1]):
            weight, total = probabilities[element, level], decided
            for node in range(np.uint64(diagram.starts[layer]), np.uint64(diagram.starts[layer + 1])):
                child = np.uint32(children[node, level])
                total += reach[node] * value[child]
                reach[child] += reach[node] * weight
            out[element, level] = total
        for level in range(children.shape[1], out.shape[1]):
            out[element, level] = out[element, level - 1]
    return chance


@kernel
def _evaluate_designs(diagram: Diagram, designs: Floats, weights: Floats, value: Floats, chances: Floats) -> None:
    """`chance_of` for several designs and both outcomes at once: column 2 * lane + outcome."""
    children = diagram.children
    columns = value.shape[1]
    for terminal in range(OPEN):
        for column in range(columns):
            value[terminal, column] = column % 2 == terminal
    for first in range(0, len(designs), columns // 2):
        used = min(columns, 2 * (len(designs) - first))
        for column in range(used):
            for element in range(designs.shape[1]):
                for level in range(designs.shape[2]):
                    weights[element, level, column] = designs[first + column // 2, element, level]
        for layer in range(len(diagram.elements) - 1, -1, -1):
            element = diagram.elements[layer]
            for node in range(diagram.starts[layer], diagram.starts[layer + 1]):
                for column in range(used):
                    value[node, column] = 0.0
                for level in range(children.shape[1]):
                    child = children[node, level]
                    for column in range(used):
                        value[node, column] += weights[element, level, column] * value[child, column]
        for column in range(used):
            chances[column % 2, first + column // 2] = value[diagram.root, column]
