"""Component allocation: proofs, gaps on national networks, and evaluation."""

import statistics
from collections.abc import Callable, Iterator, Sequence

import harness
import numpy as np

import mpmodels

KIND = "component-allocation"
TANET_NOTE = (
    " `allocation-tanet` is not the paper's instance, whose tables are unavailable: it has generated components on "
    "a TANET topology from related work, and is not shipped."
)


def mesh(nodes: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, nodes=nodes)


def backbone(nodes: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, nodes=nodes, edges=nodes + nodes // 6)


def medium(seed: int) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, nodes=9, edges=12, lines=20, facilities=10, demand=3 + seed % 2)


def national() -> mpmodels.Problem:
    """The size of the paper's TANET experiment."""
    return mpmodels.generate(KIND, seed=2, nodes=26, edges=30, lines=80, facilities=50, demand=4)


LADDERS: dict[str, tuple[str, Callable[[int, int], mpmodels.Problem], Sequence[int]]] = {
    "Component allocation, 3 edges to 2 nodes": ("nodes", mesh, (4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20)),
    "Component allocation, 7 edges to 6 nodes": ("nodes", backbone, (4, 6, 8, 10, 12, 14, 16, 18, 22, 26, 32)),
}


def proofs(quick: bool, runs: Sequence[harness.Run]) -> Iterator[tuple]:
    for name in ("allocation-6-edges", "allocation-8-edges")[: 1 if quick else 2]:
        for method in ("auto", "enumeration", "milp") if name == "allocation-6-edges" and not quick else ("auto",):
            run = harness.command("solve", name, "--method", method, "--time-limit", 60)
            yield name, method, run.result["status"], run.seconds, run.megabytes
    name = f"12 edges, 7 inner nodes, 20 lines, 10 facilities; seeds 1 to {len(runs)}"
    status, seconds = f"{sum(run.result['status'] == 'optimal' for run in runs)} optimal", [run.seconds for run in runs]
    yield f"{name}, median", "auto", status, statistics.median(seconds), None
    yield f"{name}, worst", "auto", status, max(seconds), max(run.megabytes for run in runs)


def gap(name: str, problem: mpmodels.Problem, seconds: int) -> tuple:
    run = harness.command("solve", problem, "--time-limit", seconds)
    measured = name, run.result["status"], run.seconds, run.megabytes
    found, limit = next(iter(run.result["bounds"].values()))
    if found is None or limit in (None, 1):
        return *measured, None, None, None
    return *measured, f"{1 - found:.6g}", f"{1 - limit:.6g}", f"{(1 - found) / (1 - limit):.3f}"


def speed(name: str, problem: mpmodels.Problem, count: int) -> tuple:
    """Without a budget, as a design beyond it would be refused before any work."""
    problem, generator = problem.replace(budget=10**18), np.random.default_rng(1)
    network = problem.network
    pools = [(problem.lines, len(network.edges)), (problem.facilities, len(network.node_ids) - 2)]
    parts = [generator.permuted(np.tile([c.id for c in pool], (count, 1)), axis=1)[:, :size] for pool, size in pools]
    designs, rates = np.hstack([part for part in parts if part.size]), []
    for batches in (np.split(designs[:3000], 100), [designs]):
        seconds, _ = harness.timed(lambda b=batches: [mpmodels.evaluate_many(problem, each) for each in b], 3)
        rates.append(sum(map(len, batches)) / seconds)
    return name, *rates


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    for method in ("auto", "enumeration", "milp"):  # Compiles the kernels.
        mpmodels.solve(mesh(4), method=method)
    mpmodels.solve(national(), time_limit=1)
    further = harness.instances(chosen.files, KIND)
    large = {"generated: 30 edges, 24 inner nodes, 80 lines, 50 facilities": national(), **further}
    runs = [harness.command("solve", medium(seed), "--time-limit", 60) for seed in range(1, 2 if chosen.quick else 21)]
    slowest = 1 + max(range(len(runs)), key=lambda index: runs[index].seconds)
    parts = [
        "Proofs, as whole processes with compiled kernels.",
        harness.table(["instance", "method", "status", "seconds", "MB"], proofs(chosen.quick, runs)),
        "Networks too large to prove, stopped after 20 seconds, or after five minutes for an instance from a file. "
        "No design has an unreliability below the bound." + (TANET_NOTE if "allocation-tanet" in further else ""),
        harness.table(
            ["instance", "status", "seconds", "MB", "unreliability", "bound", "ratio"],
            (gap(name, p, 2 if chosen.quick else 300 if name in further else 20) for name, p in large.items()),
        ),
        "Random designs, as ids, that `evaluate_many` evaluates in a second.",
        harness.table(
            ["instance", "30 at a time", "all at once"],
            (speed(name, problem, 10_000 if chosen.quick else 100_000) for name, problem in large.items()),
        ),
    ]
    harness.publish("component-allocation", "Component allocation", parts, chosen)
