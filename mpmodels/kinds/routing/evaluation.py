"""A routing's values, and its row and loss in the archive.

The methods add *penalties*: an element's is -log P(capacity >= load), so a routing's is -log(reliability).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Side
from mpmodels.kinds.routing.graph import Routing, RoutingGraph
from mpmodels.search.archive import Archive

# From this penalty on the reliability is 0, or too small for a float. Such routings are feasible, and all tie.
NO_CHANCE = 709.0


def chances(graph: RoutingGraph, loads: dict[int, int], names: Mapping[Side, str]) -> dict[str, Chance]:
    """The chance that the loads fit, under each extreme distribution that has a name."""
    return {name: Chance.from_log(-graph.penalty(loads, side)) for side, name in names.items()}


def loss_of(penalty: float) -> float:
    return math.expm1(min(max(penalty, 0.0), NO_CHANCE))


def row_of(graph: RoutingGraph, paths: Sequence[Sequence[int]]) -> Rows:
    """For each commodity and then each edge, how often the commodity's path uses the edge."""
    count = graph.edge_count
    return np.concatenate([np.bincount(np.array(path, dtype=np.int64), minlength=count)[:count] for path in paths])


def breach(graph: RoutingGraph, routing: Routing) -> str | None:
    """The reason, if the routing breaks a constraint."""
    return graph.resources.broken(row_of(graph, [route.path for route in routing])) if graph.resources else None


def offer(graph: RoutingGraph, routing: Routing, archive: Archive) -> None:
    """Offer a routing unless it overloads an element. The archive turns it away if it breaks a constraint."""
    penalty = graph.penalty(loads := graph.loads(routing))
    if not loss_of(penalty) > archive.cutoff and graph.overloaded(loads) is None:
        archive.offer(row_of(graph, [route.path for route in graph.in_order(routing)]), loss_of(penalty))
