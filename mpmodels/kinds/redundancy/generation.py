"""Random instances like the benchmark slz-15 of Sun, Li and Zio, with their widening of probabilities to intervals."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_distribution
from mpmodels.core.schema import validate
from mpmodels.kinds.redundancy.problem import RedundancyProblem


def generate(
    generator: np.random.Generator,
    *,
    subsystems: int = 15,
    versions: int = 10,
    levels: int = 3,
    demands: int = 4,
    widen: float = 0.05,
) -> RedundancyProblem:
    """`levels` counts a version's performance levels and `demands` the demand's. `widen` 0 gives point probabilities.

    A subsystem's versions give nearly the same performance for their cost, which is what makes the choice hard.
    """
    for name, size, least, most in [
        ("subsystems", subsystems, 1, 10_000),
        ("versions", versions, 1, 1000),
        ("levels", levels, 2, 20),
        ("demands", demands, 1, 80),
        ("widen", widen, 0, 1),
    ]:
        if not least <= size <= most:
            raise InputError(f"expected {least} to {most:,}, found {size}", place=name)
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
    return validate(RedundancyProblem, {"demand": demand, "budget": budget, "subsystems": records})


def widened(generator: np.random.Generator, points: dict[int, Decimal], widen: float) -> dict[int, list[Decimal]]:
    """Their equation (43): a mass drawn up to `widen` (there 0.2) may belong to the worst level instead of the best."""
    worst, best = min(points), max(points)
    doubt = min(Decimal(f"{generator.uniform(0, widen):.4f}"), points[best])
    return {level: [p - doubt * (level == best), p + doubt * (level == worst)] for level, p in points.items()}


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
