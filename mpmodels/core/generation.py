"""Seeded random parts from which the kinds generate instances, as plain data in the form of a file."""

import itertools
import math
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

import numpy as np

from mpmodels.core.errors import InputError

_MOST_RECORDS, _MOST_NUMBERS = 200_000, 2_000_000  # Either takes about half a minute to make and to check.
_MOST_BACKBONE_NODES = 2000  # Every pair of nodes is a candidate for an edge.
_WITHIN_A_RECORD = ("versions", "options", "levels", "resources")
_AMOUNTS = ("demand", "reach")  # Their values do not make an instance larger.


def refuse_oversized(sizes: Mapping[str, Any]) -> None:
    """Refuse, before anything is built, sizes that would make an instance too large to hold.

    The sizes mean the same in every kind. Each counts records, such as nodes or lines, unless it is an amount or counts
    something within every record. So a new kind's generator is guarded without a word of its own.
    """
    counts = {name: size for name, size in sizes.items() if isinstance(size, int | float | np.number)}
    within = {name: max(counts.pop(name), 1) for name in _WITHIN_A_RECORD if name in counts}
    counts = {name: size for name, size in counts.items() if name not in _AMOUNTS}
    if sides := [name for name in ("rows", "columns") if name in counts]:  # One side alone means a square.
        counts[" and ".join(sides)] = 2 * counts[sides[0]] * counts[sides[-1]]
    name, records = max(counts.items(), key=lambda item: item[1], default=("sizes", 1))
    if records > _MOST_RECORDS:
        raise InputError(f"too large: a generated instance has at most {_MOST_RECORDS:,} records", place=name)
    if records * math.prod(within.values()) > _MOST_NUMBERS:
        names = " × ".join([name, *(factor for factor, size in within.items() if size > 1)])
        raise InputError(f"too large: a generated instance has at most {_MOST_NUMBERS:,} numbers", place=names)


def random_distribution(
    generator: np.random.Generator, levels: Sequence[int], worst: float = 0.05
) -> dict[int, Decimal]:
    """Thousandths: up to `worst` on each of the lower levels, and the rest on the top one."""
    most = max(1, min(round(worst * 1000), 900 // max(1, len(levels) - 1)))
    lower = generator.integers(1, most + 1, len(levels) - 1).tolist()
    total = 1000 if sum(lower) < 1000 else 100_000  # Over 999 levels do not fit in thousandths.
    shares = [*lower, total - sum(lower)]
    return {int(level): Context(prec=28).divide(share, total) for level, share in zip(levels, shares, strict=True)}


def random_edges(generator: np.random.Generator, nodes: int, edges: int) -> list[dict[str, Any]]:
    """A connected network like a backbone: nodes "1" to "N" lie west to east in a square, and links are short.

    The shortest spanning tree comes first, then links to nodes that have only one, then the shortest of the rest.
    """
    import networkx as nx

    if nodes > _MOST_BACKBONE_NODES:
        raise InputError(f"too large: a random network has at most {_MOST_BACKBONE_NODES:,} nodes", place="nodes")
    if nodes < 2 or not nodes - 1 <= edges <= nodes * (nodes - 1) // 2:
        most = max(1, nodes * (nodes - 1) // 2)
        raise InputError(f"a connected network has 2 nodes or more, and {nodes} take from {nodes - 1} to {most} edges")
    points = generator.random((nodes, 2))
    points = points[np.argsort(points[:, 0])]
    distance = np.linalg.norm(points[:, None] - points[None], axis=2)
    graph = nx.minimum_spanning_tree(nx.from_numpy_array(distance))
    pairs = sorted(itertools.combinations(range(nodes), 2), key=lambda pair: distance[pair])
    for greatest_degree in (1, nodes):
        for a, b in pairs:
            if len(graph.edges) < edges and min(graph.degree[a], graph.degree[b]) <= greatest_degree:
                graph.add_edge(a, b)
    return _records(sorted((min(pair) + 1, max(pair) + 1) for pair in graph.edges))


def grid_edges(rows: int, columns: int) -> list[dict[str, Any]]:
    """A grid whose opposite corners are the nodes "1" and rows × columns."""
    cells = np.arange(1, rows * columns + 1).reshape(rows, columns)
    across = zip(cells[:, :-1].flat, cells[:, 1:].flat, strict=True)
    down = zip(cells[:-1].flat, cells[1:].flat, strict=True)
    return _records(sorted([*across, *down]))


def _records(pairs: Sequence[tuple[Any, Any]]) -> list[dict[str, Any]]:
    return [{"id": f"e{number}", "from": str(a), "to": str(b)} for number, (a, b) in enumerate(pairs, 1)]
