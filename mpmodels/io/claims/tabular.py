"""Claims from a table with a header: a column for each position or one for the design, and one for each value."""

from decimal import Decimal
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.claims.brackets import depth_change, entries, fields, is_group
from mpmodels.io.claims.claim import DESIGN_HEADINGS, LABELS, VALUES_HEADINGS, Claim, Terms
from mpmodels.io.claims.counts import count_of
from mpmodels.io.numbers import Notation, is_blank, is_number, percent
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import Table, heading_key, in_percent, without_unit
from mpmodels.io.text import at


def header_score(cells: list[Cell], terms: Terms) -> int:
    """Numbers do not count: where positions are numbered, every design would pass for a header."""
    words = [cell for cell in cells if cell != "" and not is_number(cell)]
    # A cut through brackets means that these cells were split at the wrong separator.
    if any(depth_change(str(word)) and word not in terms.slots for word in words):
        return 0
    known = sum(
        bool(terms.slot(word) or terms.version(word) or terms.value_name(word)) or heading_key(word) in DESIGN_HEADINGS
        for word in words
    )
    # One known word among many is a title.
    return known if 3 * known >= len(words) or known > 1 else 0


class Layout:
    """What each column of a table of claims holds."""

    def __init__(self, table: Table, terms: Terms) -> None:
        self.table, self.terms = table, terms
        self.slots: dict[str, int] = {}
        self.versions: dict[tuple[str, str], int] = {}
        self.values: dict[str, int] = {}
        self.others: dict[str, int] = {}
        for index, heading in enumerate(table.header.cells):
            with at(f"{table.header.place}, column {index + 1}"):
                self._add(index, heading)
        table.check_widths(len(table.header.cells))

    @property
    def has_subject(self) -> bool:
        """Whether any column so far holds the design or the vector."""
        return bool(self.slots or self.versions) or "design" in self.others

    def _add(self, index: int, heading: Cell) -> None:
        key = heading_key(without_unit(heading))
        filled = [str(cell) for row in self.table.rows if (cell := row.cell(index)) != ""]
        is_bracketed = bool(filled) and is_group(filled[0])
        columns: dict[Any, int]
        name: Any
        if name := self.terms.version(heading):
            columns = self.versions
        elif name := self.terms.slot(heading):
            columns = self.slots
        elif name := self.terms.value_name(heading):
            columns = self.values
        elif key in DESIGN_HEADINGS and not all(map(str.isdigit, filled)):
            columns, name = self.others, "design"
        elif key in VALUES_HEADINGS or (is_bracketed and heading != "" and heading_key(heading) not in LABELS):
            columns, name = self.others, "values" if self.has_subject else "design"
        elif key == "demand" and not self.terms.has_designs:
            columns, name = self.others, key
        elif not filled or key in DESIGN_HEADINGS or (key in LABELS and (heading != "" or index == 0)):
            return
        else:
            raise self.terms.unknown("column", heading)
        if columns.setdefault(name, index) != index:
            raise InputError(f"{shorten(heading)} repeats an earlier column")

    def claims(self) -> list[Claim]:
        terms, header, has_subject = self.terms, self.table.header, self.has_subject
        if self.versions and (self.slots or "design" in self.others):
            raise InputError("give the design in a column for each version, or in none of them", place=header.place)
        if self.slots and "design" in self.others:
            raise InputError("give the design in one column or in a column for each position", place=header.place)
        if not has_subject and terms.kind.needs_design:
            raise InputError(f"no column holds the design: add {', '.join(terms.slots[:8])}", place=header.place)
        # Under numbered positions, a row that equals the header is a design like any other.
        repeats = not all(is_number(cell) for cell in header.cells)
        rows = [row for row in self.table.rows if not (repeats and row.cells == header.cells)]
        if "demand" in self.others:
            demand = terms.kind.problem.demand
            rows = [row for row in rows if Notation().number(row.cell(self.others["demand"])) == demand]
        values = [self._values(row) for row in rows]
        notation = Notation.of((cell for cells in values for cell in cells.values()), self.table.usual_mark)
        claims, vectors = [], []
        for row, cells in zip(rows, values, strict=True):
            with at(row.place):
                stated = terms.stated(cells, notation)
                if has_subject and not terms.has_designs:
                    vectors.append(terms.vector(self._vector(row), notation))
                if has_subject and terms.has_designs:
                    claims.append(Claim(row.place, terms.design(self._design(row)), stated))
                elif stated:
                    claims.append(Claim(row.place, stated=stated))
        if has_subject and not terms.has_designs:
            claims.insert(0, Claim(f"from row {header.number + 1}", vectors=vectors))
        return claims

    def _values(self, row: Row) -> dict[str, Any]:
        cells: dict[str, Any] = {name: row.cell(index) for name, index in self.values.items()}
        with at(row.place):
            for name, index in self.values.items():
                if in_percent(self.table.header.cell(index)) and not is_blank(cell := cells[name]):
                    cells[name] = percent(cell) if isinstance(cell, Decimal) else f"{cell.rstrip('%')}%"
            if "values" in self.others and (together := str(row.cell(self.others["values"]))):
                cells = self.terms.in_order(fields(together)) | cells
        return cells

    def _design(self, row: Row) -> Any:
        if self.versions:
            counts: dict[str, dict[str, str]] = {}
            for (subsystem, version), index in self.versions.items():
                counts.setdefault(subsystem, {})[version] = count_of(row.cell(index))
            return counts
        if not self.slots:
            return entries(str(row.cell(self.others["design"])))
        return {position: _choice(row.cell(index)) for position, index in self.slots.items()}

    def _vector(self, row: Row) -> list[Any]:
        if not self.slots:
            return list(fields(str(row.cell(self.others["design"]))))
        if missing := [element for element in self.terms.slots if element not in self.slots]:
            raise InputError(f"no column holds the level of {missing[0]}")
        return [row.cell(self.slots[element]) for element in self.terms.slots]


def _choice(cell: Cell) -> str:
    return "-" if cell != "" and is_blank(cell) else str(cell)
