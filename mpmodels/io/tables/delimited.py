"""Text tables: CSV with commas or semicolons, TSV, and columns split by bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from mpmodels.core.errors import InputError
from mpmodels.io.output import unprotect
from mpmodels.io.sizes import MOST_COLUMNS, MOST_ROWS, MOST_VALUES, check_count
from mpmodels.io.tables.rows import Row, without_empty_end

_DECLARATION = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_RULE = re.compile(r":?-*:?")


def separators(sheet: str | list[Row]) -> list[str]:
    """The separators worth trying, likeliest first. A first line `sep=;` is how Excel is told. A workbook has ""."""
    if not isinstance(sheet, str):
        return [""]
    declared = _DECLARATION.match(sheet)
    return [declared[1]] if declared else [*(mark for mark in "\t;,|" if mark in sheet), " "]


def rows_of(sheet: str | list[Row], separator: str) -> Iterable[Row]:
    """The rows of text that is split at `separator`, or those of a workbook as they are."""
    return delimited_rows(sheet, separator) if isinstance(sheet, str) else sheet


def delimited_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold something, numbered by their line in the file."""
    check_count(text.count("\n"), MOST_ROWS, "rows")
    check_count(text.count(separator), MOST_VALUES, "cells")
    if separator in '"\n':
        raise InputError(f"{separator!r} cannot separate columns", place="row 1")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            check_count(len(cells), MOST_COLUMNS, "columns", f"row {number}")
            if cells and cells[-1].endswith("\n") and text.count('"') % 2:
                raise InputError("a quotation mark is never closed", place=f"row {number}")
            row = Row(number, without_empty_end([unprotect(cell.strip()) for cell in cells]))
            is_rule = separator == "|" and all(_RULE.fullmatch(cell.strip()) for cell in cells)
            if row.cells and not is_rule and not (number == 1 and _DECLARATION.match(text)):
                yield row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not a valid table: {error}", place=f"row {number}") from None
