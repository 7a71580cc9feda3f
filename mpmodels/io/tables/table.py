"""A table: the header found among the first rows, and the rows below it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import Notation, is_number
from mpmodels.io.tables.delimited import delimited_rows, separators
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.text import decode, read_bytes

_HEADER_WITHIN = 50
_UNIT = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\])$")
_SHEET = re.compile(r"(.*\.xls[xm])#(.+)", re.IGNORECASE)
# Headings of columns that are for the reader, not for us.
REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})

# How many of a row's cells are headings that the caller knows.
HeaderScore = Callable[[list[Cell]], int]


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]
    separator: str | None

    @property
    def usual_mark(self) -> str:
        """Semicolons separate the columns where the comma is the decimal mark."""
        return "," if self.separator == ";" else "."

    def notation(self, columns: Iterable[int]) -> Notation:
        """How the numbers in these columns are written."""
        return Notation.of((row.cell(column) for column in columns for row in self.rows), self.usual_mark)

    def place(self, row: Row, column: int) -> str:
        return f"{row.place}, column {shorten(self.header.cell(column))}"

    def check_widths(self, width: int) -> None:
        for row in self.rows:
            # Between spaces, a missing cell would shift the cells after it to other columns.
            if len(row.cells) > width or (self.separator == " " and len(row.cells) < width):
                hint = "; with commas between columns, a decimal comma needs quotes" if self.separator == "," else ""
                raise InputError(f"{len(row.cells)} cells under {width} headings{hint}", place=row.place)


def heading_key(heading: Cell) -> str:
    """A heading without its case, spacing and punctuation: `Lead Time` and `lead_time` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(heading)).casefold())


def without_unit(heading: Cell) -> str:
    return _UNIT.sub("", str(heading)[:200])


def in_percent(heading: Cell) -> bool:
    return "%" in str(heading)


def is_workbook(path: Path) -> bool:
    return bool(re.search(r"\.xls[xm]?(#|$)", path.name, re.IGNORECASE))


def read_sheet(path: Path, subject: str, score: HeaderScore) -> str | list[Row]:
    """The rows of a workbook, or the text of any other file. `book.xlsx#lines` names a sheet."""
    named = _SHEET.fullmatch(path.name)
    content = read_bytes(path.with_name(named[1]) if named else path)
    if content.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() == ".ods":
        raise InputError("XLS, ODS and password-protected workbooks are not read: save this one as XLSX or CSV")
    if not content.startswith(b"PK\x03\x04"):
        return decode(content)
    from mpmodels.io.tables.workbook import sheet_rows

    def has_header(rows: list[Row]) -> bool:
        return any(score(row.cells) and len(row.cells) > 1 for row in rows[:_HEADER_WITHIN])

    return sheet_rows(content, named[2] if named else None, subject, has_header)


def find_table(sheet: str | list[Row], score: HeaderScore) -> Table | None:
    """The table under the row that looks most like a header, or None if no row does.

    The separator is the one that yields the best header. Counting characters instead would be misled by decimal
    commas and by the title.
    """
    if not isinstance(sheet, str):
        return _below_header(sheet, score, None)
    faults = []

    def quality(separator: str) -> tuple[int, int]:
        try:
            start = list(islice(delimited_rows(sheet[:1_000_000], separator), _HEADER_WITHIN))
        except InputError as fault:
            faults.append(fault)
            return 0, 0
        return max((_quality(row, score) for row in start), default=(0, 0))

    qualities = {separator: quality(separator) for separator in separators(sheet)}
    # Spaces also split headings such as "lead time", so they count only where nothing else gives a header.
    separator = max(qualities, key=lambda mark: (mark != " " and min(qualities[mark]) > 1, qualities[mark]))
    if qualities[separator][0]:
        return _below_header(list(delimited_rows(sheet, separator)), score, separator)
    if faults:
        raise faults[0]
    return None


def _quality(row: Row, score: HeaderScore) -> tuple[int, int]:
    """A one-word title can be a known heading too; it loses to a header by having a single cell."""
    return score(row.cells), min(2, sum(cell != "" for cell in row.cells))


def _below_header(rows: list[Row], score: HeaderScore, separator: str | None) -> Table | None:
    header = max(rows[:_HEADER_WITHIN], key=lambda row: _quality(row, score), default=None)
    if header is None or not score(header.cells):
        return None
    width = sum(cell != "" for cell in header.cells)
    for row in rows[: rows.index(header)]:
        if sum(cell != "" for cell in row.cells) >= width and 2 * sum(map(is_number, row.cells)) > width:
            raise InputError(f"data above the header, which is {header.place}", place=row.place)
    return Table(header, [row for row in rows if row.number > header.number], separator)
