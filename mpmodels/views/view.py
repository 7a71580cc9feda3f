"""A view: one conclusion and its tables."""

from dataclasses import dataclass, field
from html import escape

from mpmodels.views import html, text
from mpmodels.views.sheets import Sheet

_SHORT_ROWS = 10
_SHORT_WIDTH = 80
_SHORT_LINES = 20


@dataclass(frozen=True)
class View:
    """The first of `sheets` is the main table. `details` are further tables, for a report or on request."""

    conclusion: str
    sheets: list[Sheet] = field(default_factory=list)
    details: list[Sheet] = field(default_factory=list)

    def short_text(self) -> str:
        """The conclusion and the start of the main table, for `repr`."""
        lines = text.wrapped(self.conclusion, _SHORT_WIDTH)
        for main in self.sheets[:1]:
            lines += ["", *text.fitted([main], _SHORT_WIDTH, _SHORT_LINES, _SHORT_ROWS)[0]]
        return "\n".join(lines)

    def short_html(self) -> str:
        """The same for a notebook. The classes keep MathJax from reading dollar signs in users' text."""
        tables = (f"<p>{escape(main.title)}</p>{html.table(main, _SHORT_ROWS)}" for main in self.sheets[:1])
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.conclusion)}</b></p>{"".join(tables)}</div>'
        )
