"""What each column of a table of records means, from its heading and the fields of the record."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Literal, NamedTuple

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import is_number, tidy
from mpmodels.io.shapes import Form, Shape
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import REMARKS, Table, heading_key, in_percent, without_unit

_SYNONYMS = {
    "id": ("no", "number", "name"),
    "from": ("source", "tail", "start", "origin", "fromnode"),
    "to": ("target", "sink", "head", "end", "destination", "tonode"),
    "source": ("from", "origin"),
    "sink": ("to", "target", "destination"),
    "edge": ("arc", "link"),
}
Part = Literal["value", "entry", "level", "probability", "low", "high"]
_PARTS: dict[str, Part] = {
    **dict.fromkeys(("level", "state"), "level"),
    **dict.fromkeys(("probability", "prob", "pr", "p"), "probability"),
    **{f"{p}{end}": "low" for p in ("", "p", "probability") for end in ("low", "lower", "min")},
    **{f"{p}{end}": "high" for p in ("", "p", "probability") for end in ("high", "upper", "max")},
}
_LEVEL = re.compile(r"([^\d.,-]*)(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)([^\d]*)")


class Column(NamedTuple):
    """`depth` is 1 for a field of the nested record; `key` is a wide column's level, or an entry's name."""

    depth: int
    field: str
    part: Part = "value"
    key: str | None = None


def singular(plural: str) -> str:
    return plural.removesuffix("ies") + "y" if plural.endswith("ies") else plural.removesuffix("s")


class Headings:
    """The headings that a table of `shape` records may have. `entries` are known names of resources."""

    def __init__(self, subject: str, shape: Shape, entries: Collection[str], owner: str | None) -> None:
        self.shapes = [(subject, shape), *((name, f.shape) for name, f in shape.items() if f.form is Form.RECORDS)][:2]
        self.known: dict[str, list[Column]] = {}
        self.distribution: Column | None = None
        self.amounts: Column | None = None
        for depth, (name, fields) in enumerate(self.shapes):
            self._add_fields(depth, singular(name), fields)
        if self.distribution:
            for heading, part in _PARTS.items():
                self.known.setdefault(heading, [self.distribution._replace(part=part)])
        if self.amounts:
            for entry in entries:
                self.known.setdefault(heading_key(entry), [self._entry(entry)])
        for heading in (owner, f"{owner}id") if owner else ():
            self.known.setdefault(heading_key(heading), [Column(-1, "id")])

    def _add_fields(self, depth: int, record: str, shape: Shape) -> None:
        for name, field in shape.items():
            column = Column(depth, name)
            if field.form is Form.DISTRIBUTION:
                self.distribution = column
            if field.form is Form.AMOUNTS:
                self.amounts = column
                continue
            headings = {name, *_SYNONYMS.get(name, ())}
            for prefix in (record, *_SYNONYMS.get(record, ())):
                headings |= {prefix + name, *((prefix, prefix + "no", prefix + "name") if name == "id" else ())}
            for heading in headings:
                self.known.setdefault(heading_key(heading), []).append(column)

    def _entry(self, name: str) -> Column:
        assert self.amounts is not None
        return self.amounts._replace(part="entry", key=name)

    def score(self, cells: list[Cell]) -> int:
        """Bare numbers do not count, or every row of data would pass for a row of levels."""
        return sum(bool(self.meanings(cell)) for cell in cells if cell != "" and not is_number(cell))

    def meanings(self, heading: Cell) -> list[Column]:
        text = tidy(str(heading))[:200]
        for spelling in (text, without_unit(text)):
            if columns := self.known.get("id" if spelling == "#" else heading_key(spelling)):
                return columns
            if column := self._level(spelling):
                return [column]
        if self.amounts and (entry := re.fullmatch(rf"(?i){singular(self.amounts.field)}s?[\s._:]+(.+)", text)):
            return [self._entry(without_unit(entry[1]))]
        return []

    def _level(self, heading: str) -> Column | None:
        """A wide column: `2`, `p2`, `P(capacity = 2)`, `level 2`, `2 low`."""
        if not self.distribution or not (match := _LEVEL.fullmatch(heading)) or re.search("[<>≤≥]", heading):
            return None
        field = heading_key(self.distribution.field)
        before, after = heading_key(match[1]), heading_key(match[3])
        part = _PARTS.get(after) if after else "probability"
        if not re.fullmatch(rf"(?:p|pr|prob|probability)?(?:{field})?(?:level)?", before) or part in (None, "level"):
            return None
        return self.distribution._replace(part=part or "probability", key=match[2])

    def columns(self, table: Table) -> tuple[Table, dict[int, Column]]:
        """The table with a header of one row, and the meaning of each column that holds data."""
        table = self._join_levels(table)
        headings = table.header.cells
        table.check_widths(len(headings))
        meanings = {index: self.meanings(heading) for index, heading in enumerate(headings)}
        certain = {found[0] for found in meanings.values() if len(found) == 1}
        columns: dict[int, Column] = {}
        for index, found in meanings.items():
            is_empty = all(row.cell(index) == "" for row in table.rows)
            if not found and (is_empty or heading_key(headings[index]) in REMARKS):
                continue
            place = f"{table.header.place}, column {index + 1}"
            if not found and not columns and self._may_name_rows(headings[index]):
                if not any(column.field == "id" and column.depth == 0 for column in certain):
                    found = [Column(0, "id")]
                elif headings[index] == "":
                    continue  # The row numbers that pandas and R write.
            column = self._settle(headings[index], found, certain, place)
            if column in columns.values():
                raise InputError(f"{shorten(headings[index])} repeats an earlier column", place=place)
            columns[index] = column
        return table, columns

    def _may_name_rows(self, heading: Cell) -> bool:
        """Papers head their first column with a symbol such as `l_k`; a word may be a misspelt field."""
        return len(heading_key(heading)) <= 2 and len(self.shapes) == 1

    def _settle(self, heading: Cell, found: list[Column], certain: set[Column], place: str) -> Column:
        if len(found) > 1 and found[0].field == "id":
            found = [column for column in found if column not in certain] or found
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f"'{singular(self.shapes[c.depth][0])} {c.field}'" for c in found)
            raise InputError(f"the heading {shorten(heading)} is ambiguous: write {choices}", place=place)
        if heading == "":
            raise InputError("this column holds data but has no heading", place=place)
        names = [name for _, shape in self.shapes for name in shape]
        near = get_close_matches(without_unit(heading).lower(), names, 1)
        hint = f"did you mean {near[0]!r}?" if near else f"the columns may be {', '.join(dict.fromkeys(names))}"
        if not near and self.distribution:
            hint += ", and either one for each level or level and probability"
        raise InputError(f"unknown column {shorten(heading)}; {hint}", place=place)

    def _join_levels(self, table: Table) -> Table:
        """Papers put one heading over all levels, and the levels in a second row under it."""
        if not self.distribution or not table.rows:
            return table
        header, levels = table.header, table.rows[0]
        first = next(index for index, cell in enumerate(levels.cells) if cell != "")
        spanning = header.cell(first)
        is_spanning = self.meanings(spanning)[:1] in (
            [self.distribution],
            [self.distribution._replace(part="probability")],
        )
        under = range(first, len(levels.cells))
        if not is_spanning or len(under) < 2 or any(header.cell(index) not in ("", spanning) for index in under):
            return table
        unit = " %" if in_percent(spanning) else ""
        joined = [f"{cell}{unit}" if cell != "" else "" for cell in levels.cells[first:]]
        cells = [*header.cells[:first], *joined, *header.cells[under.stop :]]
        return Table(Row(header.number, cells), table.rows[1:], table.separator)
