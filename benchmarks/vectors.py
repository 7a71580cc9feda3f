"""Minimal capacity vectors: how fast `auto` lists and counts them, and the four methods on the same problems."""

import itertools
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import harness
import numpy as np

import mpmodels

METHODS = ("auto", "enumeration", "cpsat", "milp")
UNIONS = ("sweep", "decomposition", "rsdp", "inclusion-exclusion", "brute-force")


def layered(layers: int, width: int) -> mpmodels.Problem:
    """A directed network in layers. Each node feeds two or three of the next layer, by arcs of capacity 1 or 2."""
    generator = np.random.default_rng(1)
    nodes = [["s"], *([f"{layer}.{i}" for i in range(width)] for layer in range(layers)), ["t"]]
    pairs = [("s", head) for head in nodes[1]] + [(tail, "t") for tail in nodes[-2]]
    for tails, heads in itertools.pairwise(nodes[1:-1]):
        pairs += [(tail, heads[(i + k) % width]) for i, tail in enumerate(tails) for k in range(2 + i % 2)]
    capacities = [{0: 0.01, 1: 0.99}, {0: 0.01, 1: 0.01, 2: 0.98}]
    edges = [{"from": tail, "to": head, "capacity": capacities[generator.integers(2)]} for tail, head in pairs]
    network = {"directed": True, "edges": edges}
    return mpmodels.load({"kind": "flow", "network": network, "source": "s", "sink": "t", "demand": 1})


def grid(size: int, demand: int, levels: tuple[int, ...] = (0, 1, 2, 3)) -> mpmodels.Problem:
    edges = mpmodels.generate("flow", seed=1, rows=size).network.edges
    capacity = dict.fromkeys(levels[:-1], 0.05) | {levels[-1]: round(1.05 - 0.05 * len(levels), 2)}
    network = {"edges": [{"from": edge.tail, "to": edge.head, "capacity": capacity} for edge in edges]}
    return mpmodels.load({"kind": "flow", "network": network, "source": 1, "sink": size * size, "demand": demand})


def listing_rows(problems: dict[str, tuple[mpmodels.Problem, list[str]]]) -> Iterator[list[object]]:
    for name, (problem, flags) in problems.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "vectors.csv")
            listed = harness.command("vectors", problem, *flags, "--output", path, repeats=3)
            with path.open("rb") as file:
                rows = sum(1 for _ in file) - 1
        counted = harness.command("vectors", problem, *flags, "--count", repeats=2)
        assert listed.status == counted.status == 0 and rows == counted.result["count"], name
        yield [name, rows, listed.seconds, listed.megabytes, counted.seconds]


def counting_rows(problems: dict[str, mpmodels.Problem]) -> Iterator[list[object]]:
    for name, problem in problems.items():
        seconds, result = harness.timed(partial(mpmodels.minimal_vectors, problem, count=True, time_limit=30))
        yield [name, result.count if result.complete else "unfinished", seconds]


def method_rows(problems: dict[str, mpmodels.Problem], limit: float) -> Iterator[list[object]]:
    for name, problem in problems.items():
        truth = set(map(tuple, mpmodels.minimal_vectors(problem).vectors.tolist()))
        row: list[object] = [name, len(truth)]
        for method in METHODS:
            seconds, result = harness.timed(partial(mpmodels.minimal_vectors, problem, method=method, time_limit=limit))
            found = set(map(tuple, result.vectors.tolist()))
            assert found == truth if result.complete else found <= truth, (name, method)
            row.append(seconds if result.complete else f"{len(found):,} found")
        yield row


def crossing(size: int, **limits: int) -> mpmodels.Problem:
    """Two demands between the opposite corners of a grid."""
    ends = [(1, size * size, 2), (size, size * size - size + 1, 1)]
    demands = [{"source": source, "sink": sink, "amount": amount, **limits} for source, sink, amount in ends]
    keys = {"timed_paths": "used"} if limits else {}
    return mpmodels.load({"kind": "flow", "network": grid(size, 1).network, "demands": demands, **keys})


def solver_rows(quick: bool) -> Iterator[list[object]]:
    runs = [("3×3 grid, two demands", crossing(3), "cpsat", "")]
    if not quick:
        runs += [
            ("4×4 grid, demand 2", grid(4, 2), "cpsat", "0.5 s"),
            ("4×4 grid, demand 3", grid(4, 3), "cpsat", "4 s"),
            ("4×4 grid, demand 2", grid(4, 2), "milp", "30 s"),
            ("4×4 grid, levels 0, 1, 3, demand 3", grid(4, 3, (0, 1, 3)), "cpsat", ""),
            ("3×3 grid, a time limit", grid(3, 3).replace(time_limit=3, timed_paths="used"), "cpsat", ""),
            ("3×3 grid, two timed demands", crossing(3, time_limit=3), "cpsat", ""),
        ]
    for name, problem, method, target in runs:
        truth = sorted(mpmodels.minimal_vectors(problem).vectors.tolist())
        seconds, result = harness.timed(partial(mpmodels.minimal_vectors, problem, method=method))
        assert sorted(result.vectors.tolist()) == truth, (name, method)
        yield [name, method, result.count, seconds, target]


def union_rows(problems: dict[str, mpmodels.Problem], limit: float) -> Iterator[list[object]]:
    for name, problem in problems.items():
        truth, row = mpmodels.evaluate(problem).values["reliability"], [name]
        for method in UNIONS:
            seconds, result = harness.timed(partial(mpmodels.evaluate, problem, method=method, time_limit=limit))
            low, high = result.bounds["reliability"]
            assert low - 1e-12 <= truth <= high + 1e-12, (name, method)
            row.append(seconds if result.status == "exact" else "bounds")
        yield row


def main() -> None:
    chosen = harness.options(__doc__)
    limit = 1 if chosen.quick else 8
    for method in METHODS:  # Compile the kernels and import the solvers.
        mpmodels.minimal_vectors("bridge", method=method)
    for method in UNIONS:
        mpmodels.evaluate("bridge", method=method)
    mpmodels.minimal_vectors("mixed-1")

    listings = {"4×4 grid, demand 3": (grid(4, 3), [])}
    counts = {"5×5 grid, levels 0, 1, 3, demand 3": grid(5, 3, (0, 1, 3))}
    compared = {name: mpmodels.load(name) for name in ("bridge", "mixed-1")}
    if not chosen.quick:
        listings["5 layers of 4 nodes, all demands"] = (layered(5, 4), ["--all-demands"])
        listings["5×5 grid, demand 2"] = (grid(5, 2), [])
        counts |= {"5×5 grid, demand 3": grid(5, 3), "6×6 grid, demand 3": grid(6, 3)}
        compared |= {name: mpmodels.load(name) for name in ("wide-levels-1", "grid-3x3")}
        compared["4×4 grid, demand 2"] = grid(4, 2)
        compared["4×4 grid, levels 0, 622, 2488, demand 3000"] = grid(4, 3000, (0, 622, 2488))
    for name, problem in harness.instances(chosen.files, "flow").items():
        listings[f"{name}, all demands"] = (problem, ["--all-demands"])

    parts = [
        "## Listing\n\nThe whole process, warm, with every vector written to a CSV file. Networks named "
        "`paths-*` are Forghani-elahabad's, and are not part of this repository.",
        harness.table(["network", "vectors", "listed, s", "MB", "counted, s"], listing_rows(listings)),
        "## Counting\n\nIn process, with `--count`.",
        harness.table(["network", "vectors", "s"], counting_rows(counts)),
        f"## Methods for the vectors\n\nSeconds in process, or the vectors found in {limit} s. The lists are compared.",
        harness.table(["network", "vectors", *METHODS], method_rows(compared, limit)),
        "## Whole lists from a solver\n\nIn process. Each list is compared with that of `auto`.",
        harness.table(["network", "method", "vectors", "s", "target"], solver_rows(chosen.quick)),
        f"## Methods for the reliability\n\nSeconds in process, listing included, or bounds after {limit / 2:g} s.",
        harness.table(["network", *UNIONS], union_rows(compared, limit / 2)),
    ]
    harness.publish("vectors", "Minimal capacity vectors", parts, chosen)


if __name__ == "__main__":
    main()
