"""Small random instances with any of the keys of a flow instance."""

import random
import warnings
from decimal import Decimal

import mpmodels
from mpmodels.core.distribution import Distribution


def random_instance(seed, edges=5):
    """Limits are drawn near what some path needs, so that they bind and often tie. Numbers are of every magnitude."""
    rng = random.Random(seed)
    intervals, scale = rng.random() < 0.3, Decimal(10) ** rng.choice([-200, -9, 0, 0, 15])
    error_scale = Decimal(10) ** rng.choice([-200, -17, -2, -1])
    pool = rng.choice([[1, 2, 3], [1, 2, 4], [Decimal("0.5"), Decimal("1.5"), Decimal("2.5"), 3]])

    def distribution(levels):
        shares = [Decimal(rng.randint(1, 30)) / 10 ** rng.choice([2, 2, 2, 13]) for _ in levels[1:]]
        shares.insert(rng.choice([0, len(shares), len(shares)]), 1 - sum(shares))
        return dict(zip(levels, [[p / 2, min(1, p * 2)] for p in shares] if intervals else shares, strict=True))

    def capacity():
        return distribution([0] * (rng.random() < 0.8) + sorted(rng.sample(pool, rng.choice([1, 2, 2]))))

    def charges():
        return {"unit_cost": rng.randint(0, 3) * scale, "error_rate": rng.randint(0, 3) * error_scale}

    def pair():
        ends = rng.sample(range(4), 4)
        record = {"source": ends[: rng.choice([1, 1, 2])], "sink": ends[2 : rng.choice([3, 3, 4])]}
        limits = {
            "time_limit": Decimal(rng.choice([3, 4, 6, 8, 10])) / 4,
            "max_length": rng.randint(3, 6) * scale,
            "max_error": rng.randint(3, 7) * error_scale,
        }
        return record | {key: value for key, value in limits.items() if rng.random() < 0.4 and style != "plain"}

    style = ("one", "several", "one", "several", "plain", "terminals")[seed % 6]
    ends = [(0, 1), (1, 2), (2, 3), (3, 0), *(rng.choices(range(4), k=2) for _ in range(edges - 4))]
    directed = 0 if style == "terminals" else rng.choice([0, 0, 0.3])
    records = [
        {"from": a, "to": b, "directed": rng.random() < directed, "capacity": capacity()}
        | {"length": rng.randint(0, 3) * scale, **charges()}
        for a, b in ends
    ]
    nodes = [{"id": node, **charges()} for node in rng.sample(range(4), 2)]
    nodes[0] |= {"capacity": capacity()} if rng.random() < 0.7 else {}
    data = {"kind": "flow", "network": {"edges": records, "nodes": nodes}}
    if style == "terminals":
        data["terminals"] = rng.choice(["all", *(rng.sample(range(4), count) for count in (1, 2, 3))])
    elif style == "several":
        data["demands"] = [pair() | {"amount": rng.randint(1, 2)} for _ in range(rng.choice([1, 2, 2]))]
    else:
        data |= pair() | {"demand": distribution([0, 1, 3]) if rng.random() < 0.25 else rng.randint(1, 3)}
    if style in ("one", "several"):
        data["timed_paths"] = rng.choice(["all", "used"])
        data |= {"transmission_budget": rng.randint(6, 16) * scale} if rng.random() < 0.4 else {}
    with warnings.catch_warnings(action="ignore"):  # Of the fields that no limit uses.
        return mpmodels.load(data)


def constrained_instance(seed):
    """A random instance with constraints on any edges and nodes: of both signs, equalities, and of every magnitude."""
    rng = random.Random(f"constraints {seed}")
    problem = random_instance(seed + seed // 5, edges=6)  # Every sixth would have terminals.
    names, texts = list(problem.vocabulary().attributes), []
    for _ in range(rng.randint(1, 2)):
        scale = rng.choice(["", "", "e-200", "e17"])
        terms = [
            f'{rng.choice([1, 1, 2, -1, -1])}{scale} * "{name}".{rng.choice(["load", "used"])}'
            for name in rng.sample(names, rng.randint(1, 3))
        ]
        if rng.random() < 0.2:  # It decides only where the other terms tie with the limit.
            terms.append(f'{rng.choice([1, -1])}{scale} * 1e-30 * "{rng.choice(names)}".load')
        sign, side = rng.choice([("<=", 1), ("<=", 2), ("<=", 0), (">=", 0), (">=", 1), ("==", 0), ("==", 1)])
        texts.append(f"{' + '.join(terms)} {sign} {side}{scale}")
    with warnings.catch_warnings(action="ignore"):
        if isinstance(demand := problem.demand, Distribution):  # Most constraints do not go with its intervals.
            problem = problem.replace(demand=dict(zip(demand.levels, demand.probabilities().tolist(), strict=True)))
        return problem.replace(constraints=texts)
