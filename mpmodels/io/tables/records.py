"""A list of records from a table: wide (a column for each level) or long (a row for each), flat or nested."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import is_blank
from mpmodels.io.shapes import Field, Form, Shape
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.tables import cells
from mpmodels.io.tables.columns import Column, Headings, singular
from mpmodels.io.tables.rows import Row
from mpmodels.io.tables.table import Table, find_table, heading_key, in_percent, read_sheet
from mpmodels.io.text import at, reading

_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|average|mean):?", re.IGNORECASE)


class Record(dict[str, Any]):
    """A record that remembers where it was read, so that a fault found later can point at its row."""

    def __init__(self, file: Path, place: str, fields: dict[str, Any] | None = None) -> None:
        super().__init__(fields or {})
        self.file, self.place = file, place


def read_records(
    path: Path, subject: str, shape: Shape, entries: Collection[str] = (), owner: tuple[str, str] | None = None
) -> list[Record]:
    """The `subject` records in a file. An `owner` such as ("subsystem", "s1") selects rows by that column."""
    with reading(path):
        headings = Headings(subject, shape, entries, owner and owner[0])
        table = find_table(read_sheet(path, subject, headings.score), headings.score)
        if table is None:
            raise InputError(f"found no header: a table of {subject} has columns such as {', '.join(shape)}")
        if any(shape[name].form is Form.RECORDS for name in map(heading_key, table.header.cells) if name in shape):
            # A column holds the paths of the nested tables, so no other column is about their records.
            flat = {name: Field(Form.TEXT, {}) if f.form is Form.RECORDS else f for name, f in shape.items()}
            headings = Headings(subject, flat, entries, owner and owner[0])
        reader = _Reader(path, headings, *headings.columns(table))
        return reader.records(reader.rows_of(owner), 0)


class _Reader:
    def __init__(self, path: Path, headings: Headings, table: Table, columns: dict[int, Column]) -> None:
        self.path, self.shapes, self.table = path, headings.shapes, table
        self.is_long = any(c.part in ("probability", "low", "high") and c.key is None for c in columns.values())
        if self.is_long:
            columns = {i: c._replace(part="level") if c == headings.distribution else c for i, c in columns.items()}
        self.columns = columns
        self.deepest = max((column.depth for column in columns.values()), default=0)
        self.notation = table.notation(i for i, column in columns.items() if self._form(column) is not Form.TEXT)
        self._check_layout(headings.distribution)

    def _form(self, column: Column) -> Form:
        return Form.TEXT if column.depth < 0 else self.shapes[column.depth][1][column.field].form

    def _check_layout(self, distribution: Column | None) -> None:
        parts = [c for c in self.columns.values() if self._form(c) is Form.DISTRIBUTION]
        is_wide = any(column.key is not None for column in parts)
        if sum(column.part == "level" for column in parts) != self.is_long or (
            is_wide and any(column.key is None for column in parts)
        ):
            raise InputError(
                f"give {distribution and distribution.field} either as a column for each level, "
                "or as one column of levels and one of probabilities",
                place=self.table.header.place,
            )

    def rows_of(self, owner: tuple[str, str] | None) -> list[Row]:
        # A table copied from several pages repeats its header.
        rows = [row for row in self.table.rows if row.cells != self.table.header.cells]
        rows = [row for row in rows if any(row.cell(index) != "" for index in self.columns)]
        if not rows:
            raise InputError("the table has a header but no rows")
        first = str(next(cell for cell in rows[-1].cells if cell != ""))
        if _TOTAL.fullmatch(first) or (" " in first and len(rows[-1].cells) == 1 < len(self.columns)):
            raise InputError(f"{shorten(first)} looks like a total or a note: remove the row", place=rows[-1].place)
        if owner is None or self._id_column(-1) is None:
            return rows
        groups = {str(group[0].cell(self._id_column(-1) or 0)): group for group in self._groups(rows, -1)}
        if owner[1] not in groups:
            raise InputError(f"no row belongs to {owner[0]} {shorten(owner[1])}")
        return groups[owner[1]]

    def records(self, rows: list[Row], depth: int) -> list[Record]:
        name = self.shapes[depth][0]
        groups = self._groups(rows, depth)
        check_count(len(groups), MOST_RECORDS, name)
        records = []
        for group in groups:
            record = Record(self.path, group[0].place)
            for row in group:
                self._read_row(record, row, depth, singular(name))
            if depth < self.deepest:
                inner = [index for index, column in self.columns.items() if column.depth > depth]
                filled = [row for row in group if any(row.cell(index) != "" for index in inner)]
                record[self.shapes[depth + 1][0]] = self.records(filled, depth + 1)
            records.append(record)
        return records

    def _id_column(self, depth: int) -> int | None:
        return next((index for index, column in self.columns.items() if column == Column(depth, "id")), None)

    def _groups(self, rows: list[Row], depth: int) -> list[list[Row]]:
        """The rows of each record. Where one has several, an empty id continues the row above, as merged cells do."""
        if depth == self.deepest and not self.is_long:
            return [[row] for row in rows]
        naming = [index] if (index := self._id_column(depth)) is not None else []
        naming = naming or [i for i, c in self.columns.items() if c.depth == depth and self._form(c) is Form.TEXT]
        if not naming:
            record = singular(self.shapes[depth][0])
            raise InputError(
                f"add a {record!r} column that says which rows belong together", place=self.table.header.place
            )
        groups: dict[tuple[str, ...], list[Row]] = {}
        group = None
        for row in rows:
            if any(key := tuple(str(row.cell(index)) for index in naming)):
                group = groups.setdefault(key, [])
            elif group is None:
                raise InputError(f"no {shorten(self.table.header.cell(naming[0]))} is given", place=row.place)
            group.append(row)
        return list(groups.values())

    def _read_row(self, record: Record, row: Row, depth: int, what: str) -> None:
        states: dict[str | None, dict[str, Any]] = {}
        field = ""
        for index, column in self.columns.items():
            cell, form = row.cell(index), self._form(column)
            if column.depth != depth or cell == "" or (form is not Form.TEXT and is_blank(cell)):
                continue
            with at(self.table.place(row, index)):
                if column.part in ("value", "entry"):
                    target = record.setdefault(column.field, {}) if column.part == "entry" else record
                    value = self._value(cell, form)
                    if (earlier := target.setdefault(column.key or column.field, value)) != value:
                        raise InputError(f"{cell} contradicts {earlier} in an earlier row of this {what}")
                    continue
                field = column.field
                state = states.setdefault(column.key and cells.level(column.key, self.notation), {})
                if column.part in state:
                    raise InputError("this level has two columns")
                state[column.part] = (
                    cells.level(cell, self.notation)
                    if column.part == "level"
                    else cells.probability(cell, in_percent=in_percent(self.table.header.cell(index)))
                )
        for key, state in states.items():
            _add_state(record.setdefault(field, {}), state.pop("level", key), state, row.place)

    def _value(self, cell: Any, form: Form) -> Any:
        if form is Form.FLAG:
            return cells.flag(cell)
        if form is Form.DISTRIBUTION:
            return cells.distribution(cell, self.notation)
        return cells.quantity(cell, self.notation) if form in (Form.NUMBER, Form.AMOUNTS) else str(cell)


def _add_state(distribution: dict[str, Any], level: str | None, parts: dict[str, Any], place: str) -> None:
    if level is None:
        raise InputError("a probability without its level", place=place)
    if level in distribution:
        raise InputError(f"level {level} is repeated; records that differ need different ids", place=place)
    if parts.keys() == {"probability"}:
        distribution[level] = parts["probability"]
    elif parts.keys() == {"low", "high"}:
        distribution[level] = [parts["low"], parts["high"]]
    elif parts:
        raise InputError(f"level {level} needs one probability, or both a low and a high one", place=place)
