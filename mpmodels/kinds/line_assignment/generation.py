"""Seeded random line-assignment instances."""

import math

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_distribution, random_edges
from mpmodels.core.schema import validate
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem


def generate(
    generator: np.random.Generator,
    *,
    nodes: int = 5,
    edges: int | None = None,
    lines: int | None = None,
    demands: int = 3,
) -> LineAssignmentProblem:
    """Unit demands between western and eastern nodes, and lines whose price grows with capacity and reliability.

    Without `edges` the network has one more than a tree, and without `lines` there are two for each edge.
    """
    import networkx as nx

    links = random_edges(generator, nodes, min(nodes, math.comb(nodes, 2)) if edges is None else edges)
    lines = 2 * len(links) if lines is None else lines
    if demands < 1 or lines < len(links):
        raise InputError(f"an instance needs a demand, and a line for each of its {len(links)} edges")
    graph = nx.Graph((link["from"], link["to"]) for link in links)
    # The farthest pairs come first, so that few edges are idle.
    pairs = [(str(a), str(b)) for a in range(1, nodes // 2 + 1) for b in range(nodes // 2 + 1, nodes + 1)]
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    pairs.sort(key=lambda pair: -hops[pair[0]][pair[1]] - 2 * generator.random())
    chosen = [pairs[index % len(pairs)] for index in range(demands)]
    data = {
        "network": {"edges": [link | {"length": int(generator.integers(10, 91))} for link in links]},
        "demands": [
            {
                "source": source,
                "sink": sink,
                "amount": 1,
                "time_limit": (85 * hops[source][sink] + 15) / 100,
            }
            for source, sink in chosen
        ],
        "timed_paths": "used",
        "lines": [_line(generator, demands + 1 - (index % 3 == 2)) for index in range(lines)],
    }
    return validate(LineAssignmentProblem, data)


def _line(generator: np.random.Generator, top: int) -> dict[str, object]:
    capacity = random_distribution(generator, sorted({0, (top + 1) // 2, top}), worst=0.06)
    price = 500 * top + 15_000 * (float(capacity[top]) - 0.8) + generator.normal(0, 200)
    return {"cost": max(100, int(round(price, -1))), "capacity": capacity}
