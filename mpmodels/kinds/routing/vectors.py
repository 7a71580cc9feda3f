"""The minimal capacity vectors of the feasible routings, and the chance that some routing fits."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence

from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Side
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.antichain import Antichain
from mpmodels.flow.requirement import only_success
from mpmodels.flow.system import FlowSystem, RoutedDemand, Vector
from mpmodels.flow.unions import union_probability
from mpmodels.flow.vectors import iterate_vectors
from mpmodels.kinds.routing.graph import Route, Routing, RoutingGraph
from mpmodels.kinds.routing.methods.enumeration import feasible_routings, listed_routes
from mpmodels.kinds.routing.methods.rerouting import improving_routings

_MOST_ROUTINGS = 10**12  # Before any is pruned. Beyond it the vectors would not fit in any memory.


def vector_of(graph: RoutingGraph, routing: Routing) -> Vector:
    """The least level of each element that carries its load."""
    loads = graph.loads(routing)
    return tuple(
        bisect.bisect_left(element.levels, loads.get(index, 0)) for index, element in enumerate(graph.elements)
    )


def system_of(graph: RoutingGraph, choices: Iterable[Sequence[Route]]) -> FlowSystem:
    """`choices` holds each commodity's routes."""
    demands = tuple(RoutedDemand(tuple(r.path for r in own), tuple(r.need for r in own)) for own in choices)
    return FlowSystem(tuple(element.levels for element in graph.elements), demands)


def routing_vectors(graph: RoutingGraph, method: str, limits: Limits) -> Iterator[Vector]:
    """Each minimal vector once. Raises Stopped."""
    if graph.resources and method not in ("auto", "enumeration"):
        raise InputError(f"{method} cannot honour constraints here: use enumeration", place="method")
    choices = listed_routes(graph, _MOST_ROUTINGS if limits.time_limit is None else math.inf, limits)
    limits.refuse_if_hopeless(choices is None, "listing the vectors of so many routings", "solve, or one design")
    assert choices is not None
    if method != "enumeration" and not graph.resources:
        yield from iterate_vectors(system_of(graph, (choices[s] for s in graph.shipments)), method, limits)
        return
    antichain = Antichain()
    for vector in sorted({vector_of(graph, routing) for routing in feasible_routings(graph, choices, limits)}, key=sum):
        limits.check()
        if antichain.admit(vector):
            yield vector


def network_chances(graph: RoutingGraph, sides: list[Side], method: str, limits: Limits) -> list[Chance]:
    """For each extreme distribution, the chance that some routing fits. A limit leaves some mass undecided."""
    listing = limits if limits.time_limit is None else limits.part(limits.seconds_left * 3 / 4)
    vectors: list[Vector] = []
    complete = False
    try:
        # One good routing first, so that a stopped run has a lower bound worth stating.
        for routing in improving_routings(graph.with_low_levels(), listing) if limits.time_limit is not None else ():
            vectors = [vector_of(graph, routing)]
        for vector in routing_vectors(graph, "auto", listing):
            vectors.append(vector)
        complete = True
    except Stopped:
        pass
    chances = []
    for side in sides:
        probabilities = [[float(mass) for mass in element.masses[side]] for element in graph.elements]
        chance = union_probability(vectors, probabilities, method, limits) if vectors else Chance(0.0, 1.0)
        # A state that no listed vector covers may be covered by one that was not reached.
        chances.append(chance if complete else only_success(chance))
    if not complete:
        limits.stop(listing.reason or "memory-limit")
    return chances
