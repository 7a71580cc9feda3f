"""Small awkward instances, and their best routings by the reference evaluator alone."""

import itertools
import random
from decimal import Decimal

import mpmodels
from mpmodels.core.limits import Limits
from validation import reference
from validation.reference.paths import all_paths


def awkward_capacity(random_, choices, intervals, masses):
    """Few distinct probabilities, so that routings tie. The rest of the mass is usually at the top level."""
    levels = sorted(random_.sample(choices, random_.choice([1, 2, 2, 3, 3])))
    if random_.random() < 0.7:
        levels = sorted({0, *levels[1:], levels[-1]})
    lower = [Decimal(random_.choice(masses)) for _ in levels[1:]]
    masses = [*lower, 1 - sum(lower)][:: -1 if random_.random() < 0.1 else 1]
    if intervals and random_.random() < 0.6:
        spread = Decimal(random_.choice(["0.01", "0.2", "1"]))
        masses = [[max(mass - spread, 0), min(mass + spread, 1)] for mass in masses]
    return dict(zip(levels, masses, strict=True))


def awkward_edges(random_, nodes, extra):
    """A chain from node 0 up, and further edges anywhere: parallel ones, loops and arcs that point back."""
    pairs = [*itertools.pairwise(range(nodes)), *(random_.choices(range(nodes), k=2) for _ in range(extra))]
    return [{"id": f"e{n}", "from": a, "to": b, "directed": random_.random() < 0.3} for n, (a, b) in enumerate(pairs)]


def awkward(seed: int):
    """Some have identical commodities, and some so large capacities that every path has a need of its own.

    Failures and successes may be as rare as 1e-60 an element, beside others that are common.
    """
    random_ = random.Random(seed)
    nodes, intervals = random_.randint(3, 5), random_.random() < 0.25
    scale = random_.choice([1, 1, 1, 100, 10**9])
    levels = [level * scale for level in (1, 2, Decimal("2.5"), 3, 5, 6, 8, 12)]
    masses = [["0.1", "0.1", "0.05", "0.02", "1e-17"], ["0.3", "1e-4", "2e-9", "1e-16", "3e-30", "1e-60"]][seed % 2]
    masses = ["1e-30", "2e-30", "1e-60"] if seed % 7 == 0 else masses
    shared = [awkward_capacity(random_, levels, intervals, masses) for _ in range(3)]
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


def grid(size, amounts):
    """Commodities from corner to corner, over equal edges where each further one costs less than the first."""
    capacity = {0: 0.007, 1: 0.012, 2: 0.007, 3: 0.002, 4: 0.002, 5: 0.003, 6: 0.004, 7: 0.963}
    steps = ((i, j, i + down, j + 1 - down) for i in range(size) for j in range(size) for down in (1, 0))
    edges = [{"from": f"{i}_{j}", "to": f"{k}_{m}"} for i, j, k, m in steps if max(k, m) < size]
    ends = {"source": "0_0", "sink": f"{size - 1}_{size - 1}", "time_limit": 2 * size + 4}
    network = {"defaults": {"capacity": capacity, "lead_time": 1}, "edges": edges}
    return mpmodels.load(
        {"kind": "routing", "network": network, "commodities": [ends | {"amount": a} for a in amounts]}
    )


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
