"""The whole distribution of the maximum flow, in one sweep.

Start with the most that could flow as the demand. Where a table would fail, lower its demand by as little as keeps
it alive, and remember by how much in one more word. After the last step that word tells the flow.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpmodels.core.arrays import Words
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.layer import masses
from mpmodels.flow.sweep.parts import circuit_of, in_lowest_terms
from mpmodels.flow.sweep.planes import ALL, NONE, subtract_digit
from mpmodels.flow.sweep.planning import frontier_for
from mpmodels.flow.sweep.reduction import reduced, with_chances
from mpmodels.flow.sweep.refinement import refine
from mpmodels.flow.sweep.states import Children, StateEncoding
from mpmodels.flow.sweep.tables import Tables


class FlowDistribution(NamedTuple):
    """Each value's probability is at least the one listed (or 0), and at most `undecided` more."""

    probabilities: dict[int, float]
    """By the flow in the graph's units, ascending."""
    undecided: float = 0.0


def max_flow_distribution(graph: FlowGraph, probabilities: ArrayLike, limits: Limits) -> FlowDistribution:
    """The probability of each value of the maximum flow.

    Args:
        graph: The network, with its source and sink. Its demand plays no part.
        probabilities: An array [element, level index].
        limits: If they leave any mass undecided, `limits.reason` says why.
    """
    unbounded = 1 + sum(levels[-1] for levels in graph.levels)
    circuit = reduced(with_chances(circuit_of(replace(graph, demand=unbounded)), probabilities))
    if not circuit.parts:
        return FlowDistribution({0: 1.0})
    edges = [part for part in circuit.parts if not part.is_node]
    most = min(
        sum(edge.levels[-1] for edge in edges if terminal in (edge.tail, edge.head))
        for terminal in (circuit.source, circuit.sink)
    )
    highest = most * circuit.unit
    circuit = in_lowest_terms(circuit._replace(demand=most))
    frontier = frontier_for(circuit, limits)
    if frontier is None:
        limits.stop("memory-limit")  # Unless they have a reason already.
        return FlowDistribution({}, 1.0)
    chance, rows, _ = refine(FlowTables(frontier, circuit.demand), limits)
    flows = (min((circuit.demand - lost) * circuit.unit, highest) for lost in rows[:, -2].tolist())
    return FlowDistribution(dict(sorted(zip(flows, masses(rows).tolist(), strict=True))), chance.undecided)


class FlowTables(Tables):
    """Tables that are never decided, each followed by the amount by which its demand was lowered."""

    failure_bounds = StateEncoding.failure_bounds

    def first(self) -> Words:
        return np.append(super().first(), np.uint64(0))

    def words(self, step: int) -> int:
        return super().words(step) + 1

    def expand(self, step: int, rows: Words) -> Children:
        children = super().expand(step, rows)
        children.keys[-1] = rows[:, -2]
        _lower_demands(*children, self.range_after(step))
        children.fates.fill(OPEN)
        return children


@kernel
def _lower_demands(keys: Words, fates: NDArray[np.uint8], range_: Words) -> None:
    """Lower every entry of each failed table by the most that any exceeds what the future can add."""
    _, planes, words = range_.shape
    excess = np.empty((planes, words), np.uint64)
    largest = np.empty(words, np.uint64)
    for level in range(fates.shape[0]):
        for table in range(fates.shape[1]):
            if fates[level, table] != FAILURE:
                continue
            for word in range(words):
                borrow = NONE
                for plane in range(planes):
                    entry = keys[plane * words + word, level, table]
                    excess[plane, word], borrow = subtract_digit(entry, range_[1, plane, word], borrow)
                largest[word] = ~borrow
            # From the top digit down, keep the entries whose excess may still be the largest.
            amount = 0
            for plane in range(planes - 1, -1, -1):
                found = NONE
                for word in range(words):
                    found |= excess[plane, word] & largest[word]
                if found:
                    amount |= 1 << plane
                    for word in range(words):
                        largest[word] &= excess[plane, word]
            keys[-1, level, table] += np.uint64(amount)
            for word in range(words):
                borrow = needed = NONE
                for plane in range(planes):
                    entry = keys[plane * words + word, level, table]
                    excess[plane, word], borrow = subtract_digit(entry, ALL if amount >> plane & 1 else NONE, borrow)
                    needed = subtract_digit(range_[0, plane, word], excess[plane, word], needed)[1]
                for plane in range(planes):
                    keys[plane * words + word, level, table] = excess[plane, word] & needed & ~borrow
