"""Node-link JSON, as networkx, TopoHub and D3 write it."""

from typing import Any
from unicodedata import normalize

from mpmodels.core.errors import InputError
from mpmodels.core.topology import RawTopology
from mpmodels.io.formats import WHAT_IS_READ


def read_node_link(data: Any) -> RawTopology:
    if not isinstance(data, dict) or "nodes" not in data or ("links" in data) == ("edges" in data):
        raise InputError(
            f"this JSON is not node-link JSON. {WHAT_IS_READ}. "
            "A list of edges goes under `edges`. Node-link JSON is like this:\n"
            '    {"nodes": [{"id": "s"}, {"id": "t"}],\n'
            '     "links": [{"source": "s", "target": "t", "reliability": 0.9}]}'
        )
    if not isinstance(directed := data.get("directed", False), bool):
        raise InputError("expected true or false", place="directed")
    topology = RawTopology(directed=directed)
    for index, node in enumerate(_records(data, "nodes")):
        # D3 leaves out the ids and refers to a node by its position.
        topology.add_node(node.get("id", index), node)
    for link in _records(data, "links" if "links" in data else "edges"):
        topology.add_link(link.get("source", link.get("from")), link.get("target", link.get("to")), link)
    return topology


def _records(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    records = data[key]
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError("expected a list of objects", place=key)
    # As in every other file, an accent and its letter are one character, however they were escaped.
    return [{key: normalize("NFC", own) if isinstance(own, str) else own for key, own in r.items()} for r in records]
