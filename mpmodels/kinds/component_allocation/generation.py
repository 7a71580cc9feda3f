"""Random instances whose components have the levels of the paper's experiments."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_distribution, random_edges
from mpmodels.core.schema import validate
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem

_GRADES = (0.015, 0.035, 0.07)  # The most that a supplier's components have on each of their lower levels.


def generate(
    generator: np.random.Generator,
    *,
    nodes: int = 6,
    edges: int | None = None,
    lines: int | None = None,
    facilities: int | None = None,
    levels: int = 5,
    demand: int = 3,
) -> ComponentAllocationProblem:
    """Better and larger components tend to cost more, and the budget pays for average ones.

    `nodes` counts the source and the sink too. By default there are half as many edges again as nodes, and half as
    many components again as positions. The largest lines have `levels` levels, from 0 up.
    """
    if levels < 2:
        raise InputError(f"a line has 2 levels or more, found {levels}", place="levels")
    network = random_edges(generator, nodes, min(nodes * 3 // 2, math.comb(nodes, 2)) if edges is None else edges)
    lengths = generator.integers(5, 61, len(network)).tolist()
    tops = generator.integers(levels // 2, levels, _supply("lines", lines, len(network))).tolist()
    line_records = [_component(generator, f"L{n}", range(top + 1), 5 + top) for n, top in enumerate(tops, 1)]
    hubs = range(1, _supply("facilities", facilities, nodes - 2 if facilities != 0 else 0) + 1)
    facility_records = [_component(generator, f"F{n}", (0, levels - 1, 2 * levels - 2), 80) for n in hubs]
    data = {
        "network": {"edges": [edge | {"length": length} for edge, length in zip(network, lengths, strict=True)]},
        "source": "1",
        "sink": str(nodes),
        "demand": demand,
        "budget": math.ceil(sum(lengths) * _mean_cost(line_records) + (nodes - 2) * _mean_cost(facility_records)),
        "lines": line_records,
        "facilities": facility_records,
    }
    return validate(ComponentAllocationProblem, data)


def _supply(name: str, count: int | None, positions: int) -> int:
    if count is not None and count < positions:
        raise InputError(f"{positions} positions need as many {name} or more, found {count}", place=name)
    return positions * 3 // 2 if count is None else count


def _component(generator: np.random.Generator, name: str, levels: Sequence[int], base: int) -> dict[str, Any]:
    capacity: dict[int, Decimal] = random_distribution(generator, levels, generator.choice(_GRADES))
    quality = -math.log((1 - Fraction(capacity[levels[-1]])) / (len(levels) - 1))
    return {"id": name, "cost": round(base * quality * generator.uniform(0.8, 1.2)), "capacity": capacity}


def _mean_cost(records: list[dict[str, Any]]) -> float:
    return sum(record["cost"] for record in records) / max(len(records), 1)
