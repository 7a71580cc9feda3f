"""Small awkward instances, and their fronts by the reference evaluator alone."""

import itertools
import math
import random
from decimal import Decimal

import mpmodels
from mpmodels.core.limits import Limits
from validation import reference


def awkward_capacity(random_: random.Random, choices, intervals: bool):
    """Few distinct probabilities, so that designs tie; some failures, and some successes, are very rare."""
    levels = sorted(random_.sample(choices, random_.choice([1, 2, 2, 3, 3])))
    if random_.random() < 0.7:
        levels = sorted({0, *levels[1:], levels[-1]})
    lower = [Decimal(random_.choice(["0.1", "0.1", "0.05", "0.02", "1e-17"])) for _ in levels[1:]]
    masses = [*lower, 1 - sum(lower)][:: -1 if random_.random() < 0.1 else 1]
    if intervals and random_.random() < 0.6:
        spread = Decimal(random_.choice(["0.01", "0.2", "1"]))
        masses = [[max(mass - spread, 0), min(mass + spread, 1)] for mass in masses]
    return dict(zip(levels, masses, strict=True))


def awkward_edges(random_: random.Random, nodes: int, extra: int):
    """A chain from node 0 up, and further edges anywhere: parallel ones, loops and arcs that point back."""
    pairs = [*itertools.pairwise(range(nodes)), *(random_.choices(range(nodes), k=2) for _ in range(extra))]
    return [{"id": f"e{n}", "from": a, "to": b, "directed": random_.random() < 0.3} for n, (a, b) in enumerate(pairs)]


def awkward(seed: int, *, single_paths: bool = False):
    random_ = random.Random(seed)
    nodes, intervals = random_.randint(2, 4), random_.random() < 0.25
    edges = awkward_edges(random_, nodes, 0 if single_paths else random_.randint(0, 5 - nodes))
    levels = [1, 2, Decimal("2.5"), 3, 4, 6]
    shared = [awkward_capacity(random_, levels, intervals) for _ in range(4)]
    data = {
        "kind": "line-assignment",
        "network": {
            "edges": [edge | {"length": random_.choice([0, 0.1, 0.2, 1, 1, 3, 7])} for edge in edges],
            "nodes": [
                {"id": node, "capacity": awkward_capacity(random_, levels[1:], intervals)}
                for node in range(nodes)
                if random_.random() < 0.15
            ],
        },
        "demands": [
            dict(zip(("source", "sink"), sorted(random_.sample(range(nodes), 2)), strict=True))
            | {"amount": random_.choice([1, 1, 2]), "time_limit": random_.choice([None, 0.5, 1, 1.5, 2, 3])}
            for _ in range(random_.randint(1, 3))
        ],
        "lines": [
            {"cost": random_.choice([0, 1, 1, 2, 2.5, 4]), "capacity": random_.choice(shared)}
            for _ in range(min(5, len(edges) + random_.randint(0, 3)))
        ],
        "timed_paths": random_.choice(["all", "used"]),
        "budget": random_.choice([None, None, None, 0.3, 3, 8]),
    }
    return mpmodels.load(data)


def extreme(seed: int):
    """Probabilities near 0 and near 1, and costs and lengths, each over hundreds of orders of magnitude."""
    random_, problem = random.Random(seed), awkward(seed, single_paths=seed % 4 == 0)

    def numbers(exponents):
        """Draws that share a few magnitudes, so that small differences decide."""
        chosen = random_.sample(exponents, random_.randint(1, 3))
        return lambda: Decimal(random_.randint(1, 4)).scaleb(random_.choice(chosen))

    rare = numbers([-1, -2, -4, -8, -12, -16, -30, -100, -160, -300])
    price, length = (numbers([-300, -160, -20, -8, 0, 1, 9, 17]) for _ in range(2))
    mostly_failing = random_.choice([0, 0, 0.3, 1])

    def capacity():
        levels = [0, *sorted(random_.sample([1, 2, 3, 4, 6], random_.randint(1, 2)))]
        masses = [rare() for _ in levels[1:]]
        return dict(
            zip(levels, [*masses, 1 - sum(masses)][:: -1 if random_.random() < mostly_failing else 1], strict=True)
        )

    lines = [{"cost": price(), "capacity": capacity()} for _ in range(len(problem.network.edges) + seed % 3)]
    edges = [edge.replace(length=length()) for edge in problem.network.edges]
    cost = sum(edge.length * line["cost"] for edge, line in zip(edges, lines, strict=False))
    budget = random_.choice([None, None, None, 0, cost if Decimal("1e-300") <= cost <= 10**18 else None])
    return problem.replace(lines=lines, network=problem.network.replace(edges=edges), budget=budget)


def crowded(seed: int):
    """Many more lines than edges, so that some require others and some are not usable. Costs often meet the budget."""
    random_ = random.Random(seed)
    problem = next(p for n in itertools.count(1000 * seed) if 2 <= len((p := awkward(n)).network.edges) <= 3)
    capacities = [awkward_capacity(random_, [2, 3, 4, 6], seed % 4 == 0) for _ in range(6)]
    lines = [{"cost": random_.randint(1, 6), "capacity": random_.choice(capacities)} for _ in range(11)]
    edges = [edge.replace(length=random_.choice([1, 1, 2, 5, Decimal("0.1")])) for edge in problem.network.edges]
    budget = sum(edge.length * line["cost"] for edge, line in zip(edges, lines, strict=False)) if seed % 2 else None
    demands = [demand.replace(amount=1) for demand in problem.demands]
    return problem.replace(lines=lines, network=problem.network.replace(edges=edges), demands=demands, budget=budget)


def bridge(seed: int, lines: int = 7):
    """Five edges with a cycle, whose time limits leave a choice of levels."""
    return mpmodels.generate("line-assignment", seed=seed, nodes=4, edges=5, lines=lines, demands=2)


def every_design(problem):
    """Each assignment of distinct lines with its exact values, or None if it is infeasible."""
    edges = [edge.id for edge in problem.network.edges]
    for lines in itertools.permutations([line.id for line in problem.lines], len(edges)):
        try:
            yield lines, reference.evaluate(problem, dict(zip(edges, lines, strict=True)), Limits())
        except reference.Infeasible:
            yield lines, None


def losses(values, most=math.inf):
    """The exact values as the odds against each reliability, and the cost."""
    chances = [value for name, value in values.items() if name != "cost" and not name.endswith("_high")]
    return [*(float(min((1 - chance) / chance, most)) if chance else most for chance in chances), float(values["cost"])]
