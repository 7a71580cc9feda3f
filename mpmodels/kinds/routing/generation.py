"""Seeded random routing instances."""

import math

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_distribution, random_edges
from mpmodels.core.schema import validate
from mpmodels.kinds.routing.problem import RoutingProblem


def generate(
    generator: np.random.Generator, *, nodes: int = 10, edges: int | None = None, commodities: int = 3, levels: int = 4
) -> RoutingProblem:
    """Commodities between random nodes, each with about twice the time that its quickest path takes.

    That path needs from 1 to 3 units, and the top level carries all commodities at once, so a routing exists.
    Without `edges` there are 1.6 for each node.
    """
    import networkx as nx

    if commodities < 1 or levels < 2:
        raise InputError("an instance needs a commodity, and 2 levels or more")
    links = random_edges(generator, nodes, min(nodes * 8 // 5, math.comb(nodes, 2)) if edges is None else edges)
    links = [link | {"lead_time": int(generator.integers(1, 4))} for link in links]
    graph = nx.Graph((link["from"], link["to"], link) for link in links)
    records, total = [], 0
    for number in range(1, commodities + 1):
        source, sink = (str(node + 1) for node in generator.choice(nodes, 2, replace=False))
        quickest = nx.shortest_path_length(graph, source, sink, "lead_time")
        spare, need = quickest + 6, int(generator.integers(1, 4))
        amount = need * spare - int(generator.integers(0, spare // 2))
        records.append(
            {"id": f"c{number}", "source": source, "sink": sink, "amount": amount, "time_limit": quickest + spare}
        )
        total += need
    # The lower levels lie closer together, where the loads of good routings do.
    top = max(total, levels)
    steps = [index + round((top - levels + 1) * (index / (levels - 1)) ** 2) for index in range(levels)]
    network = {"edges": [link | {"capacity": random_distribution(generator, steps, worst=0.02)} for link in links]}
    return validate(RoutingProblem, {"network": network, "commodities": records})
