"""Series and parallel reduction: replace several independent parts by one with the same effect."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.flow.sweep.parts import Circuit, NetworkPart, in_lowest_terms, without_dead_ends

# Parallel edges whose sum has more levels than this are cheaper to sweep one by one.
MOST_LEVELS = 64


def with_chances(circuit: Circuit, probabilities: ArrayLike) -> Circuit:
    """Fill in the chances from an array [element, level index], and leave out the impossible levels."""
    rows = np.asarray(probabilities, np.float64).tolist()
    parts = [_distributed(part, zip(part.levels, rows[part.element], strict=False)) for part in circuit.parts]
    return circuit._replace(parts=parts)


def reduced(circuit: Circuit) -> Circuit:
    """A circuit with chances, with its chains and bundles joined."""
    # A node that always passes the whole demand limits nothing.
    parts = [part for part in circuit.parts if not part.is_node or part.levels[0] < circuit.demand]
    circuit = without_dead_ends(circuit._replace(parts=parts))
    return in_lowest_terms(without_dead_ends(_joined(circuit)))


def _distributed(part: NetworkPart, outcomes: Iterable[tuple[int, float]]) -> NetworkPart:
    chances: dict[int, float] = {}
    for level, chance in outcomes:
        if chance > 0:
            chances[level] = chances.get(level, 0.0) + chance
    levels, ordered = zip(*sorted(chances.items()), strict=True)
    return NetworkPart(part.tail, part.head, part.directed, levels, part.element, ordered)


def _combined(first: NetworkPart, second: NetworkPart, rule: Callable[[int, int], int], demand: int) -> NetworkPart:
    outcomes = (
        (min(rule(level, other_level), demand), chance * other_chance)
        for level, chance in zip(first.levels, first.chances, strict=True)
        for other_level, other_chance in zip(second.levels, second.chances, strict=True)
    )
    return _distributed(first, outcomes)


def _joined(circuit: Circuit) -> Circuit:
    further = set(circuit.further_terminals)
    nodes = {part.tail: part for part in circuit.parts if part.is_node}
    between: dict[int, dict[int, list[NetworkPart]]] = defaultdict(dict)

    def add(edge: NetworkPart) -> None:
        bundle = between[edge.tail].setdefault(edge.head, [])
        between[edge.head][edge.tail] = bundle
        for index, other in enumerate(bundle):
            if edge.directed == other.directed and (edge.tail == other.tail or not edge.directed):
                both = _combined(other, edge, operator.add, circuit.demand)
                if len(both.levels) <= MOST_LEVELS:
                    bundle[index] = both
                    return
        bundle.append(edge)

    for part in circuit.parts:
        if not part.is_node:
            add(part)
    waiting = list(between)
    while waiting:
        node = waiting.pop()
        bundles = between[node]
        if node in further and [*map(len, bundles.values())] == [1]:
            # A terminal with one edge is connected when it and that edge work and the neighbour is connected. So the
            # neighbour becomes a terminal, which fails with either of them.
            neighbour, (edge,) = bundles.popitem()
            del between[neighbour][node]
            needed = edge._replace(tail=neighbour, head=neighbour)
            for end in nodes.keys() & {node, neighbour}:
                needed = _combined(needed, nodes.pop(end), min, circuit.demand)
            nodes[neighbour] = needed
            further.remove(node)
            further.update({neighbour} - {circuit.source, circuit.sink})
            waiting.append(neighbour)
        if node in (circuit.source, circuit.sink) or node in further or len(bundles) != 2:
            continue
        (left, lefts), (right, rights) = bundles.items()
        if len(lefts) > 1 or len(rights) > 1:
            continue
        chain = _combined(lefts[0], rights[0], min, circuit.demand)
        if node in nodes:
            chain = _combined(chain, nodes.pop(node), min, circuit.demand)
        bundles.clear()
        del between[left][node], between[right][node]
        forward = _leaves(lefts[0], left) and _leaves(rights[0], node)
        backward = _leaves(rights[0], right) and _leaves(lefts[0], node)
        if forward or backward:
            tail, head = (left, right) if forward else (right, left)
            add(chain._replace(tail=tail, head=head, directed=forward != backward))
        waiting += [left, right]
    edges = [
        edge for node, bundles in between.items() for bundle in bundles.values() for edge in bundle if edge.tail == node
    ]
    return circuit._replace(parts=[*edges, *nodes.values()], further_terminals=frozenset(further))


def _leaves(edge: NetworkPart, node: int) -> bool:
    return edge.tail == node or not edge.directed
