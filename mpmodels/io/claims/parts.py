"""Designs whose choice at a position has named parts, such as a count for each version, in layouts of their own."""

import re
from typing import TYPE_CHECKING, Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import is_blank, is_number
from mpmodels.io.tables import cells
from mpmodels.io.tables.headings import REMARKS, heading_key
from mpmodels.io.tables.rows import Cell
from mpmodels.io.tables.table import Table

if TYPE_CHECKING:
    from mpmodels.io.claims.claim import Terms

_COLUMNS = {"subsystem": "subsystem", "version": "version", "count": "count", "quantity": "count", "number": "count"}
_TERM = re.compile(r"(\d+) ?× ?\[(.*)\]")


def long_header_score(row: list[Cell]) -> int:
    found = {_COLUMNS.get(heading_key(cell)) for cell in row}
    return 3 if found >= {"subsystem", "version", "count"} else 0


def long_counts(table: Table) -> dict[str, dict[str, str]]:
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


def parts_score(row: list[Cell], terms: "Terms") -> int:
    """How many of the row's cells name a part that every position has, such as `n` and `r`."""
    return sum(bool(common_part(cell, terms)) for cell in row)


def common_part(heading: Cell, terms: "Terms") -> str | None:
    """The part that the heading names at every position alike."""
    is_common = terms.has_parts and not is_number(heading) and all(_part(heading, slot, terms) for slot in terms.slots)
    return _part(heading, terms.slots[0], terms) if is_common else None


def design_by_rows(table: Table, terms: "Terms") -> dict[str, dict[str, Any]] | None:
    """One design with a row for each position and a column for each part, or None if the table is not like that."""
    headings, rows = table.header.cells, table.rows
    parts = [index for index, heading in enumerate(headings) if parts_score([heading], terms)]
    others = [i for i, heading in enumerate(headings) if i not in parts and heading_key(heading) not in REMARKS]
    if len(others) != 1 or sorted(str(terms.slot(row.cell(others[0]))) for row in rows) != sorted(terms.slots):
        return None
    table.check_widths()
    notation = table.notation(parts)
    design: dict[str, dict[str, Any]] = {}
    for row in rows:
        slot = str(terms.slot(row.cell(others[0])))
        filled = (index for index in parts if not is_blank(row.cell(index)))
        design[slot] = {
            str(_part(headings[i], slot, terms)): terms.number(row.cell(i), headings[i], notation) for i in filled
        }
    return design


def _part(heading: Cell, slot: str, terms: "Terms") -> str | None:
    name = re.sub(r"_?\{?[ij]\}?$", "", str(heading)) if len(heading_key(heading)) == 2 else heading
    spellings = (f"{slot}.{heading}", f"{name}{slot}", f"{name}{terms.slots.index(slot) + 1}")
    return next((found[1] for text in spellings if (found := terms.part(text)) and found[0] == slot), None)


def printed_counts(choice: Any) -> Any:
    """`3 × [mesh] + 4 × [small]`, as results print it, as a mapping; anything else as it is."""
    if not isinstance(choice, str):
        return choice
    terms = [_TERM.fullmatch(term) for term in re.split(r"(?<=\]) \+ (?=\d)", choice.strip())]
    counts = {term[2]: term[1] for term in terms if term}
    return counts if len(counts) == len(terms) else choice
