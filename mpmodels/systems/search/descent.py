"""The depth-first search down a diagram, which can pause and go on.

Once the first layers are chosen, each node of the next has a known *mass*: the chance of reaching it. The masses times
the tables of `tables` bound every design that begins this way, and for a whole design they are its exact chances.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.systems.search.layers import FlatDiagram
from mpmodels.systems.search.tables import DiagramTables

NOT_LISTED = -1


class Wanted(NamedTuple):
    """Designs within `capacity` and the amount `spare`, unless their losses are all at least some row of `cutoffs`."""

    capacity: Ints
    spare: float
    cutoffs: Floats


class Descent(NamedTuple):
    """The state of a search."""

    allowed: Mask  # [option]
    fixed: int  # So many layers have only some of their options allowed.
    depth: Ints  # One number: the layer that is being chosen, or -1 at the end.
    chosen: Ints  # [layer]
    used: Ints  # [layer, resource]: by the layers before it.
    spent: Floats  # [layer]: the same as an amount.
    masses: Floats  # [node, case]
    arriving: Floats  # [node, case, level index of the layer before]
    waiting: Ints  # [layer]: how many of its options are still to be tried.
    queue: Ints  # Those options, from the start of the layer's own, with the best last.
    losses: Floats  # [option, side]: their bounds.

    def still_open(self, flat: FlatDiagram) -> list[tuple[Ints, Ints]]:
        """The untried options of each layer, each with the choices before it; the deepest first."""
        layers = [layer for layer in range(self.depth[0], -1, -1) if self.waiting[layer]]
        queues = np.split(self.queue, flat.option_starts[1:-1])
        return [(self.chosen[:layer].copy(), queues[layer][: self.waiting[layer]].copy()) for layer in layers]


def new_descent(flat: FlatDiagram, chosen: Ints, options: Ints) -> Descent:
    """A search of the designs that begin with the options `chosen`, and go on with one of `options`."""
    allowed = np.arange(len(flat.use)) >= flat.option_starts[len(chosen) + 1]
    allowed[chosen] = allowed[options] = True
    layers, nodes, cases = len(flat.later_use), flat.node_starts[-1], flat.weights.size
    masses = np.zeros((nodes, cases))
    masses[flat.root] = 1
    return Descent(
        allowed,
        len(chosen) + 1,
        np.zeros(1, np.int64),
        np.zeros(layers, np.int64),
        np.zeros_like(flat.later_use),
        np.zeros(layers),
        masses,
        np.empty((nodes, cases, flat.children.shape[1])),
        np.full(layers, NOT_LISTED),
        np.empty(len(allowed), np.int64),
        np.empty((len(allowed), len(flat.weights))),
    )


@kernel
def descend(
    flat: FlatDiagram, tables: DiagramTables, state: Descent, wanted: Wanted, found: Ints, work: float, stop: Flag
) -> tuple[int, float]:
    """Goes on until the end, until `found` is full of designs, or for that much work.

    Returns the number of designs, and the work that is left. The first `fixed` layers cost none, so that a call always
    gets beyond the point from which it started.
    """
    depth, last, count = state.depth[0], len(state.chosen) - 1, 0
    while depth >= 0 and work > 0 and count < len(found) and not must_stop(stop):
        if state.waiting[depth] == NOT_LISTED:
            work -= _list_options(flat, tables, state, wanted, depth) * (depth >= state.fixed)
            continue
        if not state.waiting[depth]:
            depth -= 1
            continue
        state.waiting[depth] -= 1
        option = state.chosen[depth] = state.queue[flat.option_starts[depth] + state.waiting[depth]]
        if is_cut_off(state.losses, option, wanted.cutoffs):
            continue
        if depth == last:
            for layer in range(last + 1):
                found[count, layer] = state.chosen[layer]
            count += 1
            continue
        for node in range(flat.node_starts[depth + 1], flat.node_starts[depth + 2]):
            for case in range(state.masses.shape[1]):
                state.masses[node, case] = _mass(state.arriving, flat.chances, node, case, option)
        for resource in range(flat.use.shape[1]):
            state.used[depth + 1, resource] = state.used[depth, resource] + flat.use[option, resource]
        state.spent[depth + 1] = state.spent[depth] + tables.amounts[option]
        depth += 1
        state.waiting[depth] = NOT_LISTED
    state.depth[0] = depth
    return count, work


@inlined
def _list_options(flat: FlatDiagram, tables: DiagramTables, state: Descent, wanted: Wanted, layer: int) -> int:
    """Queues the layer's options that fit and are not cut off, and returns the work that it took."""
    (sides, cases), arriving, losses, queue = flat.weights.shape, state.arriving, state.losses, state.queue
    first, end = flat.node_starts[layer + 1], flat.node_starts[layer + 2]
    for case in range(sides * cases):
        for node in range(first, end):
            for level in range(arriving.shape[2]):
                arriving[node, case, level] = 0
        for node in range(flat.node_starts[layer], first):
            for level in range(arriving.shape[2]):
                arriving[flat.children[node, level], case, level] += state.masses[node, case]
    start, count, work = flat.option_starts[layer], 0, 0
    for option in range(start, flat.option_starts[layer + 1]):
        left = wanted.spare - state.spent[layer] - tables.amounts[option]
        fits = state.allowed[option] & (left >= 0)
        for resource in range(flat.use.shape[1] if fits else 0):
            use = state.used[layer, resource] + flat.use[option, resource] + flat.later_use[layer, resource]
            fits &= use <= wanted.capacity[resource]
        work += 1
        if not fits:
            continue
        cell = int(min(left, tables.bounds.shape[3] - 1))
        for side in range(sides):
            failure = success = 0.0
            for case in range(side * cases, (side + 1) * cases):
                weight = flat.weights[side, case - side * cases]
                for node in range(first, end):
                    mass = weight * _mass(arriving, flat.chances, node, case, option)
                    failure += mass * tables.bounds[node, case, 0, cell]
                    success += mass * tables.bounds[node, case, 1, cell]
            losses[option, side] = failure / success
        work += sides * cases * (end - first)
        if not is_cut_off(losses, option, wanted.cutoffs):
            place = start + count
            while place > start and losses[queue[place - 1], sides - 1] <= losses[option, sides - 1]:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = option
            count += 1
    state.waiting[layer] = count
    return work


@inlined
def _mass(arriving: Floats, chances: Floats, node: int, case: int, option: int) -> float:
    mass = arriving[node, case, 0] * chances[option, case, 0] + arriving[node, case, 1] * chances[option, case, 1]
    for level in range(2, arriving.shape[2]):  # Most parts have two, which are quicker outside a loop.
        mass += arriving[node, case, level] * chances[option, case, level]
    return mass


@inlined
def is_cut_off(losses: Floats, option: int, cutoffs: Floats) -> bool:
    high, cut_off = losses.shape[1] - 1, False
    for row in range(len(cutoffs)):
        cut_off |= (losses[option, 0] >= cutoffs[row, 0]) & (losses[option, high] >= cutoffs[row, high])
    return cut_off
