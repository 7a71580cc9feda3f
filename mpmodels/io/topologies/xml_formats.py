"""The two XML formats: GraphML and SNDlib's."""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.topology import RawTopology
from mpmodels.io.formats import WHAT_IS_READ
from mpmodels.io.printed import without_numpy
from mpmodels.io.sizes import MOST_RECORDS, check_count, check_nesting
from mpmodels.io.text import decode


def read_xml(content: bytes) -> RawTopology:
    check_count(len(re.findall(rb"<(?:edge|link)\s", content)), MOST_RECORDS, "links")
    root = parse_xml(content)
    if root.tag == "graphml":
        return _graphml(root)
    if root.find("networkStructure") is not None:
        return _sndlib(root)
    cause = f"this XML is neither GraphML nor an SNDlib network: its root is {shorten(root.tag)}"
    raise InputError(f"{cause}. {WHAT_IS_READ}")


def parse_xml(content: bytes, any_depth: bool = False) -> Element:
    """The root element, with the namespaces taken off all tags."""
    depth = 0
    try:
        for event, element in iterparse(io.BytesIO(_truly_declared(content)), events=("start", "end")):
            depth += 1 if event == "start" else -1
            check_nesting(0 if any_depth else depth)
            element.tag = element.tag.rpartition("}")[2]
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("XML that declares entities is not read") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}") from None
    return element


def _truly_declared(content: bytes) -> bytes:
    """An editor that saves in another encoding leaves the declaration at UTF-8, so only other claims are believed."""
    if re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)""", content, re.IGNORECASE):
        return content.lstrip()
    return re.sub(r"^\s*<\?xml[^>]*>", "", decode(content)).encode()


def _graphml(root: Element) -> RawTopology:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1:
        raise InputError(f"expected one graph with none nested in it, found {len(graphs)}")
    graph = graphs[0]
    if graph.find("hyperedge") is not None:
        raise InputError("a hyperedge has no meaning in a flow network: replace it by a node and its links")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {
        scope: {
            names[key.get("id")]: key.findtext("default")
            for key in keys
            if key.get("for", "all") in (scope, "all") and key.findtext("default")
        }
        for scope in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, Any]:
        own = {data.get("key", ""): without_numpy(data.text) for data in element.findall("data") if data.text}
        return defaults[element.tag] | {names.get(key, key): text for key, text in own.items()}

    # Tools name their keys, and may fill them with nominal figures. Keys without a name were written by hand.
    is_complete = not any(key.get("attr.name") for key in keys)
    topology = RawTopology(directed=graph.get("edgedefault") == "directed", is_complete=is_complete)
    for node in graph.findall("node"):
        topology.add_node(node.get("id"), attributes(node))
    for edge in graph.findall("edge"):
        given = {key: edge.get(key) for key in ("id", "directed") if key in edge.attrib}
        topology.add_link(edge.get("source"), edge.get("target"), given | attributes(edge))
    return topology


def _sndlib(root: Element) -> RawTopology:
    topology = RawTopology()
    for node in root.iterfind("networkStructure/nodes/node"):
        topology.add_node(node.get("id"), {})
    for link in root.iterfind("networkStructure/links/link"):
        topology.add_link(link.findtext("source"), link.findtext("target"), {"id": link.get("id")})
    return topology
