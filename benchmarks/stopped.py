"""A solve that its time limit stops, against our own heuristic for that kind in the same time."""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import harness
import moocore
import numpy as np
from families import FAMILIES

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


def row(name: str, problem: mpmodels.Problem, seconds: float) -> tuple[str, bool, float]:
    """Whether the solve was stopped, and its advantage."""
    for limit in (seconds / 5, seconds):  # The first turn loads the kernels.
        exact = harness.solved_afresh(problem, time_limit=limit, workers=1)
        found = heuristics.search(problem.replace(), seed=1, evaluations=10**9, time_limit=limit)
    return name, exact.stop_reason is not None, advantage(losses(problem, exact), losses(problem, found))


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    seconds = 0.5 if chosen.quick else 5.0
    problems = {title: family.make(family.sizes[-1], 1) for title, family in FAMILIES.items()}
    problems |= harness.instances(chosen.files, *(kinds.NAMES - {"flow"}))
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(partial(row, seconds=seconds), problems, problems.values()))
    harness.table(("instance", "stopped", "advantage"), rows)
    lost = ", ".join(f"{name} by {-share:.2%}" for name, _, share in rows if share < 0)
    summary = (
        f"The largest instance of each of [the {len(rows)} families](benchmarks.md#how-far-each-method-goes) gets "
        f"{seconds:.0f} s of `solve` on one worker, and as long of the kind's default heuristic with one seed. "
        f"The limit stopped {sum(stopped for _, stopped, _ in rows)} of the solves. By its objective, or by the "
        f"hypervolume of a front, `solve` did better on {sum(share > 0 for *_, share in rows)}, as well on "
        f"{sum(share == 0 for *_, share in rows)}, and worse on {lost or 'none'}."
    )
    harness.publish("comparisons", "A stopped solve against a heuristic", [summary], chosen)
