"""One run of each paper's heuristic at its settings, and how fast a user's own heuristic can have designs evaluated."""

from functools import partial

import harness
import numpy as np

import heuristics
import mpmodels
from mpmodels import kinds

RUNS = {"pipeline-10": "genitor", "lines-20": "nsga3", "slz-15": "co-sp-nsga2", "allocation-8-edges": "ga"}


def row(name: str, quick: bool) -> list[object]:
    problem = mpmodels.load(name)
    search = partial(heuristics.search, problem, RUNS[name])
    search(generations=1)
    seconds, result = harness.timed(partial(search, evaluations=500 if quick else None))
    kind = kinds.with_designs(problem)
    designs = [kind.decode(each) for each in kind.random_rows(np.random.default_rng(1), 200 if quick else 10_000)]
    rate = len(designs) / harness.timed(partial(mpmodels.evaluate_many, problem, designs), repeats=3)[0]
    return [name, f"`{RUNS[name]}`", result.evaluations, seconds, rate]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    about = "One run at the paper's settings, and the rate of `evaluate_many` on a list of 10,000 random designs."
    columns = ("instance", "algorithm", "evaluations", "seconds", "designs a second")
    table = harness.table(columns, (row(name, chosen.quick) for name in RUNS))
    harness.publish("benchmarks", "Heuristics", [about, table], chosen)
