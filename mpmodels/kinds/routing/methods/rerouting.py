"""What one commodity's cheapest path gives without a solver: a good routing, random ones, and a first bound.

Every exact method starts from that routing and that bound, so a run that is stopped early still has both.
"""

import itertools
import math
import random
from collections.abc import Iterator
from functools import cache

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits
from mpmodels.flow.system import Path
from mpmodels.kinds.routing.evaluation import breach, loss_of, offer
from mpmodels.kinds.routing.graph import Route, Routing, RoutingGraph, Shipment
from mpmodels.kinds.routing.needs import least_need, need_bands
from mpmodels.kinds.routing.paths import cheapest_path
from mpmodels.search.runner import ExactRun

_BANDS_TRIED = 6
_FEW_COMMODITIES, _ROUNDS_A_COMMODITY, _MOST_ROUNDS = 7, 12, 200
_MOST_RIVALS = 4


def start(graph: RoutingGraph, run: ExactRun) -> None:
    likely = graph.with_low_levels()
    run.archive.raise_floors(loss_of(least_penalty(likely, run.limits)))
    for routing in improving_routings(likely, run.limits):
        offer(graph, routing, run.archive)


def improving_routings(graph: RoutingGraph, limits: Limits) -> Iterator[Routing]:
    """Feasible routings, each better than the last. There may be none although some exist. Raises Stopped.

    Commodities take their best routes beside the others, in turn, until none gains. With many commodities, where a
    proof takes long, a few at a time are then taken out and put back in another order. A commodity shuns the edges
    that would break a constraint and seeks those that would mend one, and less excess counts before less penalty.
    """
    tried = {s: sorted(set().union(*need_bands(graph, s, limits, _BANDS_TRIED))) for s in graph.shipments}

    def beside(routes: dict[int, Route], index: int, first_that_fits: bool = False) -> Route | None:
        shipment, loads = graph.shipments[index], graph.loads(routes.values())
        weights = _edge_weights(graph, shipment, _spare(graph, routes))
        options = filter(None, (_best_route(graph, shipment, need, loads, weights, limits) for need in tried[shipment]))
        found = itertools.islice(options, 1 if first_that_fits else None)
        return min(
            found, key=lambda r: (_excess(graph, routes | {index: r}), _added_penalty(graph, r, loads)), default=None
        )

    def with_rerouted(routes: dict[int, Route], indices: list[int]) -> dict[int, Route] | None:
        kept = {index: route for index, route in routes.items() if index not in indices}
        for index in indices:
            if (route := beside(kept, index, first_that_fits=not routes)) is None:
                return None
            kept[index] = route
        return kept

    def groups() -> Iterator[list[int]]:
        generator, rounds = random.Random(0), min(_MOST_ROUNDS, _ROUNDS_A_COMMODITY * (len(order) - _FEW_COMMODITIES))
        for index in itertools.cycle(order):
            if unchanged < len(order):
                yield [index]
            elif (rounds := rounds - 1) < 0:
                return
            # It goes first, and those in the way of a route that it would like go after it.
            elif wish := beside({k: r for k, r in chosen.items() if k != index and generator.random() < 0.5}, index):
                rivals = [k for k, route in chosen.items() if k != index and not set(wish.path).isdisjoint(route.path)]
                yield [index, *generator.sample(rivals, min(len(rivals), _MOST_RIVALS))]

    # The largest go first, while there is room.
    order = sorted(range(len(graph.shipments)), key=lambda index: tried[graph.shipments[index]][:1], reverse=True)
    chosen: dict[int, Route] = {}
    best, least_excess, unchanged = math.inf, math.inf, 0
    for group in itertools.chain([order], groups()):
        routes, unchanged = with_rerouted(chosen, group), unchanged + 1
        if routes:
            excess, penalty = _excess(graph, routes), graph.penalty(graph.loads(routes.values()))
            chosen = routes if (excess, penalty) <= (least_excess, best * (1 + NOISE)) else chosen
            if (excess, penalty) < (least_excess, best * (1 - NOISE)):
                best, least_excess, unchanged = penalty, excess, 0
                if not breach(graph, routing := tuple(chosen[index] for index in sorted(chosen))):
                    yield routing
        if not chosen:
            return


def random_paths(graph: RoutingGraph, generator: np.random.Generator) -> Iterator[list[Path]]:
    """Again and again, each commodity's cheapest path at random prices, or an empty one if it has no route.

    Any route can come up. Those with low needs do most often, so that the commodities often fit together.
    """
    tops, limits = np.array([element.levels[-1] for element in graph.elements]), Limits()
    bands = {shipment: list(need_bands(graph, shipment, limits, _BANDS_TRIED)) for shipment in set(graph.shipments)}

    def draw(shipment: Shipment) -> Path:
        prices = generator.exponential(size=len(tops)) ** 2
        for least, greatest in bands[shipment][min(generator.geometric(0.5), len(bands[shipment])) - 1 :: -1]:
            price = np.where(tops < least, math.inf, prices).tolist().__getitem__
            if found := cheapest_path(graph, shipment, shipment.longest(greatest), price, limits):
                return found[1]
        return ()

    while True:
        yield [draw(shipment) for shipment in graph.shipments]


def least_penalty(graph: RoutingGraph, limits: Limits) -> float:
    """No routing does better than any one commodity would alone, with its least need on any timely path."""
    bound = 0.0
    for shipment in set(graph.shipments):
        if (need := least_need(graph, shipment, limits)) is None:
            return math.inf
        prices = [element.penalty(need) for element in graph.elements]
        found = cheapest_path(graph, shipment, math.ceil(shipment.deadline) - 1, prices.__getitem__, limits)
        bound = max(bound, found[0] if found else math.inf)
    return bound * (1 - NOISE)


def _spare(graph: RoutingGraph, routes: dict[int, Route]) -> Ints:
    """What the routes of these commodities leave of each constraint."""
    uses = (graph.use(graph.shipments[index], route) for index, route in routes.items())
    return graph.resources.capacity - sum(uses) if graph.resources else graph.resources.capacity


def _excess(graph: RoutingGraph, routes: dict[int, Route]) -> int:
    return -sum(min(spare, 0) for spare in _spare(graph, routes).tolist())


def _edge_weights(graph: RoutingGraph, shipment: Shipment, spare: Ints) -> dict[int, float]:
    """Infinity for an edge that by itself takes more of a constraint than is spare, and 0 for one that mends one."""
    if not graph.resources:
        return {}
    uses, spare = graph.edge_uses(shipment), spare[:, None]
    mending, breaking = ((uses < 0) & (spare < 0)).any(axis=0), (uses > np.maximum(spare, 0)).any(axis=0)
    return dict.fromkeys(np.flatnonzero(mending).tolist(), 0.0) | dict.fromkeys(
        np.flatnonzero(breaking).tolist(), math.inf
    )


def _best_route(
    graph: RoutingGraph, shipment: Shipment, need: int, loads: dict[int, int], weights: dict[int, float], limits: Limits
) -> Route | None:
    """`weights` stand in for the prices of their edges, where those can carry the need."""

    @cache
    def price(element: int) -> float:
        added = _added_penalty(graph, Route((element,), need), loads)
        return weights.get(element, added) if added < math.inf else added

    found = cheapest_path(graph, shipment, shipment.longest(need), price, limits)
    return graph.route(shipment, found[1]) if found else None


def _added_penalty(graph: RoutingGraph, route: Route, loads: dict[int, int]) -> float:
    elements = ((graph.elements[element], loads.get(element, 0)) for element in route.path)
    return sum(element.penalty(load + route.need) - element.penalty(load) for element, load in elements)
