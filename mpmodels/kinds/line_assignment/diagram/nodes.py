"""The nodes of a growing decision diagram, each stored once, so that equal functions have equal numbers."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints
from mpmodels.core.kernels import inlined, kernel
from mpmodels.flow.sweep.states import FAILURE, OPEN

ROOT, SIZE = 0, 1  # The places in `NodeStore.state`.
_MIXER = 0x2545F4914F6CDD1D


class NodeStore(NamedTuple):
    """A node's children have smaller numbers than itself. One node may serve in several layers."""

    children: NDArray[np.int32]  # [node, grade]. The terminals are their own children.
    slots: NDArray[np.int32]  # A hash table of the nodes by their children, with -1 in an empty slot.
    state: Ints

    @classmethod
    def empty(cls, room: int, grades: int) -> Self:
        """With the function that always fails. `room` is a power of two."""
        store = cls(np.empty((room, grades), np.int32), np.full(2 * room, -1, np.int32), np.array([FAILURE, 0]))
        for terminal in range(OPEN):
            store.children[terminal] = terminal
        return store


@inlined
def mixed(code: int, number: int) -> int:
    """One step of a hash function. Its high bits are the good ones."""
    return (code + number + 1) * _MIXER


@inlined
def find_node(children: NDArray[np.int32], slots: NDArray[np.int32], state: Ints) -> int:
    """The number of the node whose children stand in the first free row, which is kept if it is new."""
    new, code = state[SIZE], 0
    for grade in range(children.shape[1]):
        code = mixed(code, children[new, grade])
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
    """Fill an empty store with the terminals and the nodes that the old root leads to."""
    numbers = np.full(max(old.state[SIZE], OPEN), -1, np.int32)
    numbers[:OPEN] = numbers[old.state[ROOT]] = 0
    for node in range(len(numbers) - 1, -1, -1):
        for grade in range(old.children.shape[1] if numbers[node] == 0 else 0):
            numbers[old.children[node, grade]] = 0
    for node in range(len(numbers)):
        if numbers[node] == 0:
            for grade in range(old.children.shape[1] if node >= OPEN else 0):
                new.children[new.state[SIZE], grade] = numbers[old.children[node, grade]]
            numbers[node] = find_node(new.children, new.slots, new.state)
    new.state[ROOT] = numbers[old.state[ROOT]]
