"""Small awkward instances, and their best routings by the reference evaluator alone."""

import itertools
import random
from decimal import Decimal

import mpmodels
from mpmodels.core.limits import Limits
from tests.kinds.line_assignment.instances import awkward_capacity, awkward_edges
from validation import reference
from validation.reference.paths import all_paths


def awkward(seed: int):
    """Some have identical commodities, and some so large capacities that every path has a need of its own."""
    random_ = random.Random(seed)
    nodes, intervals = random_.randint(3, 5), random_.random() < 0.25
    scale = random_.choice([1, 1, 1, 100, 10**9])
    levels = [level * scale for level in (1, 2, Decimal("2.5"), 3, 5, 6, 8, 12)]
    shared = [awkward_capacity(random_, levels, intervals) for _ in range(3)]
    lead_times = random_.choice([[1], [0, 1, 2], [0.1, 0.2, 1.3], [1 / 3, 0.7, 1]])
    commodities = [
        dict(zip(("source", "sink"), sorted(random_.sample(range(nodes), 2)), strict=True))
        | {
            "amount": random_.choice([1, 2, 3.5, 6]) * scale,
            "weight": random_.choice([1, 1, 0.5, 2]),
            "time_limit": random_.choice([2, 3, 4.3, 6]),
        }
        for _ in range(2)
    ]
    network = {
        "edges": [
            edge | {"lead_time": random_.choice(lead_times), "capacity": random_.choice(shared)}
            for edge in awkward_edges(random_, nodes, random_.randint(1, 4))
        ],
        "nodes": [{"id": n, "capacity": random_.choice(shared)} for n in range(nodes) if random_.random() < 0.15],
    }
    chosen = random_.choices(commodities, k=random_.randint(1, 3))
    return mpmodels.load({"kind": "routing", "network": network, "commodities": chosen})


def every_routing(problem):
    """Each choice of simple paths with its exact values, or None if it is infeasible."""
    choices = [all_paths(problem.network, c.source, c.sink) for c in problem.commodities]
    for paths in itertools.product(*choices):
        edges = ([name for noun, name in path if noun == "edge"] for path in paths)
        design = dict(zip((c.id for c in problem.commodities), edges, strict=True))
        try:
            yield design, reference.evaluate(problem, design, Limits())
        except reference.Infeasible:
            yield design, None


def unpermuted(problem, design):
    """The same for designs that differ only in which of some identical commodities goes where."""
    keys = ((c.source, c.sink, c.amount * c.weight, c.time_limit, *design[c.id]) for c in problem.commodities)
    return tuple(sorted(keys))


def best_routings(problem):
    """The greatest (low) reliability, or None, and the routings that have it but for floating-point noise."""
    values = {unpermuted(problem, d): next(iter(v.values())) for d, v in every_routing(problem) if v}
    best = max(values.values(), default=None)
    return best, {key for key, value in values.items() if (best - value) * 10**12 <= best * (1 - best)}
