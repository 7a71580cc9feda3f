"""The table of a study's summary, whose figures the screen, the report and LaTeX all show."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mpmodels.core.wording import number_text, percent_text, value_text

SummaryRow = Mapping[str, Any]  # The fields of one Summary.


def summary_cells(summary: Sequence[SummaryRow]) -> list[dict[str, str | None]]:
    """Each row by its columns, without those that no row has a figure for."""
    rows = [_cells(row) for row in summary]
    return [{name: text for name, text in row.items() if any(other[name] for other in rows)} for row in rows]


def _cells(row: SummaryRow) -> dict[str, str | None]:
    def figure(field: str, worded: Callable[[float], str]) -> str | None:
        return None if row[field] is None else worded(row[field])

    def value(number: float) -> str:
        return value_text(row["objective"], {row["objective"]: number})

    def rough(number: float) -> str:
        return number_text(float(f"{number:.3g}"))

    return {
        "instance": row["instance"],
        "algorithm": row["algorithm"],
        "feasible": figure("feasible_runs", lambda count: f"{count}/{row['runs']}"),
        "best": figure("best", value),
        "mean": figure("mean", value),
        "worst": figure("worst", value),
        "standard deviation": figure("standard_deviation", rough),
        "optimum": figure("optimum", value),
        # A gap to a bound is at least the true one.
        "mean gap": figure("mean_gap", lambda gap: "≤ " * (row["gap_to"] == "bound") + percent_text(gap)),
        "hits": figure("hits", lambda count: f"{count}/{row['runs']}"),
        "95% interval": figure(
            "hit_rate_low", lambda low: f"{percent_text(low)} to {percent_text(row['hit_rate_high'])}"
        ),
        "evaluations to hit": figure("evaluations_to_optimum", "{:.0f}".format),
        "coverage": figure("coverage", percent_text),
        "hypervolume": figure("hypervolume_ratio", percent_text),
        "IGD+": figure("igd_plus", rough),
        "seconds": figure("seconds", rough),
        "failed": str(row["failed"]) if row["failed"] else None,
    }
