"""One run of each paper's heuristic at its settings, and a study on one worker and on two."""

from collections.abc import Iterator

import harness

import heuristics
import mpmodels
import validation

RUNS = (("genitor", "pipeline-10"), ("nsga3", "lines-20"), ("co-sp-nsga2", "slz-15"))


def single_runs(quick: bool) -> Iterator[list[object]]:
    for algorithm, name in RUNS:
        problem = mpmodels.load(name)
        heuristics.search(problem, algorithm, generations=1)
        seconds, result = harness.timed(
            lambda p=problem, a=algorithm: heuristics.search(p, a, evaluations=500 if quick else None)
        )
        yield [f"`{algorithm}`", name, result.evaluations, seconds]


def study_times(seeds: int) -> Iterator[list[object]]:
    one, two = (
        harness.timed(lambda w=workers: validation.study("pipeline-10", "genitor", seeds=seeds, workers=w))[0]
        for workers in (1, 2)
    )
    yield [seeds, one, two, one / two]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    runs = harness.table(["algorithm", "instance", "evaluations", "seconds"], single_runs(chosen.quick))
    validation.study("pipeline-10", "genitor", seeds=1, evaluations=10)  # Compiles the exact method.
    columns = ["runs", "one worker, seconds", "two workers, seconds", "speed-up"]
    study = harness.table(columns, study_times(2 if chosen.quick else 60))
    parts = [
        "One run at the paper's settings, with its kernels compiled and its modules imported:",
        runs,
        "A whole study of `genitor` on pipeline-10, from starting its workers and solving exactly to its statistics:",
        study,
    ]
    harness.publish("heuristic-speed", "Heuristics: run times", parts, chosen)
