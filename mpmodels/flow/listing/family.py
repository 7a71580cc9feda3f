"""The minimal vectors of a decision diagram, as a zero-suppressed diagram that counts and lists them.

Let f_k be the system with its first element at level index k. A minimal vector of the system is k followed by a
minimal vector of f_k under which f_(k-1) fails. As f_(k-1) implies f_k, one under which it works is minimal for
f_(k-1) too, so a difference of two families of vectors is all that it takes (after Rauzy's minimal solutions).

A node asks whether one element is at one level index above 0. Node 0 is the empty family, and node 1 holds only the
vector with every remaining index at 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Flag, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import Diagram
from mpmodels.flow.blocks import INDEX, Block, empty_block

Numbers = NDArray[np.int32]
QUESTION, NO, YES = 0, 1, 2  # Question layer * width + width - 1 - k asks for index k, so children ask later ones.
FULL = -1
_BYTES_PER_NODE = 40


@dataclass(frozen=True)
class Family:
    nodes: Numbers
    root: int
    elements: Ints  # By layer.
    width: int

    @classmethod
    def minimal_in(cls, diagram: Diagram, limits: Limits) -> Self | None:
        """None if it does not fit in memory."""
        width = diagram.children.shape[1]
        size = 1 << (4 * len(diagram.children) + 1000).bit_length()
        while size * _BYTES_PER_NODE < limits.bytes_left and size < 2**30:
            nodes, unique = np.zeros((size, 3), np.int32), np.zeros(2 * size, np.int32)
            memo, families = np.zeros((size, 3), np.int32), np.arange(len(diagram.children), dtype=np.int32)
            stack = np.zeros((2 * len(diagram.elements) * width + 2, 4), np.int32)
            arguments = (diagram.starts, diagram.children, families, nodes, unique, memo, stack, limits.flag)
            used = limits.call(_build, *arguments)
            limits.check()
            if used != FULL:
                return cls(nodes[:used], int(families[diagram.root]), diagram.elements, width)
            size *= 4
        return None

    def count(self, limits: Limits) -> int:
        counts = [0, 1]  # Python's integers, for a large network has more than 2^63 vectors.
        for start in range(2, len(self.nodes), 100_000):
            limits.check()
            for no, yes in zip(*self.nodes[start : start + 100_000, NO:].T.tolist(), strict=True):
                counts.append(counts[no] + counts[yes])
        return counts[self.root]

    def blocks(self, limits: Limits) -> Iterator[Block]:
        vector, path = np.zeros(len(self.elements), INDEX), np.zeros(len(self.elements) + 1, np.int32)
        cursor = np.array([self.root, 0], np.int64)
        while cursor[0] or cursor[1]:
            limits.check()
            block = empty_block(len(vector))
            yield block[: _walk(self.nodes, self.elements, self.width, cursor, path, vector, block)]


@inlined
def _hash(first: int, second: int, third: int) -> int:
    mixed = (first * 0x2545F4914F6CDD1D + second * 0x3C6EF372FE94F82B + third) * 0x1B873593CC9E2D51
    return mixed >> 28


@inlined
def _node(nodes: Numbers, unique: Numbers, question: int, no: int, yes: int) -> int:
    """The one node with these fields, or FULL. The empty family's row keeps the number of inner nodes."""
    if yes == 0:
        return no
    slot = _hash(question, no, yes) & (len(unique) - 1)
    while unique[slot]:
        node = unique[slot]
        if nodes[node, QUESTION] == question and nodes[node, NO] == no and nodes[node, YES] == yes:
            return node
        slot = (slot + 1) & (len(unique) - 1)
    node = nodes[0, NO] + 2
    if node == len(nodes):
        return FULL
    nodes[0, NO] += 1
    nodes[node, QUESTION], nodes[node, NO], nodes[node, YES] = question, no, yes
    unique[slot] = node
    return node


@kernel
def _difference(
    nodes: Numbers, unique: Numbers, memo: Numbers, stack: Numbers, kept: int, removed: int, flag: Flag
) -> int:
    """The family `kept` without `removed`. A stack row is two such operands, a stage, and the result for "no"."""
    depth = 0
    while not must_stop(flag):
        while kept != 0 and nodes[removed, QUESTION] < nodes[kept, QUESTION]:
            removed = nodes[removed, NO]
        slot = _hash(kept, removed, 0) & (len(memo) - 1)
        if kept == 0 or kept == removed:
            result = 0
        elif removed == 0:
            result = kept
        elif memo[slot, 0] == kept and memo[slot, 1] == removed:
            result = memo[slot, 2]
        else:
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = kept, removed, NO
            depth += 1
            kept = nodes[kept, NO]
            continue
        while depth and stack[depth - 1, 2] == YES:
            depth -= 1
            kept, removed = stack[depth, 0], stack[depth, 1]
            result = _node(nodes, unique, nodes[kept, QUESTION], stack[depth, 3], result)
            if result == FULL:
                return FULL
            slot = _hash(kept, removed, 0) & (len(memo) - 1)
            memo[slot, 0], memo[slot, 1], memo[slot, 2] = kept, removed, result
        if depth == 0:
            return result
        kept, removed = stack[depth - 1, 0], stack[depth - 1, 1]
        stack[depth - 1, 2], stack[depth - 1, 3] = YES, result
        removed = nodes[removed, YES] if nodes[removed, QUESTION] == nodes[kept, QUESTION] else 0
        kept = nodes[kept, YES]
    return FULL


@kernel
def _build(
    starts: Ints,
    children: Numbers,
    families: Numbers,
    nodes: Numbers,
    unique: Numbers,
    memo: Numbers,
    stack: Numbers,
    flag: Flag,
) -> int:
    """Give each node of the diagram its family, last layer first. Returns the number of nodes used, or FULL."""
    width = children.shape[1]
    nodes[0, QUESTION] = nodes[1, QUESTION] = len(starts) * width
    for layer in range(len(starts) - 2, -1, -1):
        for node in range(starts[layer], starts[layer + 1]):
            family = families[children[node, 0]]
            for index in range(1, width):
                here, below = families[children[node, index]], families[children[node, index - 1]]
                new = _difference(nodes, unique, memo, stack, here, below, flag)
                family = FULL if new == FULL else _node(nodes, unique, (layer + 1) * width - 1 - index, family, new)
                if family == FULL:
                    return FULL
            families[node] = family
    return nodes[0, NO] + 2


@kernel
def _walk(
    nodes: Numbers,
    elements: Ints,
    width: int,
    cursor: Ints,
    path: Numbers,
    vector: Block,
    block: Block,
) -> int:
    """Resume the walk until the block is full, and count its rows. `path` holds the nodes answered with yes."""
    node, depth, rows = cursor[0], cursor[1], 0
    while rows < len(block) and (node or depth):
        if node > 1:
            layer, rest = divmod(nodes[node, QUESTION], width)
            vector[elements[layer]] = width - 1 - rest
            path[depth] = node
            node, depth = nodes[node, YES], depth + 1
        elif node == 1:
            for column in range(len(vector)):
                block[rows, column] = vector[column]
            node, rows = 0, rows + 1
        else:
            depth -= 1
            vector[elements[nodes[path[depth], QUESTION] // width]] = 0
            node = nodes[path[depth], NO]
    cursor[0], cursor[1] = node, depth
    return rows
