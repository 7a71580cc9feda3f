"""What every graph file and networkx graph comes down to: nodes with labels, and links with attributes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context
from functools import cached_property
from typing import Any

from mpmodels.core.distribution import to_interval
from mpmodels.core.errors import InputError, shorten, some, suggestion
from mpmodels.core.vocabulary import hint_for, key_meant, words_against
from mpmodels.core.warnings import warn

NODE_KEYS = ("capacity", "reliability", "unreliability", "mttf", "mttr", "max_capacity", "unit_cost", "error_rate")
LINK_KEYS = (*NODE_KEYS, "length", "lead_time", "directed")
# Attributes that only name or draw a link. Any other that holds numbers is reported if it is not read.
_DECORATION = re.compile(r"id|key|source|target|from|to|.*(label|name|note|colou?r|graphics|penwidth)|width|[xyz]|pos")
# Nodes carry coordinates and much else, so only an attribute that sounds like one of ours is reported.
_ABOUT_STATES = re.compile(r"prob|reliab|avail|fail|capac|mt[tb][fr]|^(q|r|pr|rel|cap)$")
# These are read under any of their names. A file's `bandwidth` or `dist` is often nominal, so it has to be asked for.
_CHANCES = ("reliability", "unreliability", "mttf", "mttr")


@dataclass
class RawTopology:
    """`terminals` are the source and the sink, where the file names them.

    `is_complete` says that no default should replace what all links have, as it otherwise does.
    """

    directed: bool = False
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    links: list[tuple[str, str, dict[str, Any]]] = field(default_factory=list)
    terminals: dict[str, str] = field(default_factory=dict)
    is_complete: bool = False

    @classmethod
    def of_graph(cls, graph: Any) -> "RawTopology":
        """From a networkx `graph` of any type."""
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a networkx graph, found a {type(graph).__name__}")
        topology = cls(directed=graph.is_directed())
        for node, attributes in graph.nodes(data=True):
            topology.add_node(node, attributes)
        for source, target, attributes in graph.edges(data=True):
            topology.add_link(source, target, attributes)
        return topology

    def add_node(self, node: object, attributes: dict[str, Any]) -> None:
        name = _name(node, f"node {len(self.nodes) + 1} has no id")
        if name in self.nodes:
            raise InputError(f"the node id {shorten(name)} is repeated")
        self.nodes[name] = attributes

    def add_link(self, source: object, target: object, attributes: dict[str, Any]) -> None:
        fault = f"link {len(self.links) + 1} lacks its source or target"
        self.links.append((_name(source, fault), _name(target, fault), attributes))

    def network_data(self, columns: Mapping[str, str] | None = None) -> dict[str, Any]:
        """The data of a Network. `columns` gives the attribute to read for each key; by default, the one so named.

        Nodes are listed only where they have data, or where no edge declares them.
        """
        of_links, of_nodes = [attributes for _, _, attributes in self.links], list(self.nodes.values())
        if columns is None:
            link_keys, node_keys = _keys(of_links, LINK_KEYS, "link"), _keys(of_nodes, NODE_KEYS, "node")
        else:
            link_keys = _chosen_keys(columns, [*of_links, *of_nodes])
            node_keys = {name: key for name, key in link_keys.items() if key in NODE_KEYS}
        ends = {end for source, target, _ in self.links for end in (source, target)}
        nodes = []
        for node, attributes in self.nodes.items():
            if node not in ends:
                nodes.append({"id": node})
            elif node_keys and (own := _fields(attributes, node_keys)):
                nodes.append({"id": node} | own)
        return {"directed": self.directed, "edges": self._edges(link_keys), "nodes": nodes}

    def _edges(self, keys: dict[Any, str]) -> list[dict[str, Any]]:
        ids = [str(attributes["id"]) for _, _, attributes in self.links if attributes.get("id") is not None]
        # Files often give ids to some links only, or number parallel links from 0 each time.
        keeps_ids = len(set(ids)) == len(self.links)
        edges = []
        for index, (source, target, attributes) in enumerate(self.links):
            for end in (source, target):
                if end not in self.nodes:
                    raise InputError(f"the node {shorten(end)} is not declared", place=f"link {index + 1}")
            edge = {"id": ids[index] if keeps_ids else str(index + 1), "from": source, "to": target}
            edges.append(edge | _fields(attributes, keys) if keys else edge)
        return edges

    def node_id(self, name: str, place: str | None = None) -> str:
        """The id of the node that goes by `name`: its id, or else a label that only one node has."""
        owners = self._owners.get(name, [])
        if name in self.nodes:
            if owners and name not in owners:
                label = _label(name, self.nodes[name])
                cause = f"{shorten(name)} is read as the id of the node labelled {shorten(label)}, but it is also the "
                warn(f"{cause}label of the node with id {shorten(owners[0])}; write that id to mean it", place=place)
            return name
        if len(owners) == 1:
            return owners[0]
        if owners:
            cause = f"the label {shorten(name)} belongs to nodes {', '.join(owners[:8])}: use one id"
        else:
            hint = suggestion(name, self._owners | self.nodes)
            cause = f"unknown node {shorten(name)}: the topology has no such id or label{hint}"
        raise InputError(cause, place=place)

    @cached_property
    def _owners(self) -> dict[str, list[str]]:
        owners: dict[str, list[str]] = {}
        for node, attributes in self.nodes.items():
            owners.setdefault(_label(node, attributes), []).append(node)
        return owners


def _keys(records: list[dict[str, Any]], known: tuple[str, ...], what: str) -> dict[Any, str]:
    """The key that each attribute stands for. Those that hold numbers and stand for none are reported."""
    keys: dict[Any, str] = {}
    unread = []
    for name in dict.fromkeys(name for attributes in records for name in attributes):
        word = str(name).lower()
        values = (attributes[name] for attributes in records if attributes.get(name) is not None)
        key = word if word in known else key_meant(name, _CHANCES)
        if key in ("reliability", "unreliability"):
            rivals = [other for other, its in keys.items() if its in ("reliability", "unreliability")]
            if any(name in attributes and rival in attributes for attributes in records for rival in rivals):
                warn(f"the {what} attribute {shorten(name)} is not read, as {shorten(rivals[0])} gives the reliability")
            elif all(map(_holds_probabilities, values)):
                keys[name] = key
            else:
                warn(f"the {what} attribute {shorten(name)} is not read, as not all its values are from 0 to 1")
        elif key:
            keys[name] = key
        elif _ABOUT_STATES.search(word) or (what == "link" and not _DECORATION.fullmatch(word) and _numeric(values)):
            unread.append(name)
    # A lifetime alone gives no probability, as a network has no mission time.
    for name in [name for name, key in keys.items() if key in ("mttf", "mttr")]:
        if not {"mttf", "mttr"} <= set(keys.values()) or {"reliability", "unreliability"} & set(keys.values()):
            unread.append(name)
            del keys[name]
    if unread:
        key = key_meant(unread[0], known) or {"q": "unreliability", "r": "reliability"}.get(unread[0], "capacity")
        warn(
            f"the {what} attribute{'s' * (len(unread) > 1)} {some(unread)} {'are' if len(unread) > 1 else 'is'} not "
            f"read; `columns` names those to read, as in columns: {{{key}: {unread[0]}}}, or columns: {{}} for none"
        )
    return keys


def _chosen_keys(columns: Mapping[str, str], records: list[dict[str, Any]]) -> dict[Any, str]:
    names = dict.fromkeys(name for attributes in records for name in attributes)
    keys = {}
    for given, attribute in columns.items():
        key = key_meant(given, LINK_KEYS) or given
        if key in ("from", "to"):  # The format itself says where a link's ends are.
            continue
        if key not in ("id", *LINK_KEYS):
            raise InputError(f"unknown key {shorten(key)}{hint_for(key, LINK_KEYS)}", place="columns")
        found = [attribute] if attribute in names else [n for n in names if str(n).lower() == attribute.lower()]
        if not found:
            hint = suggestion(attribute, map(str, names))
            raise InputError(f"no link or node has the attribute {shorten(attribute)}{hint}", place=f"columns.{given}")
        if against := words_against(attribute, key):
            cause = f"{shorten(attribute)} is read as the {key}, but {shorten(against[0])} says that it is not"
            warn(cause, place=f"columns.{given}")
        keys[found[0]] = key
    return keys


def _fields(attributes: dict[str, Any], keys: dict[Any, str]) -> dict[str, Any]:
    given = ((key, attributes[name]) for name, key in keys.items() if attributes.get(name) is not None)
    fields = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in given}
    if "unreliability" in fields:
        fields["reliability"] = _complement(fields.pop("unreliability"))
    levels, chances = fields.get("capacity"), fields.get("reliability")
    # A distribution comes as two lists where the format has no mappings, or as a mapping named "probability".
    if isinstance(levels, list | tuple) and isinstance(chances, list | tuple):
        if len(set(map(str, levels))) == len(levels) == len(chances):
            fields["capacity"] = dict(zip(map(str, levels), fields.pop("reliability"), strict=True))
    elif isinstance(chances, Mapping) and levels is None:
        fields["capacity"] = fields.pop("reliability")
    return fields


def _complement(chance: Any) -> list[Any]:
    try:
        return [Context(prec=MAX_PREC).subtract(1, end) for end in reversed(to_interval(chance))]
    except ValueError as error:
        raise InputError(str(error), place="unreliability") from None


def _holds_probabilities(value: Any) -> bool:
    value = list(value.values()) if isinstance(value, Mapping) else value
    try:
        return all(map(to_interval, value if isinstance(value, list | tuple) else [value]))
    except ValueError:
        return False


def _numeric(values: Iterable[Any]) -> bool:
    return any(re.fullmatch(r"[\[(]?-?[\d.,]+(e[-+]?\d+)? ?%?(,.*)?[\])]?", str(value).lower()) for value in values)


def _label(node: str, attributes: dict[str, Any]) -> str:
    return str(attributes.get("label", attributes.get("name", node))).strip()


def _name(node: object, fault: str) -> str:
    if node is None or isinstance(node, dict) or not str(node).strip():
        raise InputError(fault)
    # A networkx grid has tuples as nodes, which JSON stores as lists.
    return str(tuple(node) if isinstance(node, list) else node).strip()
