"""Small awkward instances, and their optima by trying every design."""

import itertools
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import compile_chains
from mpmodels.kinds.component_allocation.chances import chances
from tests.kinds.assignment_constraints import value_in


def instance(edges, lines, facilities=(), demand=1, budget=10**6, nodes=()):
    """Edges as (from, to, length), components as (cost, capacity), from "s" to "t"."""
    return mpmodels.load(
        {
            "kind": "component-allocation",
            "network": {
                "edges": [dict(zip(("from", "to", "length", "directed"), edge, strict=False)) for edge in edges],
                "nodes": list(nodes),
            },
            "source": "s",
            "sink": "t",
            "demand": demand,
            "budget": budget,
            "lines": [{"id": f"L{n}", "cost": c, "capacity": p} for n, (c, p) in enumerate(lines, 1)],
            "facilities": [{"id": f"F{n}", "cost": c, "capacity": p} for n, (c, p) in enumerate(facilities, 1)],
        }
    )


def _capacity(draw, style, step):
    levels = [step * level for level in sorted(draw.sample(range(5), draw.choice([1, 2, 2, 3, 3, 4])))]
    if len(levels) > 1 and draw.random() < 0.7:
        levels[0] = 0
    exponents = {"rare": [9, 10, 18], "mixed": [2, 3, 12], "frail": [2, 8], "wide": [2, 5, 8, 14, 20, 27, 40]}
    masses = [Decimal(draw.randint(1, 30)).scaleb(-draw.choice(exponents.get(style, [2]))) for _ in levels[1:]]
    # The rest of the mass goes to the lowest level, to the highest, or to any.
    place = 0 if style == "frail" else draw.choice([0, 1, 9, 9]) if style == "wide" else len(masses)
    with localcontext(prec=100):
        masses.insert(place, 1 - sum(masses))
    if style == "intervals" and draw.random() < 0.5:
        masses = [[mass * draw.choice([0, 1, 1]), min(1, mass + Decimal("0.05"))] for mass in masses]
    return dict(zip(levels, masses, strict=True))


def awkward(seed, most_edges=5, spare=1):
    """Mixed directions, loops, parallel and dangling edges, twins and free parts. Failures and successes may be as
    rare as 1e-40 a component, and costs as far as 18 orders of magnitude apart."""
    draw = random.Random(seed)
    style = draw.choice(["plain", "plain", "rare", "mixed", "frail", "wide", "wide", "intervals"])
    step = draw.choice([1, 1, Decimal("0.5")])
    large = draw.choice([0, 0, 0, 10**6, 10**12])  # Costs that tie or miss by one unit in many.
    spread = draw.choice([[0], [0], [-9, -3, 0, 4, 9]]) if not large else [0]
    inner = list("abc")[: draw.randint(0, min(3, most_edges - 3))]
    path = ["s", *draw.sample(inner, draw.randint(0, len(inner))), "t"]
    ends = list(itertools.pairwise(path))
    while len(ends) < most_edges - (seed % 3 == 0):
        ends.append(
            draw.choices(["s", "t", *inner], k=2) if draw.random() < 0.2 else draw.sample(["s", "t", *inner], 2)
        )
    edges = [(*pair, Decimal(draw.choice([0, 1, 1, 2, 3, 7])) / 10, draw.random() < 0.3) for pair in ends]
    hosts = sorted({end for pair in ends for end in pair} - {"s", "t"})

    def components(count):
        made = []
        for _ in range(count + draw.randint(0, spare)):
            twin = made and draw.random() < 0.2
            made.append(
                draw.choice(made)
                if twin
                else (
                    Decimal(draw.randint(0, 3) * large + draw.randint(0, 9)).scaleb(draw.choice(spread)),
                    _capacity(draw, style, step),
                )
            )
        return made

    lines, facilities = components(len(edges)), components(len(hosts)) if draw.random() < 0.7 else []
    nodes = [{"id": n, "capacity": _capacity(draw, style, step)} for n in ["s", "t", *hosts] if draw.random() < 0.1]
    # The budget is some design's cost exactly, or a little less.
    budget = sum(edge[2] * line[0] for edge, line in zip(edges, draw.sample(lines, len(edges)), strict=True))
    budget += sum(cost for cost, _ in draw.sample(facilities, len(hosts))) if facilities else 0
    budget = max(budget - draw.choice([0, 0, Decimal("0.1")]), 0)
    return instance(edges, lines, facilities, step * draw.choice([1, 1, 2, 2, 3, 4]) * (seed % 50 > 0), budget, nodes)


def every_design(problem):
    """Each affordable choice and its loss, without a search and without merging chains."""
    kind = kinds.of(problem)
    data = kind.data
    parts = [itertools.permutations(range(len(pool.options)), len(pool.positions)) for pool in kind.pools]
    choices = data.choices(np.array([sum(part, ()) for part in itertools.product(*parts)]))
    costs = np.array(data.prices, dtype=object)[choices] @ data.lengths
    choices = choices[costs <= Fraction(problem.budget) // data.cost_unit]
    if comparisons := problem.comparisons:
        values = (value_in(kind, data.row(choice)) for choice in choices)
        choices = choices[np.array([all(each.holds(value_of) for each in comparisons) for value_of in values], bool)]
    masses = data.tables("low", Limits()).masses
    success, failure = chances(compile_chains(data, Limits(), merge=False), masses, choices)
    with np.errstate(divide="ignore"):
        return choices, failure / success
