"""Views of studies, reproductions and reductions."""

from textwrap import shorten
from typing import TYPE_CHECKING, Any

from mpmodels.core.errors import listed
from mpmodels.core.wording import counted, design_text, number_text, percent_text
from validation.presentation.view import View, sheet, stop_text

if TYPE_CHECKING:
    from mpmodels.api.reduction import ReductionResult
    from validation.reproduction.results import Reproduction
    from validation.studies.results import Comparison, StudyResult, Summary

_LONGEST_FIGURE = 240  # The JSON has the whole of a pasted table.
_MOST_WINS_NAMED = 3
_OUTCOMES = {
    "reproduced": "reproduced",
    "reproduced-with-assumption": "reproduced with an assumption",
    "improved": "improved on",
    "differs": "different",
    "not-reproducible": "not reproducible",
}


def reduction_view(result: "ReductionResult") -> View:
    steps = counted(len(result.steps) - 1, "step")
    if result.lower_bound is None:
        sentences = [f"After {steps}, no feasible routing is known."]
    else:
        sentences = [f"After {steps}, the lower bound on the best reliability is {number_text(result.lower_bound)}."]
    if result.kept_optimum is not None:
        optimum = "" if result.optimum is None else f", {number_text(result.optimum)}"
        sentences.append(f"The reduction {'kept' if result.kept_optimum else 'lost'} the optimum{optimum}.")
    if result.seconds_saved is not None:
        sentences.append(f"It {'saved' if result.seconds_saved > 0 else 'cost'} {abs(result.seconds_saved):.2g} s.")
    if result.stop_reason:
        sentences.append(f"{stop_text(result)}.")
    rows = (
        dict(step) | {"seconds": _rounded(step.seconds), "design": step.design and design_text(step.design)}
        for step in result.steps
    )
    return View(" ".join(sentences), [sheet("Steps", rows, prose=("removed", "design"))])


def reproduction_view(result: "Reproduction") -> View:
    from validation.reproduction.comparison import figure_text

    outcomes = [f"{result.summary[name]} {words}" for name, words in _OUTCOMES.items() if result.summary[name]]
    sentences = [f"{counted(len(result.checks), 'check')}: {listed(outcomes)}." if outcomes else "No check was run."]
    if unexpected := [check.item for check in result.checks if check.unexpected]:
        sentences.append(f"Not as its file expects: {'; '.join(unexpected)}.")
    if skipped := result.summary["skipped"]:
        sentences.append(f"--heuristics adds {counted(skipped, 'stochastic check')}.")
    if result.stop_reason:
        sentences.append(f"{stop_text(result)}.")
    sheets = []
    for paper, reference in result.references.items():
        rows = [
            {
                "item": check.item,
                "published": shorten(figure_text(check.published), _LONGEST_FIGURE, placeholder=" ..."),
                "computed": shorten(figure_text(check.computed), _LONGEST_FIGURE, placeholder=" ..."),
                "outcome": check.outcome + (f" (expected: {check.expected})" if check.unexpected else ""),
                "note": check.note or None,
            }
            for check in result.checks
            if check.paper == paper
        ]
        sheets.append(sheet(f"{paper}: {reference}", rows, prose=("item", "published", "computed", "outcome", "note")))
    return View(" ".join(sentences), [own for own in sheets if own.rows])


def study_view(result: "StudyResult") -> View:
    hits = sum(row.hits or 0 for row in result.summary)
    sentences = [f"{hits} of {counted(len(result.runs), 'run')} reached the proven answer."]
    wins = [f"{c.algorithm} beats {c.rival} on {c.instance}" for c in result.comparisons if c.verdict == "better"]
    if 0 < len(wins) <= _MOST_WINS_NAMED:
        sentences.append(f"By rank tests, {listed(wins)}.")
    if any(row.gap_to != "optimum" for row in result.summary):
        sentences.append("Where the exact solve was cut short, gaps are to its bound and overstate the true ones.")
    if failed := [run for run in result.runs if run.status == "failed"]:
        sentences.append(f"{counted(len(failed), 'run')} failed.")
    if result.stop_reason:
        sentences.append(f"{stop_text(result)}; with a store, the same command resumes it.")
    sheets = [sheet("Summary", map(_summary_row, result.summary))]
    # Each pair is in the result both ways round, and is shown once, with the stronger first.
    pairs = [c for c in result.comparisons if (c.win_probability, c.rival) > (0.5, c.algorithm)]
    if pairs:
        sheets.append(sheet("Rank tests, with Holm's correction", map(_comparison_row, pairs)))
    if failed:
        rows = (run.model_dump(include={"instance", "algorithm", "seed", "error"}) for run in failed)
        sheets.append(sheet("Failed runs", rows, prose=("error",)))
    return View(" ".join(sentences), sheets)


def _summary_row(row: "Summary") -> dict[str, Any]:
    interval = f"{percent_text(row.hit_rate_low)} to {percent_text(row.hit_rate_high)}"
    return {
        "instance": row.instance,
        "algorithm": row.algorithm,
        "hits": None if row.hits is None else f"{row.hits}/{row.runs}",
        "95% interval": None if row.hit_rate is None else interval,
        "median gap": _share(row.median_gap),
        "gap to": row.gap_to,
        "coverage": _share(row.coverage),
        "hypervolume": _share(row.hypervolume_ratio),
        "IGD+": _rounded(row.igd_plus),
        "evaluations": row.evaluations and round(row.evaluations),
        "to hit": row.evaluations_to_optimum and round(row.evaluations_to_optimum),
        "seconds": _rounded(row.seconds),
    }


def _comparison_row(row: "Comparison") -> dict[str, Any]:
    return row.model_dump(include={"instance", "algorithm", "rival", "measure"}) | {
        "wins": percent_text(row.win_probability),
        "p": _rounded(row.adjusted_p_value),
        "verdict": row.verdict,
        "evaluations to pass": row.evaluations_to_pass and round(row.evaluations_to_pass),
    }


def _share(share: float | None) -> str | None:
    return None if share is None else percent_text(share)


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.3g}")
