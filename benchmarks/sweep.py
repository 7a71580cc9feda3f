"""How far the sweep reaches: grids and every SNDlib backbone, as whole commands. The 8×8 grid takes 4 GB."""

from collections.abc import Iterator
from typing import Any

import flow_networks
import harness
from flow_networks import all_terminals, backbone, grid

import mpmodels


def row(name: str, instance: Any, *options: object) -> list[Any]:
    problem = mpmodels.load(instance)
    run = harness.command("evaluate", problem, "--memory-limit", "8GB", *options)
    # With intervals the names have endings; the last is the highest unreliability.
    low, high = [bounds for key, bounds in run.result["bounds"].items() if key.startswith("unreliability")][-1]
    value = f"{low:.10g}" if run.result["status"] == "exact" else f"{low:.6g} to {high:.6g}"
    return [name, len(problem.network.edges), value, run.seconds, run.megabytes]


def slowest(setting: str, instances: dict[str, Any]) -> list[Any]:
    rows = [row(name, instance) for name, instance in instances.items()]
    assert not any(" to " in each[2] for each in rows), "a backbone was not evaluated exactly"
    name, *cells = max(rows, key=lambda each: each[3])
    return [f"{name}, the slowest of {len(rows)} backbones{setting}", *cells]


def rows(quick: bool, further: dict[str, mpmodels.Problem]) -> Iterator[list[Any]]:
    names = flow_networks.backbone_names()[: 2 if quick else None]
    yield slowest("", {name: backbone(name) for name in names})
    yield slowest(", binary, all terminals", {name: all_terminals(backbone(name, binary=True)) for name in names})
    for height, width in [(6, 6)] if quick else [(7, 7), (8, 8), (4, 1000)]:
        yield row(f"{height}×{width} grid", grid(height, width))
    yield row("20×20 grid, stopped", grid(20, 20), "--time-limit", 2 if quick else 10)
    yield row("12×12 binary grid", grid(12, 12, binary=True))
    yield from (row(name, problem, "--time-limit", 60) for name, problem in further.items())


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    for instance in (grid(3, 3, binary=True), grid(20, 20)):  # These compile every kernel that is used.
        mpmodels.evaluate(mpmodels.load(instance), time_limit=2)
    about = flow_networks.SETTING + (
        " Times are of the whole `evaluate` command. A single value is exact. Backbones and grids that are not stopped"
        " have no time limit. With one, the sweep makes more passes for bounds first, and can take longer."
    )
    columns = ("network", "edges", "unreliability", "seconds", "MB")
    table = harness.table(columns, rows(chosen.quick, harness.instances(chosen.files, "flow")))
    harness.publish("benchmarks", "Network reliability", [about, table], chosen)
