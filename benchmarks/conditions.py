"""Timed demands on SNDlib backbones: the time to the exact value, or the bounds that a time limit leaves."""

import random
from typing import Any

from flow_networks import backbone
from harness import command, instances, options, publish, table

import mpmodels

CAPACITIES = (
    {0: 0.03, 2: 0.05, 4: 0.92},
    {0: 0.03, 2: 0.05, 4: 0.92},
    {0: 0.03, 1: 0.05, 4: 0.92},
    {0: 0.02, 1: 0.02, 2: 0.12, 3: 0.84},
    {0: 0.02, 2: 0.03, 3: 0.95},
    {0: 0.04, 1: 0.08, 2: 0.88},
)
SETTING = (
    "Whole `evaluate` commands with a limit of 60 s, on SNDlib backbones whose edges have three or four levels. Polska"
    " and geant carry two demands of 2 units, each with a `time_limit` of 4, and germany50 five with one of 5. An"
    " estimate is a 95% interval. The targets on germany50 are a factor of 10 between the bounds, and ±20%."
)


def two_demands(name: str, time_limit: int = 4) -> mpmodels.Problem:
    import networkx as nx

    draw = random.Random(1)
    edges = [edge | {"capacity": draw.choice(CAPACITIES)} for edge in backbone(name)["network"]["edges"]]
    hops = dict(nx.all_pairs_shortest_path_length(nx.Graph((edge["from"], edge["to"]) for edge in edges)))
    pairs = sorted(((a, b) for a in hops for b in hops if a < b), key=lambda pair: (-hops[pair[0]][pair[1]], pair))
    chosen = pairs[0], next(pair for pair in pairs if set(pair).isdisjoint(pairs[0]))
    demands = [{"source": a, "sink": b, "amount": 2, "time_limit": time_limit} for a, b in chosen]
    return mpmodels.load({"kind": "flow", "network": {"edges": edges}, "demands": demands, "timed_paths": "used"})


def five_demands() -> mpmodels.Problem:
    """On germany50, each of 2 units and with a time limit of 5."""
    ends = ["Hamburg Muenchen", "Berlin Koeln", "Frankfurt Hamburg", "Stuttgart Berlin", "Duesseldorf Muenchen"]
    demands = [{"source": a, "sink": b, "amount": 2, "time_limit": 5} for a, b in map(str.split, ends)]
    edges = [edge | {"capacity": {0: 0.03, 2: 0.07, 4: 0.9}} for edge in backbone("germany50")["network"]["edges"]]
    return mpmodels.load({"kind": "flow", "network": {"edges": edges}, "demands": demands, "timed_paths": "used"})


def row(name: str, problem: mpmodels.Problem, *arguments: object) -> list[Any]:
    run = command("evaluate", problem, *arguments)
    result = run.result
    low, high = result["intervals" if result["status"] == "estimated" else "bounds"]["unreliability"]
    value = f"{low:.9g}" if result["status"] == "exact" else f"{low:.5g} to {high:.5g}"
    return [name, len(problem.network.edges), result["status"], value, run.seconds, run.megabytes]


def main() -> None:
    chosen = options(__doc__)
    limit, five = ("--time-limit", 1 if chosen.quick else 60), five_demands()
    runs = [(name, two_demands(name), *limit) for name in ("polska", "geant")]
    runs += [("germany50", five, *limit), ("germany50, `monte-carlo`", five, *limit, "--method", "monte-carlo")]
    runs += [(name, problem, *limit) for name, problem in instances(chosen.files, "flow").items() if problem.demands]
    for method in ("auto", "monte-carlo"):  # This compiles the kernels.
        mpmodels.evaluate(five, method=method, time_limit=3)
    columns = ["network", "edges", "status", "unreliability", "seconds", "MB"]
    publish("benchmarks", "Timed demands", [SETTING, table(columns, (row(*run) for run in runs))], chosen)


if __name__ == "__main__":
    main()
