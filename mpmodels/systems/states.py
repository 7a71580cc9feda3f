"""Whether a tree of gates works in given states, without its diagram. It serves sampling, where that is too large."""

import math
from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact, common_unit
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.residual import arc_network, max_flow
from mpmodels.flow.translate import demand_of
from mpmodels.systems.gates import Gate
from mpmodels.systems.nested import NestedStructure, Node, key_of, windows

_MOST_UNITS = 2**40


def working(structure: NestedStructure, states: Ints, limits: Limits) -> Mask:
    """For each row of level indices. Levels count in whole units, up to the greatest that is compared with any."""
    unit = common_unit([1, *(level for own in structure.part_levels.values() for level in own)])
    thresholds = [node.threshold for node in structure.walk(None) if isinstance(node, Gate) and node.threshold]

    def units(level: Exact) -> int:
        return math.ceil(Fraction(level) / unit)

    if (cap := max(units(1), units(structure.demands[-1]), *map(units, thresholds))) > _MOST_UNITS:
        raise InputError("the performances and the demand span too many digits: round them", place="structure")
    known: dict[Hashable, Ints] = {}

    def level_of(node: Node) -> Ints:
        if (key := key_of(node := structure.resolved(node))) not in known:
            limits.check()
            if isinstance(node, Gate):
                known[key] = np.minimum(gate_level(node), cap)
            else:
                levels = np.array([min(units(level), cap) for level in structure.part_levels[node]])
                known[key] = levels[states[:, structure.numbers[node]]]
        return known[key]

    def gate_level(gate: Gate) -> Ints:
        if gate.network is not None:
            names = (*(edge.id for edge in gate.network.edges), *gate.network.node_ids)
            own = [level_of(name) if name in structure.names else np.full(len(states), cap) for name in names]
            return _network_level(gate, np.array(own), cap)
        if sets := gate.paths or gate.cuts:
            groups = [[level_of(node) for node in members] for members in sets]
        else:
            groups = windows(gate, levels := [level_of(node) for node in structure.inputs(gate)])
        if gate.paths or gate.type == "G":
            return np.max([np.min(group, axis=0) for group in groups], axis=0)
        if gate.cuts or gate.type == "F" or gate.sliding_window:
            return np.min([(np.sum if gate.sliding_window else np.max)(group, axis=0) for group in groups], axis=0)
        if gate.negated or gate.xor:
            return units(1) * (np.count_nonzero(levels, axis=0) == bool(gate.xor))
        if gate.sum or gate.threshold:
            total = np.sum(levels, axis=0)
            return units(1) * (total >= units(gate.threshold)) if gate.threshold else total
        return np.sort(levels, axis=0)[0 if gate.series else -(gate.at_least or 1)]

    demands = np.array([units(level) for level in structure.demands])
    return level_of(structure.top) >= demands[states[:, -1] if len(demands) > 1 else 0]


def _network_level(gate: Gate, levels: Ints, cap: int) -> Ints:
    """From the levels [edge and then node, state]."""
    assert gate.network is not None
    nodes = gate.network.node_ids
    graph = FlowGraph.of(gate.network, gate.ends[0], gate.ends[1], 1, [[0, 1]] * len(levels), nodes)
    if gate.flow:
        arcs = arc_network(demand_of(graph))
        return np.array([max_flow(arcs, state, 0, cap) for state in np.ascontiguousarray(levels.T)])
    through, widths = levels[len(graph.edges) :], np.zeros_like(levels[len(graph.edges) :])
    widths[graph.source], before = through[graph.source], -1  # The greatest level at which each node is reached.
    while (total := widths.sum()) > before:
        before = total
        for level, (tail, head, directed) in zip(levels, graph.edges, strict=False):
            for start, end in [(tail, head), (head, tail)][: 2 - directed]:
                widths[end] = np.maximum(widths[end], np.minimum(np.minimum(widths[start], level), through[end]))
    return widths[[nodes.index(end) for end in gate.ends]].min(axis=0)
