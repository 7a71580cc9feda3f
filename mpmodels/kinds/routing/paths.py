"""The paths that a commodity can take: short enough for the capacity of their narrowest element."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence

from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.system import Arc, Path
from mpmodels.kinds.routing.graph import Route, RoutingGraph, Shipment


def distances(graph: RoutingGraph, arcs: Sequence[Arc], node: int, backwards: bool = False) -> list[float]:
    """The least lead time over these arcs from the node to each other one or, backwards, from each to it."""
    steps: list[list[tuple[int, int]]] = [[] for _ in graph.leaving]
    for element, tail, head in arcs:
        steps[head if backwards else tail].append((graph.elements[element].lead_time, tail if backwards else head))
    least = [math.inf] * len(steps)
    queue = [(0, node)]
    while queue:
        distance, reached = heapq.heappop(queue)
        if distance < least[reached]:
            least[reached] = distance
            for lead_time, other in steps[reached]:
                heapq.heappush(queue, (distance + lead_time, other))
    return least


def useful_arcs(graph: RoutingGraph, shipment: Shipment, need: int, longest: int) -> list[Arc]:
    """The arcs that can carry the need and lie on a walk of at most the longest lead time."""
    arcs = [
        arc
        for arc in graph.topology.arcs
        if arc.tail not in (arc.head, shipment.sink)
        and arc.head != shipment.source
        and all(graph.elements[element].levels[-1] >= need for element in (*graph.at(arc.tail), *graph.entered(arc)))
    ]
    before, after = distances(graph, arcs, shipment.source), distances(graph, arcs, shipment.sink, backwards=True)
    return [a for a in arcs if before[a.tail] + graph.elements[a.element].lead_time + after[a.head] <= longest]


def lead_times_to(graph: RoutingGraph, sink: int) -> list[float]:
    """The least lead time from each node."""
    if sink not in graph.known_lead_times:
        graph.known_lead_times[sink] = distances(graph, graph.topology.arcs, sink, backwards=True)
    return graph.known_lead_times[sink]


def routes(graph: RoutingGraph, shipment: Shipment, limits: Limits) -> Iterator[Route]:
    """Every route that fits at full capacity, depth first and towards the sink first. Raises Stopped."""
    remaining = lead_times_to(graph, shipment.sink)
    allowed = [shipment.longest(element.levels[-1]) for element in graph.elements]
    start = graph.at(shipment.source)
    longest = min((allowed[element] for element in start), default=math.ceil(shipment.deadline))
    stack = [(shipment.source, start, 1 << shipment.source, 0, longest)]
    fruitless = 0
    while stack:
        limits.check()
        node, path, visited, lead_time, longest = stack.pop()
        if node == shipment.sink:
            fruitless = 0
            yield Route(path, shipment.need(lead_time))
            continue
        fruitless += 1
        # A path can wall itself in, and then wander for ever. Seeing that is costly, so it waits for a long drought.
        if fruitless > len(remaining):
            ahead = [arc for arc in graph.topology.arcs if not visited >> arc.head & 1]
            if lead_time + distances(graph, ahead, node)[shipment.sink] > longest:
                continue
        for arc in sorted(graph.leaving[node], key=lambda arc: remaining[arc.head], reverse=True):
            if not visited >> arc.head & 1:
                entered, later = graph.entered(arc), lead_time + graph.elements[arc.element].lead_time
                within = min(longest, *(allowed[element] for element in entered))
                if later + remaining[arc.head] <= within:
                    stack.append((arc.head, path + entered, visited | 1 << arc.head, later, within))


def cheapest_path(
    graph: RoutingGraph, shipment: Shipment, longest: int, price: Callable[[int], float], limits: Limits
) -> tuple[float, Path] | None:
    """The path of least price among those of at most the longest lead time, by label setting. Raises Stopped."""
    remaining = lead_times_to(graph, shipment.sink)
    quickest = [math.inf] * len(remaining)
    start = graph.at(shipment.source)
    queue = [(sum(map(price, start), 0.0), 0, shipment.source, start)]
    while queue and queue[0][0] < math.inf:
        limits.check()
        paid, lead_time, node, path = heapq.heappop(queue)
        if node == shipment.sink:
            return paid, path
        # Labels come by ascending price, so only a quicker one adds anything. That also rules out cycles.
        if lead_time < quickest[node]:
            quickest[node] = lead_time
            for arc in graph.leaving[node]:
                entered, later = graph.entered(arc), lead_time + graph.elements[arc.element].lead_time
                if later < quickest[arc.head] and later + remaining[arc.head] <= longest:
                    heapq.heappush(queue, (paid + sum(map(price, entered)), later, arc.head, path + entered))
    return None


def traced(graph: RoutingGraph, shipment: Shipment, edges: set[int]) -> Path | None:
    """A path from the source to the sink within these edges, with as few of them as possible."""

    def onward(place: Arc | int) -> list[Arc] | list[int]:
        return [place.head] if isinstance(place, Arc) else [a for a in graph.leaving[place] if a.element in edges]

    before: dict[Arc | int, Arc | int | None] = reachable([shipment.source], onward)
    if shipment.sink not in before:
        return None
    path: Path = ()
    arc = before[shipment.sink]
    while isinstance(arc, Arc):
        path, arc = graph.entered(arc) + path, before[arc.tail]
    return graph.at(shipment.source) + path
