"""From a file to its records: finding the header, and accounting for every column and title."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mpmodels.core.errors import InputError
from mpmodels.io.numbers import is_number
from mpmodels.io.plain import LocatedRecord
from mpmodels.io.printed import as_plain_text, without_row_labels
from mpmodels.io.shapes import Field, Form, Shape
from mpmodels.io.tables.cells import report_strays
from mpmodels.io.tables.columns import account_for_words, matching, read_columns
from mpmodels.io.tables.headings import heading_key, report_mixed_units, report_title
from mpmodels.io.tables.layouts import with_ends_apart, with_versions_below
from mpmodels.io.tables.records import RowReader
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import Table, find_table, first_table, read_sheet
from mpmodels.io.tables.vocabulary import Column, Vocabulary, vocabulary_of
from mpmodels.io.text import at


@dataclass
class TableReader:
    """Reads the tables of one instance. `entries` are the names that it gives to resources or constants."""

    entries: list[str] = field(default_factory=list)
    units: dict[str, Cell] = field(default_factory=dict)

    def sheet(self, path: Path, subject: str, shape: Shape, chosen: Mapping[str, str] | None) -> str | list[Row]:
        """The text at `path`, or the rows of the workbook's sheet that holds the `subject` records."""
        return read_sheet(path, subject, partial(_header_score, vocabulary_of(subject, shape, self.entries), chosen))

    def records(
        self,
        path: Path,
        sheet: str | list[Row],
        subject: str,
        shape: Shape,
        chosen: Mapping[str, str] | None = None,
        owner: tuple[str, str] | None = None,
    ) -> list[LocatedRecord]:
        """The `subject` records, of this `shape`, in the `sheet` that was read from `path`.

        `chosen` gives the heading to read for each key. An `owner` such as ("subsystem", "s1") selects rows.
        """
        vocabulary = vocabulary_of(subject, shape, self.entries, owner and owner[0])
        sheet = without_row_labels(as_plain_text(sheet)) if isinstance(sheet, str) else sheet
        table = find_table(sheet, partial(_header_score, vocabulary, chosen), partial(_knows, vocabulary, chosen))
        if (table := table or first_table(sheet)) is None:
            hint = "; a list of edges without one goes under `file`" if "from" in shape else ""
            raise InputError(f"found no header that names the columns{hint}{vocabulary.example()}")
        table = table.with_data_only()
        table.check_widths()
        if "from" in shape and chosen is None:
            table = with_ends_apart(table, vocabulary)
        if len(vocabulary.shapes) > 1:
            table = with_versions_below(table, vocabulary) if chosen is None else table
            shape = _in_this_table(vocabulary, table, chosen)
            vocabulary = vocabulary_of(subject, shape, self.entries, owner and owner[0])
        reader = RowReader(path, vocabulary, table, read_columns(table, vocabulary, chosen))
        for index, column in reader.columns.items():
            heading = table.header.cell(index)
            with at(f"{table.header.place}, column {index + 1}"):
                account_for_words(heading, column, vocabulary, is_chosen=_is_chosen(chosen, heading))
        report_mixed_units(map(table.header.cell, reader.columns), self.units)
        said = [
            *table.header.cells,
            *(name for name, _ in vocabulary.shapes),
            *(c.field for c in reader.columns.values()),
        ]
        for title in table.titles:
            report_title(title, [*said, "probability level"], is_strict=True)
        records = reader.records(reader.rows_of(owner), 0)
        report_strays([(edge.place, edge["from"], edge["to"]) for edge in records if "from" in edge and "to" in edge])
        return records


def _is_chosen(chosen: Mapping[str, str] | None, heading: Cell) -> bool:
    return any(matching(name, [heading]) for name in (chosen or {}).values())


def _knows(vocabulary: Vocabulary, chosen: Mapping[str, str] | None, heading: Cell) -> bool:
    return _is_chosen(chosen, heading) or vocabulary.knows(heading)


def _header_score(vocabulary: Vocabulary, chosen: Mapping[str, str] | None, row: list[Cell]) -> int:
    # Bare numbers do not count, or every row of data would pass for a row of levels.
    words = [cell for cell in row if cell != "" and not is_number(cell)]
    last_resorts = {vocabulary.last_resort(word) for word in words} - {None}
    return sum(_knows(vocabulary, chosen, word) for word in words) + (len(last_resorts) > 1)


def _in_this_table(vocabulary: Vocabulary, table: Table, chosen: Mapping[str, str] | None) -> Shape:
    """The fields that the table gives, of a record that can hold others."""
    headings: list[Cell] = list(chosen or table.header.cells)
    (_, shape), (inner, inner_shape) = vocabulary.shapes
    if inner in map(heading_key, headings):  # That column holds the paths of other tables.
        return shape | {inner: Field(Form.TEXT, {})}
    if shape[inner].required:
        return shape
    # A part is fixed, unless the table names its options or gives it several rows.
    ids = [index for index, cell in enumerate(headings) if Column(0, "id") in vocabulary.meanings(cell) and not chosen]
    is_long = any(column.part == "level" for heading in headings for column in vocabulary.meanings(heading))
    has_several = any(len(set(table.column(index))) < len(table.rows) for index in ids) and not is_long
    if has_several or [Column(1, "id")] in map(vocabulary.meanings, headings):
        return {"id": shape["id"], inner: Field(Form.RECORDS, inner_shape, required=True)}
    return {name: field for name, field in shape.items() if name != inner}
