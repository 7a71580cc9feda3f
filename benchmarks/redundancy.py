"""Redundancy allocation: the published benchmarks, the speed of evaluation, and generated instances."""

import sys
from collections.abc import Callable, Iterator, Sequence

import harness
import numpy as np

import mpmodels
from mpmodels import kinds

FYFFE = """
import mpmodels
problem = mpmodels.load("fyffe-191")
results = [mpmodels.solve(problem.replace(limits={"weight": weight})) for weight in range(159, 192)]
print(sum(result.status == "optimal" for result in results))
"""


def front(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size)


def optimum(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, widen=0)


def least_cost(size: int) -> mpmodels.Problem:
    return optimum(size).replace(budget=None, min_availability=0.95)


def bridges(size: int, seed: int = 1, components: float = 2) -> mpmodels.Problem:
    sizes = {"versions": 5, "demands": 0, "widen": 0, "resources": 1, "components": components}
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, bridges=size // 5, **sizes)


def multi_state_bridges(size: int, seed: int = 1, widen: float = 0) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, bridges=size // 5, widen=widen)


def bridges_front(size: int, seed: int = 1) -> mpmodels.Problem:
    return multi_state_bridges(size, seed, widen=0.05)


# Proofs of 12 to 20 s on one core, for the benchmark of workers.
def long_front() -> mpmodels.Problem:
    return front(70)


def long_optimum() -> mpmodels.Problem:
    return optimum(500)


def long_structure() -> mpmodels.Problem:
    sizes = {"subsystems": 10, "bridges": 2, "versions": 4, "demands": 0, "widen": 0.1}
    return mpmodels.generate("redundancy", seed=2, **sizes).replace(budget=61)


LADDERS: dict[str, tuple[str, Callable[[int, int], mpmodels.Problem], Sequence[int]]] = {
    "Redundancy, the front of low and high availability": ("subsystems", front, (2, 3, 5, 15, 30, 40, 50, 60, 85)),
    "Redundancy, point probabilities": ("subsystems", optimum, (2, 3, 5, 25, 100, 200, 300, 400, 600, 1400)),
    "Redundancy, bridges in series": ("subsystems", bridges, (5, 10, 30, 60, 100, 150, 200, 400)),
    "Redundancy, multi-state bridges": ("subsystems", multi_state_bridges, (5, 10, 15)),
    "Redundancy, the front of multi-state bridges": ("subsystems", bridges_front, (5, 10, 15)),
}


def published() -> Iterator[tuple]:
    run = harness.command("solve", "slz-15", repeats=3)
    points = len(run.result["solutions"]) if run.result["status"] == "optimal" else 0
    yield "slz-15", f"{points} points proven", run.seconds, run.megabytes
    run = harness.process([sys.executable, "-c", FYFFE])
    yield "Fyffe, weight limits 159 to 191", f"{int(run.output)} optima proven", run.seconds, run.megabytes


def many_components() -> mpmodels.Problem:
    figures = [(1, 10, 0.95), (1.5, 15, 0.96), (2.1, 20, 0.97), (2.4, 25, 0.92), (0.55, 5, 0.98)]
    versions = [{"cost": cost, "performance": level, "reliability": chance} for cost, level, chance in figures]
    return mpmodels.RedundancyProblem(demand={500: 0.6, 1000: 0.4}, budget=360, subsystems=[{"versions": versions}] * 3)


def cao_front() -> mpmodels.Problem:
    """Cao, Murat and Chinnam (2013): a front of 6,112 points. Each version has a reliability, a cost and a weight."""
    figures = [
        [(0.94, 9, 9), (0.91, 6, 6), (0.89, 6, 4), (0.75, 3, 7), (0.72, 2, 8)],
        [(0.97, 12, 5), (0.86, 3, 7), (0.7, 2, 3), (0.66, 2, 4)],
        [(0.96, 10, 6), (0.89, 6, 8), (0.72, 4, 2), (0.71, 3, 4), (0.67, 2, 4)],
    ]
    subsystems = [
        {"max_count": 7, "versions": [{"reliability": r, "cost": c, "resources": {"weight": w}} for r, c, w in own]}
        for own in figures
    ]
    return mpmodels.RedundancyProblem(
        subsystems=subsystems, objectives={"availability": "max", "cost": "min", "weight": "min"}
    )


def targets() -> Iterator[tuple]:
    plain = mpmodels.load("fyffe-191")
    first_versions = " + ".join(f"{subsystem.id}[1]" for subsystem in plain.subsystems)
    ruled = plain.replace(constraints=["s1.count == s4.count", "s6.count == s13.count", f"{first_versions} <= 10"])
    free, constrained, front = (harness.timed(lambda p=p: mpmodels.solve(p), 3)[0] for p in (plain, ruled, cao_front()))
    yield "Fyffe under three constraints", constrained, 5 * free
    yield "Cao's front of three objectives", front, 1.0


def on_workers(size: int) -> Iterator[tuple]:
    problem = front(size)
    one, two = (harness.timed(lambda count=count: mpmodels.solve(problem, workers=count)) for count in (1, 2))
    yield f"front, {size} subsystems", one[0], two[0], "yes" if one[1].solutions == two[1].solutions else "no"


def solves(problems: dict[str, mpmodels.Problem]) -> Iterator[tuple]:
    for name, problem in problems.items():
        run = harness.command("solve", problem, "--time-limit", 60)
        yield name, run.result["status"], len(run.result["solutions"]), run.seconds, run.megabytes


def evaluations(count: int) -> Iterator[tuple]:
    for name in ("slz-15", "fyffe-191"):
        problem = mpmodels.load(name)
        designs = kinds.with_designs(problem).random_rows(np.random.default_rng(1), count)
        rates = []
        for size in (20, count):
            batches = np.split(designs, count // size)
            seconds, _ = harness.timed(lambda p=problem, b=batches: [mpmodels.evaluate_many(p, each) for each in b], 3)
            rates.append(count / seconds)
        yield name, *rates


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    mpmodels.solve("lev-4a")  # Compiles the kernels.
    problems = {f"front, {size} subsystems": front(size) for size in ((5,) if chosen.quick else (15, 30))}
    for size in (10,) if chosen.quick else (50, 150):
        problems[f"point probabilities, {size} subsystems"] = optimum(size)
        problems[f"least cost for 0.95, {size} subsystems"] = least_cost(size)
    problems["3 subsystems of about 200 components"] = many_components()
    parts = [
        "Series systems, as whole processes with compiled kernels, by the method `auto`. "
        "[Other structures](structures.md) have their own page.",
        harness.table(["instance", "result", "seconds", "MB"], published()),
        "Generated instances have 10 three-state versions in each subsystem, 4 demand levels and no limit on counts.",
        harness.table(
            ["instance", "status", "points", "seconds", "MB"],
            solves(problems | harness.instances(chosen.files, "redundancy")),
        ),
        "These are seconds of the call alone. Constraints may make it five times as long:",
        harness.table(["instance", "seconds", "target"], targets()),
        "Workers share the passes and the ranges of a long front:",
        harness.table(["instance", "1 worker", "2 workers", "same designs"], on_workers(5 if chosen.quick else 50)),
        "Random designs that `evaluate_many` evaluates in a second:",
        harness.table(["instance", "20 at a time", "all at once"], evaluations(200 if chosen.quick else 10_000)),
    ]
    harness.publish("redundancy", "Redundancy allocation", parts, chosen)
