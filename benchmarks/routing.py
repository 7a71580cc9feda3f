"""Routing: proofs on backbones and on grids, and what the reduction by least current saves and loses."""

from collections.abc import Callable, Iterator, Sequence

import harness

import mpmodels

SECONDS = 60


def backbone(nodes: int, seed: int = 0) -> mpmodels.Problem:
    """1.8 edges for each node, and a commodity for every five."""
    return mpmodels.generate("routing", seed=seed, nodes=nodes, edges=nodes * 9 // 5, commodities=max(2, nodes // 5))


def grid(size: int, commodities: int = 4) -> mpmodels.Problem:
    """Identical commodities from corner to corner. An edge carries three, each further one at less risk."""
    capacity = {0: 0.007, 1: 0.012, 2: 0.007, 3: 0.002, 4: 0.002, 5: 0.003, 6: 0.004, 7: 0.963}
    steps = ((i, j, i + down, j + 1 - down) for i in range(size) for j in range(size) for down in (1, 0))
    edges = [{"from": f"{i}_{j}", "to": f"{k}_{m}"} for i, j, k, m in steps if max(k, m) < size]
    commodity = {"source": "0_0", "sink": f"{size - 1}_{size - 1}", "amount": 10, "time_limit": 2 * size + 4}
    network = {"defaults": {"capacity": capacity, "lead_time": 1}, "edges": edges}
    return mpmodels.load({"kind": "routing", "network": network, "commodities": [commodity] * commodities})


LADDERS: dict[str, tuple[str, Callable[[int, int], mpmodels.Problem], Sequence[int]]] = {
    "Routing, a commodity for every five nodes": ("nodes", backbone, (10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 100)),
}


def proofs(cases: Sequence[tuple[str, mpmodels.Problem, str]]) -> Iterator[list[object]]:
    for name, problem, method in cases:
        run = harness.command("solve", problem, "--method", method, "--time-limit", SECONDS)
        result = run.result
        yield [name, result["method"], result["status"], result["gap"], run.seconds, run.megabytes]


def reductions(problems: dict[str, mpmodels.Problem], steps: int) -> Iterator[list[object]]:
    for name, problem in problems.items():
        for step in mpmodels.reduce_network(problem, steps, time_limit=SECONDS).steps:
            reliability = None if step.reliability is None else f"{step.reliability:.6f}"
            kept = {True: "yes", False: "no", None: "open"}[step.kept_optimum]
            yield [name, step.step, step.edges, step.paths, reliability, kept, step.seconds]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    nodes, seeds = (20, 1) if chosen.quick else (50, 5)
    cases = [(f"{nodes} nodes, seed {seed}", backbone(nodes, seed), "auto") for seed in range(seeds)]
    cases.append((*cases[-1][:2], "milp"))
    mpmodels.solve(grid(3), method="branch-and-bound")  # Compiles the kernels.
    cases += [(f"{size} by {size} grid", grid(size), "auto") for size in ((4,) if chosen.quick else (5, 6))]
    cases.append(
        ("4 by 4 grid, one constraint", grid(4).replace(constraints=["1[1] + 2[1] + 3[1] + 4[1] == 2"]), "auto")
    )
    cases += [(name, problem, "auto") for name, problem in harness.instances(chosen.files, "routing").items()]
    examples = {name: mpmodels.load(name) for name in ("routing-6", "routing-26")}
    parts = [
        f"The best routing, as a whole process with a limit of {SECONDS} s. The generated networks have "
        f"{nodes // 5} commodities on {nodes * 9 // 5} edges. "
        "On a grid, four identical commodities go from one corner to the opposite one.",
        harness.table(["instance", "method", "status", "gap", "seconds", "MB"], proofs(cases)),
        "The reduction by least current. Step 0 is the original network.",
        harness.table(
            ["instance", "step", "edges", "paths", "best reliability", "kept the optimum", "seconds"],
            reductions(examples, 2),
        ),
    ]
    harness.publish("routing", "Routing", parts, chosen)
