"""Every heuristic against the exact answer on its paper's instances, over ten seeds."""

from collections.abc import Iterator
from typing import Any

import harness

import validation
from validation.studies import StudyResult

LEV_4A = {
    "co-sp-nsga2.crossover_rate": 0.6,
    "co-sp-nsga2.mutation_rate": 0.4,
    "nsga2.crossover_rate": 0.8,
    "nsga2.mutation_rate": 0.2,
}
# Each is the arguments of one study; what they leave out is at its default, which is the paper's setting.
STUDIES: list[dict[str, Any]] = [
    {"instances": ["lines-6", "lines-20"]},
    {"instances": "allocation-6-edges"},
    {"instances": "allocation-6-edges", "algorithms": "ga", "grid": {"distinct": False}},
    {"instances": "allocation-6-edges", "algorithms": "ga", "grid": {"population_size": 50}, "evaluations": 100_050},
    {"instances": "lev-4a", "grid": LEV_4A, "evaluations": 20_020},
    {"instances": "lev-4a", "algorithms": "nsga2", "evaluations": 20_020},
    {"instances": "slz-15"},
    {"instances": "rrap-bridge"},
    {"instances": "pipeline-10"},
    {"instances": ["routing-6", "routing-26"]},
]
COLUMNS = ["instance", "algorithm", "evaluations", "hits", "mean gap", "coverage"]
LEGEND = (
    "A *hit* is a run that found the optimum, or the whole front. A *gap* is the share of a run's unreliability or "
    "cost that the optimum saves; for a front, at its worst extreme. "
    "*Coverage* is the mean share of the front's points found. "
    "[Studies](studies.md) defines them in full. Parameters are the defaults, except those shown. The allocation "
    "instance has its paper's size but generated components."
)


def percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.3g}%"


def rows(result: StudyResult) -> Iterator[list[object]]:
    for row in result.summary:
        runs = sum((run.instance, run.algorithm) == (row.instance, row.algorithm) for run in result.runs)
        at_most = "≤ " if row.gap_to == "bound" else ""
        yield [
            row.instance,
            f"`{row.algorithm}`",
            round(row.evaluations or 0),
            None if row.hits is None else f"{row.hits}/{runs}",
            None if row.mean_gap is None else f"{at_most}{percent(row.mean_gap)}",
            percent(row.coverage),
        ]


def rank_test(result: StudyResult) -> Iterator[str]:
    for c in result.comparisons:
        if (c.instance, c.algorithm, c.rival) == ("slz-15", "co-sp-nsga2", "nsga2"):
            after = f", after a median of {c.evaluations_to_pass:,.0f} evaluations" if c.pass_rate else ""
            yield (
                f"On slz-15, the rank test's verdict on `co-sp-nsga2` against `nsga2` is *{c.verdict}* (adjusted "
                f"p = {c.adjusted_p_value:.2g}). It reaches `nsga2`'s median final result in {percent(c.pass_rate)} "
                f"of its runs{after}."
            )


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    small = {"seeds": 2, "evaluations": 200, "exact_time_limit": 1} if chosen.quick else {}
    notes: list[str] = []

    def all_rows() -> Iterator[list[object]]:
        for arguments in STUDIES:
            result = validation.study(**arguments | small)
            notes.extend(rank_test(result))
            yield from rows(result)

    table = harness.table(COLUMNS, all_rows())
    print(*notes, sep="\n")
    harness.publish("comparisons", "The heuristics over ten seeds", [LEGEND, table, *notes], chosen)
