"""A solve that its time limit stops, against our own heuristic for that kind in the same time."""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import harness
import moocore
import numpy as np
from ladders import ladders

import heuristics
import mpmodels
from mpmodels import kinds


def losses(problem: mpmodels.Problem, result: mpmodels.SolveResult) -> np.ndarray:
    kind = kinds.with_designs(problem)
    points = [kind.assess(solution.design).losses(kind.objectives) for solution in result.solutions]
    return np.reshape(points, (-1, len(kind.objectives)))


def advantage(ours: np.ndarray, theirs: np.ndarray) -> float:
    """How much better our losses are, as a share. It is infinite if only one side has a design."""
    if not len(ours) or not len(theirs):
        return math.inf if len(ours) else -math.inf if len(theirs) else 0.0
    if ours.shape[1] == 1:
        own, other = theirs[0, 0], ours[0, 0]  # Less is better.
    else:
        both = np.vstack([ours, theirs]).clip(max=1e300)
        scaled = (both - both.min(axis=0)) / np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1)
        parts = np.split(scaled, [len(ours)])
        own, other = (moocore.hypervolume(part, ref=[1.1] * both.shape[1]) for part in parts)
    return 0.0 if math.isclose(own, other, rel_tol=1e-9) else (own - other) / max(own, other)


def row(name: str, problems: list[mpmodels.Problem], seconds: float) -> list[object]:
    def both(problem: mpmodels.Problem, limit: float) -> tuple[mpmodels.SolveResult, mpmodels.SolveResult]:
        exact = mpmodels.solve(problem.replace(), time_limit=limit, workers=1)  # Each compiles a copy of its own.
        return exact, heuristics.search(problem.replace(), seed=1, evaluations=10**9, time_limit=limit)

    both(problems[0], seconds / 5)  # This loads the kernels.
    results = [(problem, *both(problem, seconds)) for problem in problems]
    shares = [advantage(losses(problem, exact), losses(problem, found)) for problem, exact, found in results]
    texts = [
        "alone" if s == math.inf else "none" if s == -math.inf else f"{100 * s:+.3g}%" if s else "0" for s in shares
    ]
    stopped = sum(exact.stop_reason is not None for _, exact, _ in results)
    return [
        name,
        f"`{results[0][2].method}`",
        f"{stopped} of {len(shares)}",
        ", ".join(texts),
        sum(s < 0 for s in shares),
    ]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    seconds, seeds = (0.5, [1]) if chosen.quick else (5.0, [1, 2, 3])
    problems = {
        f"{title}: {each.sizes[-1]} {each.unit}": [each.make(each.sizes[-1], seed) for seed in seeds]
        for title, each in ladders().items()
    }
    problems |= {name: [each] for name, each in harness.instances(chosen.files, *(kinds.NAMES - {"flow"})).items()}
    introduction = (
        f"Each instance gets {seconds:.0f} s of `solve` on one worker, and as long of the kind's default heuristic "
        "with seed 1. The generated instances are the largest of [the scaling benchmark](scaling.md), each from "
        f"{len(seeds)} seeds, and two run at a time. With one objective, the advantage of `solve` compares losses: "
        "costs, or the odds against a probability. With several it compares hypervolumes, with the losses scaled to "
        "the range of both fronts and the reference point at 1.1. It is the difference as a share of the larger "
        "number, and *alone* says that the heuristic found no design."
    )
    columns = ("instances", "heuristic", "solves stopped", "advantage of `solve`, by seed", "times that it lost")
    with ProcessPoolExecutor(2) as pool:
        table = harness.table(columns, pool.map(partial(row, seconds=seconds), problems, problems.values()))
    harness.publish("stopped", "A stopped solve against a heuristic", [introduction, table], chosen)
