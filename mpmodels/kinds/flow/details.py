"""The tables of `evaluate --details` that speak of a flow instance's paths and distributions."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from mpmodels.core.answers import Table
from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.flow.feasibility import is_feasible, suits_boxes
from mpmodels.flow.system import FlowSystem, SplitDemand
from mpmodels.kinds.flow.network import CertainDemand
from mpmodels.kinds.flow.paths import PathNetwork
from mpmodels.kinds.flow.problem import FIELD_OF_LIMIT, FlowProblem, limits_given

_FEW_PATHS, _MANY_PATHS = 100, 5000  # For each demand.
_FEW_EDGES = 500  # In a larger network even a few paths take long to find.


def minimal_paths(network: PathNetwork, demands: tuple[CertainDemand, ...], limits: Limits) -> Table:
    """Each demand's simple paths within its `max_length`, with the sums that the limits speak of. Empty if many."""
    problem = network.problem
    if network.edge_count > _FEW_EDGES:
        return []
    names = [*(edge.id for edge in problem.network.edges), *network.nodes]
    measures = {"length": network.length, "unit_cost": network.unit_cost, "error_rate": network.error_rate}
    shown = [field for limit, field in FIELD_OF_LIMIT.items() if limit in limits_given(problem)]
    table: Table = []
    for demand in demands:
        routes = list(islice(network.routes(demand, limits, usable=False), _FEW_PATHS + 1))
        if len(routes) > _FEW_PATHS:
            return []
        table += [
            ({"demand": demand.id} if problem.demands else {})
            | {"nodes": [names[part] for part in route[::2]], "edges": [names[part] for part in route[1::2]]}
            | {field: plain(measures[field](route)) for field in shown}
            for route in routes
        ]
    return table


def transmission_times(network: PathNetwork, demands: tuple[CertainDemand, ...], limits: Limits) -> Table:
    """For each demand, the least time limit that it can keep at full capacity, while the others keep their own."""
    routes = [list(islice(network.routes(demand, limits, usable=False), _MANY_PATHS)) for demand in demands]
    system = network.system(demands, routes, limits)
    if _MANY_PATHS in map(len, routes) or not suits_boxes(system, limits):
        return []
    return [
        {
            "demand": demand.id,
            "time_limit": None if demand.time_limit is None else plain(demand.time_limit),
            "least_time": _least_time(system, number, limits),
        }
        for number, demand in enumerate(demands)
    ]


def _least_time(system: FlowSystem, number: int, limits: Limits) -> float | None:
    """By bisection. Every time is a whole number of ticks, and an edge takes at most one unit of time."""
    demand = system.demands[number]
    assert isinstance(demand, SplitDemand)
    ticks = math.lcm(*(levels[-1] or 1 for levels in system.levels))

    def keeps(time: int) -> bool:
        timed = replace(demand, time_limit=Fraction(time, ticks))
        demands = (*system.demands[:number], timed, *system.demands[number + 1 :])
        return is_feasible(replace(system, demands=demands), system.top, limits)

    late, kept = -1, ticks * max(map(len, demand.paths), default=0)
    if not keeps(kept):
        return None
    while kept - late > max(1, kept >> 60):  # Closer than that, the two are the same float.
        middle = (late + kept) // 2
        late, kept = (late, middle) if keeps(middle) else (middle, kept)
    return float(Fraction(kept, ticks))


def extreme_distributions(problem: FlowProblem) -> Table:
    """The probabilities at which the reliability is least and greatest, for each distribution that has intervals."""
    network = problem.network
    rows = [
        (name, capacity.levels, capacity.exact("low"), capacity.exact("high"))
        for name, capacity in zip(network.element_names(), network.capacities, strict=True)
        if capacity.is_interval
    ]
    if isinstance(demand := problem.demand, Distribution) and demand.is_interval:
        rows.append(("demand", demand.levels, demand.exact("high"), demand.exact("low")))
    return [
        {"element": name, "level": plain(level), "probability_at_low": float(low), "probability_at_high": float(high)}
        for name, *columns in rows
        for level, low, high in zip(*columns, strict=True)
    ]
