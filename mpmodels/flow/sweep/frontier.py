"""Which bit of a cut stands for which vertex, step by step.

A cut of the frontier is a number with one bit, a *slot*, per vertex: 1 puts it on the sink's side. A
vertex takes the next slot when it is first met; when it leaves, the top slot moves into its place. A node
that can fail is two vertices, an entrance and an exit, joined by an arc of its own capacity.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.flow.sweep.parts import Circuit, NetworkPart

# The terminals have slots that no table reaches, and their sides are fixed.
SOURCE, SINK = 61, 62
NO_ARC = (SINK, SOURCE)

# The columns of a step's row. Widths count slots: before the step, with its new vertices, and after.
BEFORE, DURING, AFTER = 0, 1, 2
ARCS = 3  # Two arcs as (tail, head): a cut pays the part's level once if it crosses either.
SPLIT = 7  # Up to two failing nodes as (exit, entrance).
LEAVING = 11  # The slots that leave, one after another.
COLUMNS = 15


class Frontier(NamedTuple):
    parts: list[NetworkPart]
    steps: Ints

    @property
    def width(self) -> int:
        return int(self.steps[:, DURING].max())


def frontier_of(circuit: Circuit, edges: list[NetworkPart]) -> Frontier:
    """The slots of a sweep that takes the edges in this order, and the failing nodes in between."""
    nodes = {part.tail: part for part in circuit.parts if part.is_node}

    def exit_of(node: int) -> int:
        return 2 * node + (node in nodes)

    source, sink = 2 * circuit.source, exit_of(circuit.sink)

    def arcs_of(part: NetworkPart) -> list[tuple[int, int]]:
        if part.is_node:
            return [(2 * part.tail, exit_of(part.tail))]
        arcs = [(exit_of(part.tail), 2 * part.head)]
        if not part.directed:
            arcs.append((exit_of(part.head), 2 * part.tail))
        return [(tail, head) for tail, head in arcs if tail != sink and head != source]

    parts = _with_nodes(edges, nodes, _last_uses([arcs_of(edge) for edge in edges]))
    arcs = [arcs_of(part) for part in parts]
    last = _last_uses(arcs)
    slots = {source: SOURCE, sink: SINK}
    held: list[int] = []
    steps = []
    for step, part in enumerate(parts):
        before = len(held)
        vertices = list(dict.fromkeys(vertex for arc in arcs[step] for vertex in arc))
        # Those that leave at once get the top slots, where nothing has to move.
        for vertex in sorted(vertices, key=last.__getitem__, reverse=True):
            if vertex not in slots:
                slots[vertex] = len(held)
                held.append(vertex)
        during = len(held)
        crossing = [slots[vertex] for arc in arcs[step] for vertex in arc]
        split = [
            slots[vertex]
            for node in {part.tail, part.head}
            if 2 * node in slots and 2 * node + 1 in slots
            for vertex in (2 * node + 1, 2 * node)
        ]
        leaving = []
        for vertex in vertices:
            if last[vertex] == step and vertex not in (source, sink):
                slot, top = slots.pop(vertex), held.pop()
                if top != vertex:
                    slots[top], held[slot] = slot, top
                leaving.append(slot)
        pairs = [*[*crossing, *NO_ARC, *NO_ARC][:4], *[*split, *NO_ARC, *NO_ARC][:4]]
        steps.append([before, during, len(held), *pairs, *leaving, 0, 0, 0, 0][:COLUMNS])
    return Frontier(parts, np.array(steps, np.int64))


def _last_uses(arcs: list[list[tuple[int, int]]]) -> dict[int, int]:
    return {vertex: step for step, pair in enumerate(arcs) for arc in pair for vertex in arc}


def _with_nodes(edges: list[NetworkPart], nodes: dict[int, NetworkPart], last: dict[int, int]) -> list[NetworkPart]:
    """Put each failing node as late as it can go without keeping one of its halves waiting."""
    placed = [(float(step), edge) for step, edge in enumerate(edges)]
    for node, part in nodes.items():
        ends = [last[half] for half in (2 * node, 2 * node + 1) if half in last]
        together = len(ends) == 2 and ends[0] == ends[1]
        placed.append((min(ends) + (-0.5 if together else 0.5), part))
    return [part for _, part in sorted(placed, key=lambda entry: entry[0])]
