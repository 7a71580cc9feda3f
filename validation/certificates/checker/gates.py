"""The tree of gates of a `system` as a decision diagram, with one layer for each element.

A node's level is a function of the elements' levels. Every gate's is built by one operation, which combines two such
functions value by value. Nothing assumes that the inputs of a gate are independent, so they may share parts.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from validation.certificates.checker.common import CALL_STEPS, Data, affordable, only_keys, require, spend
from validation.certificates.checker.passes import Layer
from validation.certificates.checker.structure import FAILED, WORKS

MOST_ARCS = 10**6
_WORK = "building the diagram"


class Function(NamedTuple):
    """`layers[depth][node]` has a node of the next layer for each level. After the last, nodes number the `values`."""

    layers: list[list[tuple[int, ...]]]
    values: list[Any]


_Step = tuple[Function, list[tuple[Any, Any]]]  # The level of an edge or a node of a network, and its arcs.


def _reduced(layers: list[list[tuple[int, ...]]], values: Iterable[Any]) -> Function:
    """Equal values become one, and then so do nodes with equal children, from the last layer back."""
    distinct: dict[Any, int] = {}
    numbers, merged = [distinct.setdefault(value, len(distinct)) for value in values], []
    for layer in reversed(layers):
        rows: dict[tuple[int, ...], int] = {}
        numbers = [rows.setdefault(tuple(map(numbers.__getitem__, row)), len(rows)) for row in layer]
        merged.append(list(rows))
    return Function(merged[::-1], list(distinct))


def _combined(operation: Callable[[Any, Any], Any], first: Function, second: Function, size: int = 1) -> Function:
    """A node of the result is a pair of nodes. The `operation` takes up to `size` operations on levels."""
    pairs, layers, arcs = {(0, 0): 0}, [], 0
    for one, other in zip(first.layers, second.layers, strict=True):
        arcs += len(pairs) * len(one[0])
        affordable(arcs <= MOST_ARCS, "the structure is too large")
        spend(2 * CALL_STEPS + len(pairs) * len(one[0]) * CALL_STEPS, _WORK)
        later: dict[tuple[int, int], int] = {}
        rows = (zip(one[a], other[b], strict=True) for a, b in pairs)
        layers.append([tuple(later.setdefault(pair, len(later)) for pair in row) for row in rows])
        pairs = later
    affordable(len(pairs) * size <= 50 * MOST_ARCS, "the structure is too large")
    spend(len(pairs) * size * 2 * CALL_STEPS, _WORK)
    return _reduced(layers, (operation(first.values[a], second.values[b]) for a, b in pairs))


def _fold(operation: Callable[[Any, Any], Any], functions: Iterable[Function]) -> Function:
    return functools.reduce(functools.partial(_combined, operation), functions)


class Gates:
    """`levels` has each element's levels, in the order of the layers. The demand, if it has several, is called None."""

    def __init__(self, blocks: Data, levels: Mapping[Any, Sequence[Fraction]]) -> None:
        self.blocks, self.levels, self.is_monotone = blocks, levels, True
        self._known: dict[Hashable, Function] = {}

    def diagram(self, structure: Any, demands: Sequence[Fraction]) -> list[Layer]:
        """The first layer has one node. A node whose outcome is settled is FAILED or WORKS."""
        met = _combined(operator.ge, self._level(structure, demands[-1]), self._of_element(None, demands))
        names: list[Hashable] = [WORKS if works else FAILED for works in met.values]
        layers: list[Layer] = []
        for layer in reversed(met.layers):
            rows = [[names[child] for child in row] for row in layer]
            names = [row[0] if set(row) in ({FAILED}, {WORKS}) else node for node, row in enumerate(rows)]
            layers.append(dict(zip(names, rows, strict=True)))
        return layers[::-1]

    def _of_element(self, element: Hashable, values: Sequence[Any]) -> Function:
        """It has one of the values at each level of the element. With no such element, it is the one value."""
        spend(CALL_STEPS * len(values) * sum(map(len, self.levels.values())), _WORK)
        layers, nodes = [], 1
        for name, own in self.levels.items():
            layers.append([tuple(range(len(own)))] if name == element else [(n,) * len(own) for n in range(nodes)])
            nodes = len(own) if name == element else nodes
        return _reduced(layers, values)

    def _constant(self, value: Any) -> Function:
        return self._of_element((), [value])

    def _level(self, node: Any, cap: Any) -> Function:
        """The lesser of the node's level and `cap`. Whole levels are kept as integers, which are quicker."""
        spend(2 * CALL_STEPS, _WORK)
        cap = int(cap) if cap % 1 == 0 else cap
        if (key := (node if isinstance(node, str) else id(node), cap)) not in self._known:
            if not isinstance(node, str):
                self._known[key] = _combined(min, self._gate(node, cap), self._constant(cap))
            elif node in self.blocks:
                self._known[key] = self._level(self.blocks[node], cap)
            else:
                self._known[key] = self._of_element(node, [min(x if x % 1 else int(x), cap) for x in self.levels[node]])
        return self._known[key]

    def _gate(self, gate: Data, cap: Any) -> Function:
        forms = "series parallel sum paths cuts at_least threshold consecutive sliding_window network not xor"
        only_keys(gate, f"{forms} of type circular source sink terminals flow")
        (form,) = gate.keys() & forms.split()
        if form == "network":
            return self._network(gate, cap)
        if form in ("not", "xor"):
            self.is_monotone = False
            nodes = gate["xor"] if form == "xor" else [gate["not"]]
            inputs = [self._level(node, math.inf) for node in nodes] + [self._constant(1)] * (form == "not")
            require(all(len(set(each.values) - {0}) <= 1 for each in inputs), "not and xor take two states")
            return _fold(lambda a, b: int((a > 0) != (b > 0)), inputs)
        if form == "at_least":  # A value is the k greatest levels so far, the least first.
            greatest = self._constant((0,) * gate[form])
            for node in gate["of"]:
                level = self._level(node, cap)
                greatest = _combined(lambda best, x: tuple(sorted((*best, x))[1:]), greatest, level, 2 * gate[form])
            return _reduced(greatest.layers, [best[0] for best in greatest.values])
        cap, nodes = Fraction(gate[form]) if form == "threshold" else cap, gate.get("of", gate[form])
        groups: Iterable[Any] = nodes if form in ("paths", "cuts") else [nodes]
        if form in ("consecutive", "sliding_window"):
            ring = nodes + nodes[: gate[form] - 1] if gate.get("circular") else nodes
            groups = (ring[start : start + gate[form]] for start in range(len(ring) - gate[form] + 1))
        within: Callable[[Any, Any], Any] = min if form in ("series", "paths") or gate.get("type") == "G" else max
        if form in ("sum", "threshold", "sliding_window"):
            within = lambda a, b: min(a + b, cap)  # noqa: E731
        levels = (_fold(within, (self._level(node, cap) for node in group)) for group in groups)
        level = _fold(max if within is min else min, levels)
        return _reduced(level.layers, [int(x >= cap) for x in level.values]) if form == "threshold" else level

    def _network(self, gate: Data, cap: Any) -> Function:
        """By the max-flow min-cut theorem, the flow is the least, over all cuts, of the sum of a cut's levels. The
        level of the connection is likewise the least of a cut's greatest. A cut has a terminal on its *far* side, and
        the first terminal on the other. A node that is a part or a block limits the flow as an arc from its
        entrance to its exit. It limits a connection as if it were in series with each of its edges.

        The edges and those arcs are taken in turn. Cuts that agree on the vertices still to be met, and on whether a
        terminal is far, have the same future. So a value is the least so far for each such class of cuts.
        """
        network, names = gate["network"], self.levels.keys() | self.blocks.keys()
        only_keys(network, "directed edges nodes")
        nodes = {edge[end] for edge in network["edges"] for end in ("from", "to")}
        nodes |= {node["id"] for node in network.get("nodes", ())}
        spend(5 * CALL_STEPS * (len(nodes) + len(names) + len(network["edges"])), _WORK)
        ends = sorted(nodes) if gate.get("terminals") == "all" else gate.get("terminals")
        source, *others = dict.fromkeys(ends or (gate["source"], gate["sink"]))
        split = nodes & names if gate.get("flow") else set()
        exits = {node: (node, "exit") if node in split else node for node in nodes}
        steps: list[_Step] = [(self._level(node, cap), [(node, exits[node])]) for node in sorted(split)]
        for edge in network["edges"]:
            limiting = {edge["id"], *({edge["from"], edge["to"]} - split)} & names
            level = _fold(min, [self._constant(cap), *(self._level(name, cap) for name in sorted(limiting))])
            arcs = [(exits[edge["from"]], edge["to"]), (exits[edge["to"]], edge["from"])]
            steps.append((level, arcs[:1] if edge.get("directed", network.get("directed")) else arcs))
        steps = _in_order(steps)
        last = {vertex: step for step, (_, arcs) in enumerate(steps) for arc in arcs for vertex in arc}
        sinks, separated = {exits[node] for node in others}, ("a terminal is far",)
        if not sinks <= last.keys():  # No edge touches it.
            return self._constant(0)
        join = operator.add if gate.get("flow") else max
        classes, seen, least = [frozenset[Hashable]()], {source}, self._constant((0,))
        for step, (level, arcs) in enumerate(steps):
            new = {vertex for arc in arcs for vertex in arc} - seen
            seen |= new
            affordable((size := len(classes) << len(new)) <= MOST_ARCS, "the network is too wide")
            spend(size * 3 * CALL_STEPS, _WORK)
            ways: dict[frozenset[Hashable], list[tuple[int, bool]]] = {}
            for index, known in enumerate(classes):
                for sides in itertools.product((False, True), repeat=len(new)):
                    far = known.union(itertools.compress(new, sides))
                    ahead = [v for v in far if last.get(v, math.inf) > step] + [separated] * bool(far & sinks)
                    is_cut = any(tail not in far and head in far for tail, head in arcs)
                    ways.setdefault(frozenset(ahead), []).append((index, is_cut))

            def extended(before: Sequence[Any], x: Any, ways: Any = ways) -> tuple[Any, ...]:
                return tuple(
                    min(cap, *(join(before[i], x) if cut else before[i] for i, cut in each)) for each in ways.values()
                )

            classes, least = list(ways), _combined(extended, least, level, size)
        return _reduced(least.layers, [each[classes.index(frozenset([separated]))] for each in least.values])


def _in_order(steps: list[_Step]) -> list[_Step]:
    """Any order is right. That of the layers keeps the classes few, with a sure edge as soon as its ends are met."""
    spend(sum(len(rows) * len(rows[0]) for level, _ in steps for rows in level.layers) * CALL_STEPS / 4, _WORK)
    deciding = ([d for d, rows in enumerate(f.layers) if any(len(set(row)) > 1 for row in rows)] for f, _ in steps)
    depths, met = [max(each, default=math.inf) for each in deciding], dict[Hashable, float]()
    for depth, (_, arcs) in zip(depths, steps, strict=True):
        met |= {vertex: min(depth, met.get(vertex, depth)) for arc in arcs for vertex in arc}
    places = [d if d < math.inf else max(map(met.__getitem__, s[1][0])) for d, s in zip(depths, steps, strict=True)]
    return [steps[index] for index in sorted(range(len(steps)), key=places.__getitem__)]
