"""A list of records from a table: wide (a column for each level) or long (a row for each), flat or nested."""

import functools
import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.names import report_like_names
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import Percentage, is_blank, is_number, under_scale
from mpmodels.io.plain import LocatedRecord
from mpmodels.io.shapes import Form, singular
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.tables import cells
from mpmodels.io.tables.columns import is_scaled
from mpmodels.io.tables.headings import heading_key, taken_apart
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import Table
from mpmodels.io.tables.vocabulary import Column, Vocabulary

_CHANCES = ("probability", "low", "high")
_WAYS_TO_FAIL = ("reliability", "lifetime", "mttf", "mttr")


def _gives_chance_by_row(column: Column) -> bool:
    """Whether the column holds a probability that neither its heading nor a paired column ties to a level."""
    return column.part in _CHANCES and not (column.key or column.pair)


class RowReader:
    """Turns rows into records, once the meaning of each column is known."""

    def __init__(self, path: Path, vocabulary: Vocabulary, table: Table, columns: dict[int, Column]) -> None:
        self.path, self.vocabulary, self.table, self.columns = path, vocabulary, table, columns
        self.deepest = max((column.depth for column in columns.values()), default=0)
        self.notation = table.notation(i for i, column in columns.items() if vocabulary.form(column) is not Form.TEXT)
        self.is_long = any(_gives_chance_by_row(c) and c.field != "reliability" for c in columns.values())
        if self.is_long:
            self._settle_long_table()
        self._check_layout()
        self.forms = {index: vocabulary.form(column) for index, column in self.columns.items()}
        self.places = {
            i: taken_apart(table.header.cell(i)).places for i, c in columns.items() if is_scaled(c, vocabulary)
        }
        self.paths = {index: vocabulary.path(column) for index, column in columns.items() if column.depth >= 0}
        self.has_constants = any(column.field == "constants" for column in columns.values())
        self.values: dict[tuple[int, Cell], int | Decimal] = {}
        self._level = functools.cache(functools.partial(cells.level, notation=self.notation))
        self._report_fractions()

    def _settle_long_table(self) -> None:
        """A column of probabilities belongs to a column of levels, or else gives each record's reliability."""
        distribution, reliability = self.vocabulary.distribution, self.vocabulary.reliability
        assert distribution is not None
        capacities, levels = self._index(distribution), self._index(distribution._replace(part="level"))
        if levels is None and reliability and (capacities is None or self._has_row_for_each_record(capacities)):
            self.is_long = False
            for index, column in self.columns.items():
                if column.field == distribution.field and _gives_chance_by_row(column):
                    part = "value" if column.part == "probability" else column.part
                    self.columns[index] = reliability._replace(part=part)
        elif capacities is not None:
            if levels is not None and heading_key(self.table.header.cell(levels)) == "state":
                del self.columns[levels]  # Beside the capacities, it only numbers the states.
            self.columns[capacities] = distribution._replace(part="level")

    def _has_row_for_each_record(self, capacities: int) -> bool:
        """Whether a capacity and a probability are a whole two-state record, and not one level of several."""
        if any(re.fullmatch(r"0[.,]?0*", str(cell)) for cell in self.table.column(capacities)):
            return False
        depth = self.columns[capacities].depth
        if not (naming := self._naming(depth)):
            return True
        chances = next(i for i, c in self.columns.items() if c.part in _CHANCES and c.depth == depth)
        rows = [row for row in self.table.rows if row.cell(chances) != ""]
        outer = self._groups(rows, 0) if depth else [rows]
        groups = [group for rows in outer for group in self._grouped(rows, naming) if len(group) > 1]
        if not groups or self._index(Column(depth, "id")) is not None:
            return not groups
        # Without ids, rows with the same ends are one edge's levels or else parallel edges.
        places = taken_apart(self.table.header.cell(chances)).places
        for group in groups:
            shares = [cells.probability(row.cell(chances), places) for row in group]
            if any(isinstance(share, list) for share in shares) or sum(shares) <= Decimal("1.05"):  # type: ignore[arg-type]
                return False
        warn("rows with the same ends are read as parallel two-state edges", place=groups[0][1].place)
        return True

    def _check_layout(self) -> None:
        place, example = self.table.header.place, self.vocabulary.example
        parts = [c for c in self.columns.values() if self.vocabulary.form(c) is Form.DISTRIBUTION]
        layouts = {"wide" if column.key else "pairs" if column.pair else "other" for column in parts}
        if sum(column.part == "level" and not column.pair for column in parts) != self.is_long or len(layouts) > 1:
            cause = f"give {parts[0].field} either as a column for each level, "
            cause += "or as one column of levels and one of probabilities"
            raise InputError(cause + example(), place=place)
        given = {(column.depth, column.field) for column in self.columns.values()}
        for depth, (plural, shape) in enumerate(self.vocabulary.shapes):
            for name, kind in shape.items():
                is_missing = kind.required and (depth, name) not in given
                if is_missing and (kind.form is not Form.RECORDS or not self.deepest):
                    raise InputError(f"no column gives the {name} of each {singular(plural)}{example()}", place=place)

    def _report_fractions(self) -> None:
        """Reliabilities such as 0.95 under a heading with (%) are more likely fractions than percentages."""
        for index, column in self.columns.items():
            if column.field == "reliability" and self.places[index] == 2:
                heading, filled = shorten(self.table.header.cell(index)), self.table.column(index)
                plain = [c for c in filled if is_number(c) and not isinstance(c, Percentage) and "%" not in str(c)]
                if plain and column.part != "complement" and all(re.match(r"0?[.,]", str(cell)) for cell in plain):
                    warn(f"under {heading}, {plain[0]} is read as {plain[0]}%", place=self.table.header.place)

    def rows_of(self, owner: tuple[str, str] | None) -> list[Row]:
        """The rows that hold data and, if a column names their owner, belong to this one."""
        rows = [row for row in self.table.rows if any(row.cell(index) != "" for index in self.columns)]
        if not rows:
            raise InputError("the table has a header but no rows")
        self._report_totals(rows)
        if owner is None or (index := self._index(Column(-1, "id"))) is None:
            return rows
        groups = {cells.name(group[0].cell(index)): group for group in self._grouped(rows, [index])}
        if owner[1] not in groups:
            raise InputError(f"no row belongs to {owner[0]} {shorten(owner[1])}")
        return groups[owner[1]]

    def _report_totals(self, rows: list[Row]) -> None:
        """A row may sum up those above it, as its name says or its numbers show."""
        names = [index for index, column in self.columns.items() if column.field == "id"]
        for row in rows:
            first = next(cell for cell in row.cells if cell != "")
            total = next(filter(cells.is_total, [first, *map(row.cell, names)]), None)
            if row is rows[-1] and (total or (" " in str(first) and len(row.cells) == 1 < len(self.columns))):
                cause = f"{shorten(total or first)} looks like a total or a note: remove the row, or put # before it"
                raise InputError(cause, place=row.place)
            if total or (row is rows[-1] and self._sums_up(row, rows[:-1], first)):
                warn(f"{shorten(first)} looks like a total, and is read like the other rows", place=row.place)

    def _sums_up(self, last: Row, rows: list[Row], name: Cell) -> bool:
        """Whether each of its numbers is the sum or the product of its column, to the digits printed."""
        if str(name).lower() in ("system", "overall", "all"):
            return True
        fits = []
        for index, form in self.forms.items():
            if form is not Form.TEXT and len(rows) > 1 and is_number(last.cell(index)):
                try:
                    *above, own = (
                        self.notation.number(r.cell(index)) for r in (*rows, last) if is_number(r.cell(index))
                    )
                except InputError:
                    return False  # Reading the cell will say what is wrong.
                half, unit = Decimal(5).scaleb(int(own.as_tuple().exponent) - 1), 10 ** self.places.get(index, 0)
                totals = [sum(above), math.prod(float(number) / unit for number in above) * unit]
                is_rounded = own.as_tuple().exponent < -1  # type: ignore[operator]
                fits.append(len(above) > 1 and any(abs(Decimal(total) - own) <= half * is_rounded for total in totals))
                if not fits[-1]:
                    return False
        return len(fits) > 1 or (len(fits) == 1 and len(rows) > 2)

    def records(self, rows: list[Row], depth: int) -> list[LocatedRecord]:
        name = self.vocabulary.shapes[depth].name
        groups = self._groups(rows, depth)
        check_count(len(groups), MOST_RECORDS, name)
        own = [(index, column, self.forms[index]) for index, column in self.columns.items() if column.depth == depth]
        inner = [index for index, column in self.columns.items() if column.depth > depth]
        records = []
        for group in groups:
            record = LocatedRecord(self.path, group[0].place)
            for row in group:
                self._read_row(record, row, own, singular(name))
            if inner:
                filled = [row for row in group if any(row.cell(index) != "" for index in inner)]
                record[self.vocabulary.shapes[depth + 1].name] = self.records(filled, depth + 1)
            records.append(record)
        if inner or self.is_long:  # A name that is spelled in two ways would split one record in two.
            report_like_names((record["id"] for record in records if "id" in record), name, self.table.header.place)
        self._report_gaps(groups, records, own)
        return records

    def _report_gaps(
        self, groups: list[list[Row]], records: list[LocatedRecord], own: list[tuple[int, Column, Form]]
    ) -> None:
        """A gap in a column may be a slip, or a merged cell that was saved as CSV."""
        for index, column, form in own:
            # A level without a probability does not occur, and the sum of the others is checked.
            if column.part not in ("value", "entry", "complement") and column.field != "reliability":
                continue
            is_chance = column.field in _WAYS_TO_FAIL
            gaps = [
                group[0]
                for group, record in zip(groups, records, strict=True)
                if all(row.cell(index) == "" or (form is not Form.TEXT and is_blank(row.cell(index))) for row in group)
                and not (is_chance and _has_other_chances(record, column))
            ]
            if gaps and self.vocabulary.field(column).form is not Form.FORMULAS:
                meaning = "0" if form is Form.AMOUNTS and not self.vocabulary.has_formulas else "not given"
                more = f", as in {len(gaps) - 1:,} more rows" if len(gaps) > 1 else ""
                warn(f"the empty cell is read as {meaning}{more}", place=self.table.place(gaps[0], index))

    def _index(self, column: Column) -> int | None:
        return next((index for index, other in self.columns.items() if other == column), None)

    def _naming(self, depth: int) -> list[int]:
        """The columns that tell one record from another: the id, or else all that hold text."""
        if (index := self._index(Column(depth, "id"))) is not None:
            return [index]
        return [i for i, c in self.columns.items() if c.depth == depth and self.vocabulary.form(c) is Form.TEXT]

    def _groups(self, rows: list[Row], depth: int) -> list[list[Row]]:
        """The rows of each record."""
        if depth == self.deepest and not self.is_long:
            return [[row] for row in rows]
        if not (naming := self._naming(depth)):
            record = singular(self.vocabulary.shapes[depth].name)
            cause = f"add a {record!r} column that says which rows belong together{self.vocabulary.example()}"
            raise InputError(cause, place=self.table.header.place)
        return self._grouped(rows, naming)

    def _grouped(self, rows: list[Row], naming: list[int]) -> list[list[Row]]:
        """The rows with the same names. Empty names continue the row above, as merged cells do."""
        groups: dict[tuple[Cell, ...], list[Row]] = {}
        group = None
        for row in rows:
            if any(key := tuple(cells.text(row.cell(index)) for index in naming)):
                group = groups.setdefault(key, [])
            elif group is None:
                raise InputError(f"no {shorten(self.table.header.cell(naming[0]))} is given", place=row.place)
            group.append(row)
        return list(groups.values())

    def _read_row(self, record: LocatedRecord, row: Row, own: list[tuple[int, Column, Form]], what: str) -> None:
        states: dict[tuple[str, str | None], dict[str, Any]] = {}
        for index, column, form in own:
            cell = row.cell(index)
            if cell == "" or (form is not Form.TEXT and is_blank(cell)):
                continue
            try:
                if column.part in ("value", "entry", "complement"):
                    target: dict[str, Any] = record
                    *path, key = self.paths[index]
                    for step in path:
                        target = target.setdefault(step, {})
                    if (earlier := target.setdefault(key, value := self._known_value(cell, index, row))) != value:
                        raise InputError(f"{cell} contradicts {earlier} in an earlier row or column of this {what}")
                    continue
                state = states.setdefault((column.field, column.pair or (column.key and self._level(column.key))), {})
                if column.part in state:
                    raise InputError("this level has two columns")
                if column.part == "level" or column.key:
                    state["level"] = self._level(column.key or cell)
                if column.part != "level":
                    state[column.part] = cells.probability(cell, self.places[index])
            except InputError as error:
                raise InputError(error.cause, place=self.table.place(row, index)) from None
        for (name, _), state in states.items():
            _add_state(record, name, state, row.place)

    def _known_value(self, cell: Cell, index: int, row: Row) -> Any:
        """Long tables repeat their numbers, and parsing one takes far longer than looking it up."""
        if (value := self.values.get((index, cell))) is None:
            value = self._value(cell, index, row)
            if isinstance(cell, str) and isinstance(value, int | Decimal):
                self.values[index, cell] = value
        return value

    def _value(self, cell: Cell, index: int, row: Row) -> Any:
        form, column = self.forms[index], self.columns[index]
        if form is Form.TEXT:
            # A heading among the names is a second header that differs from the first.
            name = cells.node_name(cell) if column.field in ("from", "to") else cells.name(cell)
            is_odd = name[0] == "#" and any(str(self.table.rows[end].cell(index))[:1] != "#" for end in (0, -1))
            if cells.is_doubtful_name(name) or is_odd or name == self.table.header.cell(index):
                warn(f"{shorten(name)} is read as a name", place=self.table.place(row, index))
            return name
        if form is Form.PROBABILITY and self.has_constants and re.search(r"[a-df-zA-DF-Z]", str(cell)):
            return cell  # A formula, which validation checks.
        if form is Form.PROBABILITY:
            return cells.reliability(cell, self.places[index], column.part == "complement")
        if self.places.get(index):
            return under_scale(self.notation.number(cell), cell, self.places[index])
        if form is Form.FLAG:
            return cells.flag(cell)
        return (cells.distribution if form is Form.DISTRIBUTION else cells.quantity)(cell, self.notation)


def _has_other_chances(record: LocatedRecord, column: Column) -> bool:
    """Whether the record says how likely it is to work in a way that does not need this column."""
    if column.field == "lifetime" and column.field in record:
        return column.key in ("rate", "mttf", "weibull.shape", "weibull.scale")
    return any(key in record for key in _WAYS_TO_FAIL) or any(
        isinstance(record.get(key), dict) for key in ("capacity", "performance")
    )


def _add_state(record: LocatedRecord, name: str, parts: dict[str, Any], place: str) -> None:
    """Add one level and its probability to the record's field `name`, or give a reliability its two ends."""
    level = parts.pop("level", None)
    what = name if level is None else f"level {level}"
    if parts.keys() not in ({"probability"}, {"low", "high"}, set()):
        raise InputError(f"{what} needs one probability, or both a low and a high one", place=place)
    chance = [parts["low"], parts["high"]] if "low" in parts else parts.get("probability")
    target, key = (record, name) if name == "reliability" else (record.setdefault(name, {}), level)
    if key is None:
        raise InputError("a probability without its level", place=place)
    if key in target:
        raise InputError(f"{what} is repeated; records that differ need different ids", place=place)
    if chance is not None:
        target[key] = chance
