"""A view: one conclusion and its tables."""

from dataclasses import dataclass, field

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
        from mpmodels.views import text

        lines = text.wrapped(self.conclusion, _SHORT_WIDTH)
        for main in self.sheets[:1]:
            lines += ["", *text.fitted([main], _SHORT_WIDTH, _SHORT_LINES, _SHORT_ROWS)[0]]
        return "\n".join(lines)

    def short_html(self) -> str:
        """The same for a notebook."""
        from mpmodels.views import html

        return html.summary(self.conclusion, self.sheets[:1], _SHORT_ROWS)
