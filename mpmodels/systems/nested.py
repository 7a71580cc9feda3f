"""The function of a tree of gates, in which a part may occur many times.

Everything is built from one question: does a node reach a given level? For most gates the answer follows from the same
question about their inputs. A sum, a list of sets and a network first get a diagram over their inputs, and the inputs'
functions are then put in their places.
"""

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact
from mpmodels.diagrams.diagram import FAILURE, SUCCESS, Diagram, DiagramTooLarge
from mpmodels.diagrams.functions import Functions
from mpmodels.diagrams.orders import smallest
from mpmodels.diagrams.unfolding import unfold
from mpmodels.flow.structure.needs import set_diagram
from mpmodels.systems.gates import Gate
from mpmodels.systems.structure import StructureFunction

MOST_NODES = 2_000_000
_MOST_LEVELS = 10_000
_SMALL = 8  # With so many nodes a layer, no other order is worth trying.
_BYTES_A_NODE = 1500  # While it is being built.

Node = Gate | str
Level = Any  # A Fraction, or infinity for a connection that cannot fail.


class NestedStructure(StructureFunction):
    """The elements are the parts, in the order of their `levels`, and then the demand if it has several levels."""

    def __init__(
        self, top: Node, blocks: Mapping[str, Node], levels: Mapping[str, Sequence[Exact]], demands: Sequence[Exact]
    ) -> None:
        self.top, self.blocks, self.demands = top, blocks, [Fraction(level) for level in demands]
        self.part_levels = {name: [Fraction(level) for level in each] for name, each in levels.items()}
        self.numbers = {name: number for number, name in enumerate(levels)}
        self.names = {*levels, *blocks}
        self._levels: dict[Hashable, list[Level]] = {}
        self._outer: dict[Hashable, tuple[list[Node], Diagram]] = {}
        self.is_monotone = not any(isinstance(node, Gate) and (node.negated or node.xor) for node in self.walk(None))

    def build_diagram(self, limits: Limits) -> Diagram:
        counts = [*map(len, self.part_levels.values()), len(self.demands)]
        demand = [len(self.numbers)] if len(self.demands) > 1 else []
        sizes: list[int] = []

        def build(order: list[int], most_nodes: int) -> Diagram:
            builder = _Builder(self, Functions(demand + order, counts, limits, most_nodes))
            met = [builder.reaches(self.top, level) for level in self.demands]
            diagram = builder.functions.diagram(builder.functions.by_level(demand[0], met) if demand else met[0])
            sizes.append(len(diagram.children))
            return diagram

        def orders() -> Iterator[list[int]]:
            met = [self.numbers[node] for node in self.walk(limits) if isinstance(node, str)]
            yield list(dict.fromkeys([*met, *self.numbers.values()]))
            if not sizes or sizes[0] > _SMALL * len(counts):
                yield list(self.numbers.values())

        if not (most := min(MOST_NODES, limits.bytes_left // _BYTES_A_NODE)):
            raise DiagramTooLarge
        return smallest(orders(), build, most)

    def works(self, states: Ints, limits: Limits) -> Mask:
        from mpmodels.systems.states import working

        return working(self, states, limits)

    def resolved(self, node: Node) -> Node:
        """The gate or the part behind any names of blocks."""
        while isinstance(node, str) and node in self.blocks:
            node = self.blocks[node]
        return node

    def inputs(self, gate: Gate) -> list[Node]:
        return [self.resolved(node) for node, _ in gate.inputs(self.names)]

    def walk(self, limits: Limits | None) -> Iterator[Node]:
        """Every gate and part once, depth first. With `limits`, a gate's inputs come in the order of its diagram."""
        stack, seen = [self.resolved(self.top)], set()
        while stack:
            if key_of(node := stack.pop()) in seen:
                continue
            seen.add(key_of(node))
            yield node
            if isinstance(node, Gate) and limits and (node.network or node.paths or node.cuts):
                inputs, outer = self.outer(node, self.demands[-1], limits)
                stack += [inputs[index] for index in outer.elements[::-1] if inputs[index]]
            elif isinstance(node, Gate):
                stack += self.inputs(node)[::-1]

    def levels(self, node: Node, cap: Level) -> list[Level]:
        """Ascending numbers among which are all that the lesser of the node's level and `cap` can be."""
        if (key := (key_of(node), cap)) not in self._levels:
            self._levels[key] = sorted({min(level, cap) for level in self._possible(node, cap)})
        return self._levels[key]

    def _possible(self, node: Node, cap: Level) -> set[Level]:
        if isinstance(node, str):
            return set(self.part_levels[node])
        if node.threshold or node.negated or node.xor:
            return {0, 1}
        found: set[Level] = {0}
        for each in self.inputs(node):
            levels = self.levels(each, cap)
            # A window and a least cut are sums of some of the inputs. Any other gate has the level of one input.
            adds = node.sum or node.sliding_window or node.flow
            found |= {min(a + b, cap) for a in found for b in levels} if adds else set(levels)
            if len(found) > _MOST_LEVELS:
                raise InputError(
                    f"a gate can have over {_MOST_LEVELS:,} levels: round the performances", place="structure"
                )
        return found | ({cap} if node.network and any(e.id not in self.names for e in node.network.edges) else set())

    def outer(self, gate: Gate, level: Level, limits: Limits) -> tuple[list[Node], Diagram]:
        """For paths, cuts and networks: a diagram of "the gate reaches `level`", and the input behind each element.

        With `flow` an element has the `levels` of its input, and else it says whether the input reaches `level`. An
        edge that never fails has the input "".
        """
        if (key := (id(gate), gate.flow and level)) not in self._outer:
            if gate.network is not None:
                self._outer[key] = self._network(gate, level, limits)
            else:
                inputs = {key_of(node): node for node in self.inputs(gate)}
                number = {key: index for index, key in enumerate(inputs)}
                sets = [
                    [number[key_of(self.resolved(node))] for node in each] for each in gate.paths or gate.cuts or ()
                ]
                diagram = set_diagram(sets, bool(gate.paths), len(inputs), limits, MOST_NODES)
                self._outer[key] = list(inputs.values()), diagram
        return self._outer[key]

    def _network(self, gate: Gate, level: Level, limits: Limits) -> tuple[list[Node], Diagram]:
        from mpmodels.flow.graph import FlowGraph
        from mpmodels.flow.sweep.compilation import compile_circuit, compile_diagram
        from mpmodels.flow.sweep.terminals import terminal_circuit

        network = gate.network
        assert network is not None
        nodes, ends = [node for node in network.node_ids if node in self.names], gate.ends
        inputs = [self.resolved(n) if n in self.names else "" for n in (*(edge.id for edge in network.edges), *nodes)]
        demand = level if gate.flow else 1
        levels = [[demand] if not each else self.levels(each, level) if gate.flow else [0, 1] for each in inputs]
        graph = FlowGraph.of(network, ends[0], ends[1], demand, levels, nodes)
        if gate.terminals is None:
            return inputs, compile_diagram(graph, limits, MOST_NODES)
        circuit = terminal_circuit(graph, [network.node_ids.index(end) for end in ends])
        return inputs, compile_circuit(graph, circuit, limits, MOST_NODES)


class _Builder:
    """The functions of the nodes, in one order of the parts."""

    def __init__(self, structure: NestedStructure, functions: Functions) -> None:
        self.structure, self.functions = structure, functions
        self._known: dict[Hashable, int] = {}

    def reaches(self, node: Node, level: Level) -> int:
        """The function "the node's level is at least `level`"."""
        node = self.structure.resolved(node)
        if level <= 0:
            return SUCCESS
        if (key := (key_of(node), level)) not in self._known:
            if isinstance(node, Gate):
                self._known[key] = self._gate_reaches(node, level)
            else:
                met = [SUCCESS if own >= level else FAILURE for own in self.structure.part_levels[node]]
                self._known[key] = self.functions.by_level(self.structure.numbers[node], met)
        return self._known[key]

    def _gate_reaches(self, gate: Gate, level: Level) -> int:
        functions, inputs = self.functions, self.structure.inputs(gate)
        if gate.sum:
            return self._sum_reaches(inputs, level)
        if gate.sliding_window:
            return functions.all_of(self._sum_reaches(each, level) for each in windows(gate, inputs))
        if gate.threshold or gate.negated or gate.xor:
            if level > 1:
                return FAILURE
            if gate.threshold:
                return self._sum_reaches(inputs, Fraction(gate.threshold))
            first, other = [self._works(each) for each in inputs] + [SUCCESS] * bool(gate.negated)
            return functions.where(first, functions.where(other, FAILURE, SUCCESS), other)
        if gate.network or gate.paths or gate.cuts:
            inputs, outer = self.structure.outer(gate, level, functions.limits)
            steps = [
                [] if not each else self._steps(each, level) if gate.flow else [self.reaches(each, level)]
                for each in inputs
            ]
            return functions.compose(outer, steps)
        met = [self.reaches(each, level) for each in inputs]
        if gate.at_least:
            return self._count_reaches([[each] for each in met], [[0, 1]] * len(met), gate.at_least)
        if gate.type == "F":
            return functions.all_of(map(functions.any_of, windows(gate, met)))
        if gate.type == "G":
            return functions.any_of(map(functions.all_of, windows(gate, met)))
        return functions.all_of(met) if gate.series else functions.any_of(met)

    def _works(self, node: Node) -> int:
        if len(levels := [level for level in self.structure.levels(node, math.inf) if level]) > 1:
            what = f"part {node!r}" if isinstance(node, str) else "an input"
            raise InputError(f"not and xor take two states, but {what} has several levels above 0", place="structure")
        return self.reaches(node, min(levels[0], 10**30)) if levels else FAILURE

    def _steps(self, node: Node, cap: Level) -> list[int]:
        """For each of the node's levels but the lowest, the function that it reaches it."""
        return [self.reaches(node, level) for level in self.structure.levels(node, cap)[1:]]

    def _sum_reaches(self, inputs: Sequence[Node], total: Level) -> int:
        levels = [self.structure.levels(each, total) for each in inputs]
        return self._count_reaches([self._steps(each, total) for each in inputs], levels, total)

    def _count_reaches(self, steps: list[list[int]], levels: list[list[Level]], total: Level) -> int:
        """The state is what is still missing of the total. The inputs are taken as their parts come in the order."""
        order = sorted(range(len(steps)), key=lambda index: self.functions.first_layer(steps[index]))
        later = dict(zip(order[::-1], itertools.accumulate([0, *(levels[i][-1] for i in order[:0:-1])]), strict=True))

        def step(state: tuple[Level], index: int) -> list[Hashable]:
            missing = (state[0] - level for level in levels[index])
            return [SUCCESS if each <= 0 else FAILURE if each > later[index] else (each,) for each in missing]

        return self.functions.compose(unfold(order, (total,), step, self.functions.limits, MOST_NODES), steps)


def key_of(node: Node) -> Hashable:
    """Hashing a gate itself would visit all that is under it."""
    return node if isinstance(node, str) else id(node)


def windows(gate: Gate, inputs: list[Any]) -> list[list[Any]]:
    size = gate.consecutive or gate.sliding_window or 1
    ring = inputs + inputs[: size - 1] if gate.circular else inputs
    return [ring[start : start + size] for start in range(len(ring) - size + 1)]
