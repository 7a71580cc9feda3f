"""A topology from a file, whose content tells its format: `.txt` and `.xml` each stand for several."""

import re
from pathlib import Path

from mpmodels.core.errors import InputError
from mpmodels.core.network import Edge
from mpmodels.core.topology import Topology
from mpmodels.io.documents import parse_document
from mpmodels.io.shapes import shape_of
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.tables.records import read_records
from mpmodels.io.tables.table import heading_key, is_workbook
from mpmodels.io.text import decode, read_bytes, reading
from mpmodels.io.topologies.edge_list import read_edge_list
from mpmodels.io.topologies.gml import read_gml
from mpmodels.io.topologies.node_link import read_node_link
from mpmodels.io.topologies.sndlib import is_sndlib, read_sndlib

_HEADERS = ({"from", "to"}, {"source", "target"}, {"tail", "head"}, {"fromnode", "tonode"}, {"origin", "destination"})


def read_topology(path: Path) -> Topology:
    with reading(path):
        topology = _read(path)
        if not topology.links:
            raise InputError("the topology has no links")
        check_count(len(topology.links), MOST_RECORDS, "links")
        check_count(len(topology.nodes), MOST_RECORDS, "nodes")
        return topology


def _read(path: Path) -> Topology:
    if is_workbook(path):
        return _from_table(path)
    content = read_bytes(path)
    if content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        from mpmodels.io.topologies.xml_formats import read_xml

        return read_xml(content)
    text = decode(content)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return read_node_link(parse_document(text, ".json"))
    if path.suffix.lower() == ".gml" or re.search(r"\bgraph\s*+\[", text):
        return read_gml(text)
    if is_sndlib(text):
        return read_sndlib(text)
    if path.suffix.lower() in (".graphml", ".xml"):
        raise InputError("not valid XML: it does not start with '<'")
    return _from_table(path) if _has_header(text) else read_edge_list(text)


def _has_header(text: str) -> bool:
    for line in text.split("\n", 50)[:50]:
        words = {heading_key(word) for pattern in (r"[\t;,|]", r"\s") for word in re.split(pattern, line)}
        # "source sink" alone could be an edge between nodes of those names.
        is_header = any(header <= words for header in _HEADERS) or {"id", "source", "sink"} <= words
        if is_header and not line.lstrip().startswith(("#", "%")):
            return True
    return False


def _from_table(path: Path) -> Topology:
    topology = Topology()
    for record in read_records(path, "edges", shape_of(Edge)):
        topology.add_link(record.get("from"), record.get("to"), record)
        topology.nodes.update({end: {} for end in topology.links[-1][:2]})
    return topology
