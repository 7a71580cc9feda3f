"""A sheet as an HTML table, for notebooks and reports. All of its text is escaped."""

import re
from collections.abc import Sequence
from html import escape

from mpmodels.views.sheets import Sheet

_NUMBER = re.compile(r"-|(?:1 - |[->])?[\d,./]+(?:e[-+]\d+)?%?")


def summary(conclusion: str, sheets: Sequence[Sheet], most_rows: int) -> str:
    """A conclusion above its tables. The classes keep a notebook's MathJax from reading dollar signs in users' text."""
    tables = "".join(f"<p>{escape(sheet.title)}</p>{table(sheet, most_rows)}" for sheet in sheets)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(conclusion)}</b></p>{tables}</div>'


def table(sheet: Sheet, most_rows: int) -> str:
    """The first `most_rows` rows, and a line that says so if there are more."""
    rows = sheet.rows[:most_rows]
    classes = [_class_of(name in sheet.prose, [row[i] for row in rows]) for i, name in enumerate(sheet.columns)]

    def cell(tag: str, column: int, markup: str) -> str:
        # A notebook has no style sheet of ours, and would set sentences flush right.
        side = "right" if classes[column] == "number" else "left"
        return f'<{tag} class="{classes[column]}" style="text-align: {side}">{markup}</{tag}>'

    def shown(row: int, column: int) -> str:
        markup = escape(rows[row][column])
        return f"<mark>{markup}</mark>" if (row, column) in sheet.marked else markup

    names = "".join(cell("th", i, escape(name).replace("_", "_<wbr>")) for i, name in enumerate(sheet.columns))
    head = f"<thead><tr>{names}</tr></thead>" if any(sheet.columns) else ""
    body = "\n".join(
        f"<tr>{''.join(cell('td', column, shown(row, column)) for column in range(len(classes)))}</tr>"
        for row in range(len(rows))
    )
    rest = f'<p class="aside">The first {len(rows):,} of {len(sheet.rows):,} rows.</p>'
    return f"<table>{head}<tbody>\n{body}\n</tbody></table>{rest * (len(rows) < len(sheet.rows))}"


def _class_of(is_prose: bool, cells: Sequence[str]) -> str:
    if max(map(len, cells), default=0) > (24 if is_prose else 40):
        return "prose long" if sum(map(len, cells)) > 90 * len(cells) else "prose"
    return "number" if all(map(_NUMBER.fullmatch, cells)) else "word"
