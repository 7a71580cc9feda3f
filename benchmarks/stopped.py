"""A solve that its time limit stops, against our own heuristic for that kind in the same time."""

from collections.abc import Iterator

import harness
import moocore
import numpy as np
from ladders import ladders

import heuristics
import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import no_worse


def losses(problem: mpmodels.Problem, result: mpmodels.SolveResult) -> np.ndarray:
    kind = kinds.with_designs(problem)
    points = [kind.assess(solution.design).losses(kind.objectives) for solution in result.solutions]
    return np.reshape(points, (-1, len(kind.objectives)))


def compared(ours: np.ndarray, theirs: np.ndarray) -> tuple[str, str]:
    """The measure on which they are compared, and which is the better."""
    if not len(ours) or not len(theirs):
        return "no design", "solve" if len(ours) else "heuristic" if len(theirs) else "neither"
    if ours.shape[1] == 1:
        better = "solve" if not no_worse(theirs[0], ours[0], 1e-9) else "heuristic"
        return f"loss {ours[0, 0]:.6g} against {theirs[0, 0]:.6g}", (
            "equal" if better == "heuristic" and no_worse(ours[0], theirs[0], 1e-9) else better
        )
    both = np.vstack([ours, theirs]).clip(max=1e300)
    scaled = (both - both.min(axis=0)) / np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1)
    own, other = (moocore.hypervolume(part, ref=[1.1] * both.shape[1]) for part in np.split(scaled, [len(ours)]))
    better = "equal" if abs(own - other) < 1e-9 else "solve" if own > other else "heuristic"
    return f"hypervolume {own:.4f} against {other:.4f}", better


def rows(problems: dict[str, mpmodels.Problem], seconds: float) -> Iterator[list[object]]:
    for name, problem in problems.items():
        for limit in (seconds / 20, seconds):  # The short runs load the kernels. Each run gets its own copy to compile.
            exact = mpmodels.solve(problem.replace(), time_limit=limit, workers=1)
            found = heuristics.search(problem.replace(), seed=1, evaluations=10**9, time_limit=limit)
        yield [name, exact.status, f"`{found.method}`", *compared(losses(problem, exact), losses(problem, found))]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    seconds = 0.5 if chosen.quick else 5.0
    problems = {
        f"{title}: {each.sizes[-1]} {each.unit}": each.make(each.sizes[-1], 1) for title, each in ladders().items()
    }
    problems |= harness.instances(chosen.files, *(kinds.NAMES - {"flow"}))
    introduction = (
        f"Each instance gets {seconds:.0f} s of `solve` on one worker, and as long of the kind's default heuristic "
        "with seed 1. The generated instances are the largest of [the scaling benchmark](scaling.md). A *loss* is a "
        "cost or the odds against a probability, so less is better. Fronts are compared by hypervolume, where more is "
        "better: their losses are scaled to the range of both, with the reference point at 1.1."
    )
    columns = ("instance", "solve's status", "heuristic", "solve against the heuristic", "better")
    table = harness.table(columns, rows(problems, seconds))
    harness.publish("stopped", "A stopped solve against a heuristic", [introduction, table], chosen)
