"""Claims from a table with a header: a column for each position or one for the design, and one for each value."""

from dataclasses import replace
from typing import Any

from mpmodels.core.errors import InputError, shorten, some
from mpmodels.core.warnings import warn
from mpmodels.io.claims.brackets import depth_change, entries, fields, is_group
from mpmodels.io.claims.claim import Claim, Terms
from mpmodels.io.claims.headings import Order, read_order
from mpmodels.io.numbers import Notation, is_blank, is_number
from mpmodels.io.tables import cells
from mpmodels.io.tables.headings import heading_key, report_title, taken_apart
from mpmodels.io.tables.rows import Cell, Row, is_comment
from mpmodels.io.tables.table import Table
from mpmodels.io.text import at


def header_score(row: list[Cell], terms: Terms) -> int:
    """Numbers do not count: where positions are numbered, every design would pass for a header."""
    words = [cell for cell in row if cell != "" and not is_number(cell)]
    # A cut through brackets means that these cells were split at the wrong separator.
    if any(depth_change(str(word)) and word not in terms.slots for word in words):
        return 0
    named = [word for word in words if terms.role(word) in ("part", "position", "value", "design")]
    known = len(named) + len(numbered_columns(row, terms))
    if known == len(named) and all(word in ("A", "C", "a", "c") and terms.role(word) == "value" for word in named):
        return 0  # These letters stand for values only beside other headings: options may have them as ids.
    # One known word among many is a title.
    return known if 3 * known >= len(words) or known > 1 else 0


def numbered_columns(row: list[Cell], terms: Terms) -> list[int]:
    """The columns under `x1, x2 ...`. Options named `L1, L2 ...` look the same, and are a design."""
    numbered = terms.numbered(row)
    return [] if numbered and terms.is_design([row[index] for index in numbered]) else numbered


class ClaimColumns:
    """What each column of a table of claims holds. Every column is used, is a known label, or is reported."""

    def __init__(self, table: Table, terms: Terms) -> None:
        self.table, self.terms = table, terms
        headings = table.header.cells
        roles = list(map(terms.role, headings))
        self.numbered = [] if {"position", "part", "design"} & set(roles) else numbered_columns(headings, terms)
        self.slots: dict[str, int] = {}
        self.parts: dict[tuple[str, str], int] = {}
        self.lists: dict[str, int] = {}  # Each holds one part for all positions, as `n` over (3, 2, 4).
        self.values: dict[str, int] = {}
        self.others: dict[str, int] = {}
        unknown = []
        for index, heading in enumerate(headings):
            with at(f"{table.header.place}, column {index + 1}"):
                if index not in self.numbered and not self._add(index, heading, roles[index]):
                    unknown.append(index)
        self.unnamed = self._unnamed_values(self._settle_lists(unknown))
        self.subject = [*self.slots.values(), *self.parts.values(), *self.lists.values(), *self.numbered]
        self.subject += [self.others["design"]] if "design" in self.others else []
        # Under numbered positions, a row that equals the header is a design like any other.
        self.table = replace(table, printed=()) if all(map(is_number, headings)) else table
        self.table = self.table.with_data_only(self._is_claim)
        self.table.check_widths()
        for title in table.titles:
            report_title(title, headings, is_strict=False)

    @property
    def has_subject(self) -> bool:
        """Whether any column holds the design or the vector."""
        return bool(self.slots or self.parts or self.lists or self.numbered) or "design" in self.others

    def _add(self, index: int, heading: Cell, role: str | None) -> bool:
        """Give the column its meaning, and tell whether it has one."""
        filled = [str(cell) for cell in self.table.column(index)]
        columns: dict[Any, int]
        name: Any
        if filled and is_group(filled[0]) and role != "position" and (name := self.terms.common_part(heading)):
            columns = self.lists
        elif role == "part":
            columns, name = self.parts, self.terms.part(heading)
        elif role == "position":
            columns, name = self.slots, self.terms.slot(heading)
        elif role == "value":
            columns, name = self.values, self.terms.value_name(heading)
        elif role == "values" or (role == "design" and not all(map(str.isdigit, filled))):
            columns, name = self.others, role
        elif heading_key(taken_apart(heading).name) in ("demand", "d") and not self.terms.has_designs:
            columns, name = self.others, "demand"
        else:
            return not filled or role == "design" or (role == "label" and (heading != "" or index == 0))
        if columns.setdefault(name, index) != index:
            raise InputError(f"{shorten(heading)} repeats an earlier column")
        return True

    def _settle_lists(self, unknown: list[int]) -> list[int]:
        """A column of bracketed lists holds the designs or the values, whatever its heading. Gives those left."""
        heading, rest = self.table.header.cell, []
        orders = {index: read_order(str(heading(index)), self.table.header.place, self.terms) for index in unknown}
        for index in unknown:
            first = str(self.table.column(index)[0])
            names_values = any(map(self.terms.value_name, orders[index].after)) and not orders[index].positions
            name = "values" if self.has_subject or names_values else "design"
            if heading(index) == "" or not is_group(first) or self.others.setdefault(name, index) != index:
                rest.append(index)
            elif name == "values" or orders[index].positions:
                orders[index].is_title = name == "design"
                self.terms.add_order(orders[index])
        return rest

    def _unnamed_values(self, unknown: list[int]) -> list[int]:
        """Beside `x1, x2 ...`, headings such as `f1, f2 ...` stand over the values. Any other is an error."""
        header, terms = self.table.header, self.terms
        if not unknown:
            return []
        if self.numbered and not self.values and len(unknown) in terms.value_counts:
            unknown.sort(
                key=lambda index: heading_key(header.cell(index)) if str(header.cell(index))[-1:].isdigit() else ""
            )
            terms.add_order(Order(" ".join(str(header.cell(index)) for index in unknown), header.place))
            return unknown
        with at(f"{header.place}, column {unknown[0] + 1}"):
            raise InputError(terms.unknown("column", header.cell(unknown[0])).cause + self._example())

    def _example(self) -> str:
        terms = self.terms
        slots = terms.slots if len(terms.slots) <= 8 else (*terms.slots[:3], "...", terms.slots[-1])
        forms = [(*slots, *terms.values), ("design", *terms.values)] if terms.has_designs else [slots, terms.values]
        return ". Headers like these are read:" + "".join("\n    " + ",".join(form) for form in forms)

    def claims(self) -> list[Claim]:
        terms, header, has_subject = self.terms, self.table.header, self.has_subject
        if (self.parts or self.lists) and (self.slots or "design" in self.others):
            raise InputError("give the design in a column for each version, or in none of them", place=header.place)
        if self.slots and "design" in self.others:
            raise InputError("give the design in one column or in a column for each position", place=header.place)
        if self.numbered != sorted(self.numbered):
            warn(f"{some(map(header.cell, self.numbered))} are read in the order of their numbers", place=header.place)
        rows = self.table.rows
        if "demand" in self.others:
            rows = self._of_own_demand(rows, self.others["demand"])
        for row in rows:
            if cells.is_total(row.cell(0)) and not self._has_design(row):
                raise InputError(f"{shorten(row.cell(0))} looks like a total: remove the row", place=row.place)
        values = [self._values(row) for row in rows]
        numbers = [cell for row in values for cell in row.values()]
        numbers += [row.cell(index) for index in self.parts.values() for row in rows]
        notation = Notation.of(numbers, self.table.usual_mark)
        claims, vectors = [], []
        for row, named in zip(rows, values, strict=True):
            with at(row.place):
                stated = terms.stated(named, notation)
                if has_subject and not terms.has_designs:
                    vectors.append(terms.vector(self._vector(row), notation))
                if has_subject and terms.has_designs and not (stated and self._leaves_design_out(row)):
                    claims.append(Claim(row.place, terms.design(self._design(row, notation)), stated))
                elif stated:
                    claims.append(Claim(row.place, stated=stated))
        if has_subject and not terms.has_designs:
            claims.insert(0, Claim(f"from row {header.number + 1}", vectors=vectors))
        return claims

    def _is_claim(self, row: Row) -> bool:
        """An option may be called `# a` or `...`. Only the design's own cells can show that."""
        return self._has_design(row) and (0 in self.slots.values() or not is_comment(row.cell(0)))

    def _leaves_design_out(self, row: Row) -> bool:
        """A paper's table may have the designs of some methods, and only the values of others."""
        if not all(is_blank(row.cell(index)) for index in self.subject):
            return False
        # Where a position may stay empty, such a row is a design too.
        return not (self.slots and not self.terms.has_parts and self._has_design(row))

    def _has_design(self, row: Row) -> bool:
        try:
            return self.has_subject and self.terms.is_design(self._design(row, Notation()))
        except InputError:
            return False

    def _of_own_demand(self, rows: list[Row], index: int) -> list[Row]:
        if (demand := self.terms.kind.vector_demand) is None:
            return rows
        own = [row for row in rows if Notation().number(row.cell(index)) == demand]
        if rows and not own:
            raise InputError(f"no row is for the instance's demand, {demand}")
        if len(own) < len(rows):
            warn(f"only the rows for the instance's demand, {demand}, are checked")
        return own

    def _values(self, row: Row) -> dict[str, Any]:
        """The row's values, by their headings."""
        named = {str(self.table.header.cell(index)): row.cell(index) for index in self.values.values()}
        together: list[Any] = [row.cell(index) for index in self.unnamed]
        if "values" in self.others:
            together = fields(str(row.cell(self.others["values"])))
        if not together:
            return named
        with at(row.place):
            unnamed = self.terms.in_order(together).items()
        return {name: cell for name, cell in unnamed if self.terms.value_name(name) not in self.values} | named

    def _design(self, row: Row, notation: Notation) -> Any:
        if self.parts or self.lists:
            choices: dict[str, dict[str, Any]] = {position: {} for position, _ in self.parts}
            for part, index in self.lists.items():
                if len(items := entries(str(row.cell(index)))) != len(self.terms.slots):
                    cause = f"expected {len(self.terms.slots)} entries, found {len(items)}"
                    raise InputError(cause, place=str(self.table.header.cell(index)))
                for position, item in zip(self.terms.slots, items, strict=True):
                    choices.setdefault(position, {})[part] = item
            for (position, part), index in self.parts.items():
                if not is_blank(cell := row.cell(index)):
                    with at(str(heading := self.table.header.cell(index))):
                        choices[position][part] = self.terms.number(cell, heading, notation)
            return choices
        if self.numbered:
            return [row.cell(index) if self.terms.has_parts else cells.text(row.cell(index)) for index in self.numbered]
        if not self.slots:
            return entries(str(row.cell(self.others["design"])))
        return {position: cells.text(row.cell(index)) for position, index in self.slots.items()}

    def _vector(self, row: Row) -> list[Any]:
        if self.numbered:
            return [row.cell(index) for index in self.numbered]
        if not self.slots:
            return fields(str(row.cell(self.others["design"])))
        if missing := [element for element in self.terms.slots if element not in self.slots]:
            raise InputError(f"no column holds the level of {missing[0]}")
        return [row.cell(self.slots[element]) for element in self.terms.slots]
