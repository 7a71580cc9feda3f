"""The nodes of a growing decision diagram, each stored once, so that equal functions have equal numbers."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints
from mpmodels.core.kernels import inlined, kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS

ROOT, SIZE = 0, 1  # The places in `NodeStore.state`.
_MIXER = 0x2545F4914F6CDD1D


class NodeStore(NamedTuple):
    """A node's children have smaller numbers than itself. One node may serve in several layers."""

    children: NDArray[np.int32]  # [node, grade]. The terminals are their own children.
    slots: NDArray[np.int32]  # A hash table of the other nodes by their children, with -1 in an empty slot.
    state: Ints

    @classmethod
    def empty(cls, room: int, grades: int) -> Self:
        """With the function that always fails. `room` is a power of two."""
        store = cls(np.empty((room, grades), np.int32), np.full(2 * room, -1, np.int32), np.array([FAILURE, OPEN]))
        for terminal in range(OPEN):
            store.children[terminal] = terminal
        return store


@inlined
def mixed(code: int, number: int) -> int:
    """One step of a hash function. Its high bits are the good ones."""
    return (code + np.int64(number) + 1) * _MIXER  # type: ignore[return-value]


@inlined
def find_node(children: NDArray[np.int32], slots: NDArray[np.int32], state: Ints) -> int:
    """The number of the node whose children stand in the first free row, which is kept if it is new.

    They never all fail, since a union only adds successes to a node.
    """
    new, code, succeeds = state[SIZE], 0, True
    for grade in range(children.shape[1]):
        code = mixed(code, children[new, grade])
        succeeds &= children[new, grade] == SUCCESS
    if succeeds:
        return SUCCESS
    slot = (code >> 32) & (len(slots) - 1)
    while slots[slot] >= 0:
        same = True
        for grade in range(children.shape[1]):
            same &= children[slots[slot], grade] == children[new, grade]
        if same:
            break
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] < 0:
        slots[slot] = new
        state[SIZE] += 1
    return slots[slot]


@kernel
def copy_live_nodes(old: NodeStore, new: NodeStore) -> None:
    """Fill an empty store with the nodes that the old root leads to."""
    is_live, numbers = np.zeros(old.state[SIZE], np.bool_), np.empty(old.state[SIZE], np.int32)
    is_live[old.state[ROOT]] = True
    for node in range(len(numbers) - 1, OPEN - 1, -1):
        if is_live[node]:
            for child in old.children[node]:
                is_live[child] = True
    numbers[FAILURE], numbers[SUCCESS] = FAILURE, SUCCESS
    for node in range(OPEN, len(numbers)):
        if is_live[node]:
            for grade in range(old.children.shape[1]):
                new.children[new.state[SIZE], grade] = numbers[old.children[node, grade]]
            numbers[node] = find_node(new.children, new.slots, new.state)
    new.state[ROOT] = numbers[old.state[ROOT]]
