"""The depth-first search for feasible routings of Chou and Lin: the ground truth.

It lists each commodity's routes and tries every combination, turning back only where an element is overloaded.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping

from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.evaluation import offer
from mpmodels.kinds.routing.graph import Route, Routing, RoutingGraph, Shipment
from mpmodels.kinds.routing.paths import routes
from mpmodels.search.runner import ExactRun

Choices = Mapping[Shipment, list[Route]]

_ROUTES_AT_FIRST = 16
MOST_ROUTES = 200_000


def prove(graph: RoutingGraph, choices: Choices, run: ExactRun) -> None:
    for routing in feasible_routings(graph, choices, run.limits):
        offer(graph, routing, run.archive)
        run.check()


def listed_routes(graph: RoutingGraph, most: float, limits: Limits, most_routes: int = MOST_ROUTES) -> Choices | None:
    """Each commodity's routes, or None as soon as they are seen to combine in more than `most` ways.

    Unless `most` is infinite, it also gives up when one commodity has more than about `most_routes`.
    """
    sources = {shipment: routes(graph, shipment, limits) for shipment in graph.shipments}
    choices: dict[Shipment, list[Route]] = {shipment: [] for shipment in sources}
    size = _ROUTES_AT_FIRST
    while True:  # The lists grow side by side, so that a refusal comes early.
        for shipment, source in sources.items():
            choices[shipment] += itertools.islice(source, size - len(choices[shipment]))
        if not all(choices.values()) or all(len(own) < size for own in choices.values()):
            return choices if count_routings(graph, choices) <= most else None
        if math.isfinite(most) and (count_routings(graph, choices) > most or size > most_routes):
            return None
        size *= 2


def count_routings(graph: RoutingGraph, choices: Choices) -> int:
    """Before any is found to overload an element, and without permuting identical commodities."""
    return math.prod(math.comb(len(choices[s]) + n - 1, n) for s, n in Counter(graph.shipments).items())


def feasible_routings(graph: RoutingGraph, choices: Choices, limits: Limits) -> Iterator[Routing]:
    """Every routing that fits at full capacity. Identical commodities take their routes in order. Raises Stopped."""
    if not all(choices.values()):
        return
    room = [element.levels[-1] for element in graph.elements]
    taken: list[Route] = []
    numbers: list[int] = []  # For each commodity routed so far, its route's place among its choices.
    number = 0
    while True:
        limits.check()
        depth = len(taken)
        if depth < len(graph.shipments) and number < len(own := choices[graph.shipments[depth]]):
            path, need = own[number]
            if any(room[element] < need for element in path):
                number += 1
                continue
            for element in path:
                room[element] -= need
            taken.append(own[number])
            numbers.append(number)
            if depth + 1 == len(graph.shipments):
                yield tuple(taken)
            else:
                following = graph.shipments[depth + 1]
                number = max((n for n, s in zip(numbers, graph.shipments, strict=False) if s == following), default=0)
        elif taken:
            path, need = taken.pop()
            for element in path:
                room[element] += need
            number = numbers.pop() + 1
        else:
            return
