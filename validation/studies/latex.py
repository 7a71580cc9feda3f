"""A study's summary as a LaTeX table."""

from mpmodels.views.sheets import Sheet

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


def summary_table(summary: Sheet) -> str:
    """The sheet that the screen and the report show. After its two names, a dash stands for no figure."""
    names = summary.columns or ["instance", "algorithm"]
    lines = [names, *([*row[:2], *("--" if cell == "-" else cell for cell in row[2:])] for row in summary.rows)]
    header, *body = (" & ".join(map(escape, cells)) + r" \\" for cells in lines)
    start = rf"\begin{{tabular}}{{ll{'r' * (len(names) - 2)}}}"
    return "\n".join([start, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
