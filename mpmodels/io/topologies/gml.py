"""GML as the Topology Zoo writes it.

networkx refuses most of the Zoo, for repeated labels, parallel links without `multigraph 1` and raw UTF-8, and it
reorders links. The grammar is only nested lists of key-value pairs, so it is read here.
"""

import html
import re
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.topology import RawTopology
from mpmodels.io.printed import without_numpy
from mpmodels.io.sizes import MOST_RECORDS, check_count, check_nesting
from mpmodels.io.text import line_at

_TOKEN = re.compile(r'#[^\n]*+|"[^"]*+"|[^\s\[\]"]++|\S')
_LIST_START = "_networkx_list_start"


def read_gml(text: str) -> RawTopology:
    check_count(len(re.findall(r"edge\s*+\[", text)), MOST_RECORDS, "links")
    graphs = [value for key, value in _parse(without_numpy(text)) if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"expected one 'graph [ ... ]', found {len(graphs)}")
    topology = RawTopology(directed=str(dict(graphs[0]).get("directed")).lower() in ("1", "true"))
    for key, value in graphs[0]:
        if key not in ("node", "edge"):
            continue
        attributes = _attributes(value, key)
        if key == "node":
            topology.add_node(attributes.get("id"), attributes)
        else:
            topology.add_link(attributes.get("source"), attributes.get("target"), attributes)
    return topology


def _attributes(pairs: Any, what: str) -> dict[str, Any]:
    if not isinstance(pairs, list):
        raise InputError(f"expected '[' after {what!r}, found {shorten(pairs)}")
    # GML writes a list by repeating its key. networkx puts a marker before a list of one.
    lists: dict[str, list[Any]] = {}
    for key, value in pairs:
        lists.setdefault(key, []).append(dict(value) if isinstance(value, list) else value)
    for key in ("source", "target") if what == "edge" else ("id",):
        if len(lists.get(key, ())) > 1:
            raise InputError(f"the key {key!r} is repeated within one {what}")
    return {key: items[0] if len(items) == 1 else items[items[0] == _LIST_START :] for key, items in lists.items()}


def _parse(text: str) -> list[tuple[str, Any]]:
    open_lists: list[list[tuple[str, Any]]] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            expected = "a key" if key is None else f"a value for {shorten(key)}"
            raise InputError(
                f"not valid GML: expected {expected}, found {shorten(token)}", place=line_at(text, match.start())
            )
        else:
            value: Any = [] if token == "[" else _unquoted(token)
            open_lists[-1].append((key, value))
            key = None
            if token == "[":
                open_lists.append(value)
                check_nesting(len(open_lists) - 1)
    if key is not None or len(open_lists) > 1:
        raise InputError("not valid GML: the file ends too early")
    return open_lists[0]


def _unquoted(token: str) -> str:
    return re.sub(r"&#?\w{1,12};", lambda entity: html.unescape(entity[0]), token.strip('"'))
