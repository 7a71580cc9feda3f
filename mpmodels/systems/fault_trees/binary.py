"""Binary decision diagrams whose arcs may skip variables, and the kernels on them.

A diagram is an array [node, (variable, low, high)] of its own. Children come before their parents, variables fall from
row to row, and the last row is the root. Two diagrams are joined breadth first (Ochi, Yasuoka and Yajima, 1993): a
variable's hash table then fits in the cache, nothing needs collecting, and the chance of reaching a node is known
before it is expanded, so that an unlikely one can be left UNKNOWN.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Flag, Floats
from mpmodels.core.kernels import borrowing, inlined, kernel, must_stop

Nodes = NDArray[np.int32]

FALSE, TRUE, UNKNOWN = 0, 1, 2  # The terminals, which are the first rows.
INNER = 3  # The first other node.
VARIABLE, LOW, HIGH = 0, 1, 2
LAST = 2**31 - 1  # The variable of a terminal.
TERMINALS = np.array([[LAST, terminal, terminal] for terminal in range(INNER)], np.int32)
BYTES_A_PAIR = 72  # In a workspace and in the result.


class Workspace(NamedTuple):
    """Room to join two diagrams. A *pair* is a node of each, and its two arcs have the numbers 2 * pair + value."""

    pairs: Nodes  # [pair, (its node in the result, in the first diagram, in the second)]
    arcs: Nodes  # [arc, (the next arc to the same variable and then the pair it leads to, the two nodes of that)]
    masses: NDArray[np.float32]  # [arc]: the chance of taking it.
    table: Nodes  # The hash table of one variable.


def workspace(pairs: int) -> Workspace:
    """For so many pairs, which is a power of two."""
    rows, arcs = np.empty((pairs, 3), np.int32), np.empty((2 * pairs, 3), np.int32)
    return Workspace(rows, arcs, np.empty(2 * pairs, np.float32), np.empty(2 * pairs, np.int32))


def singles(count: int) -> Nodes:
    """[variable]: the diagram of that variable alone."""
    diagrams = np.tile(np.vstack([TERMINALS, np.array([0, FALSE, TRUE], np.int32)]), (count, 1, 1))
    diagrams[:, INNER, VARIABLE] = range(count)
    return diagrams


def negation(nodes: Nodes) -> Nodes:
    negated = nodes.copy()
    negated[INNER:, LOW:] ^= nodes[INNER:, LOW:] < UNKNOWN
    return negated


@inlined
def _empty_table(table: Nodes, entries: int) -> int:
    """Empties enough of a hash table for so many entries, and returns the mask of its slots."""
    size = 4
    while size < 2 * entries:
        size *= 2
    for slot in range(size):
        table[slot] = 0
    return size - 1


@inlined
def find_or_add(table: Nodes, mask: int, rows: NDArray[Any], new: int, low: int, high: int) -> Any:
    """The row in the table that ends with these two numbers. If there is none, they are put in the row `new`."""
    slot = (low * 0x2545F4914F6CDD1D + high * 0x1B03738712FAD5C9) >> 32 & mask
    row = np.uint32(table[np.uint64(slot)])
    while row and (rows[row, LOW] != low or rows[row, HIGH] != high):
        slot = slot + 1 & mask
        row = np.uint32(table[np.uint64(slot)])
    if not row:
        row = np.uint32(new)
        table[np.uint64(slot)], rows[row, LOW], rows[row, HIGH] = new, low, high
    return row


@kernel
def conjunction(
    first: Nodes, second: Nodes, negated: tuple[int, int], weights: Floats, cutoff: float, room: Workspace, stop: Flag
) -> tuple[Nodes, int]:
    """The AND of two diagrams, each perhaps negated, and the pairs that it took. It is empty if stopped or out of room.

    What is reached with a chance below the `cutoff`, by `weights[variable, value]`, is left UNKNOWN. That is a third
    truth value, which FALSE alone overrules, so the result is right wherever it is known. A constant has one node.
    """
    top = min(first[-1, VARIABLE], second[-1, VARIABLE])
    span = max(first[INNER, VARIABLE], second[INNER, VARIABLE]) - top + 1
    lists, starts = np.zeros((span, 2), np.int32), np.zeros(span + 1, np.int32)
    used = _expand(first, second, negated, weights, cutoff, room, lists, starts, stop)
    nodes = np.empty((used + 1 if starts[span] else 0, 3), np.int32)
    return nodes[: _reduce(room, top, starts, nodes) if starts[span] else 0], used


@borrowing
def _expand(
    first: Nodes,
    second: Nodes,
    negated: tuple[int, int],
    weights: Floats,
    cutoff: float,
    room: Workspace,
    lists: Nodes,
    starts: Nodes,
    stop: Flag,
) -> int:
    """From the top down, finds the pairs that are reached. Those of each variable begin at its entry in `starts`.

    Until its turn, the arcs that lead to a variable wait in a linked list, whose head and length are in `lists`.
    """
    (pairs, arcs, masses, table), top = room, min(first[-1, VARIABLE], second[-1, VARIABLE])
    arcs[1, 0], arcs[1, 1], arcs[1, 2], masses[1] = 0, len(first) - 1, len(second) - 1, 1.0
    lists[0, 0], lists[0, 1], used = 1, 1, INNER
    for layer in range(len(lists)):
        if used + lists[layer, 1] > len(pairs) or must_stop(stop):
            return used
        starts[layer], variable = used, top + layer
        mask, arc = _empty_table(table, lists[layer, 1]), np.uint32(lists[layer, 0])
        while arc:
            pair = find_or_add(table, mask, pairs, used, arcs[arc, 1], arcs[arc, 2])
            if cutoff:  # A pair's mass is gathered at its first arc.
                masses[2 * pair] = masses[arc] + (masses[2 * pair] if pair < used else 0)
            used += pair == used
            arcs[arc, 0], arc = pair, np.uint32(arcs[arc, 0])
        for pair in range(np.uint32(starts[layer]), np.uint32(used)):
            a, b, mass = np.uint32(pairs[pair, 1]), np.uint32(pairs[pair, 2]), masses[2 * pair] if cutoff else 1.0
            for value in range(2):
                arc = np.uint32(2 * pair + value)
                one = np.uint32(first[a, LOW + value]) if first[a, VARIABLE] == variable else a
                other = np.uint32(second[b, LOW + value]) if second[b, VARIABLE] == variable else b
                if one == negated[0] or other == negated[1]:  # FALSE is 0, and negated TRUE is 1.
                    arcs[arc, 0] = FALSE
                elif max(one, other) < INNER:
                    arcs[arc, 0] = UNKNOWN if max(one, other) == UNKNOWN else TRUE
                elif mass < cutoff:
                    arcs[arc, 0] = UNKNOWN
                else:
                    below = np.uint32(min(first[one, VARIABLE], second[other, VARIABLE]) - top)
                    arcs[arc, 0], arcs[arc, 1], arcs[arc, 2] = lists[below, 0], one, other
                    lists[below, 0], lists[below, 1] = arc, lists[below, 1] + 1
                    if cutoff:
                        masses[arc] = mass * weights[variable, value]
    starts[len(lists)] = used
    return used


@borrowing
def _reduce(room: Workspace, top: int, starts: Nodes, nodes: Nodes) -> int:
    """From the bottom up, gives equal pairs one node and those with equal children none. Returns how many there are."""
    (pairs, arcs, _, table), made = room, INNER
    for terminal in range(INNER):
        nodes[terminal, VARIABLE] = LAST
        nodes[terminal, LOW] = nodes[terminal, HIGH] = pairs[terminal, 0] = terminal
    for layer in range(len(starts) - 2, -1, -1):
        mask = _empty_table(table, starts[layer + 1] - starts[layer])
        for pair in range(np.uint32(starts[layer]), np.uint32(starts[layer + 1])):
            low, high = pairs[np.uint32(arcs[2 * pair, 0]), 0], pairs[np.uint32(arcs[2 * pair + 1, 0]), 0]
            is_needed = low != high or (pair == INNER and made == INNER)
            pairs[pair, 0] = find_or_add(table, mask, nodes, made, low, high) if is_needed else np.uint32(low)
            if pairs[pair, 0] == made:
                nodes[made, VARIABLE] = top + layer
                made += 1
    return made


@kernel
def chances(nodes: Nodes, weights: Floats, value: Floats) -> Floats:
    """[design, terminal] from `weights[design, variable, terminal]`. Fills `value[node, terminal]` for the last."""
    result = np.empty((len(weights), INNER))
    for design in range(len(weights)):
        for node in range(len(nodes)):
            variable, low, high = np.uint32(nodes[node, 0]), np.uint32(nodes[node, LOW]), np.uint32(nodes[node, HIGH])
            for terminal in range(INNER):
                value[node, terminal] = (
                    weights[design, variable, FALSE] * value[low, terminal]
                    + weights[design, variable, TRUE] * value[high, terminal]
                    + weights[design, variable, UNKNOWN] * (terminal == UNKNOWN)
                    if node >= INNER
                    else node == terminal
                )
        for terminal in range(INNER):
            result[design, terminal] = value[len(nodes) - 1, terminal]
    return result


@kernel
def conditionals(nodes: Nodes, weights: Floats, value: Floats) -> Floats:
    """[variable, its value, terminal]: the chances of FALSE and TRUE, from the `value` that `chances` has filled.

    An arc counts for both values of each variable that it skips. Nothing is subtracted, so no digits are lost.
    """
    count, node = len(weights), len(nodes) - 1
    given, reach = np.zeros((count, 2, 2)), np.zeros(len(nodes))
    onward = np.zeros((count + 1, 2))  # What the arcs from the variables so far carry to each later one.
    reach[node], root = 1.0, nodes[node, VARIABLE]
    onward[root, FALSE], onward[root, TRUE] = value[node, FALSE], value[node, TRUE]
    for variable in range(count):
        for terminal in range(2):
            skipping = 0.0
            for later in range(variable + 1, count + 1):
                skipping += onward[later, terminal]
            given[variable, FALSE, terminal] = given[variable, TRUE, terminal] = skipping
        while nodes[node, VARIABLE] == variable:
            for branch in range(2):
                child, mass = nodes[node, LOW + branch], reach[node] * weights[variable, branch]
                reach[child] += mass
                for terminal in range(2):
                    given[variable, branch, terminal] += reach[node] * value[child, terminal]
                    onward[min(nodes[child, VARIABLE], count), terminal] += mass * value[child, terminal]
            node -= 1
    return given
