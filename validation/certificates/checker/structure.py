"""A system's structure as a decision diagram, with one layer for each subsystem.

A node is what the system still needs of the later subsystems: the set of what remains of its minimal paths.
"""

from collections.abc import Iterable, Sequence

from validation.certificates.checker.common import PYTHON_STEPS, Data, affordable, only_keys, require, spend

Node = frozenset[frozenset[str]]
FAILED: Node = frozenset()  # No path is left.
WORKS: Node = frozenset([frozenset()])  # Some path needs nothing more.
Layer = dict[Node, tuple[Node, Node]]  # Where each node leads if the layer's subsystem fails, and if it works.

MOST_SETS, MOST_NODES = 20_000, 2000


def diagram(structure: Data | None, order: Sequence[str]) -> list[Layer]:
    """The layers for the subsystems in this order. The first has one node, and the last leads to FAILED or WORKS."""
    nodes, layers = [_minimal(_paths(structure, order))], []
    for name in order:
        affordable(len(nodes) <= MOST_NODES, "the structure is too large")
        layers.append({node: _decided(node, name) for node in nodes})
        nodes = list(dict.fromkeys(child for children in layers[-1].values() for child in children))
    require(set(nodes) <= {FAILED, WORKS}, "the structure names an unknown subsystem")
    return layers


def _decided(node: Node, name: str) -> tuple[Node, Node]:
    without = frozenset(path for path in node if name not in path)
    shortened = [path - {name} for path in node - without]
    _count(sum(map(len, shortened)) + len(node) + len(without) * len(shortened))
    return without, frozenset([*shortened, *(path for path in without if not any(map(path.issuperset, shortened)))])


def _paths(structure: Data | None, names: Sequence[str]) -> Iterable[frozenset[str]]:
    if structure is None:
        return [frozenset(names)]
    only_keys(structure, "paths cuts network source sink")
    if "paths" in structure:
        return map(frozenset, structure["paths"])
    if "cuts" in structure:  # The paths are the sets that meet every cut.
        paths = WORKS
        for cut in structure["cuts"]:
            _count(len(cut) * (1 + sum(map(len, paths))))
            paths = _minimal(path | {name} for path in paths for name in path.intersection(cut) or cut)
        return paths
    routes = simple_paths(structure["network"], structure["source"], structure["sink"])
    return (frozenset(edges) for edges, _ in routes)


def _minimal(sets: Iterable[frozenset[str]]) -> Node:
    kept: list[frozenset[str]] = []
    for members in sorted(set(sets), key=len):
        _count(len(kept))
        if not any(map(members.issuperset, kept)):
            kept.append(members)
            affordable(len(kept) <= MOST_SETS, "the structure is too large")
    return frozenset(kept)


def simple_paths(network: Data, source: str, sink: str) -> list[tuple[list[str], list[str]]]:
    """The edges and the nodes of every path that repeats no node."""
    only_keys(network, "directed edges nodes")
    leaving: dict[str, list[tuple[str, str]]] = {}
    for edge in network["edges"]:
        leaving.setdefault(edge["from"], []).append((edge["id"], edge["to"]))
        if not edge.get("directed", network.get("directed", False)):
            leaving.setdefault(edge["to"], []).append((edge["id"], edge["from"]))
    walks: list[tuple[list[str], list[str]]] = [([], [source])]
    for edges, nodes in walks:
        affordable(len(walks) <= 20 * MOST_SETS, "the network has too many paths")
        if nodes[-1] != sink:
            _count(len(nodes) * len(leaving.get(nodes[-1], ())))
            walks += [
                ([*edges, edge], [*nodes, head]) for edge, head in leaving.get(nodes[-1], ()) if head not in nodes
            ]
    return [(edges, nodes) for edges, nodes in walks if nodes[-1] == sink]


def _count(operations: int) -> None:
    spend(operations * PYTHON_STEPS, "finding the paths")
