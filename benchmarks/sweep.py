"""How far the sweep reaches: grids, long grids and every SNDlib backbone, as whole commands."""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import flow_networks
import harness
from flow_networks import all_terminals, backbone, grid

import mpmodels

COLUMNS = ("network", "edges", "status", "unreliability", "relative gap", "seconds", "MB")


def evaluate(problem: mpmodels.Problem, *arguments: object) -> list[object]:
    """A row's cells after the name."""
    run = harness.command("evaluate", problem, *arguments)
    result = run.result
    # With intervals the names have endings; the last is the highest unreliability.
    name = [name for name in result["values"] if name.startswith("unreliability")][-1]
    low, high = result["bounds"].get(name) or [result["values"][name]] * 2
    exact = result["status"] == "exact"
    gap = 0.0 if exact else (high - low) / low if low else float("inf")
    cells = [len(problem.network.edges), result["status"], f"{low:.{10 if exact else 6}g}", None if exact else gap]
    return [*cells, run.seconds, run.megabytes]


def worker_rows(name: str, problem: mpmodels.Problem) -> Iterator[list[object]]:
    one, two = (harness.command("evaluate", problem, "--workers", workers) for workers in (1, 2))
    same = "yes" if one.result["values"] == two.result["values"] else "no"
    yield [name, one.seconds, two.seconds, one.seconds / two.seconds, same]


def compilation_rows() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/grid.json"
        mpmodels.save(mpmodels.load(grid(4, 4)), path)
        line = [sys.executable, "-m", "mpmodels", "evaluate", path, "--json"]
        first, second = (harness.process(line, {"NUMBA_CACHE_DIR": folder}).seconds for _ in range(2))
    yield ["4×4 grid, first run", first]
    yield ["4×4 grid, second run", second]
    seconds = min(harness.process([sys.executable, "-m", "mpmodels", "--help"]).seconds for _ in range(3))
    yield ["`mpmodels --help`", seconds]
    seconds, _ = harness.timed(partial(mpmodels.evaluate, mpmodels.load(grid(5, 5))), repeats=10)
    yield ["5×5 grid, in process", seconds]


def length_rows(lengths: tuple[int, ...]) -> Iterator[list[object]]:
    for length in lengths:
        problem = mpmodels.load(grid(4, length))
        edges = len(problem.network.edges)
        seconds, _ = harness.timed(partial(mpmodels.evaluate, problem), repeats=2)
        yield [f"4×{length}", edges, seconds, 1000 * seconds / edges, harness.command("evaluate", problem).megabytes]


def rows(instances: Mapping[str, Any], seconds: int = 60) -> Iterator[list[object]]:
    for name, instance in instances.items():
        yield [name, *evaluate(mpmodels.load(instance), "--time-limit", seconds)]


def main() -> None:
    chosen = harness.options(__doc__)
    quick = chosen.quick
    # These compile every kernel that the measurements use.
    for instance in (grid(3, 3, binary=True), grid(20, 20)):
        mpmodels.evaluate(mpmodels.load(instance), time_limit=2)
    names = flow_networks.backbone_names()[: 2 if quick else None]
    grids = {f"{size}×{size} grid": grid(size, size) for size in ((6,) if quick else (6, 7))}
    connected = {f"{size}×{size} grid": grid(size, size, binary=True) for size in ((10,) if quick else (10, 12))}
    connected |= {name: backbone(name, binary=True) for name in names}
    long = "cost266" if quick else "giul39"
    beyond = {f"{size}×{size} grid": grid(size, size) for size in ((20,) if quick else (10, 20))}
    beyond |= {} if quick else {f"{size}×{size} binary grid": grid(size, size, binary=True) for size in (12, 20)}
    seconds = 2 if quick else 10
    parts = [
        flow_networks.SETTING + " Times and peak memory are of the whole `mpmodels evaluate` command, kernels compiled,"
        " unless they say otherwise. A bounded unreliability is its lower bound, and the gap is relative to that.",
        "## Square grids",
        harness.table(COLUMNS, rows(grids)),
        "## Start-up and compilation",
        harness.table(("work", "seconds"), compilation_rows()),
        "## Long grids",
        "These times are in process.",
        harness.table(
            ("grid", "edges", "seconds", "ms an edge", "MB"), length_rows((10, 100) if quick else (100, 300, 1000))
        ),
        "## SNDlib backbones",
        harness.table(COLUMNS, rows({name: backbone(name) for name in names})),
        "## All terminals",
        "The chance that the nodes of a binary network are not all connected.",
        harness.table(COLUMNS, rows({name: all_terminals(instance) for name, instance in connected.items()})),
        "## Workers",
        harness.table(
            ("network", "seconds on one", "seconds on two", "speed-up", "same values"),
            worker_rows(long, mpmodels.load(backbone(long))),
        ),
        f"## Larger grids in {seconds} s",
        harness.table(COLUMNS, rows(beyond, seconds)),
    ]
    if further := harness.instances(chosen.files, "flow"):
        parts += ["## Further instances in 60 s", harness.table(COLUMNS, rows(further))]
    harness.publish("sweep", "Reach of the sweep", parts, chosen)


if __name__ == "__main__":
    main()
