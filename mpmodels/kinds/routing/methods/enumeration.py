"""The depth-first search for feasible routings of Chou and Lin: the ground truth.

It lists each commodity's routes and tries every combination, turning back only where an element is overloaded, or
where a constraint is broken even if the later commodities use their least of it.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.evaluation import breach, offer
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


def route_uses(graph: RoutingGraph, choices: Choices, limits: Limits) -> dict[Shipment, Ints]:
    """[route, resource] for each commodity. Raises Stopped."""
    uses = {shipment: np.zeros((len(own), len(graph.resources)), np.int64) for shipment, own in choices.items()}
    if graph.resources:
        limits.reserve(3 * sum(table.nbytes for table in uses.values()))
        for shipment, own in choices.items():
            for index, route in enumerate(own):
                limits.check()
                uses[shipment][index] = graph.use(shipment, route)
    return uses


def feasible_routings(graph: RoutingGraph, choices: Choices, limits: Limits) -> Iterator[Routing]:
    """Every routing that fits at full capacity and keeps the constraints. Raises Stopped.

    Identical commodities take their routes in order.
    """
    if not all(choices.values()):
        return
    room = [element.levels[-1] for element in graph.elements]
    uses = route_uses(graph, choices, limits)
    extra = {shipment: own - own.min(axis=0) for shipment, own in uses.items()}
    # For each commodity on the way, what the constraints leave it beyond its least use.
    spare = [graph.resources.capacity - sum(uses[shipment].min(axis=0) for shipment in graph.shipments)]
    is_constrained = bool(graph.resources)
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
            if is_constrained:
                spare[depth + 1 :] = [spare[depth] - extra[graph.shipments[depth]][number]]
                if spare[-1].min() < 0:
                    number += 1
                    continue
            for element in path:
                room[element] -= need
            taken.append(own[number])
            numbers.append(number)
            if depth + 1 == len(graph.shipments):
                if graph.resources.is_exact or not breach(graph, tuple(taken)):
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
