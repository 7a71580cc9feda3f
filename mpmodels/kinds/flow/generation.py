"""Seeded random flow instances."""

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import grid_edges, random_distribution, random_edges
from mpmodels.core.schema import validate
from mpmodels.kinds.flow.problem import FlowProblem


def generate(
    generator: np.random.Generator,
    *,
    nodes: int = 10,
    edges: int | None = None,
    rows: int | None = None,
    columns: int | None = None,
    levels: int = 4,
    demand: int = 3,
) -> FlowProblem:
    """A backbone-like network from west to east or, with `rows` or `columns`, a grid from corner to corner.

    Args:
        generator: The source of randomness.
        nodes: The number of nodes of a backbone.
        edges: The number of its edges. By default there are 1.6 to a node.
        rows: The rows of a grid. By default as many as the columns.
        columns: The columns of a grid. By default as many as the rows.
        levels: Every edge has the levels from 0 to this number less one.
        demand: The amount that must flow.
    """
    if levels < 1:
        raise InputError(f"expected 1 or more, found {levels}", place="levels")
    if rows is None and columns is None:
        edges = min(nodes * 8 // 5, nodes * (nodes - 1) // 2) if edges is None else edges
        records, name = random_edges(generator, nodes, edges), f"flow-{nodes}-nodes-{edges}-edges"
    else:
        sides = [side for side in (rows, columns) if side is not None]
        rows, columns = sides[0], sides[-1]
        if min(sides) < 1 or (nodes := rows * columns) < 2:
            raise InputError(f"a grid has 2 nodes or more, found {rows} by {columns}", place="rows")
        records, name = grid_edges(rows, columns), f"flow-grid-{rows}x{columns}"
    for record in records:
        record["capacity"] = random_distribution(generator, range(levels))
    return validate(
        FlowProblem, {"name": name, "network": {"edges": records}, "source": 1, "sink": nodes, "demand": demand}
    )
