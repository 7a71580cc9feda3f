"""Orders for the layers. The size of a diagram depends on its order, often by many powers of ten."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, SUCCESS, Diagram, DiagramTooLarge
from mpmodels.diagrams.unfolding import Step

T = TypeVar("T")

_MOST_GREEDY_STATES = 500
_LEEWAY = 8  # A later order is given up once it takes so many times the nodes of the best: merging seldom saves more.
_FEW_NODES = 20_000  # So many it may always take.


def smallest(orders: Iterable[T], build: Callable[[T, int], Diagram], most_nodes: int) -> Diagram:
    """The smallest that `build(order, most_nodes)` makes, the first of equals. Raises DiagramTooLarge if none fits."""
    best, tried = None, []
    for order in orders:
        if order in tried:
            continue
        tried.append(order)
        try:
            diagram = build(order, min(most_nodes, _FEW_NODES + _LEEWAY * len(best.children)) if best else most_nodes)
        except DiagramTooLarge:
            continue
        if best is None or len(diagram.children) < len(best.children):
            best = diagram
    if best is None:
        raise DiagramTooLarge
    return best


def greedy_order(elements: Sequence[int], first: Hashable, step: Step, limits: Limits) -> list[int]:
    """For a step that takes the elements in any order: always the one next that leaves the fewest states."""
    order, states, waiting = [], {first}, list(elements)
    while waiting and len(states) <= _MOST_GREEDY_STATES:
        after = {}
        for element in waiting:
            limits.check()
            after[element] = {child for state in states for child in step(state, element)} - {FAILURE, SUCCESS}
        order.append(chosen := min(waiting, key=lambda element: len(after[element])))
        waiting.remove(chosen)
        states = after[chosen]
    return order + waiting


def breadth_first_order(edges: Sequence[tuple[Hashable, Hashable]], start: Hashable) -> list[int]:
    """The edges of a network, by how soon a search from `start` has met both their ends."""
    neighbours: dict[Hashable, list[Hashable]] = {start: []}
    for tail, head in edges:
        neighbours.setdefault(tail, []).append(head)
        neighbours.setdefault(head, []).append(tail)
    rank = {node: index for index, node in enumerate(reachable([start], neighbours.__getitem__))}
    ends = [sorted((rank.get(end, len(rank)) for end in edge), reverse=True) for edge in edges]
    return sorted(range(len(edges)), key=ends.__getitem__)
