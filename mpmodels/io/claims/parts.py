"""Designs whose choice at a position has named parts, such as a count for each version, in layouts of their own."""

from typing import Any

from mpmodels.core.errors import InputError, shorten, some
from mpmodels.io.claims.claim import Claim, Terms
from mpmodels.io.numbers import is_blank
from mpmodels.io.tables import cells
from mpmodels.io.tables.headings import REMARKS, heading_key
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import Table, find_table

_COLUMNS = {"subsystem": "subsystem", "version": "version", "count": "count", "quantity": "count", "number": "count"}


def whole_table_claims(sheet: str | list[Row], terms: Terms) -> list[Claim]:
    """One design that takes a whole table, with a row for each position or for each of its parts."""
    design: Any = None
    if table := find_table(sheet, _long_header_score):
        design = _long_counts(table.with_data_only())
    elif table := find_table(sheet, lambda row: sum(bool(terms.common_part(cell)) for cell in row)):
        design = _design_by_rows(table.with_data_only(), terms)
    return [Claim(f"from row {table.header.number + 1}", terms.design(design))] if design and table else []


def _long_header_score(row: list[Cell]) -> int:
    found = {_COLUMNS.get(heading_key(cell)) for cell in row}
    return 3 if found >= {"subsystem", "version", "count"} else 0


def _long_counts(table: Table) -> dict[str, dict[str, str]]:
    """One design with a row for each version. An empty subsystem continues the row above."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(table.header.cells):
        key = heading_key(heading)
        if key and key not in REMARKS and (key not in _COLUMNS or columns.setdefault(_COLUMNS[key], index) != index):
            cause = f"a design has the columns subsystem, version and count, found also {shorten(heading)}"
            raise InputError(cause, place=table.header.place)
    table.check_widths()
    design: dict[str, dict[str, str]] = {}
    subsystem = ""
    for row in table.rows:
        subsystem = cells.text(row.cell(columns["subsystem"])) or subsystem
        version, counts = cells.text(row.cell(columns["version"])), design.setdefault(subsystem, {})
        if version in counts:
            raise InputError(f"version {shorten(version)} of {shorten(subsystem)} is given twice", place=row.place)
        counts[version] = "0" if is_blank(count := row.cell(columns["count"])) else str(count)
    return design


def _design_by_rows(table: Table, terms: Terms) -> dict[str, dict[str, Any]] | None:
    """One design with a row for each position and a column for each part, or None if the table is not like that."""
    headings, rows = table.header.cells, table.rows
    parts = [index for index, heading in enumerate(headings) if terms.common_part(heading)]
    others = [i for i, heading in enumerate(headings) if i not in parts and heading_key(heading) not in REMARKS]
    if len(others) != 1 or sorted(str(terms.slot(row.cell(others[0]))) for row in rows) != sorted(terms.slots):
        return None
    if len({terms.common_part(headings[index]) for index in parts}) < len(parts):
        cause = f"two of {some(headings[index] for index in parts)} mean the same; head the one to skip 'notes'"
        raise InputError(cause, place=f"{table.header.place}, column {parts[-1] + 1}")
    table.check_widths()
    notation = table.notation(parts)
    design: dict[str, dict[str, Any]] = {}
    for row in rows:
        slot = str(terms.slot(row.cell(others[0])))
        filled = (index for index in parts if not is_blank(row.cell(index)))
        design[slot] = {
            str(terms.part_at(slot, headings[i])): terms.number(row.cell(i), headings[i], notation) for i in filled
        }
    return design
