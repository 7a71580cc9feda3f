"""Minimal cut sets and path sets as a zero-suppressed diagram (Rauzy, 1993), which counts them without listing them.

Its rows are those of `binary`. A node stands for the sets of its LOW child, and those of its HIGH child with its own
variable added. FALSE is no set at all, and TRUE the empty set alone.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Ints
from mpmodels.core.kernels import borrowing, must_stop
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import OPEN, Diagram, DiagramTooLarge
from mpmodels.systems.fault_trees import binary
from mpmodels.systems.fault_trees.binary import (
    FALSE,
    HIGH,
    INNER,
    LAST,
    LOW,
    TERMINALS,
    TRUE,
    VARIABLE,
    Nodes,
    find_or_add,
)
from mpmodels.systems.fault_trees.structure import FaultTreeStructure
from mpmodels.systems.structure import StructureFunction

_NO_ROOM = -1
_SETS, _OTHERS, _STEP, _LOW_RESULT, _ENTRY = 0, 1, 2, 3, 4  # What a call of `_without` remembers.
_MOST_ENTRIES, _BYTES_AN_ENTRY = 2**30, 56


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
        rows, self._root = _minimal(nodes, len(self._elements), most, limits)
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


class _Store(NamedTuple):
    """The nodes, and one hash table that finds both them and the results of `_without`."""

    nodes: Ints
    entries: Ints  # [entry, (the node that it stands for, its two keys)]
    table: Nodes
    used: Ints  # Of the nodes, and of the entries.
    calls: Ints  # The stack of `_without`, a row for each call.


def _minimal(diagram: Nodes, variables: int, most: int, limits: Limits) -> tuple[Ints, int]:
    """The rows and the root of the minimal sets of at most `most` variables that make the diagram TRUE."""
    full = np.zeros((variables + 1, most + 1 if most < variables else 0), np.int64)
    size, root = 1 << (len(diagram) + full.size).bit_length(), _NO_ROOM
    while root == _NO_ROOM:
        if (size := 4 * size) > _MOST_ENTRIES:
            raise DiagramTooLarge
        limits.reserve(_BYTES_AN_ENTRY * size)
        nodes, entries = np.empty((2, size, 3), np.int64)
        nodes[:INNER], calls = TERMINALS, np.empty((variables + 2, 5), np.int64)
        store = _Store(nodes, entries, np.zeros(2 * size, np.int32), np.array([INNER, 1]), calls)
        root = limits.call(_fill, store, diagram, full, np.arange(len(diagram)), limits.flag)
        limits.check()
    is_needed, reached = np.zeros(store.used[0], bool), np.array([*range(INNER), root])
    while len(reached := np.unique(reached[~is_needed[reached]])):
        is_needed[reached] = True
        reached = nodes[reached, LOW:].ravel()
    places, rows = np.cumsum(is_needed) - 1, nodes[np.flatnonzero(is_needed)]
    rows[:, LOW:] = places[rows[:, LOW:]]
    return rows, int(places[root])


@borrowing
def _fill(store: _Store, diagram: Nodes, full: Ints, sets: Ints, stop: Flag) -> int:
    """Finds the minimal `sets` of each node of the diagram, and returns the root's.

    Those without the node's variable are its LOW child's. Those with it are its HIGH child's, less any that hold one of
    the former or are full already. `full[variable, size]` has all sets of that size from that variable on.
    """
    last = len(full) - 1
    for variable in range(last, -1, -1):
        for size in range(full.shape[1]):
            if size == 0:
                full[variable, size] = TRUE
            elif variable < last:
                full[variable, size] = _node(store, variable, full[variable + 1, size], full[variable + 1, size - 1])
    for node in range(INNER, len(diagram)):
        variable, low, high = diagram[node, VARIABLE], sets[diagram[node, LOW]], sets[diagram[node, HIGH]]
        for others in (full[variable + 1, -1] if full.shape[1] else FALSE, low):
            high = _without(store, high, others, stop)
            if high == _NO_ROOM:
                return _NO_ROOM
        sets[node] = _node(store, variable, low, high)
    return sets[-1]


@borrowing
def _entry(store: _Store, first: int, second: int) -> int:
    """The one with these keys, which is added if there is none."""
    entry = find_or_add(store.table, len(store.table) - 1, store.entries, store.used[1], first, second)
    store.used[1] += entry == store.used[1]
    return int(entry)


@borrowing
def _node(store: _Store, variable: int, low: int, high: int) -> int:
    if high == FALSE:
        return low
    nodes, entries, _, used, _ = store
    new, entry = used[1], _entry(store, low + (variable + 1) * 2**32, high)
    if entry == new:
        entries[entry, 0] = node = used[0]
        nodes[node, VARIABLE], nodes[node, LOW], nodes[node, HIGH] = variable, low, high
        used[0] += 1
    return entries[entry, 0]


@borrowing
def _without(store: _Store, sets: int, others: int, stop: Flag) -> int:
    """The `sets` that hold none of the `others`, of which none holds another. It keeps its own stack of calls."""
    nodes, entries, _, used, calls = store
    calls[0, _SETS], calls[0, _OTHERS], calls[0, _STEP] = sets, others, 0
    depth, result = 0, FALSE
    while depth >= 0:
        if used[1] + INNER + 2 > len(entries) or must_stop(stop):
            return _NO_ROOM
        sets, others, step = calls[depth, _SETS], calls[depth, _OTHERS], calls[depth, _STEP]
        variable, new = nodes[sets, VARIABLE], used[1]
        while nodes[others, VARIABLE] < variable < LAST:  # No set has that variable.
            others = nodes[others, LOW]
        is_plain = min(sets, others) < INNER or sets == others
        if step == 0 and not is_plain:
            calls[depth, _ENTRY] = _entry(store, sets, others)
        if is_plain:
            result = FALSE if others in (TRUE, sets) else sets
        elif step == 0 and calls[depth, _ENTRY] < new:
            result = entries[calls[depth, _ENTRY], 0]
        elif step == 3:
            result = _node(store, variable, calls[depth, _LOW_RESULT], result)
            entries[calls[depth, _ENTRY], 0] = result
        else:  # In three steps: the sets without the variable, and those with it against both kinds of the others.
            is_shared = nodes[others, VARIABLE] == variable
            calls[depth, _OTHERS], calls[depth, _STEP] = others, step + 1
            sets, against = nodes[sets, LOW + step] if step < 2 else result, nodes[others, LOW] if is_shared else others
            if step == 1:
                calls[depth, _LOW_RESULT], against = result, nodes[others, HIGH] if is_shared else FALSE
            depth += 1
            calls[depth, _SETS], calls[depth, _OTHERS], calls[depth, _STEP] = sets, against, 0
            continue
        depth -= 1
    return result
