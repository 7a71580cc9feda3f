"""The largest generated instance of each family that each method proves in a few seconds."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import harness
from families import FAMILIES, Family

import mpmodels

SEEDS = (1, 2, 3, 4, 5)
METHODS = ("auto", "milp", "cpsat", "enumeration")
Answers = dict[tuple[int, int], mpmodels.SolveResult]


def largest(family: Family, method: str, seconds: float, answers: Answers) -> int | None:
    """The last size at which most seeds are proven. The first instance is solved twice, to load what it needs."""
    solve, reached = partial(mpmodels.solve, method=method, time_limit=seconds, workers=1), None
    try:
        solve(family.make(family.sizes[0], 1))
        for size in family.sizes:
            proven = failed = 0
            while max(proven, failed) <= len(SEEDS) / 2:
                result = solve(family.make(size, seed := SEEDS[proven + failed]))
                if result.status in ("optimal", "infeasible"):
                    check_agreement(answers.setdefault((size, seed), result), result)
                    proven += 1
                else:
                    failed += 1
            if failed > proven:
                break
            reached = size
    except mpmodels.InputError as error:
        if error.place != "method":  # Otherwise the method does not apply to this family.
            raise
    return reached


def check_agreement(first: mpmodels.SolveResult, other: mpmodels.SolveResult) -> None:
    points = [[s.values[name] for s in result.solutions for name in result.objectives] for result in (first, other)]
    if len(points[0]) != len(points[1]) or any(abs(a - b) > 1e-8 * abs(a) for a, b in zip(*points, strict=True)):
        raise SystemExit(f"{first.method} and {other.method} disagree on {first.instance}")


def row(title: str, seconds: float) -> list[object]:
    family, answers = FAMILIES[title], Answers()
    return [title, family.unit, *(largest(family, method, seconds, answers) for method in METHODS)]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    seconds = 0.2 if chosen.quick else 3.0
    about = (
        f"The largest size that a method proves in {seconds:.0f} s on one worker for three of five seeds, with two "
        "families running at once. Sizes rise until the first that fails, and seeds differ by orders of magnitude. A "
        "cell is empty where the method does not apply or fails at the smallest size. Wherever two methods prove one "
        "instance, their answers are checked to agree."
    )
    with ProcessPoolExecutor(2) as pool:
        table = harness.table(("family", "size in", *METHODS), pool.map(partial(row, seconds=seconds), FAMILIES))
    harness.publish("benchmarks", "How far each method goes", [about, table], chosen)
