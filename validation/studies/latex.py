"""A study's summary as a LaTeX table."""

from collections.abc import Sequence

from validation.studies.table import SummaryRow, summary_cells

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
        "≤": r"$\le$",
        "|": r"\textbar{}",
    }
)


def escape(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def summary_table(summary: Sequence[SummaryRow]) -> str:
    rows = summary_cells(summary)
    names = list(rows[0]) if rows else ["instance", "algorithm"]
    lines = [names, *([text or "--" for text in row.values()] for row in rows)]
    header, *body = (" & ".join(map(escape, cells)) + r" \\" for cells in lines)
    start = rf"\begin{{tabular}}{{ll{'r' * (len(names) - 2)}}}"
    return "\n".join([start, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
