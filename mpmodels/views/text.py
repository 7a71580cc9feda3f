"""Sheets as lines of plain text, within the width and the height of a screen.

A table that is too wide is narrowed in steps, until it fits. Columns that say the same in every row move up under
the title. The headings take several lines. Sentences and designs move to lines of their own, below their row. What is
still too wide is split into several tables, each with the columns that name the rows. No number is ever cut.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len

from mpmodels.core.wording import counted, printable
from mpmodels.views.sheets import Sheet

# An id or a number, as far as it can be told from a word. It matches in one way only, or a long list would never end.
_ID = r"(?=[^\s();]*[\d-])[^\s(),;]++"
_COUNT = r"\d+ × \[[^\]]*\]"
_CHOICE = rf"{_COUNT}(?: \+ {_COUNT})*|{_ID}(?: {_ID})*|\w+ {_ID}(?:, \w+ {_ID})+"  # Counts, a route, or named numbers.
# A line ends between these if it can: a design in brackets, one position with its choice, one count, or a word.
_PHRASE = re.compile(rf"\({_ID}(?: {_ID})*\)\S*|\S+: (?:{_CHOICE})\S*|{_COUNT}\S*|\S+")
_GAP = "  "
_INDENT = "    "
_LEAST_PROSE_WIDTH = 44
_LEAST_ROWS = 3
_SHORT_LINES = 12  # A table of no more lines is not worth cutting.
_LONGEST_RULE = 40
_PARAGRAPH_WIDTH = 100

Cells = Sequence[Sequence[str]]


def wrapped(text: str, width: int | None, indent: str = "") -> list[str]:
    """The text on lines of at most `width`, all but the first with `indent`. A word is never broken."""
    text = printable(text)
    if width is None or cell_len(text) <= width:
        return [text]
    lines: list[str] = []
    for phrase in _PHRASE.findall(text):
        for piece in [phrase] if cell_len(indent + phrase) <= width else phrase.split():
            if lines and cell_len(f"{lines[-1]} {piece}") <= width:
                lines[-1] += f" {piece}"
            else:
                lines.append(indent * bool(lines) + piece)
    return lines or [""]


def fitted(
    sheets: Sequence[Sheet], width: int, height: int, most_rows: int | None = None, advice: str = ""
) -> list[list[str]]:
    """The lines of each sheet, cut to `height` lines in all, as far as a few rows of each allow.

    The later sheets give up their rows first. `advice` follows the count of the rows that are left out.
    """
    rows = [len(s.rows) if s.is_summary and not most_rows else min(len(s.rows), most_rows or height) for s in sheets]
    blocks = [lines_of(sheet, width, count, advice) for sheet, count in zip(sheets, rows, strict=True)]
    for index, sheet in reversed(list(enumerate(sheets))):
        is_whole = (sheet.is_summary and not most_rows) or len(blocks[index]) <= _SHORT_LINES
        least = len(sheet.rows) if is_whole else _LEAST_ROWS
        while rows[index] > least and sum(len(block) + 1 for block in blocks) > height:
            rows[index] -= 1
            blocks[index] = min(blocks[index], lines_of(sheet, width, rows[index], advice), key=len)
    return blocks


def lines_of(sheet: Sheet, width: int | None, most_rows: int | None = None, advice: str = "") -> list[str]:
    """The title and the table. Without a `width` each row is one line, as a program would want it."""
    width = min(width or _PARAGRAPH_WIDTH, _PARAGRAPH_WIDTH) if sheet.is_summary else width
    rows = [
        [printable(cell) + " *" * ((row, column) in sheet.marked) for column, cell in enumerate(cells)]
        for row, cells in enumerate(sheet.rows[:most_rows])
    ]
    shown = replace(sheet, columns=[printable(name) for name in sheet.columns], rows=rows)
    lines = wrapped(sheet.title, width)
    if width is None or _width([shown.columns, *rows]) <= width:
        lines += _table([[name] for name in shown.columns], rows, None)
    else:
        common = _common_columns(sheet)
        if common:
            lines += wrapped("; ".join(f"{sheet.columns[i]}: {sheet.rows[0][i]}" for i in common), width)
        lines += _narrowed(shown, [i for i in range(len(sheet.columns)) if i not in common], width)
    if left_out := len(sheet.rows) - len(rows):
        lines += wrapped(f"... and {counted(left_out, 'more row')}{advice}", width)
    return lines


def _common_columns(sheet: Sheet) -> list[int]:
    """The columns with one value throughout, if there are several rows and other columns."""
    columns = range(len(sheet.columns))
    common = [i for i in columns if sheet.columns[i] and all(row[i] == sheet.rows[0][i] for row in sheet.rows)]
    return common if len(common) < len(columns) else []


def _narrowed(sheet: Sheet, columns: list[int], width: int) -> Iterator[str]:
    cell_widths = [max((cell_len(row[i]) for row in sheet.rows), default=0) for i in range(len(sheet.columns))]
    headings = [_heading(name, least) for name, least in zip(sheet.columns, cell_widths, strict=True)]
    widths = [max(least, *map(cell_len, heading)) for heading, least in zip(headings, cell_widths, strict=True)]

    def fits(chosen: list[int]) -> bool:
        """A sentence in the last column can wrap there, but a design stays in one piece."""
        *others, last = chosen
        wraps = sheet.columns[last] in sheet.prose and sheet.columns[last] != "design"
        needed = min(widths[last], _LEAST_PROSE_WIDTH) if wraps else widths[last]
        return sum(widths[i] + len(_GAP) for i in others) + needed <= width

    below: list[int] = []
    for index in sorted((i for i in columns[1:] if sheet.columns[i] in sheet.prose), key=lambda i: -widths[i]):
        if not fits(columns):
            columns, below = [i for i in columns if i != index], sorted([*below, index])
    keys = [i for i in columns if i < sheet.keys]
    groups = [list(keys)]
    for index in columns[len(keys) :]:
        if len(groups[-1]) > len(keys) and not fits([*groups[-1], index]):
            groups.append(list(keys))
        groups[-1].append(index)
    for number, group in enumerate(groups, 1):
        rows = [[row[i] for i in group] for row in sheet.rows]
        notes = [[f"{sheet.columns[i]}: {row[i]}" for i in below if row[i] != "-"] for row in sheet.rows]
        yield from [""] * (number > 1)
        is_roomy = _width([[sheet.columns[i] for i in group], *rows]) <= width
        names = [[sheet.columns[i]] if is_roomy else headings[i] for i in group]
        yield from _table(names, rows, width, notes if number == len(groups) else None)


def _heading(name: str, least: int) -> list[str]:
    """A column's name on several lines, each as narrow as its cells or its longest word."""
    words = re.findall(r"[^ _]*[ _]|[^ _]+", name) or [""]
    room, lines = max(least, *(cell_len(word.rstrip()) for word in words)), [""]
    for word in words:
        if cell_len((lines[-1] + word).rstrip()) > room:
            lines.append("")
        lines[-1] += word
    return [line.rstrip() for line in lines]


def _table(headings: Cells, rows: Cells, width: int | None, notes: Cells | None = None) -> list[str]:
    """Columns under their headings. The last one wraps at `width`, and each row's `notes` stand below it."""
    depth = max(map(len, headings), default=0)
    head = list(zip(*([""] * (depth - len(heading)) + list(heading) for heading in headings), strict=True))
    widths = [max(map(cell_len, column)) for column in zip(*head, *rows, strict=True)]
    if not widths:
        return []
    start = sum(widths[:-1]) + len(_GAP) * (len(widths) - 1)
    room = None if width is None else max(width - start, 1)

    def lines(cells: Sequence[str]) -> list[str]:
        padded = "".join(cell + " " * (w - cell_len(cell)) + _GAP for cell, w in zip(cells[:-1], widths, strict=False))
        first, *rest = wrapped(cells[-1], room)
        return [(padded + first).rstrip(), *(" " * start + line for line in rest)]

    rule = ["-" * length for length in (*widths[:-1], min(widths[-1], _LONGEST_RULE, room or _LONGEST_RULE))]
    table = [line for cells in (*head, rule) for line in lines(cells)] if any(map(any, head)) else []
    for index, row in enumerate(rows):
        table += lines(row)
        for note in notes[index] if notes and width else ():
            table += [_INDENT + line for line in wrapped(note, (width or 0) - len(_INDENT), _GAP)]
    return table


def _width(lines: Cells) -> int:
    return sum(max(map(cell_len, column)) + len(_GAP) for column in zip(*lines, strict=True)) - len(_GAP)
