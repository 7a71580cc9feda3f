"""Awkward random instances, and their answers by definition."""

import itertools
import random
from decimal import Decimal
from fractions import Fraction

from mpmodels.core.schema import validate
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.system import Budget, FlowSystem, RoutedDemand, SplitDemand
from mpmodels.kinds.flow.problem import FlowProblem
from validation.reference.flow import PlainNetwork


def random_problem(seed, edges=6, intervals=False):
    """Mixed, with loops, parallel edges and failing nodes; levels are consecutive, gapped, wide or decimal."""
    rng = random.Random(seed)
    style = ("consecutive", "consecutive", "gapped", "wide", "decimal")[seed % 5]
    pool = {"wide": [0, 155, 622, 1000, 2488], "decimal": [0, 0.1, 0.25, 0.3, 1]}.get(style, [0, 1, 2, 3, 5])

    def capacity(consecutive):
        levels = range(rng.randint(2, 4)) if consecutive else sorted(rng.sample(pool, rng.choice([1, 2, 2, 3, 3])))
        if rng.random() < 0.5:
            levels = [0, *levels[1:]] if len(levels) > 1 else levels
        shares = [Decimal(rng.randint(1, 20)) / 10 ** rng.choice([2, 2, 9]) for _ in levels[1:]]
        shares.append(1 - sum(shares))
        spread = [[p / 2, min(1, p * 2)] for p in shares]
        return dict(zip(levels, spread if intervals else shares, strict=True))

    nodes = rng.randint(2, 2 + edges // 2)
    ends = [(0, rng.randrange(1, nodes)), (rng.randrange(nodes - 1), nodes - 1)]
    ends += [rng.sample(range(nodes), 2) if rng.random() < 0.9 else [0, 0] for _ in range(edges - 2)]
    directed = rng.choice([0, 0, 0.4, 1])
    records = [
        {"from": a, "to": b, "directed": rng.random() < directed, "capacity": capacity(style == "consecutive")}
        for a, b in ends
    ]
    touched = sorted({node for pair in ends for node in pair})
    failing = [{"id": node, "capacity": capacity(False)} for node in rng.sample(touched, rng.choice([0, 0, 1, 2]))]
    demand = rng.choice({"wide": [100, 700, 1500], "decimal": [0.15, 0.35, 0.4]}.get(style, [1, 2, 2, 3, 3, 4]))
    network = {"edges": records, "nodes": failing}
    return validate(FlowProblem, {"network": network, "source": 0, "sink": nodes - 1, "demand": demand})


def graph_of(problem):
    return FlowGraph.of(problem.network, problem.source, problem.sink, problem.demand)


def rows_of(blocks):
    """Sorted, and with any repeats kept."""
    return sorted(tuple(row) for block in blocks for row in block.tolist())


def minimal_by_definition(levels, works):
    working = {
        vector
        for vector in itertools.product(*(range(len(own)) for own in levels))
        if works(tuple(own[index] for own, index in zip(levels, vector, strict=True)))
    }
    return sorted(v for v in working if all((*v[:e], v[e] - 1, *v[e + 1 :]) not in working for e in range(len(v))))


def cuts_by_definition(levels, works):
    falling = minimal_by_definition([own[::-1] for own in levels], lambda capacities: not works(capacities))
    return sorted(tuple(len(own) - 1 - index for own, index in zip(levels, v, strict=True)) for v in falling)


def vectors_by_definition(problem):
    network = PlainNetwork(problem.network, problem.source, problem.sink, problem.demand)
    return minimal_by_definition([capacity.levels for capacity in problem.network.capacities], network.works)


def random_system(seed):
    """Several demands on a few elements: timed, stepped, routed, sometimes identical, sometimes on a budget."""
    rng = random.Random(seed)
    levels = tuple((*sorted(rng.sample(range(5), rng.randint(1, 2))), rng.randint(5, 8)) for _ in range(4))

    def demand():
        paths = tuple(tuple(rng.sample(range(4), rng.randint(1, 3))) for _ in range(rng.randint(1, 3)))
        if rng.random() < 0.3:
            return RoutedDemand(paths, tuple(rng.randint(1, 3) for _ in paths))
        limit, step = rng.choice([None, Fraction(1), Fraction(3, 2), Fraction(5, 6)]), rng.choice([1, 1, 2])
        return SplitDemand(step * rng.randint(1, 2), paths, limit, rng.choice(["all", "used"]), step)

    demands = [demand() for _ in range(rng.randint(1, 2))]
    demands += demands[: rng.randint(0, 1)]
    untimed, budgets = frozenset(rng.sample(range(8), 1)), ()
    if rng.random() < 0.5:
        # Some flow spends the limit exactly, or misses it by far less than a float can tell.
        unit = Fraction(10) ** rng.choice([-200, -3, 0, 17])
        jitter = rng.choice([0, Fraction(1, 3**50)])
        charges = tuple(tuple(unit * rng.randint(0, 4) * (1 + jitter) for _ in d.paths) for d in demands)
        spent = sum(rng.choice(own) for own, d in zip(charges, demands, strict=True) for _ in range(d.pieces))
        budgets = (Budget(charges, spent * (1 - rng.choice([0, 0, Fraction(1, 10**30)]))),)
    return FlowSystem(levels, tuple(demands), untimed, budgets)


def system_works(system, capacities):
    """Try every path for every piece of every demand."""
    pieces = [
        [
            (demand, path, demand.needs[number], [budget.charges[index][number] for budget in system.budgets])
            for number, path in enumerate(demand.paths)
        ]
        for index, demand in enumerate(system.demands)
        for _ in range(demand.pieces)
    ]
    for choice in itertools.product(*pieces):
        if any(sum(piece[3][b] for piece in choice) > budget.limit for b, budget in enumerate(system.budgets)):
            continue
        loads = [sum(need for _, path, need, _ in choice if e in path) for e in range(len(capacities))]
        if all(load <= capacity for load, capacity in zip(loads, capacities, strict=True)) and all(
            sum(Fraction(loads[e], capacities[e]) for e in set(path) - system.untimed if loads[e]) <= demand.time_limit
            for demand, used, _, _ in choice
            if getattr(demand, "time_limit", None) is not None
            for path in (demand.paths if demand.timed_paths == "all" else [used])
        ):
            return True
    return False
