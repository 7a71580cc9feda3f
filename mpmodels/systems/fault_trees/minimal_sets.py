"""Minimal cut sets and path sets as a zero-suppressed diagram (Rauzy, 1993), which counts them without listing them.

Its rows are those of `binary`. A node stands for the sets of its LOW child, and those of its HIGH child with its own
variable added. FALSE is no set at all, and TRUE the empty set alone.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mpmodels.core.arrays import Flag
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import OPEN, Diagram
from mpmodels.systems.fault_trees import binary
from mpmodels.systems.fault_trees.binary import FALSE, HIGH, INNER, LAST, LOW, TERMINALS, TRUE, VARIABLE, Nodes
from mpmodels.systems.fault_trees.structure import FaultTreeStructure
from mpmodels.systems.structure import StructureFunction


class MinimalSets:
    """The least sets of two-state elements whose failure, with all others working, fails the system.

    Without `cuts`, those whose working makes it work with all others failed. Making them may raise Stopped.
    """

    def __init__(self, structure: StructureFunction, cuts: bool, max_order: int | None, limits: Limits) -> None:
        if isinstance(structure, FaultTreeStructure):
            self._elements, nodes = structure.binary_diagram(limits)
        else:
            self._elements, nodes = _binary(structure.diagram(limits))
        if not cuts:
            nodes = binary.negation(nodes).take([VARIABLE, HIGH, LOW], axis=1)
        most = len(self._elements) if max_order is None else min(max_order, len(self._elements))
        rows, self._root = limits.call(_minimal, nodes, len(self._elements), most, limits.flag)
        limits.check()
        limits.reserve(200 * len(rows))
        self._rows: list[list[int]] = rows.tolist()

    def count(self) -> int:
        counts = [0, 1, 0]
        for _, low, high in self._rows[INNER:]:
            counts.append(counts[low] + counts[high])
        return counts[self._root]

    def likeliest_first(self, probabilities: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """The elements of each set, by the product of their probabilities."""
        rows, elements = self._rows, self._elements
        costs = (-np.log(np.maximum(probabilities, 5e-324)))[elements].tolist()
        least = [np.inf, 0.0, np.inf]  # The cost of each node's likeliest set.
        for variable, low, high in rows[INNER:]:
            least.append(min(least[low], costs[variable] + least[high]))
        # Each entry yields one set, the likeliest that it can become, and leaves an entry at each turn not taken.
        heap: list[tuple[float, tuple[int, ...], float, int]] = [(0.0, (), 0.0, self._root)] * (self._root != FALSE)
        while heap:
            _, members, cost, node = heapq.heappop(heap)
            while node != TRUE:
                variable, low, high = rows[node]
                spared = (cost + least[low], members, cost, low)
                taken = (
                    cost + costs[variable] + least[high],
                    (*members, elements[variable]),
                    cost + costs[variable],
                    high,
                )
                (_, members, cost, node), other = (taken, spared) if taken[0] <= spared[0] else (spared, taken)
                if other[3] != FALSE:
                    heapq.heappush(heap, other)
            yield members


def _binary(diagram: Diagram) -> tuple[list[int], Nodes]:
    """As `FaultTreeStructure.binary_diagram`, from a layered diagram, whose rows run the other way."""
    count = len(diagram.children)
    numbers = np.array([TRUE, FALSE, *range(count, OPEN, -1)])
    variables = np.repeat(range(len(diagram.elements)), np.diff(diagram.starts))
    rows = np.column_stack([variables, numbers[diagram.children[OPEN:, [-1, 0]]]])[::-1]
    constant = [[0, numbers[diagram.root], numbers[diagram.root]]]
    return diagram.elements.tolist(), np.vstack([TERMINALS, rows if len(rows) else constant]).astype(np.int32)


@kernel
def _minimal(diagram: Nodes, variables: int, most: int, stop: Flag) -> tuple[Any, int]:
    """The rows and the root of the minimal sets of at most `most` variables that make the diagram TRUE.

    Those without a node's variable are its LOW child's. Those with it are its HIGH child's, less any that hold one of
    the former, or that have no room for one more.
    """
    rows = [(LAST, terminal, terminal) for terminal in range(INNER)]
    numbers, known = {rows[0]: 0}, {(FALSE, FALSE): FALSE}
    full = np.zeros(
        (variables + 1, most + 1 if most < variables else 0), np.int64
    )  # All sets of a size, from a variable on.
    for variable in range(variables, -1, -1):
        for size in range(full.shape[1]):
            if not size:
                full[variable, size] = TRUE
            elif variable < variables:
                full[variable, size] = _node(
                    rows, numbers, variable, full[variable + 1, size], full[variable + 1, size - 1]
                )
    sets = np.arange(len(diagram))
    for node in range(INNER, len(diagram)):
        variable, low, high = int(diagram[node, VARIABLE]), sets[diagram[node, LOW]], sets[diagram[node, HIGH]]
        if most < variables:
            high = _without(rows, numbers, known, high, full[variable + 1, most], stop)
        sets[node] = _node(rows, numbers, variable, low, _without(rows, numbers, known, high, low, stop))
    places = np.zeros(len(rows), np.int64)  # Whether the root needs each row, and then its place among those.
    places[sets[-1]] = 1
    for node in range(len(rows) - 1, -1, -1):
        if places[node] or node < INNER:
            places[node] = places[rows[node][LOW]] = places[rows[node][HIGH]] = 1
    kept, count = np.empty((len(rows), 3), np.int32), 0
    for node in range(len(rows)):
        if places[node]:
            places[node], (variable, low, high) = count, rows[node]
            kept[count, VARIABLE], kept[count, LOW], kept[count, HIGH] = variable, places[low], places[high]
            count += 1
    return kept[:count], places[sets[-1]]


@kernel
def _node(rows: Any, numbers: Any, variable: int, low: int, high: int) -> int:
    if high == FALSE:
        return low
    if (variable, low, high) not in numbers:
        numbers[variable, low, high] = len(rows)
        rows.append((variable, low, high))
    return numbers[variable, low, high]


@kernel
def _without(rows: Any, numbers: Any, known: Any, sets: int, others: int, stop: Flag) -> int:
    """The `sets` that hold none of the `others`, of which none holds another. It keeps its own stack of calls."""
    stack, result = [(sets, others, 0, FALSE)], FALSE
    while stack and not must_stop(stop):
        sets, others, step, low = stack.pop()
        variable, own_low, own_high = rows[sets]
        while rows[others][VARIABLE] < variable < LAST:  # No set has that variable.
            others = rows[others][LOW]
        other_low, other_high = rows[others][LOW:] if rows[others][VARIABLE] == variable else (others, FALSE)
        if step == 0 and others in (TRUE, sets):
            result = FALSE
        elif step == 0 and (sets < INNER or others == FALSE):
            result = sets
        elif step == 0 and (sets, others) in known:
            result = known[sets, others]
        elif step == 3:
            result = known[sets, others] = _node(rows, numbers, variable, low, result)
        else:  # The sets without the variable, and those with it against both kinds of the others.
            stack.append((sets, others, step + 1, result if step == 1 else low))
            inner = own_low if step == 0 else own_high if step == 1 else result
            stack.append((inner, other_high if step == 1 else other_low, 0, FALSE))
    return result
