"""Pipeline sequencing: the published instance, generated ones, and the speed of evaluation."""

from collections.abc import Callable, Iterator, Sequence

import harness
import numpy as np

import mpmodels

COST_LIMIT = 150  # Most single gaps fit, and few pairs of them.
HIGH_LIMIT = 250  # About three gaps fit, which is much harder to prove.


def expected(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("sequencing", nodes=size, seed=seed)


def limited(size: int, seed: int = 1) -> mpmodels.Problem:
    return expected(size, seed).replace(cost_limit=COST_LIMIT)


LADDERS: dict[str, tuple[str, Callable[[int], mpmodels.Problem], Sequence[int]]] = {
    "Sequencing, least expected cost": ("nodes", expected, (6, 8, 10, 12, 14, 16, 20, 24, 26, 28, 30, 32, 36, 44)),
    "Sequencing, likeliest within a cost limit": ("nodes", limited, (6, 8, 10, 12, 13, 14, 15, 16, 17, 18, 19, 20)),
}


def instances(quick: bool) -> Iterator[tuple[str, mpmodels.Problem]]:
    published = mpmodels.load("pipeline-10")
    yield "pipeline-10, expected cost", published
    for limit in (100,) if quick else (0, 100, 200):
        yield f"pipeline-10, within {limit}", published.replace(cost_limit=limit)
    for size in () if quick else (13, 16):
        for seed in (1, 2, 3):
            yield f"{size} nodes, seed {seed}, expected cost", expected(size, seed)
            yield f"{size} nodes, seed {seed}, within {COST_LIMIT}", limited(size, seed)
    if not quick:
        yield (
            "16 nodes, seed 1, two constraints",
            expected(16).replace(constraints=["1[1] + 2[2] == 1", "15[3] + 16[3] == 1"]),
        )
    for size in () if quick else (20, 24, 28):
        yield f"{size} nodes, seed 1, expected cost", expected(size)


def solved(problem: mpmodels.Problem, *arguments: object) -> tuple[str, float, float]:
    run = harness.command("solve", problem, "--time-limit", 60, *arguments)
    return run.result["status"], run.seconds, run.megabytes


def solves(quick: bool, further: dict[str, mpmodels.Problem]) -> Iterator[tuple]:
    yield from ((name, "auto", *solved(problem)) for name, problem in [*instances(quick), *further.items()])
    for method in ("enumeration",) if quick else ("enumeration", "milp"):
        yield "pipeline-10, expected cost", method, *solved(mpmodels.load("pipeline-10"), "--method", method)


def high_limits(size: int, seeds: range) -> Iterator[tuple]:
    """Each seed on two workers, and the slowest again on one."""
    problems = {seed: expected(size, seed).replace(cost_limit=HIGH_LIMIT) for seed in seeds}
    rows = [(seed, 2, *solved(problem, "--workers", 2)) for seed, problem in problems.items()]
    yield from rows
    slowest = max(rows, key=lambda row: row[3])[0]
    yield slowest, 1, *solved(problems[slowest], "--workers", 1)


def evaluations(count: int) -> Iterator[tuple]:
    designs = np.random.default_rng(1).permuted(np.tile(np.arange(1, 11), (count, 1)), axis=1)
    for limit in (None, 200):
        problem, rates = mpmodels.load("pipeline-10").replace(cost_limit=limit), []
        for batches in (np.split(designs[:1000], 1000), [designs]):
            seconds, _ = harness.timed(lambda p=problem, b=batches: [mpmodels.evaluate_many(p, each) for each in b], 3)
            rates.append(sum(map(len, batches)) / seconds)
        yield "expected cost" if limit is None else f"within {limit}", *rates


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    for problem in (expected(8), limited(8)):  # Compiles the kernels.
        for method in ("branch-and-bound", "enumeration"):
            mpmodels.solve(problem, method=method)
    size, seeds = (11, range(1, 3)) if chosen.quick else (16, range(1, 11))
    parts = [
        "Whole processes with compiled kernels and a time limit of 60 s. Generated instances have as many "
        "distinct three-state elements as nodes, with reaches up to 4.",
        harness.table(
            ["instance", "method", "status", "seconds", "MB"],
            solves(chosen.quick, harness.instances(chosen.files, "sequencing")),
        ),
        f"Generated instances of {size} nodes with a cost limit of {HIGH_LIMIT}:",
        harness.table(["seed", "workers", "status", "seconds", "MB"], high_limits(size, seeds)),
        "Random sequences of `pipeline-10` that `evaluate_many` evaluates in a second:",
        harness.table(["objective", "one at a time", "all at once"], evaluations(1000 if chosen.quick else 100_000)),
    ]
    harness.publish("sequencing", "Pipeline sequencing", parts, chosen)
