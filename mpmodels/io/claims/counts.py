"""Designs that count the versions in each subsystem, in the layouts that only they have."""

import re
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import is_blank
from mpmodels.io.tables.rows import Cell
from mpmodels.io.tables.table import REMARKS, Table, heading_key

_COLUMNS = {"subsystem": "subsystem", "version": "version", "count": "count", "quantity": "count", "number": "count"}
_TERM = re.compile(r"(\d+) ?× ?\[(.*)\]")


def long_header_score(cells: list[Cell]) -> int:
    found = {_COLUMNS.get(heading_key(cell)) for cell in cells}
    return 3 if found >= {"subsystem", "version", "count"} else 0


def long_counts(table: Table) -> dict[str, dict[str, str]]:
    """One design with a row for each version. An empty subsystem continues the row above."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(table.header.cells):
        key = heading_key(heading)
        if key and key not in REMARKS and (key not in _COLUMNS or columns.setdefault(_COLUMNS[key], index) != index):
            cause = f"a design has the columns subsystem, version and count, found also {shorten(heading)}"
            raise InputError(cause, place=table.header.place)
    table.check_widths(len(table.header.cells))
    design: dict[str, dict[str, str]] = {}
    subsystem = ""
    for row in table.rows:
        subsystem = str(row.cell(columns["subsystem"])) or subsystem
        version, counts = str(row.cell(columns["version"])), design.setdefault(subsystem, {})
        if version in counts:
            raise InputError(f"version {shorten(version)} of {shorten(subsystem)} is given twice", place=row.place)
        counts[version] = count_of(row.cell(columns["count"]))
    return design


def count_of(cell: Cell) -> str:
    return "0" if is_blank(cell) else str(cell)


def printed_counts(choice: Any) -> Any:
    """`3 × [mesh] + 4 × [small]`, as results print it, as a mapping; anything else as it is."""
    if not isinstance(choice, str):
        return choice
    terms = [_TERM.fullmatch(term) for term in re.split(r"(?<=\]) \+ (?=\d)", choice.strip())]
    counts = {term[2]: term[1] for term in terms if term}
    return counts if len(counts) == len(terms) else choice
