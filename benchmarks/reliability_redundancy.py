"""Reliability-redundancy allocation: the classic instances beside RePyability, certificates, and growing sizes."""

import importlib.util
import math
from collections.abc import Callable, Iterator, Sequence

import harness

import mpmodels

KIND = "reliability-redundancy"
SECONDS = 60
# Each classic instance as RePyability takes it: the arcs of a block diagram whose nodes are the subsystems.
DIAGRAMS = {
    "rrap-series": "s1 12 23 34 45 5t",
    "rrap-series-parallel": "s1 12 2t s3 s4 35 45 5t",
    "rrap-bridge": "s1 s3 12 34 15 35 52 54 2t 4t",
    "rrap-overspeed": "s1 12 23 34 4t",
}


def in_series(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, subsystems=size)


def in_bridges(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, subsystems=size, bridges=size // 5)


def fixed(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate(KIND, seed=seed, subsystems=size, fixed=1)


LADDERS: dict[str, tuple[str, Callable[[int, int], mpmodels.Problem], Sequence[int]]] = {
    "Reliability-redundancy, free reliabilities in series": ("subsystems", in_series, (5, 10, 20, 30, 40, 50, 70, 100)),
    "Reliability-redundancy, free reliabilities in bridges": ("subsystems", in_bridges, (5, 10, 15, 20, 30)),
    "Reliability-redundancy, fixed reliabilities": ("subsystems", fixed, (50, 100, 200, 300, 500, 700, 1000, 2000)),
}
SIZES = ((20, 50, 100), (10, 20, 30), (200, 1000, 3000))  # Of each family, for one long run each.


def repyability(problem: mpmodels.ReliabilityRedundancyProblem, arcs: str) -> list[object]:
    """Its seconds and its reliability, from its search over counts with a local optimiser."""
    if not importlib.util.find_spec("repyability"):
        return [None, None]
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    def uses(alpha: float, v: float, w: float) -> Callable[[float, int], dict[str, float]]:
        return lambda r, n: {
            "volume": v * n * n,
            "cost": alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4)),
            "weight": w * n * math.exp(n / 4),
        }

    functions = {s.id: uses(**{name: float(value) for name, value in s.constants.items()}) for s in problem.subsystems}
    models = dict.fromkeys(functions, FixedEventProbability.from_params(0.1))
    diagram = NonRepairableRBD([tuple(arc) for arc in arcs.split()], models)
    budget = {name: float(limit) for name, limit in problem.limits.items()}
    seconds, best = harness.timed(
        lambda: diagram.allocate_reliability_redundancy(functions, budget=budget, bounds=(0.5, 0.999999), max_units=10)
    )
    return [seconds, f"{best.reliability:.12f}"]


def classics(names: Sequence[str]) -> Iterator[list[object]]:
    for name in names:
        run = harness.command("solve", name)
        result, value = run.result, run.result["solutions"][0]["values"]["reliability"]
        ours = [result["status"], f"{value:.12f}", result["seconds"], run.seconds, run.megabytes]
        yield [name, *ours, *repyability(mpmodels.load(name), DIAGRAMS[name])]


def solved(problem: mpmodels.Problem, *options: object) -> list[object]:
    run = harness.command("solve", problem, "--time-limit", SECONDS, *options)
    return [run.result["status"], run.result["gap"], run.seconds, run.megabytes]


def ladders(most: int) -> Iterator[list[object]]:
    for (name, (_, make, _)), sizes in zip(LADDERS.items(), SIZES, strict=True):
        for size in sizes[:most]:
            yield (row := [name, size, *solved(make(size, 1))])
            if row[2] != "optimal":
                break


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    mpmodels.solve("rrap-overspeed")  # Compiles the kernels.
    names = list(DIAGRAMS)[: 1 if chosen.quick else None]
    cases = [
        (f"50 subsystems, seed {seed}", fixed(50, seed), "branch-and-bound")
        for seed in range(1, 2 if chosen.quick else 4)
    ]
    cases.append((*cases[0][:2], "milp"))
    twins = fixed(30, 1).replace(
        subsystems=[{"max_count": 5, "reliability": 0.9}] * 30, usage={"cost": "n"}, limits={"cost": 75.5}
    )
    cases.append(("30 identical subsystems, one limit", twins, "auto"))
    cases += [(name, problem, "auto") for name, problem in harness.instances(chosen.files, KIND).items()]
    outcome = ["status", "gap", "seconds", "MB"]
    parts = [
        "The four classic instances. Our solve is timed by itself, where it includes loading the compiled kernels, and "
        "as a whole process. RePyability is timed for its one call. It finds a local optimum for each vector of counts "
        "that it cannot rule out, and does not prove that those are global.",
        harness.table(
            ["instance", "status", "reliability", "solve, s", "process, s", "MB", "RePyability, s", "its reliability"],
            classics(names),
        ),
        "Generated instances with fixed reliabilities under four limits, three of them nonlinear, as whole processes.",
        harness.table(
            ["instance", "method", *outcome],
            ([name, method, *solved(problem, "--method", method)] for name, problem, method in cases),
        ),
        f"Growing generated instances, one seed each, as whole processes with a limit of {SECONDS} s. A family ends at "
        "the first size that is not proven.",
        harness.table(["family", "subsystems", *outcome], ladders(1 if chosen.quick else 3)),
    ]
    harness.publish(KIND, "Reliability-redundancy allocation", parts, chosen)
