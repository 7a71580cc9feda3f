"""Adjacency matrices, with or without the nodes' names along their edges."""

from decimal import Decimal

from mpmodels.core.errors import InputError
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import Notation, is_blank, is_number
from mpmodels.io.tables import cells
from mpmodels.io.tables.rows import Cell, Row
from mpmodels.io.topologies.edge_list import lines_of


def read_matrix(sheet: str | list[Row]) -> RawTopology | None:
    """The network of a square of at least three rows of numbers with none on its diagonal, or else None."""
    if len(sheet.split("\n", 2000) if isinstance(sheet, str) else sheet) > 2000:
        return None
    try:
        rows: list[list[Cell]] = (
            [[*line.words] for line in lines_of(sheet) if line.words]
            if isinstance(sheet, str)
            else [row.cells for row in sheet]
        )
    except InputError:
        return None
    names = [cells.text(row[0]) for row in rows[1:]]
    if is_named := len(names) > 2 and list(map(cells.text, rows[0][-len(names) :])) == names and len(set(names)) > 2:
        rows = [[*row[1:], *[""] * (len(rows) - len(row))] for row in rows[1:]]
    else:
        names = [str(number) for number in range(1, len(rows) + 1)]
    if len(rows) < 3 or any(len(row) != len(rows) or not all(is_number(c) or is_blank(c) for c in row) for row in rows):
        return None
    notation = Notation.of(cell for row in rows for cell in row)
    entries = [[Decimal(0) if is_blank(cell) else notation.number(cell) for cell in row] for row in rows]
    if any(row[index] for index, row in enumerate(entries)):
        return None
    given = {entry for row in entries for entry in row} - {0, 1}
    key = "capacity" if any(entry > 1 for entry in given) else "reliability"
    is_directed = entries != [list(column) for column in zip(*entries, strict=True)]
    topology = RawTopology(directed=is_directed, nodes={name: {} for name in names})
    for start, row in enumerate(entries):
        for end, entry in enumerate(row):
            if entry and (is_directed or start < end):
                topology.add_link(names[start], names[end], {key: entry} if given else {})
    said = ["it is not symmetric, so each edge leads from a row to a column"] * is_directed
    said += [f"each entry is an edge's {key}"] * bool(given) + ["its nodes are numbered from 1"] * (not is_named)
    if said:
        warn(f"the file is read as an adjacency matrix: {'; '.join(said)}")
    return topology
