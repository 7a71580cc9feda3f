"""Tables on standard output; notices and progress on standard error."""

import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.status import Status
from rich.text import Text

from mpmodels.views.text import fitted, lines_of, printable, wrapped
from mpmodels.views.view import View

__all__ = ["printable", "reporting", "show"]

_LEAST_WIDTH, _LEAST_HEIGHT = 40, 24
_PROMPT_LINES = 2


def show(view: View, footer: str = "", *, all_rows: bool = True) -> None:
    """The tables, and the conclusion last, where the eye lands.

    On a terminal they fit its width and, without `all_rows`, about its height. A pipe or a file gets every row, each
    on one line. The view's details are shown only with `all_rows`.
    """
    size = shutil.get_terminal_size()
    width = max(size.columns, _LEAST_WIDTH) if sys.stdout.isatty() else None
    sheets = [sheet for sheet in view.sheets + view.details * all_rows if sheet.rows]
    ending = [(line, "bold") for line in wrapped(view.conclusion, width)]
    ending += [(line, "dim") for line in wrapped(footer, width) if footer]
    if width and not all_rows:
        height = max(size.lines, _LEAST_HEIGHT) - len(ending) - _PROMPT_LINES
        blocks = fitted(sheets, width, height, advice=" (--all-rows shows them)")
    else:
        blocks = [lines_of(sheet, width) for sheet in sheets]
    console = Console(highlight=False, soft_wrap=True)
    for sheet, block in zip(sheets, blocks, strict=True):
        title = len(wrapped(sheet.title, width))
        console.print(Text("\n".join(block[:title]), style="bold"))
        print(*block[title:], "", sep="\n")
    for line, style in ending:
        console.print(Text(line, style=style))


class _Messages(logging.Handler):
    def __init__(self, console: Console, status: Status | None) -> None:
        super().__init__()
        self._console, self._status = console, status

    def emit(self, record: logging.LogRecord) -> None:
        text = Text(printable(record.getMessage()))
        if record.name != "mpmodels.progress":
            self._console.print(text, soft_wrap=True)
        elif self._status:
            self._status.update(text)


@contextmanager
def reporting(spinner: bool = True) -> Iterator[None]:
    """Show the library's notices and, on a terminal, a spinner with its progress."""
    console = Console(file=sys.stderr, highlight=False)
    status = Status("working", console=console, refresh_per_second=5) if spinner and sys.stderr.isatty() else None
    logger, handler = logging.getLogger("mpmodels"), _Messages(console, status)
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        if status:
            status.start()
        yield
    finally:
        if status:
            status.stop()
        logger.removeHandler(handler)
        logger.setLevel(level)
