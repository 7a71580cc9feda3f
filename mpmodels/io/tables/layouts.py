"""Layouts that papers use to save space, as tables with one record a row and one field a column."""

import re
from dataclasses import replace

from mpmodels.core.errors import shorten
from mpmodels.core.vocabulary import terms_of
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import is_blank, is_number
from mpmodels.io.shapes import singular
from mpmodels.io.tables.headings import spanning
from mpmodels.io.tables.rows import Row
from mpmodels.io.tables.table import Table
from mpmodels.io.tables.vocabulary import Vocabulary, record_words

_BOTH_ENDS = re.compile(r"[(\[{<]? ?(\w[\w ]*?) ?(?:[,;–→-]|-+>|--) ?(\w[\w ]*?) ?[)\]}>]?")


def with_versions_below(table: Table, vocabulary: Vocabulary) -> Table:
    """Papers print a subsystem's versions side by side, as `Cost 1, R 1, Cost 2, R 2` or under `Choice 1, Choice 2`.

    This gives each version a row of its own.
    """
    upper = [*table.printed[:-1], *(row for row in table.titles[-1:] if len(row.cells) > 1), Row(0, [])][0]
    lower, inner = table.printed[-1], vocabulary.shapes[1].name
    blocks: dict[str, dict[str, int]] = {}  # For each version, the column under each heading.
    for index, above in enumerate(spanning(upper, lower)):
        name, heading = str(above), str(lower.cell(index))
        if numbered := re.fullmatch(r"(\D+?)[ ._]?(\d+)\b(.*)", heading if not upper.cells else ""):
            name, heading = numbered[2], numbered[1] + numbered[3]
        elif vocabulary.knows(name):  # As with `Cost` over 1 and 2.
            name, heading = heading, name
        if name and (is_number(name) or not vocabulary.knows(name)) and vocabulary.possible_fields([heading]):
            blocks.setdefault(name, {})[heading] = index
    headings = list(next(reversed(blocks.values()), ()))
    blocks = {name: block for name, block in blocks.items() if block.keys() == set(headings)}
    # Levels and their probabilities stand side by side too, and belong to one version.
    if len(blocks) < 2 or all(vocabulary.half_of_pair(h) or vocabulary.knows(f"{h} 1") for h in headings):
        return table
    outer = [i for i in range(len(table.header.cells)) if not any(i in block.values() for block in blocks.values())]
    rows = []
    for row in table.rows:
        given = {name: [row.cell(block[heading]) for heading in headings] for name, block in blocks.items()}
        for name in [name for name, own in given.items() if not all(map(is_blank, own))] or given:
            version = name.split()[-1] if terms_of(name.split()[0]) in record_words(inner) else name
            rows.append(row._replace(cells=[*map(row.cell, outer), version, *given[name]]))
    header = table.header._replace(cells=[*map(table.header.cell, outer), singular(inner), *headings])
    return replace(table, header=header, rows=rows, titles=tuple(t for t in table.titles if t.number != upper.number))


def with_ends_apart(table: Table, vocabulary: Vocabulary) -> Table:
    """Papers give an edge's two ends in one cell, as `(s, a)` or `s-a`. This adds `from` and `to` for them."""
    headings = table.header.cells
    if {"from", "to"} & vocabulary.possible_fields(headings):
        return table
    for index, heading in enumerate(headings):
        is_id = any(column.field == "id" for column in vocabulary.meanings(heading))
        pairs = [_BOTH_ENDS.fullmatch(str(row.cell(index))) for row in table.rows]
        if (is_id or not vocabulary.knows(heading)) and 0 < sum(map(bool, pairs)) == len(table.column(index)):
            warn(f"the cells under {shorten(heading)} are read as each edge's two ends", place=table.header.place)
            header = [*headings[:index], heading if is_id else "notes", *headings[index + 1 :], "from", "to"]
            rows = [
                Row(row.number, [*map(row.cell, range(len(headings))), *(pair.groups() if pair else ())])
                for row, pair in zip(table.rows, pairs, strict=True)
            ]
            return replace(table, header=Row(table.header.number, header), rows=rows)
    return table
