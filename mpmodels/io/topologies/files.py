"""A network from a file, whose content tells its format: `.txt` and `.xml` each stand for several."""

import re
from collections.abc import Mapping
from itertools import filterfalse, takewhile
from pathlib import Path
from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.core.network import Edge
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import warn
from mpmodels.io.documents import parse_document
from mpmodels.io.formats import READ, WHAT_IS_READ, format_of
from mpmodels.io.numbers import is_number
from mpmodels.io.plain import LocatedRecord
from mpmodels.io.printed import as_plain_text, without_row_labels
from mpmodels.io.shapes import shape_of
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.tables.columns import matching
from mpmodels.io.tables.headings import heading_key
from mpmodels.io.tables.reader import TableReader
from mpmodels.io.tables.rows import is_comment
from mpmodels.io.tables.table import is_workbook
from mpmodels.io.tables.vocabulary import vocabulary_of
from mpmodels.io.text import decode, read_bytes, reading
from mpmodels.io.topologies.dimacs import read_dimacs
from mpmodels.io.topologies.edge_list import opens_list, read_edge_list, words_of
from mpmodels.io.topologies.gml import read_gml
from mpmodels.io.topologies.matrix import read_matrix
from mpmodels.io.topologies.node_link import read_node_link
from mpmodels.io.topologies.sndlib import read_sndlib

_READERS = {
    "JSON": lambda text: read_node_link(parse_document(text, ".json")),
    "GML": read_gml,
    "SNDlib": read_sndlib,
    "DIMACS": read_dimacs,
}
_BY_ENDING = {".json": "JSON", ".gml": "GML", ".graphml": "XML", ".xml": "XML", ".max": "DIMACS", ".dimacs": "DIMACS"}
# These pairs are a header even where nodes have the same names.
_SURE_HEADERS = ({"from", "to"}, {"source", "target"}, {"tail", "head"}, {"origin", "destination"})


def read_network(
    path: Path, columns: Mapping[str, str] | None, tables: TableReader
) -> tuple[RawTopology, dict[str, Any]]:
    """The file's topology, which knows the nodes' labels, and the data of its Network.

    `columns` names the columns or attributes to read. `tables` reads the file if it is a table.
    """
    with reading(path):
        found = tables.sheet(path, "edges", shape_of(Edge), columns) if is_workbook(path) else _topology_or_text(path)
        if isinstance(found, str):
            found = as_plain_text(found)
        if not isinstance(found, RawTopology) and not columns:
            found = read_matrix(found) or found
        if isinstance(found, str) and not _has_header(found := without_row_labels(found), columns):
            found = read_edge_list(found, columns)
        if not isinstance(found, RawTopology):
            return _from_table(tables.records(path, found, "edges", shape_of(Edge), columns))
        if not found.links:
            raise InputError("the topology has no links")
        check_count(len(found.links), MOST_RECORDS, "links")
        check_count(len(found.nodes), MOST_RECORDS, "nodes")
        data = found.network_data(columns)
        data["edges"] = [LocatedRecord(path, f"link {number}", edge) for number, edge in enumerate(data["edges"], 1)]
        data["nodes"] = [LocatedRecord(path, f"node {node['id']}", node) for node in data["nodes"]]
        return found, data


def _topology_or_text(path: Path) -> RawTopology | str:
    content = read_bytes(path)
    if content.startswith((b"\x1f\x8b", b"BZh9", b"PK\x03\x04", b"%PDF", b"\x80\x04", b"\x80\x05")):
        raise InputError(f"this is a compressed or binary file. {WHAT_IS_READ}")
    start = content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").replace(b"\0", b"")
    is_markup = start.startswith(b"<?xml") or (start.startswith(b"<") and path.suffix.lower() not in (".csv", ".tsv"))
    if is_markup and format_of(start.decode("latin-1")) == "XML":
        from mpmodels.io.topologies.xml_formats import read_xml

        return read_xml(content)
    text = decode(content)
    if (name := format_of(text)) in (None, "XML"):
        name = _BY_ENDING.get(path.suffix.lower())
    if name == "XML":
        raise InputError(f"not valid XML: it does not start with '<'. {WHAT_IS_READ}")
    if name == "JSON" and re.match(r"\s*(?:\[|\{(?![^{}]*:))\s*[^{\s\]}]", text):  # A list of pairs, or a matrix.
        return text
    if name in _READERS:
        return _READERS[name](text)
    if name:
        cause = (
            f"this is a {name} file, and the formats that are read are {READ}. Copy its links into a table like this:"
        )
        raise InputError(f"{cause}\n    from,to,capacity\n    1,2,25900\n    1,3,23400")
    return text


def _has_header(text: str, columns: Mapping[str, str] | None) -> bool:
    vocabulary = vocabulary_of("edges", shape_of(Edge))
    lines = [line for line in map(str.strip, text.split("\n", 50)[:50]) if line]
    rows = [words_of(re.split(r"\{|\s[#%]\s", line)[0].strip()) for line in lines if not is_comment(line)]
    if not rows or opens_list(next(filterfalse(is_comment, lines))):
        return False
    if not columns and all(word.isdigit() for row in rows for word in row) and len(rows[-1]) == 2:
        return False
    named = [heading for heading in (columns or {}).values() if not heading.isdigit()]

    def names_ends(words: list[str]) -> bool:
        return {"from", "to"} <= vocabulary.possible_fields(word for word in words if not word.isdigit())

    for index, words in enumerate(rows):
        keys = set(map(heading_key, words))
        if any(pair <= keys for pair in _SURE_HEADERS) or any(matching(heading, [*words]) for heading in named):
            return True
        # "source sink" or "u v" could be an edge between nodes of those names. Then other lines name them too.
        if len(rows) > 1 and names_ends(words) and not (len(words) == 3 and is_number(words[2])):
            # The same test tells a title above it from an edge.
            names = [word for row in rows[: index + 1] for word in row if word and (len(row) == 2 or row is words)]
            names = [name for name in names if len(words) == 2 or not is_number(name)]
            pattern = rf"(?<!\w)(?:{'|'.join(map(re.escape, names))})(?!\w)"
            if len(re.findall(pattern, re.sub(r"(?m)^[ \t]*[#%].*", "", text))) <= len(names):
                return True
    # Nodes may have names such as `p`, but an edge is no line of such words alone, and has at most one number.
    known = [word for word in rows[0] if not is_number(word) and vocabulary.knows(word)]
    is_wordy = any(len(word) > 2 for word in known) and (len(rows[0]) > 3 or known == rows[0])
    if is_wordy and len(rows) > 1 and not columns and not any(word in row for word in known for row in rows[1:]):
        return True
    # A header may be a comment, or have no heading that is known.
    comments = [words_of(line.lstrip("#%/ \t")) for line in takewhile(is_comment, lines)]
    is_unknown = len(rows) > 1 and len(rows[0]) > 2 and not any(map(is_number, rows[0]))
    return len(rows[-1]) > 2 and (is_unknown or any(map(names_ends, comments[-1:])))


def _from_table(edges: list[LocatedRecord]) -> tuple[RawTopology, dict[str, Any]]:
    ids = {edge.get("id") for edge in edges}
    if len(ids - {None}) < len(edges):
        if ids != {None}:
            warn("the edges are numbered from 1, as their ids are not all given and different")
        for number, edge in enumerate(edges, 1):
            edge["id"] = str(number)
    nodes: dict[str, dict[str, Any]] = {edge[end]: {} for edge in edges for end in ("from", "to") if end in edge}
    return RawTopology(nodes=nodes), {"directed": False, "edges": edges, "nodes": []}
