"""Edge lists without a header: two nodes a line."""

import ast
import re
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.topology import Topology
from mpmodels.io.plain import plain
from mpmodels.io.sizes import MOST_ROWS, check_count


def read_edge_list(text: str) -> Topology:
    check_count(text.count("\n"), MOST_ROWS, "rows")
    topology = Topology()
    for number, whole_line in enumerate(text.split("\n"), 1):
        line = re.split(r"(?:^|\s)[#%]", whole_line, maxsplit=1)[0]
        line, brace, rest = line.partition("{")
        if not (line := line.strip(" \t,;")) and not brace:
            continue
        separator = next((mark for mark in "\t;," if mark in line), None)
        ends = [end.strip().strip('"') for end in line.split(separator)]
        place = f"line {number}"
        if len(ends) != 2 or not all(ends):
            hint = "; further columns need a header that names them, such as 'from to length'" if len(ends) > 2 else ""
            raise InputError(f"expected two nodes, found {shorten(whole_line.strip())}{hint}", place=place)
        for end in ends:
            if end not in topology.nodes:
                topology.add_node(end, {})
        topology.add_link(ends[0], ends[1], _attributes(brace + rest, place) if brace else {})
    return topology


def _attributes(text: str, place: str) -> dict[str, Any]:
    """networkx ends each line with the edge's attributes, as a Python literal. Reading one runs no code."""
    try:
        return dict(plain(ast.literal_eval(text[:10_000])))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{shorten(text)} is not a mapping of attributes", place=place) from None
