"""Random instances: multi-state ones like slz-15 of Sun, Li and Zio, or two-state ones, in series or in bridges."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_distribution
from mpmodels.core.schema import validate
from mpmodels.kinds.redundancy.problem import RedundancyProblem

# The ends of a bridge's five edges. It runs from node 0 to node 3, which is node 0 of the next.
BRIDGE = ((0, 1), (1, 3), (0, 2), (2, 3), (1, 2))


def generate(
    generator: np.random.Generator,
    *,
    subsystems: int = 15,
    versions: int = 10,
    levels: int = 3,
    demands: int = 4,
    widen: float = 0.05,
    bridges: int = 0,
    resources: int = 0,
    components: float = 2.0,
) -> RedundancyProblem:
    """`levels` counts a version's performance levels and `demands` the demand's. `widen` 0 gives point probabilities.

    A subsystem's versions give nearly the same performance for their cost, which is what makes the choice hard. With
    `demands` 0 they have a reliability instead, and the budget buys about `components` for each subsystem. The first
    subsystems form `bridges` of five, in series with each other and the rest. `resources` are limited besides the cost.
    """
    for name, size, least, most in [
        ("subsystems", subsystems, 1, 10_000),
        ("versions", versions, 1, 1000),
        ("levels", levels, 2, 20),
        ("demands", demands, 0, 80),
        ("widen", widen, 0, 1),
        ("bridges", bridges, 0, subsystems // len(BRIDGE)),
        ("resources", resources, 0, 20),
        ("components", components, 1.5, 1000),
    ]:
        if not least <= size <= most:
            raise InputError(f"expected {least} to {most:,}, found {size}", place=name)
    if demands:
        data = _multi_state(generator, subsystems, versions, levels, demands, widen)
    else:
        data = _two_state(generator, subsystems, versions, widen, components)
    data["limits"] = {f"r{number}": data["budget"] for number in range(1, resources + 1)}
    for record in data["subsystems"]:
        for version in record["versions"]:
            shares = {name: generator.uniform(0.7, 1.3) for name in data["limits"]}
            version["resources"] = {name: round(version["cost"] * share, 3) for name, share in shares.items()}
    if bridges:
        data["structure"] = _bridges([record["id"] for record in data["subsystems"]], bridges)
    return validate(RedundancyProblem, data)


def _multi_state(
    generator: np.random.Generator, subsystems: int, versions: int, levels: int, demands: int, widen: float
) -> dict[str, Any]:
    prices = generator.uniform(0.006, 0.02, subsystems)  # Of a unit of expected performance.
    records: list[dict[str, Any]] = []
    for number, price in enumerate(prices, 1):
        worst = generator.uniform(0.06, 0.15) / (levels - 1)
        choices = [_version(generator, price, levels, worst, widen) for _ in range(versions)]
        records.append({"id": f"s{number}", "versions": choices})
    demand = _demand(generator, demands)
    # A longer series needs more to spare in each subsystem for the same availability.
    performance = float(sum(level * share for level, share in demand.items())) + 35 + 12 * math.log(subsystems)
    bare = sum(min(v["cost"] * math.ceil(max(demand) / max(v["performance"])) for v in r["versions"]) for r in records)
    budget = math.ceil(100 * max(prices.sum() * performance, bare) + 1e-6) / 100
    return {"demand": demand, "budget": budget, "subsystems": records}


def _two_state(
    generator: np.random.Generator, subsystems: int, versions: int, widen: float, components: float
) -> dict[str, Any]:
    """Reliabilities from 0.6 to 0.8 and costs from 2 to 4, where the dearer version is the more reliable."""
    records = []
    for number in range(1, subsystems + 1):
        highs, costs = np.sort(generator.uniform(0.6, 0.8, versions)), np.sort(generator.uniform(2, 4, versions))
        lows = np.maximum(highs - generator.uniform(0, widen, versions), 0)
        figures = np.column_stack([costs, lows, highs]).round(2).tolist()
        choices = [{"cost": cost, "reliability": [low, high]} for cost, low, high in figures]
        records.append({"id": f"s{number}", "min_count": 1, "versions": choices})
    return {"budget": round(3 * components * subsystems, 2), "subsystems": records}


def _bridges(ids: list[str], bridges: int) -> dict[str, Any]:
    ends = [(3 * bridge + tail, 3 * bridge + head) for bridge in range(bridges) for tail, head in BRIDGE]
    sink = 3 * bridges + len(ids) - len(ends)
    ends += [(node, node + 1) for node in range(3 * bridges, sink)]
    edges = [{"id": name, "from": tail, "to": head} for name, (tail, head) in zip(ids, ends, strict=True)]
    return {"network": {"edges": edges}, "source": 0, "sink": sink}


def widened(generator: np.random.Generator, points: dict[int, Decimal], widen: float) -> dict[int, list[Decimal]]:
    """Their equation (43): a mass drawn up to `widen` (there 0.2) may belong to the worst level instead of the best."""
    worst, best = min(points), max(points)
    moved = min(Decimal(f"{generator.uniform(0, widen):.4f}"), points[best])
    return {level: [p - moved * (level == best), p + moved * (level == worst)] for level, p in points.items()}


def _version(generator: np.random.Generator, price: float, levels: int, worst: float, widen: float) -> dict[str, Any]:
    greatest = int(generator.integers(20, 101))
    between = (np.arange(1, levels - 1) + generator.uniform(-0.2, 0.2, levels - 2)) * greatest / (levels - 1)
    points = random_distribution(generator, sorted({0, *between.round().astype(int).tolist(), greatest}), worst)
    expected = float(sum(level * probability for level, probability in points.items()))
    cost = round(price * expected / generator.uniform(1, 1.1), 3)
    return {"cost": cost, "performance": widened(generator, points, widen)}


def _demand(generator: np.random.Generator, count: int) -> dict[int, Decimal]:
    levels = np.linspace(100, 20, count).round().astype(int).tolist()
    shares = 1 + generator.multinomial(100 - count, np.full(count, 1 / count))
    return {level: Decimal(int(share)) / 100 for level, share in zip(levels, shares, strict=True)}
