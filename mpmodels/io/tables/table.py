"""A table: the header found among the first rows, and the rows below it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import Notation, is_number
from mpmodels.io.tables.delimited import rows_of, separators
from mpmodels.io.tables.headings import (
    Knows,
    report_title,
    taken_apart,
    with_row_above,
    with_row_below,
    with_words_joined,
)
from mpmodels.io.tables.rows import Cell, Row, is_comment, is_end_marker
from mpmodels.io.text import decode, read_bytes

_HEADER_WITHIN = 50
_SHEET = re.compile(r"(.*\.xls[xm])#(.+)", re.IGNORECASE)
_DITTOS = {'"', "''", "〃", "″", "”", "“", "„", ",,", '-"-', "-//-", "ditto", "Ditto", "do.", "idem", "same"}
_ELLIPSES = {"...", "…", "⋮"}
_MARKS = frozenset({*_DITTOS, *_ELLIPSES})

# How many of a row's cells are headings that the caller knows.
HeaderScore = Callable[[list[Cell]], int]


@dataclass(frozen=True)
class Table:
    """`printed` holds the one or two rows that the header was made from, as the file has them.

    `titles` are the rows above them, and what the header has not taken from the upper of the two.
    """

    header: Row
    rows: list[Row]
    separator: str
    printed: tuple[Row, ...] = ()
    titles: tuple[Row, ...] = ()

    @property
    def usual_mark(self) -> str:
        """Semicolons separate the columns where the comma is the decimal mark."""
        return "," if self.separator == ";" else "."

    def column(self, index: int) -> list[Cell]:
        """The column's cells that hold something."""
        return [cell for row in self.rows if (cell := row.cell(index)) != ""]

    def notation(self, columns: Iterable[int]) -> Notation:
        """How the numbers in these columns are written."""
        return Notation.of((row.cell(column) for column in columns for row in self.rows), self.usual_mark)

    def place(self, row: Row, column: int) -> str:
        return f"{row.place}, column {shorten(self.header.cell(column))}"

    def with_data_only(self, is_data: Callable[[Row], bool] = lambda row: False) -> "Table":
        """The table without its comments, repeated headers and end marker, and with what its ditto marks stand for.

        `is_data` tells the rows that are to be kept as they are, whatever they look like.
        """
        rows: list[Row] = []
        headers, width = [row.cells for row in self.printed], len(self.header.cells)
        # Where every full row starts with the sign of a comment, it belongs to the names.
        has_comments = not all(is_comment(row.cells[0]) for row in self.rows if len(row.cells) > 1) or width < 2
        for row in self.rows:
            first = next((cell for cell in row.cells if cell != ""), "")
            is_alone = first == row.cells[-1] and row.cells.count("") + 1 == len(row.cells)
            if is_comment(first) and (has_comments or is_alone) and not is_data(row):
                if any(map(is_number, row.cells[1:])) or len(row.cells) == width > 1:
                    warn(f"the row of {shorten(first)} is a comment, and is not read", place=row.place)
                else:
                    report_title(row, self.header.cells, is_strict=False)
            elif row.cells not in headers and not (row is self.rows[-1] and is_alone and is_end_marker(first)):
                is_plain = _MARKS.isdisjoint(row.cells) and "#" not in str(row.cells[-1]) and len(row.cells) <= width
                rows.append(row if is_plain or is_data(row) else self._unmarked(row, rows[-1] if rows else row))
        return replace(self, rows=rows)

    def _unmarked(self, row: Row, above: Row) -> Row:
        """The row without a comment after its last number or column, and with the cell `above` each ditto mark."""
        width = len(self.header.cells)
        cells = row.cells[: width if is_comment(row.cell(width)) else None]
        if is_number(last := str(cells[-1]).partition(" #")[0]):
            cells[-1] = last if " #" in str(cells[-1]) else cells[-1]
        if any(cell in _ELLIPSES for cell in cells):
            raise InputError("the dots stand for rows or columns that were left out", place=row.place)
        return row._replace(cells=[above.cell(index) if cell in _DITTOS else cell for index, cell in enumerate(cells)])

    def check_widths(self) -> None:
        width = len(self.header.cells)
        for row in self.rows:
            # Between spaces, a missing cell would shift the cells after it to other columns.
            if len(row.cells) > width or (self.separator == " " and len(row.cells) < width):
                hints = {
                    ",": "; with commas between columns, a decimal comma or a comma in a name needs quotes",
                    " ": "; with spaces between columns, a name with a space needs quotes and an empty cell a dash",
                }
                hint = hints.get(self.separator, "")
                raise InputError(f"{len(row.cells)} cells under {width} headings{hint}", place=row.place)


def is_workbook(path: Path) -> bool:
    return bool(re.search(r"\.xls[xm]?(#|$)", path.name, re.IGNORECASE))


def read_sheet(path: Path, subject: str, score: HeaderScore) -> str | list[Row]:
    """The rows of a workbook, or the text of any other file. `book.xlsx#lines` names a sheet."""
    named = _SHEET.fullmatch(path.name)
    content = read_bytes(path.with_name(named[1]) if named else path)
    if content.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() == ".ods":
        raise InputError("XLS, ODS and password-protected workbooks are not read: save this one as XLSX or CSV")
    if content.startswith((b"\x1f\x8b", b"BZh9", b"%PDF")):
        raise InputError("this is a compressed file or a PDF: unpack it, or copy the table into a text file")
    if not content.startswith(b"PK\x03\x04"):
        return decode(content)
    from mpmodels.io.tables.workbook import sheet_rows

    def has_header(rows: list[Row]) -> bool:
        return any(score(row.cells) and len(row.cells) > 1 for row in rows[:_HEADER_WITHIN])

    return sheet_rows(content, named[2] if named else None, subject, has_header)


def find_table(sheet: str | list[Row], score: HeaderScore, knows: Knows = lambda heading: False) -> Table | None:
    """The table under the row that looks most like a header, or None if no row does.

    The separator is the one that yields the best header. Counting characters instead would be misled by decimal
    commas and by the title. Headings of two rows or several words are put together where the caller `knows` them.
    """
    ranks: dict[tuple[str, int], tuple[int, bool]] = {}  # Of each row that may be the header, by separator and index.
    faults = []
    for separator in separators(sheet):
        # Spaces also split headings such as "lead time", so they count only where nothing else gives a header.
        if separator == " " and any(known > 1 for known, _ in ranks.values()):
            break
        try:
            start = list(islice(rows_of(sheet[:1_000_000], separator), _HEADER_WITHIN))
        except InputError as fault:
            faults.append(fault)
            continue
        for index, row in enumerate(start):
            if not _is_cut_wrongly(row, separator) and (known := score(row.cells)):
                # A one-word title can be a known heading too; it loses to a header by having a single cell.
                ranks[separator, index] = known, sum(cell != "" for cell in row.cells) > 1
    if ranks:
        separator, index = max(ranks, key=ranks.__getitem__)
        return under_header(list(rows_of(sheet, separator)), index, separator, knows)
    if faults:
        raise faults[0]
    return None


def first_table(sheet: str | list[Row]) -> Table | None:
    """The table whose header is its first full row, if that is mostly words. It serves where no heading is known."""
    for separator in separators(sheet):
        rows = list(rows_of(sheet, separator))
        width = _usual_width(rows)
        index = next((index for index, row in enumerate(rows) if len(row.cells) >= width), 0)
        if width > 1:
            words = [sum(cell != "" and not is_number(cell) for cell in row.cells) for row in rows[index : index + 2]]
            return under_header(rows, index, separator, lambda heading: False) if words[0] > words[-1] else None
    return None


def _is_taken(upper: Cell, header: Row) -> bool:
    """Whether a heading in the upper of two rows has become part of one in the `header`."""
    own = taken_apart(upper)
    return any(own.name in str(cell) and own.places <= taken_apart(cell).places for cell in header.cells)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows[:_HEADER_WITHIN] if not is_comment(row.cells[0]))
    return max(widths, key=widths.__getitem__, default=0)


def _is_cut_wrongly(row: Row, separator: str) -> bool:
    """Whether spaces have split a line whose columns another mark separates, as in `Part Code,Unit cost`."""
    return separator == " " and bool(
        re.search(r"[\t;,|]", re.sub(r"\(.*?\)|\[.*?\]", "", " ".join(map(str, row.cells))))
    )


def under_header(rows: list[Row], index: int, separator: str, knows: Knows) -> Table:
    """The table whose header is the row at `index`, together with a row above or below it that completes it."""
    above, header, below = rows[:index], rows[index], rows[index + 1 :]
    width = sum(cell != "" for cell in header.cells)
    for row in above:
        is_full = sum(cell != "" for cell in row.cells) >= width and not is_comment(row.cells[0])
        if is_full and 2 * sum(map(is_number, row.cells)) > width:
            raise InputError(f"data above the header, which is {header.place}", place=row.place)
    joined, printed = header, [header]
    if separator == " ":
        joined = with_words_joined(header, _usual_width(below), knows)
    elif below and (both := with_row_below(header, below, knows)):
        joined, printed = both, [header, below.pop(0)]
    elif above and (joined := with_row_above(above[-1], header, knows)) != header:
        printed = [above.pop(), header]
    if len(printed) > 1:
        above.append(printed[0]._replace(cells=[cell for cell in printed[0].cells if not _is_taken(cell, joined)]))
    return Table(joined, below, separator, tuple(printed), tuple(above))
