"""Minimal capacity vectors: how fast `auto` lists and counts them, and how fast the solvers list them."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import harness

import mpmodels


def grid(size: int, demand: int, levels: tuple[int, ...] = (0, 1, 2, 3)) -> mpmodels.Problem:
    edges = mpmodels.generate("flow", seed=1, rows=size).network.edges
    capacity = dict.fromkeys(levels[:-1], 0.05) | {levels[-1]: round(1.05 - 0.05 * len(levels), 2)}
    network = {"edges": [{"from": edge.tail, "to": edge.head, "capacity": capacity} for edge in edges]}
    return mpmodels.load({"kind": "flow", "network": network, "source": 1, "sink": size * size, "demand": demand})


def crossing(size: int, **limits: int) -> mpmodels.Problem:
    """Two demands between the opposite corners of a grid."""
    ends = [(1, size * size, 2), (size, size * size - size + 1, 1)]
    demands = [{"source": source, "sink": sink, "amount": amount, **limits} for source, sink, amount in ends]
    keys = {"timed_paths": "used"} if limits else {}
    return mpmodels.load({"kind": "flow", "network": grid(size, 1).network, "demands": demands, **keys})


def solver_rows(quick: bool) -> Iterator[list[object]]:
    runs = [("3×3, two demands", crossing(3), "cpsat", "")]
    if not quick:
        runs += [
            ("3×3, two timed demands", crossing(3, time_limit=3), "cpsat", ""),
            ("4×4, levels 0, 1, 3", grid(4, 3, (0, 1, 3)), "cpsat", ""),
            ("4×4, demand 2", grid(4, 2), "cpsat", "0.5"),
            ("4×4, demand 2", grid(4, 2), "milp", "30"),
            ("4×4", grid(4, 3), "cpsat", "4"),
            ("4×4", grid(4, 3), "auto", ""),
        ]
    for name, problem, method, target in runs:
        truth = sorted(mpmodels.minimal_vectors(problem).vectors.tolist())
        listing = partial(mpmodels.minimal_vectors, problem, method=method)
        seconds, result = harness.timed(listing, repeats=1 if method == "milp" else 3)
        assert sorted(result.vectors.tolist()) == truth, (name, method)
        yield [name, method, result.count, seconds, target]


def rows(quick: bool, further: dict[str, mpmodels.Problem]) -> Iterator[list[object]]:
    yield from solver_rows(quick)
    for name, problem in {"5×5, demand 2": grid(5, 1 if quick else 2), **further}.items():
        with tempfile.TemporaryDirectory() as folder:
            run = harness.command("vectors", problem, "--output", path := Path(folder, "vectors.csv"), repeats=2)
            with path.open("rb") as file:
                count = sum(1 for _ in file) - 1
        assert count == mpmodels.minimal_vectors(problem, count=True).count, name
        yield [name, "auto, a whole command that writes CSV", count, run.seconds, ""]
    size = 4 if quick else 6
    seconds, result = harness.timed(partial(mpmodels.minimal_vectors, grid(size, 3), count=True))
    yield [f"{size}×{size}", "`--count`", result.count, seconds, ""]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    for method in ("auto", "cpsat", "milp"):  # This compiles the kernels and imports the solvers.
        mpmodels.minimal_vectors("bridge", method=method)
    about = (
        "Grids with the levels 0 to 3 and a demand of 3, unless a row says otherwise. Times are of the call, and a "
        "solver's list is compared with that of `auto`."
    )
    columns = ("grid", "method", "vectors", "seconds", "target")
    table = harness.table(columns, rows(chosen.quick, harness.instances(chosen.files, "flow")))
    harness.publish("benchmarks", "Minimal capacity vectors", [about, table], chosen)
