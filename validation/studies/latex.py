"""A study's summary as a LaTeX table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

SummaryRow = Mapping[str, Any]  # The fields of one Summary.

# Brackets and a star are wrapped because after \\ they would be read as its arguments.
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def escape(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def _number(value: float | None, style: str = ".3g", scale: int = 1) -> str | None:
    return None if value is None else format(value * scale, style)


def _gap(row: SummaryRow, gap: float | None) -> str | None:
    text = _number(gap, scale=100)
    return rf"$\le$ {text}" if text and row["gap_to"] == "bound" else text


_COLUMNS: dict[str, Callable[[SummaryRow], str | None]] = {
    "hits": lambda row: None if row["hits"] is None else f"{row['hits']}/{row['runs']}",
    r"95\% interval": lambda row: (
        None if row["hits"] is None else f"{row['hit_rate_low']:.2f}--{row['hit_rate_high']:.2f}"
    ),
    r"mean gap (\%)": lambda row: _gap(row, row["mean_gap"]),
    r"worst gap (\%)": lambda row: _gap(row, row["worst_gap"]),
    "evaluations to optimum": lambda row: _number(row["evaluations_to_optimum"], ".0f"),
    "coverage": lambda row: _number(row["coverage"]),
    "hypervolume ratio": lambda row: _number(row["hypervolume_ratio"]),
    "IGD+": lambda row: _number(row["igd_plus"]),
    "failed": lambda row: str(row["failed"]) if row["failed"] else None,
}


def summary_table(summary: Sequence[SummaryRow]) -> str:
    """Columns that no row has a figure for are left out. A gap to a bound is at least the true one, and says so."""
    columns = {name: cell for name, cell in _COLUMNS.items() if any(cell(row) for row in summary)}
    rows = [
        [escape(row["instance"]), escape(row["algorithm"]), *(cell(row) or "--" for cell in columns.values())]
        for row in summary
    ]
    header, *body = (" & ".join(cells) + r" \\" for cells in [["instance", "algorithm", *columns], *rows])
    start = rf"\begin{{tabular}}{{ll{'r' * len(columns)}}}"
    return "\n".join([start, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
