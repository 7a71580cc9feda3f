"""Where claims come from: a file of any type, a shipped table, pasted text or Python objects."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError
from mpmodels.core.results import ResultRecord
from mpmodels.io.claims.brackets import depth_change, entries, has_brackets, is_group, split_brackets
from mpmodels.io.claims.claim import Claim, Terms
from mpmodels.io.claims.cuts import says_cuts, sets_claim
from mpmodels.io.claims.objects import data_claims
from mpmodels.io.claims.parts import common_part, design_by_rows, long_counts, long_header_score, parts_score
from mpmodels.io.claims.pasted import pasted_claims
from mpmodels.io.claims.tabular import ClaimColumns, header_score, numbered_columns
from mpmodels.io.documents import DOCUMENT_ENDINGS, parse_document
from mpmodels.io.instances import find_file
from mpmodels.io.numbers import is_number
from mpmodels.io.plain import plain
from mpmodels.io.sizes import without_collection
from mpmodels.io.tables.delimited import delimited_rows, separators
from mpmodels.io.tables.rows import Cell, Percentage, Row
from mpmodels.io.tables.table import Table, find_table, read_sheet
from mpmodels.io.text import reading
from mpmodels.kinds.protocol import DesignKind, Kind


@without_collection()
def read_claims(source: Any, kind: Kind[Any]) -> list[Claim]:
    """The claims about the instance of `kind` that `source` makes.

    That is a file, a shipped table, pasted text, or designs, solutions, results, arrays and DataFrames.
    """
    terms = Terms(kind)
    path = _path(source)
    with reading(path):
        if path is not None:
            claims = _file_claims(path, terms)
        elif isinstance(source, str):
            claims = _sheet_claims(source, terms, is_table=False)
        else:
            claims = data_claims(plain(_as_data(source)), terms)
        if not claims:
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
        if not looks_like_file and re.search(r"[\s,;(\[{]|^0?\.\d", source):
            return None
    return find_file(source, ".csv")


def _file_claims(path: Path, terms: Terms) -> list[Claim]:
    sheet = read_sheet(path, "claims", partial(header_score, terms=terms))
    ending = path.suffix.lower()
    # A design pasted into a file called design.json is still plain to read.
    if isinstance(sheet, str) and ending in DOCUMENT_ENDINGS and not sheet.lstrip().startswith("("):
        return data_claims(parse_document(sheet, ending), terms)
    return _sheet_claims(sheet, terms, is_table=ending in (".csv", ".tsv") or not isinstance(sheet, str))


def _sheet_claims(sheet: str | list[Row], terms: Terms, *, is_table: bool) -> list[Claim]:
    if isinstance(sheet, str) and re.match(r'\s*(?:\[\s*)*\{\s*"', sheet):
        return data_claims(parse_document(sheet, ".json"), terms)
    if isinstance(sheet, str) and re.match(r"\s*\[\s*\[", sheet) and len(split_brackets(sheet)) == 1:
        return data_claims(_nested_lists(sheet), terms)
    if isinstance(sheet, str):
        lines = [(f"line {number}", text) for number, text in enumerate(sheet.split("\n"), 1)]
    else:
        lines = [(row.place, "\t".join(map(_as_text, row.cells))) for row in sheet]
    if terms.has_designs:
        return _claims_with_parts(sheet, terms) or _table_or_pasted(sheet, lines, terms, is_table=is_table)
    cuts = says_cuts("\n".join(text for _, text in lines[:50]))
    if claim := sets_claim(lines, terms, cuts):
        return [claim]
    claims = _table_or_pasted(sheet, lines, terms, is_table=is_table)
    return [claim if claim.vectors is None else replace(claim, cuts=cuts) for claim in claims]


def _as_text(cell: Cell) -> str:
    return f"{cell.scaleb(2):f}%" if isinstance(cell, Percentage) else str(cell)


def _claims_with_parts(sheet: str | list[Row], terms: Terms) -> list[Claim]:
    """One design that takes a whole table, with a row for each position or for each of its parts."""
    design: Any = None
    if terms.has_parts and (table := find_table(sheet, long_header_score)):
        design = long_counts(table)
    elif terms.has_parts and (table := find_table(sheet, partial(parts_score, terms=terms))):
        design = design_by_rows(table, terms)
    return [Claim(f"from row {table.header.number + 1}", terms.design(design))] if design and table else []


def _table_or_pasted(
    sheet: str | list[Row], lines: list[tuple[str, str]], terms: Terms, *, is_table: bool
) -> list[Claim]:
    table = find_table(
        sheet, partial(header_score, terms=terms), lambda text: not is_number(text) and bool(terms.role(text))
    )
    if sideways := _sideways(sheet, table, terms):
        return ClaimColumns(sideways, terms).claims()
    if table is not None and _is_header(table, terms):
        return ClaimColumns(table, terms).claims()
    if is_table and (table := _under_numbered_positions(sheet, terms)):
        return ClaimColumns(table, terms).claims()
    return pasted_claims(_without_frame_labels(lines, terms) if is_table else lines, terms)


def _sideways(sheet: str | list[Row], table: Table | None, terms: Terms) -> Table | None:
    """Papers compare methods in a column for each, with the headings down the first column."""
    if table is None or not terms.has_designs or header_score(table.header.cells, terms) > 1:
        return None
    rows = list(delimited_rows(sheet, table.separator or "")) if isinstance(sheet, str) else sheet
    rows = [row for row in rows if len(row.cells) > 1]
    roles = [
        "part" if is_group(str(row.cells[1])) and common_part(row.cells[0], terms) else terms.role(row.cells[0])
        for row in rows
    ]
    has_design = "part" in roles or ("value" in roles and roles.count("position") == len(terms.slots))
    if not has_design or not all(roles[1:]) or any(is_number(row.cells[0]) for row in rows):
        return None
    header = Row(1, [row.cells[0] if role else "name" for row, role in zip(rows, roles, strict=True)], "column")
    width = max(len(row.cells) for row in rows)
    columns = [Row(index + 1, [row.cell(index) for row in rows], "column") for index in range(1, width)]
    if table.separator == " " and any(len(row.cells) != width for row in rows):
        return None
    return Table(header, columns, table.separator)


def _nested_lists(text: str) -> Any:
    """JSON, or a matrix as NumPy prints it, without commas."""
    return parse_document(text, ".json") if "," in text else entries(text)


def _without_frame_labels(lines: list[tuple[str, str]], terms: Terms) -> list[tuple[str, str]]:
    """pandas heads unnamed columns 0, 1, 2 ... and by default numbers the rows in a column before them."""
    filled = [(place, text) for place, text in lines if text.strip()]
    if len(filled) < 2:
        return lines
    place, first = filled[0]
    labels = re.split(r"[,;\t]", first.rstrip())
    is_indexed = labels[0] == ""
    labels = labels[is_indexed:]
    if len(labels) < 3 or labels != [str(number) for number in range(len(labels))]:
        return lines
    if is_indexed:
        return [(place, re.split(r"[,;\t]", text, maxsplit=1)[-1]) for place, text in filled[1:]]
    try:
        pasted_claims(filled[:1], terms)
    except InputError:
        return filled[1:]
    raise InputError("ambiguous: a header or a claim? Remove a header like this, or move the claim down", place=place)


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
    return is_aligned and all(terms.value_name(cell) for cell in cells)


def _under_numbered_positions(sheet: str | list[Row], terms: Terms) -> Table | None:
    """A first row that is 1, 2, 3 ... like the positions could be a design; in a table it is the header."""
    if not isinstance(sheet, str):
        candidates: Iterable[tuple[str | None, list[Row]]] = [(None, sheet)]
    else:
        candidates = ((mark, list(delimited_rows(sheet, mark))) for mark in separators(sheet) if mark != " ")
    for separator, rows in candidates:
        if len(rows) > 1 and tuple(str(cell) for cell in rows[0].cells if cell != "") == terms.slots:
            return Table(rows[0], rows[1:], separator)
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
