"""One sheet of an XLSX workbook, read as a person sees it.

calamine is far quicker than openpyxl, but gives an error or an uncalculated formula as an empty cell, and tells neither
a number's format nor what is hidden or struck out.
"""

import io
import re
import threading
import unicodedata
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from mpmodels.core.errors import InputError
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import Percentage, checked, exact
from mpmodels.io.sizes import MOST_BYTES, MOST_ROWS, MOST_SHEET_ROWS, MOST_VALUES, check_count
from mpmodels.io.tables.rows import Cell, Row, Uncalculated, without_empty_end

# Python's warning filters belong to the whole process, so two threads must not change and restore them at once.
_FILTERS = threading.Lock()
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')


def sheet_rows(content: bytes, sheet: str | None, subject: str, has_header: Callable[[list[Row]], bool]) -> list[Row]:
    """The rows of the `sheet` named; without a name, of the one named after `subject` or the only one with a table."""
    try:
        content = _as_transitional(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive, _FILTERS, warnings.catch_warnings():
            # openpyxl warns of every style and extension that it drops, none of which holds data.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
            title = _choose(book, sheet, subject, has_header)
            struck: list[str] = []
            if not (rows := _rows(book[title], struck)):
                raise InputError(f"the sheet {title!r} is empty")
            if any(isinstance(cell, Uncalculated) for row in rows for cell in row.cells):
                saved = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False, data_only=True)
                awaits_calculation = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
                rows = _with_results(rows, saved[title], bool(awaits_calculation))
            # In its quick mode, openpyxl tells neither merged nor hidden cells.
            source = archive.read(book[title]._worksheet_path)
            _spread_merged(rows, source)
            _report(_hidden(rows, source), "hidden")
            _report(struck, "struck out")
            return rows
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise errors of a dozen unrelated types.
        raise InputError(f"not a readable XLSX workbook ({type(error).__name__}: {error})") from None


def _as_transitional(content: bytes) -> bytes:
    """openpyxl does not know Strict Open XML, which for our purposes differs only in the names of its namespaces."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(archive)
        if not any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as usual:
            for name in archive.namelist():
                usual.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return copy.getvalue()


def _check_size(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise InputError(f"larger than {MOST_BYTES >> 20} MiB when unpacked, which is the limit")
    # openpyxl would take many seconds to reach the row that is too many.
    for name in archive.namelist():
        if "worksheets/" in name:
            check_count(archive.read(name).count(b"<row "), MOST_SHEET_ROWS, "rows in a sheet")


def _choose(book: Any, sheet: str | None, subject: str, has_header: Callable[[list[Row]], bool]) -> str:
    titles = {worksheet.title.strip().casefold(): str(worksheet.title) for worksheet in book.worksheets}
    visible = [title for title in titles.values() if book[title].sheet_state == "visible"]
    if title := titles.get((sheet or subject).strip().casefold()):
        if not sheet and visible and title not in visible:
            warn(f"the hidden sheet {title!r} is read, for its name; add #{visible[0]} to the path to read that one")
        return title
    if sheet:
        raise InputError(f"no sheet is named {sheet!r}; the sheets are {', '.join(titles.values())}")
    if len(titles) == 1:
        return next(iter(titles.values()))
    sheets = {title: _rows(book[title], []) for title in visible}
    used = [title for title, rows in sheets.items() if has_header(rows)] or [t for t, rows in sheets.items() if rows]
    if len(used) > 1:
        raise InputError(
            f"several sheets hold data ({', '.join(used)}): name one {subject!r}, or add #{used[0]} to the path"
        )
    title = next(iter(used or titles.values()))
    if title not in visible:
        warn(f"the hidden sheet {title!r} is read, as no other holds anything")
    return title


def _rows(worksheet: Any, struck: list[str]) -> list[Row]:
    """The rows that hold something. The places of those with a cell that is struck out are added to `struck`."""
    # Many programs declare a wrong extent, which would cut rows off.
    worksheet.reset_dimensions()
    rows, count = [], 0
    for number, cells in enumerate(worksheet.iter_rows(), 1):
        count += len(cells)
        check_count(count, MOST_VALUES, "cells")
        check_count(number, 2 * MOST_ROWS, "rows")
        if values := without_empty_end([_value(cell) for cell in cells]):
            rows.append(Row(number, values))
            if any(cell.value is not None and cell.has_style and cell.font.strike for cell in cells):
                struck.append(rows[-1].place)
    return rows


def _with_results(rows: list[Row], saved: Any, awaits_calculation: bool) -> list[Row]:
    """The rows with each formula replaced by the result that the sheet `saved` has for it, where it has one.

    Libraries that write workbooks cannot calculate. They save no result, or else 0, and ask for a calculation when the
    workbook is opened.
    """
    by_number = {row.number: row for row in rows}
    results = []
    saved.reset_dimensions()
    for number, cells in enumerate(saved.iter_rows(), 1):
        for index, formula in enumerate(by_number[number].cells if number in by_number else ()):
            if isinstance(formula, Uncalculated) and (cells[index].value is not None or cells[index].data_type != "n"):
                results.append((by_number[number], index, _value(cells[index])))
    zeros = [(row, index) for row, index, result in results if result == 0]
    if awaits_calculation and len(zeros) == len(results):
        return rows
    if zeros and (awaits_calculation or len(zeros) == len(results)):
        place = f"cell {get_column_letter(zeros[0][1] + 1)}{zeros[0][0].number}"
        warn("the formula's saved result is 0; if it was never calculated, recalculate and save", place=place)
    for row, index, result in results:
        row.cells[index] = result
    return [row for row in rows if without_empty_end(row.cells)]


def _spread_merged(rows: list[Row], source: bytes) -> None:
    """Give a merged cell's value to every row that it spans, and a number to every column too.

    Text stays in its first column: it is a title, or a heading that spans others.
    """
    numbers, count = [row.number for row in rows], 0
    for reference in _MERGED.findall(source) if b"mergeCell" in source else ():
        left, top, right, bottom = range_boundaries(reference.decode())
        spanned = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not spanned or spanned[0].number != top or (value := spanned[0].cell(left - 1)) == "":
            continue
        right = right if isinstance(value, Decimal) else left
        count += len(spanned) * right
        check_count(count, MOST_VALUES, "cells")
        for row in spanned:
            row.cells.extend([""] * (right - len(row.cells)))
            row.cells[left - 1 : right] = [value] * (right - left + 1)


def _hidden(rows: list[Row], source: bytes) -> list[str]:
    numbers = {row.number for row in rows}
    filled = (
        {index for row in rows for index, cell in enumerate(row.cells, 1) if cell != ""} if b"hidden=" in source else ()
    )
    hidden = []
    for tag, attributes in _HIDDEN.findall(source) if filled else ():
        given = {key: int(value) for key, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if tag == b"row" and given.get(b"r") in numbers:
            hidden.append(f"row {given[b'r']}")
        elif tag == b"col":
            hidden += [f"column {get_column_letter(n)}" for n in sorted(filled) if given[b"min"] <= n <= given[b"max"]]
    return hidden


def _report(places: list[str], state: str) -> None:
    if places:
        more = f", with {len(places) - 1:,} more that are {state}" if len(places) > 1 else ""
        warn(f"is {state}, and is read like the rest{more}; delete what should not count", place=places[0])


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return Uncalculated(getattr(value, "text", None) or (value if isinstance(value, str) else "="))
    if isinstance(value, bool) or not isinstance(value, int | float):
        # Excel stores a carriage return as _x000D_.
        return "" if value is None else unicodedata.normalize("NFC", unescape(str(value)).strip())
    # A spreadsheet keeps 15 digits; those after them are noise, as in =1-0.95.
    number = checked(Decimal(value)) if isinstance(value, int) else exact(f"{value:.15g}")
    if (pattern := cell.number_format or "General") == "General":
        return number
    # A percent sign in quotes is only printed after the number; a bare one also shows it a hundred times as large.
    bare = re.sub(r'"[^"]*"|[\\_*].|\[.*?\]| ', "", pattern.partition(";")[0])
    is_scaled = "%" in bare
    # The zeros that the cell's format shows are printed digits: 0.900 claims more than 0.9.
    if shown := re.fullmatch(r"[#,0]*\.(0{1,15})%?", bare):
        places = len(shown[1]) + 2 * is_scaled
        if places > -int(number.as_tuple().exponent):
            number = Decimal(f"{number:.{places}f}")
    return Percentage(number) if is_scaled else f"{number}%" if "%" in pattern else number
