"""Where claims come from: a file of any type, a shipped table, pasted text or Python objects."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError
from mpmodels.core.results import ResultRecord
from mpmodels.io.claims.brackets import depth_change, entries, has_brackets, is_group, split_brackets
from mpmodels.io.claims.claim import Claim, Terms
from mpmodels.io.claims.tabular import ClaimColumns, header_score, numbered_columns
from mpmodels.io.documents import DOCUMENT_ENDINGS, parse_document
from mpmodels.io.instances import find_file
from mpmodels.io.numbers import Percentage, is_number
from mpmodels.io.plain import plain
from mpmodels.io.printed import as_plain_text, without_row_labels
from mpmodels.io.sizes import while_reading
from mpmodels.io.tables.cells import text as cell_text
from mpmodels.io.tables.delimited import rows_of, separators
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.tables.table import Table, find_table, read_sheet, under_header
from mpmodels.io.text import reading
from mpmodels.kinds.protocol import DesignKind, Kind


@while_reading()
def read_claims(source: Any, kind: Kind[Any]) -> list[Claim]:
    """The claims about the instance of `kind` that `source` makes.

    That is a file, a shipped table, pasted text, or designs, solutions, results, arrays and DataFrames.
    """
    path = _path(source)
    with reading(path):
        if not (claims := _claims(source, path, Terms(kind))):
            raise InputError("no claims were found")
        return claims


def read_design(source: Any, kind: Kind[Any]) -> Design:
    """One design, from anything that `read_claims` reads."""
    if not isinstance(kind, DesignKind):
        raise InputError(f"a {kind.problem.kind} instance has no design")
    designs = [claim.design for claim in read_claims(source, kind) if claim.design is not None]
    if len(designs) != 1:
        hint = "; verify takes several" if designs else ""
        raise InputError(f"expected one design, found {len(designs)}{hint}", file=_path(source))
    return designs[0]


def _path(source: Any) -> Path | None:
    """The file that `source` names, or None if it is the claims themselves."""
    if not isinstance(source, str | os.PathLike):
        return None
    if isinstance(source, str) and not os.path.exists(source):
        looks_like_file = "\n" not in source and re.search(r"\.[A-Za-z]\w*(#.*)?$|/", source)
        if not looks_like_file and re.search(r"[\s,;(\[{=]|^0?\.\d|^\d+(\.\d*)?$", source):
            return None
    return find_file(source, ".csv")


def _claims(source: Any, path: Path | None, terms: Terms) -> list[Claim]:
    """Each form's reader is imported only when it is needed, as most runs need one of them."""
    if path is None and not isinstance(source, str):
        data = plain(_as_data(source))
    else:
        sheet = source if path is None else read_sheet(path, "claims", partial(header_score, terms=terms))
        ending = "" if path is None else path.suffix.lower()
        is_table = ending in (".csv", ".tsv") or not isinstance(sheet, str)
        if is_table and (table := _exactly_headed(sheet, terms)):
            return ClaimColumns(table, terms).claims()
        if isinstance(sheet, str) and ending not in DOCUMENT_ENDINGS:
            sheet = without_row_labels(as_plain_text(sheet))
        if not isinstance(sheet, str) or not (parse := _parser_of_data(sheet, ending)):
            return _sheet_claims(sheet, terms, is_table=is_table)
        data = parse(sheet)
    from mpmodels.io.claims.objects import data_claims

    return data_claims(data, terms)


def _parser_of_data(text: str, ending: str) -> Callable[[str], Any] | None:
    """What reads the text as nested data, or None if it is a table or pasted text."""
    # A design pasted into a file called design.json is still plain to read.
    if ending in DOCUMENT_ENDINGS and not text.lstrip().startswith("("):
        return partial(parse_document, ending=ending)
    if re.match(r'\s*(?:\[\s*)*\{\s*"', text):
        return partial(parse_document, ending=".json")
    if re.match(r"\s*\[\s*\[", text) and len(split_brackets(text)) == 1:  # NumPy prints a matrix without commas.
        return partial(parse_document, ending=".json") if "," in text else entries
    return None


def _sheet_claims(sheet: str | list[Row], terms: Terms, *, is_table: bool) -> list[Claim]:
    if isinstance(sheet, str):
        lines = [(f"line {number}", text) for number, text in enumerate(sheet.split("\n"), 1)]
    else:
        lines = [(row.place, "\t".join(map(_as_text, row.cells))) for row in sheet]
    if terms.has_parts:
        from mpmodels.io.claims.parts import whole_table_claims

        if claims := whole_table_claims(sheet, terms):
            return claims
    if terms.has_designs:
        return _table_or_pasted(sheet, lines, terms, is_table=is_table)
    from mpmodels.io.claims.cuts import says_cuts, sets_claim

    cuts = says_cuts("\n".join(text for _, text in lines[:50]))
    if claim := sets_claim(lines, terms, cuts):
        return [claim]
    claims = _table_or_pasted(sheet, lines, terms, is_table=is_table)
    return [claim if claim.vectors is None else replace(claim, cuts=cuts) for claim in claims]


def _knows(terms: Terms, heading: Cell) -> bool:
    return not is_number(heading) and bool(terms.role(heading))


def _as_text(cell: Cell) -> str:
    return f"{cell.scaleb(2):f}%" if isinstance(cell, Percentage) else str(cell)


def _table_or_pasted(
    sheet: str | list[Row], lines: list[tuple[str, str]], terms: Terms, *, is_table: bool
) -> list[Claim]:
    table = find_table(sheet, partial(header_score, terms=terms), partial(_knows, terms))
    if sideways := _sideways(sheet, table, terms):
        return ClaimColumns(sideways, terms).claims()
    if table and _is_header(table, terms):
        return ClaimColumns(table, terms).claims()
    from mpmodels.io.claims.pasted import pasted_claims, without_frame_labels

    return pasted_claims(without_frame_labels(lines, terms) if is_table else lines, terms)


def _sideways(sheet: str | list[Row], table: Table | None, terms: Terms) -> Table | None:
    """Papers compare methods in a column for each, with the headings down the first column."""
    if table is None or not terms.has_designs or header_score(table.header.cells, terms) > 1:
        return None
    rows = [row for row in rows_of(sheet, table.separator) if len(row.cells) > 1]
    roles = [
        "part" if is_group(str(row.cells[1])) and terms.common_part(row.cells[0]) else terms.role(row.cells[0])
        for row in rows
    ]
    has_design = "part" in roles or ("value" in roles and roles.count("position") == len(terms.slots))
    has_values_only = "value" in roles and table.separator != " " and set(roles[1:]) <= {"value", "label"}
    if (
        not (has_design or has_values_only)
        or 4 * roles[1:].count(None) > len(roles)
        or any(is_number(row.cells[0]) for row in rows)
    ):
        return None
    header = Row(1, [rows[0].cells[0] if roles[0] else "name", *(row.cells[0] for row in rows[1:])], "column")
    width = max(len(row.cells) for row in rows)
    columns = [Row(index + 1, [row.cell(index) for row in rows], "column") for index in range(1, width)]
    if table.separator == " " and any(len(row.cells) != width for row in rows):
        return None
    return Table(header, columns, table.separator)


def _is_header(table: Table, terms: Terms) -> bool:
    """Whether the best-looking row heads columns, or only has a known word in it, as pasted text often has."""
    cells = table.header.cells
    if table.separator == " " and str(cells[0]).endswith(":"):  # "c1: e1; c2: e3" is a design.
        return False
    positions = sum(bool(terms.slot(cell) or terms.part(cell)) for cell in cells)
    positions += len(numbered_columns(cells, terms))
    if positions >= min(2, len(terms.slots)):
        # Between spaces, the words of a bracketed list would pass for cells.
        return table.separator != " " or not any(depth_change(str(c)) for row in table.rows[:1] for c in row.cells)
    # "a1, 2" starts a design written downwards, and "R = 0.61" is a claim in itself.
    is_alone = positions and not any(map(terms.value_name, cells))
    if is_alone or any(is_number(cell) or re.search("[=:]", str(cell)) for cell in cells):
        return False
    if table.separator != " " and len(cells) > 1:
        return True
    is_aligned = all(len(row.cells) == len(cells) and not has_brackets(str(row.cells[-1])) for row in table.rows)
    return is_aligned and {terms.role(cell) for cell in cells} - {"label"} == {"value"}


def _exactly_headed(sheet: str | list[Row], terms: Terms) -> Table | None:
    """The table under a first row that is spelled as we write it. That includes 1, 2, 3 ... over numbered positions."""
    for separator in separators(sheet):
        with suppress(InputError):
            first = next(iter(rows_of(sheet, separator)), Row(1, []))
            headings = [cell_text(cell) for cell in first.cells if cell != ""]
            # Numbered positions in another order are a design.
            is_design = all(map(is_number, headings)) and tuple(headings) != terms.slots
            if separator != " " and not is_design and terms.take_exactly(headings):
                rows = list(rows_of(sheet, separator))
                is_alone = len(rows) == 1 and all(map(is_number, headings))
                return None if is_alone else under_header(rows, 0, separator, partial(_knows, terms))
    return None


def _as_data(source: Any) -> Any:
    """Our results, DataFrames and iterators as mappings and lists."""
    if isinstance(source, ResultRecord):
        return source.model_dump(mode="json")
    if hasattr(source, "to_dict") and hasattr(source, "notna"):
        source = source.astype(object).where(source.notna(), None)
        if not hasattr(source, "columns"):
            return source.to_dict()
        is_unnamed = list(source.columns) == list(range(len(source.columns)))
        return source.to_numpy().tolist() if is_unnamed else source.to_dict("records")
    if hasattr(source, "tolist"):
        return source.tolist()
    if isinstance(source, Mapping):
        return {key: _as_data(value) for key, value in source.items()}
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | set | frozenset):
        return [_as_data(item) for item in source]
    return source
