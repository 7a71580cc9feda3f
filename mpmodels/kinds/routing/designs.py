"""Routings as users write them, a list of edges for each commodity, and what can be wrong with one."""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from mpmodels.core.errors import InputError, listed
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit, plain, shortest
from mpmodels.kinds.reading import LISTS, by_id, known_id, not_a_design
from mpmodels.kinds.routing.evaluation import breach
from mpmodels.kinds.routing.graph import Route, Routing, RoutingGraph
from mpmodels.kinds.routing.needs import least_need
from mpmodels.kinds.routing.paths import lead_times_to, traced
from mpmodels.kinds.routing.problem import RoutingProblem


def read_edges(problem: RoutingProblem, data: object) -> list[list[int]]:
    """Each commodity's edges, from a mapping or a sequence in the instance's order."""
    commodities = [commodity.id for commodity in problem.commodities]
    if isinstance(data, LISTS):
        if len(data) != len(commodities):
            raise InputError(
                f"a design has a list of edges for each of {len(commodities)} commodities, found {len(data)}"
            )
        data = dict(zip(commodities, data, strict=True))
    if not isinstance(data, Mapping):
        raise not_a_design(data)
    given = by_id(data, commodities, "commodity")
    numbers = {edge.id: number for number, edge in enumerate(problem.network.edges)}
    return [_edge_numbers(given.get(commodity), numbers, commodity) for commodity in commodities]


def route_or_reason(problem: RoutingProblem, graph: RoutingGraph, index: int, edges: Sequence[int]) -> Route | str:
    """The route of one commodity over these edges, which may come in any order, or why there is none."""
    commodity, shipment = problem.commodities[index], graph.shipments[index]
    for edge, times in Counter(edges).items():
        if times > 1:
            return f"commodity {commodity.id} uses edge {problem.network.edges[edge].id} more than once"
    path = traced(graph, shipment, set(edges))
    if path is None or not set(edges) <= set(path):
        return f"the edges of commodity {commodity.id} are no simple path from {commodity.source} to {commodity.sink}"
    if route := graph.route(shipment, path):
        return route
    lead_time = graph.lead_time(path) * common_unit(problem.network.lead_times)
    return (
        f"the path of commodity {commodity.id} has a lead time of {plain(lead_time)}, "
        f"which is not below its limit of {shortest(commodity.time_limit)}"
    )


def routing_or_reason(problem: RoutingProblem, graph: RoutingGraph, edges: Sequence[Sequence[int]]) -> Routing | str:
    routing = []
    for index, own in enumerate(edges):
        if isinstance(route := route_or_reason(problem, graph, index, own), str):
            return route
        routing.append(route)
    loads = graph.loads(routing)
    if (element := graph.overloaded(loads)) is None:
        return breach(graph, tuple(routing)) or tuple(routing)
    users = listed(c.id for c, route in zip(problem.commodities, routing, strict=True) if element in route.path)
    name, top = problem.network.element_names()[element], problem.network.capacities[element].levels[-1]
    return f"{name} must carry {loads[element]} for {users}, but carries at most {shortest(top)}"


def why_no_routing(problem: RoutingProblem, graph: RoutingGraph, limits: Limits) -> str:
    """For an instance without a feasible routing: a commodity that has no route even alone, if there is one."""
    for commodity, shipment in zip(problem.commodities, graph.shipments, strict=True):
        name, quickest = f"commodity {commodity.id}", lead_times_to(graph, shipment.sink)[shipment.source]
        if quickest == math.inf:
            return f"{name} has no path from {commodity.source} to {commodity.sink}"
        if quickest >= shipment.deadline:
            time, limit = plain(int(quickest) * common_unit(problem.network.lead_times)), shortest(commodity.time_limit)
            return f"the quickest path of {name} has a lead time of {time}, which is not below its limit of {limit}"
        if least_need(graph, shipment, limits) is None:
            return f"no path has the capacity to deliver {name} within its time limit"
    return "each commodity has a route of its own, but no routes for them all fit the capacities together"


def _edge_numbers(value: object, numbers: Mapping[str, int], commodity: str) -> list[int]:
    if value is None:
        raise InputError("has no path", place=commodity)
    if isinstance(value, str) and value.strip() not in numbers:
        value = _split(value)
    items = value if isinstance(value, LISTS) else [value]
    return [numbers[known_id(item, numbers, "edge", commodity)] for item in items]


def _split(cell: str) -> object:
    """A cell of a table: a JSON list, or ids between spaces, commas or semicolons, perhaps in brackets."""
    try:
        if isinstance(items := json.loads(cell, parse_float=str), list):
            return items
    except (ValueError, RecursionError):
        pass
    return re.findall(r"[^\s,;]+", cell.strip().strip("()[]{}"))
