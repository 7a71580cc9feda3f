"""The view of a study."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mpmodels.core.errors import listed
from mpmodels.core.wording import counted, design_text, number_text, percent_text, value_text
from mpmodels.views.sheets import Sheet, rounded, sheet, stop_text
from mpmodels.views.view import View
from validation.studies.results import Comparison, PooledFront, StudyResult, StudyRun, Summary

_MOST_WINS_NAMED = 3


def view(result: StudyResult) -> View:
    hits = sum(row.hits or 0 for row in result.summary)
    sentences = [f"{hits} of {counted(len(result.runs), 'run')} reached the proven answer."]
    wins = [f"{c.algorithm} beats {c.rival} on {c.instance}" for c in result.comparisons if c.verdict == "better"]
    if 0 < len(wins) <= _MOST_WINS_NAMED:
        sentences.append(f"By rank tests, {listed(wins)}.")
    if any(exact.stop_reason for exact in result.exact.values()):
        sentences.append("Where the exact solve was cut short, gaps are to its bound and overstate the true ones.")
    if empty := sum(run.status == "finished" and not run.solutions for run in result.runs):
        sentences.append(f"{counted(empty, 'run')} found no feasible design, and the values and gaps are the others'.")
    if failed := [run for run in result.runs if run.status == "failed"]:
        sentences.append(f"{counted(len(failed), 'run')} failed.")
    if result.status == "stopped":
        cause = stop_text(result) if result.stop_reason else "The cluster failed before the last run"
        sentences.append(f"{cause}; with a store, the same command resumes it.")
    sheets = [sheet("Summary", map(_summary_row, result.summary), keys=2)]
    # Each pair is in the result both ways round, and is shown once, with the stronger first.
    pairs = [c for c in result.comparisons if (c.win_probability, c.rival) > (0.5, c.algorithm)]
    if pairs:
        sheets.append(sheet("Rank tests, with Holm's correction", map(_comparison_row, pairs), keys=3))
    if result.pooled:
        sheets.append(sheet("Fronts pooled over the runs", map(_pooled_row, result.pooled), keys=2))
    if failed:
        rows = (run.model_dump(include={"instance", "algorithm", "seed", "error"}) for run in failed)
        sheets.append(sheet("Failed runs", rows, prose=("error",), keys=3))
    fronts = [_pooled_designs(front) for front in result.pooled if front.algorithm is None]
    return View(" ".join(sentences), sheets, [*_tracebacks(failed), *fronts])


def _summary_row(row: Summary) -> dict[str, str | None]:
    def value(number: float) -> str:
        return value_text(str(row.objective), {str(row.objective): number})

    def rough(number: float) -> str:
        return number_text(rounded(number))

    return {
        "instance": row.instance,
        "algorithm": row.algorithm,
        "feasible": _worded(row.feasible_runs, lambda count: f"{count}/{row.runs}"),
        "best": _worded(row.best, value),
        "mean": _worded(row.mean, value),
        "worst": _worded(row.worst, value),
        "standard deviation": _worded(row.standard_deviation, rough),
        "optimum": _worded(row.optimum, value),
        # A gap to a bound is at least the true one.
        "mean gap": _worded(row.mean_gap, lambda gap: "≤ " * (row.gap_to == "bound") + percent_text(gap)),
        "hits": _worded(row.hits, lambda count: f"{count}/{row.runs}"),
        "95% interval": _worded(
            row.hit_rate_low, lambda low: f"{percent_text(low)} to {percent_text(row.hit_rate_high)}"
        ),
        "evaluations to hit": _worded(row.evaluations_to_optimum, "{:.0f}".format),
        "coverage": _worded(row.coverage, percent_text),
        "hypervolume": _worded(row.hypervolume_ratio, percent_text),
        "IGD+": _worded(row.igd_plus, rough),
        "seconds": _worded(row.seconds, rough),
        "failed": str(row.failed) if row.failed else None,
    }


def _tracebacks(failed: list[StudyRun]) -> list[Sheet]:
    """Each distinct traceback once, under the first run that ended with it."""
    firsts = {run.traceback: run for run in reversed(failed) if run.traceback}
    return [
        Sheet(f"{run.algorithm} on {run.instance}, seed {run.seed}", [""], [[line] for line in text.splitlines()])
        for text, run in reversed(firsts.items())
    ]


def _pooled_row(front: PooledFront) -> dict[str, Any]:
    return {
        "instance": front.instance,
        "algorithm": front.algorithm or "all together",
        "points": len(front.solutions),
        "coverage": _worded(front.coverage, percent_text),
        "hypervolume": _worded(front.hypervolume_ratio, percent_text),
    }


def _pooled_designs(front: PooledFront) -> Sheet:
    rows = ({**solution.values, "design": design_text(solution.design)} for solution in front.solutions)
    return replace(sheet(f"The front of all runs on {front.instance}", rows, ("design",)), is_folded=True)


def _comparison_row(row: Comparison) -> dict[str, Any]:
    return row.model_dump(include={"instance", "algorithm", "rival", "measure"}) | {
        "wins": percent_text(row.win_probability),
        "p": rounded(row.adjusted_p_value),
        "verdict": row.verdict,
        "evaluations to pass": row.evaluations_to_pass and round(row.evaluations_to_pass),
    }


def _worded(figure: float | None, wording: Callable[[float], str]) -> str | None:
    """None stays None, so that a column without any figure is left out."""
    return None if figure is None else wording(figure)
