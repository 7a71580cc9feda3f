"""Tables on standard output; notices and progress on standard error."""

import logging
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from mpmodels.core.wording import printable

if TYPE_CHECKING:
    from mpmodels.views.view import View

_LEAST_WIDTH, _LEAST_HEIGHT = 40, 24
_PROMPT_LINES = 2


def show(view: "View", footer: str = "", *, all_rows: bool = True) -> None:
    """The tables, and the conclusion last, where the eye lands.

    On a terminal they fit its width and, without `all_rows`, about its height. A pipe or a file gets every row, each
    on one line. The view's details are shown only with `all_rows`.
    """
    from mpmodels.views.text import fitted, lines_of, wrapped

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
    for sheet, block in zip(sheets, blocks, strict=True):
        title = len(wrapped(sheet.title, width))
        _print_styled("\n".join(block[:title]), "bold")
        print(*block[title:], "", sep="\n")
    for line, style in ending:
        _print_styled(line, style)


def _print_styled(text: str, style: str) -> None:
    if sys.stdout.isatty():
        from rich.console import Console  # Only a terminal needs it, and it takes a twentieth of a short run to load.
        from rich.text import Text

        Console(highlight=False, soft_wrap=True).print(Text(text, style=style))
    else:
        print(text)


class _Messages(logging.Handler):
    def __init__(self, show_progress: Callable[[str], None]) -> None:
        super().__init__()
        self._show_progress = show_progress

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        if record.name == "mpmodels.progress":
            self._show_progress(text)
        else:
            print(text, file=sys.stderr)


@contextmanager
def reporting(spinner: bool = True) -> Iterator[None]:
    """Show the library's notices and, on a terminal, a spinner with its progress."""
    with _spinner() if spinner and sys.stderr.isatty() else nullcontext(lambda _: None) as show_progress:
        logger, handler = logging.getLogger("mpmodels"), _Messages(show_progress)
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)


@contextmanager
def _spinner() -> Iterator[Callable[[str], None]]:
    """While it turns, rich puts whatever is printed above it."""
    from rich.console import Console
    from rich.text import Text

    with Console(file=sys.stderr, highlight=False).status("working", refresh_per_second=5) as status:
        yield lambda text: status.update(Text(text))
