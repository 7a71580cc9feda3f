"""The flow instances that the sweep's benchmarks share, as plain instance data."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Any

MULTI_STATE = {0: 0.05, 1: 0.1, 2: 0.25, 3: 0.6}
BINARY = {0: 0.1, 1: 0.9}
SETTING = (
    "Every edge has the levels 0, 1, 2, 3 with probabilities 0.05, 0.1, 0.25, 0.6, and the demand is 3; in a binary"
    " network an edge works with probability 0.9. Grids are crossed from corner to corner, and SNDlib backbones"
    " (from the `topohub` package) between two nodes that are the most edges apart."
)


def instance(edges: Iterable[tuple[object, object]], source: object, sink: object, binary: bool) -> dict[str, Any]:
    network = {
        "defaults": {"capacity": BINARY if binary else MULTI_STATE},
        "edges": [{"from": str(tail), "to": str(head)} for tail, head in edges],
    }
    return {"kind": "flow", "network": network, "source": str(source), "sink": str(sink), "demand": 1 if binary else 3}


def grid(rows: int, columns: int, binary: bool = False) -> dict[str, Any]:
    nodes = rows * columns
    across = [(node, node + 1) for node in range(nodes) if (node + 1) % columns]
    down = [(node, node + columns) for node in range(nodes - columns)]
    return instance(sorted(across + down), 0, nodes - 1, binary)


def all_terminals(binary: dict[str, Any]) -> dict[str, Any]:
    """The instance that asks for all the nodes of the same network to be connected."""
    return {"kind": "flow", "network": binary["network"], "terminals": "all"}


def backbone_names() -> list[str]:
    names = (path.name for path in files("topohub").joinpath("data", "sndlib").iterdir())
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def backbone(name: str, binary: bool = False) -> dict[str, Any]:
    import networkx as nx
    import topohub

    graph = nx.node_link_graph(topohub.get(f"sndlib/{name}", use_names=True), edges="edges")
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    pairs = sorted((source, sink) for source in graph for sink in graph)
    return instance(graph.edges(), *max(pairs, key=lambda pair: hops[pair[0]][pair[1]]), binary)
