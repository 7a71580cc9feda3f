"""What a commodity can come to need, found without listing its paths."""

from collections.abc import Iterator

from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.graph import RoutingGraph, Shipment
from mpmodels.kinds.routing.paths import distances, useful_arcs


def longest_lead_time(graph: RoutingGraph, shipment: Shipment) -> int:
    """No route takes longer. It is negative if no capacity suffices."""
    ends = (graph.elements[element].levels[-1] for element in graph.at(shipment.source) + graph.at(shipment.sink))
    return min(shipment.longest(min([graph.widest, *ends])), sum(element.lead_time for element in graph.elements))


def least_need(graph: RoutingGraph, shipment: Shipment, limits: Limits) -> int | None:
    """The need of the quickest route, or None if there is no route. Raises Stopped."""
    need, longest = 1, longest_lead_time(graph, shipment)
    # Narrow arcs drop out as the need grows, and then the quickest path that is left may need more still.
    while arcs := useful_arcs(graph, shipment, need, longest):
        limits.check()
        quickest = shipment.need(int(distances(graph, arcs, shipment.source)[shipment.sink]))
        if quickest <= need:
            return need
        need = quickest
    return None


def need_bands(
    graph: RoutingGraph, shipment: Shipment, limits: Limits, most: int | None = None
) -> Iterator[tuple[int, int]]:
    """Ascending ranges, as least and greatest need, that hold the need of every route.

    Without `most` each holds one need. Otherwise each but the last of that many spans a fifth of its least need.
    """
    least, longest = least_need(graph, shipment, limits), longest_lead_time(graph, shipment)
    count = 0
    while least is not None:
        count += 1
        reach = shipment.longest(least if most is None else least + least // 5)
        reach = longest if count == most else min(reach, longest)
        yield least, shipment.need(reach)
        least = shipment.need(reach + 1) if reach < longest else None
