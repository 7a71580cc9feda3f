"""Two timed demands on SNDlib backbones: the time to the exact value, or the bounds that a time limit leaves."""

import random
from collections.abc import Iterator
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
    "The backbones are SNDlib's, from the `topohub` package. Each edge draws, with a fixed seed, one of five"
    " distributions of three or four levels from 0 to 4, in which level 0 has a probability of 0.02 to 0.04. Two"
    " demands of 2 units run between the two disjoint pairs of nodes that are the most edges apart. Each has a"
    " `time_limit` of 4, or on germany50 of 6, on the paths that it uses. Seconds and megabytes are those of the whole"
    " `mpmodels evaluate` process, with warm kernels. The gap is the distance between the bounds, as a share of the"
    " lower bound on the unreliability."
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


def estimate_row(problem: mpmodels.Problem, seconds: float) -> list[Any]:
    result = mpmodels.evaluate(problem, method="monte-carlo", time_limit=seconds)
    low, high = result.intervals["unreliability"]
    return [seconds, result.samples, f"{low:.4g} to {high:.4g}", f"±{(high - low) / (high + low):.1%}"]


def rows(runs: list[tuple[str, mpmodels.Problem, float | None]]) -> Iterator[list[Any]]:
    for name, problem, seconds in runs:
        limit = [] if seconds is None else ["--time-limit", seconds]
        run = command("evaluate", problem, *limit, repeats=1 if limit else 2)
        low, high = next(bounds for key, bounds in run.result["bounds"].items() if key.startswith("unreliability"))
        exact = run.result["status"] == "exact"
        value = f"{low:.9g}" if exact else f"{low:.4g} to {high:.4g}"
        gap = "exact" if exact else f"{(high - low) / low:.2%}" if low else "unbounded"
        yield [name, len(problem.network.edges), seconds, value, gap, run.seconds, run.megabytes]


def main() -> None:
    chosen = options(__doc__)
    runs: list[tuple[str, mpmodels.Problem, float | None]] = [("abilene", two_demands("abilene"), None)]
    if not chosen.quick:
        polska, geant = two_demands("polska"), two_demands("geant")
        runs += [("polska", polska, 0), ("polska", polska, None), ("geant", geant, 1), ("geant", geant, 60)]
        runs += [("germany50", two_demands("germany50", 6), 10), ("germany50, five demands", five_demands(), 60)]
    runs += [(name, problem, None) for name, problem in instances(chosen.files, "flow").items() if problem.demands]
    mpmodels.evaluate(runs[-1][1], time_limit=0)  # Compiles the kernels.
    columns = ["network", "edges", "--time-limit", "unreliability", "gap", "seconds", "megabytes"]
    parts = [SETTING, table(columns, rows(runs))]
    if not chosen.quick:
        parts.append("The five demands by `--method monte-carlo`. The target is ±20% in a minute.")
        parts.append(table(["--time-limit", "samples", "95% interval", "width"], [estimate_row(five_demands(), 60)]))
    publish("conditions", "Timed demands on meshes", parts, chosen)


if __name__ == "__main__":
    main()
