"""Replacing an instance's references to other files (tables, a topology) by what those files hold."""

import re
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpmodels.core.errors import InputError, Location, shorten
from mpmodels.core.network import has_probabilities, report_unused_defaults
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import warn
from mpmodels.io.documents import DOCUMENT_ENDINGS, parse_document
from mpmodels.io.formats import format_of
from mpmodels.io.plain import LocatedRecord
from mpmodels.io.shapes import ITEM, Field, Form, Shape, singular
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.text import reading

if TYPE_CHECKING:
    from mpmodels.io.tables.reader import TableReader

_NODE_KEYS = ("source", "sink", "terminals")


def resolve_references(data: dict[str, Any], shape: Shape, folder: Path) -> None:
    """Complete `data`, which has this `shape`, in place. Paths are relative to `folder`.

    What has the wrong type is left for validation to report.
    """
    # The resources that the instance limits, and the names in its formulas, may head a column without any prefix.
    entries: list[str] = []
    for key, field in shape.items():
        if key == "constraints" and isinstance(constraints := data.get(key), list):
            entries += re.findall(r"(?<![\w.\[])[^\W\d]\w*+(?![.\[])", " ".join(map(str, constraints)))
        elif not isinstance(mapping := data.get(key), dict):
            continue
        elif key == "scenarios":
            entries += [f"reliability.{name}" for name in mapping]
        elif field.form is Form.AMOUNTS or key == "objectives":
            entries += mapping
        elif field.form is Form.FORMULAS:
            entries += [name for formula in mapping.values() for name in re.findall(r"[^\W\d]\w*", str(formula))]
    entries = [name for name in entries if not re.fullmatch(r"(un)?(reli|avail)ability(_low|_high)?", name)]
    _Resolver(folder, entries).read_files(data, shape, (), None)


def locate(error: InputError, data: Any) -> InputError:
    """The `error` of a validation, pointing at the table and row where its record in `data` came from one."""
    located = error
    for depth, step in enumerate(error.location, 1):
        try:
            data = data[step]
        except (LookupError, TypeError):
            break
        if isinstance(data, LocatedRecord):
            field = ".".join(map(str, error.location[depth:]))
            located = InputError(error.cause, file=data.file, place=", ".join(filter(None, (data.place, field))))
    return located


class _Resolver:
    """Walks an instance's data along its shape, and reads each file that it names."""

    def __init__(self, folder: Path, entries: list[str]) -> None:
        self.folder, self.entries = folder, entries

    @cached_property
    def tables(self) -> "TableReader":
        """Imported only for an instance that names another file."""
        from mpmodels.io.tables.reader import TableReader

        return TableReader(self.entries)

    def read_files(self, data: dict[str, Any], shape: Shape, location: Location, owner: tuple[str, str] | None) -> None:
        topology = None
        for key, field in shape.items():
            if field.form is Form.NETWORK and isinstance(value := data.get(key), dict):
                topology = self._read_network(value, field.shape, (*location, key))
            elif field.shape and key in data:
                data[key] = self._completed(data[key], field, (*location, key), owner)
        if topology:
            _take_terminals(topology, data, shape, location)
            _name_nodes(topology, data, shape, location)

    def _completed(self, value: Any, field: Field, location: Location, owner: tuple[str, str] | None) -> Any:
        if field.form is Form.NETWORK and isinstance(value, str):
            raise InputError(f"expected a mapping; to name a file, write {{file: {value[:60]}}}", location=location)
        if field.form is Form.RECORD and isinstance(value, dict):
            self.read_files(value, field.shape, location, None)
        elif field.form is Form.GROUP and isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(len(value)):
                value[key] = self._completed(value[key], field.shape[ITEM], (*location, key), None)
        elif field.form is Form.RECORDS:
            if isinstance(value, str) or (isinstance(value, dict) and "file" in value):
                value = self._read_records(value, field.shape, location, owner)
            if isinstance(value, list):
                check_count(len(value), MOST_RECORDS, str(location[-1]))
                for index, record in _mappings(value) if any(inner.shape for inner in field.shape.values()) else ():
                    name = str(record.get("id", index + 1))
                    self.read_files(record, field.shape, (*location, index), (singular(str(location[-1])), name))
        return value

    def _path(self, name: object, location: Location) -> Path:
        if not isinstance(name, str) or not name.strip():
            raise InputError("expected the path of a file", location=location)
        # An instance written on Windows must open elsewhere too.
        return self.folder / name.strip().replace("\\", "/")

    def _read_records(self, given: Any, shape: Shape, location: Location, owner: tuple[str, str] | None) -> list[Any]:
        reference = given if isinstance(given, dict) else {"file": given}
        for key in reference.keys() - {"file", "columns"}:
            raise InputError("unknown key; a table is named by file and columns", location=(*location, key))
        path, columns = self._path(reference["file"], location), _columns(reference, location)
        subject = str(location[-1])
        with reading(path):
            sheet = self.tables.sheet(path, subject, shape, columns)
            text = sheet if isinstance(sheet, str) else ""
            name = format_of(text) if text and path.suffix.lower() not in (".csv", ".tsv") else None
            if text and (name == "JSON" or path.suffix.lower() in DOCUMENT_ENDINGS):
                records = parse_document(text, path.suffix)
                if isinstance(records, list) and columns is None and len(_mappings(records)) == len(records):
                    return [LocatedRecord(path, f"record {index + 1}", record) for index, record in _mappings(records)]
                name = name or path.suffix[1:].upper()
            if name:
                hint = f"; name a topology as network: {{file: {path.name}}}" if subject == "edges" else ""
                raise InputError(f"this {name} file is no table and no list of {subject}{hint}")
            return self.tables.records(path, sheet, subject, shape, columns, owner)

    def _read_network(self, network: dict[str, Any], shape: Shape, location: Location) -> RawTopology | None:
        if "file" in network and "edges" in network:
            raise InputError("give either 'file' or 'edges', not both", location=location)
        if "columns" in network and "file" not in network:
            raise InputError(
                "goes beside a file: write edges: {file: ..., columns: ...}", location=(*location, "columns")
            )
        self.read_files(network, shape, location, None)
        topology = self._read_topology(network, location) if "file" in network else None
        if isinstance(defaults := network.get("defaults"), dict) and isinstance(edges := network.get("edges"), list):
            report_unused_defaults(defaults, [edge for _, edge in _mappings(edges)])
        if isinstance(edges := network.get("edges"), list) and edges and isinstance(edges[0], LocatedRecord):
            _report_both_ways(edges, network, location)
        return topology

    def _read_topology(self, network: dict[str, Any], location: Location) -> RawTopology:
        from mpmodels.io.topologies.files import read_network

        path, columns = self._path(network.pop("file"), (*location, "file")), _columns(network, location)
        network.pop("columns", None)
        topology, found = read_network(path, columns, self.tables)
        network.setdefault("directed", found["directed"])
        network["edges"] = found["edges"]
        if isinstance(network.get("defaults"), dict) and columns is None and not topology.is_complete:
            _give_way_to_defaults(network["edges"], network["defaults"], path, location)
        if isinstance(listed := network.get("nodes", []), list):
            for index, node in _mappings(listed):
                _name_node(topology, node, "id", (*location, "nodes", index))
            named = {str(node.get("id")) for _, node in _mappings(listed)}
            network["nodes"] = [*listed, *(node for node in found["nodes"] if node["id"] not in named)]
        return topology


def _columns(reference: dict[str, Any], location: Location) -> dict[str, str] | None:
    """The heading for each key. A mapping in its place, as in capacity: {0: Down, 1: Up}, names a field's parts."""
    if (given := reference.get("columns")) is None:
        return None
    flat = {}
    for key, value in given.items() if isinstance(given, dict) else [("", None)]:
        for part, heading in value.items() if isinstance(value, dict) else [("", value)]:
            if heading is None or isinstance(heading, dict | list):
                cause = "expected a heading for each key, as in {from: From Bus, to: To Bus}"
                raise InputError(cause, location=(*location, "columns"))
            flat[f"{key} {part}".strip()] = str(heading).strip()
    return flat


def _give_way_to_defaults(edges: list[Any], defaults: dict[str, Any], path: Path, location: Location) -> None:
    """A default that would reach no edge of a topology replaces what the file says, such as nominal speeds."""
    for key in [key for key, value in defaults.items() if value is not None]:
        is_distribution = key == "capacity" and has_probabilities({key: defaults[key]})
        hint = "; to keep its capacities and let them fail, give a reliability instead" if is_distribution else ""
        for own in (key, "reliability", "max_capacity") if is_distribution else (key,):
            having = [edge for edge in edges if own in edge and (own == key or key not in edge)]
            # A reliability can take its level from a default with two states, but not from one with more.
            cannot_combine = is_distribution and own == "reliability" and _has_many_levels(defaults[key])
            if having and (len(having) == len(edges) or cannot_combine):
                for edge in having:
                    del edge[own]
                cause = f"replaces the {own} that {shorten(path.name)} gives its links{hint if own == key else ''}"
                warn(cause, location=(*location, "defaults", key))


def _report_both_ways(edges: list[LocatedRecord], network: dict[str, Any], location: Location) -> None:
    """Many files list an undirected edge once from each end. Read as two edges, it would be its own spare."""
    is_directed = str(network.get("directed", False)).lower() in ("true", "yes", "on", "y", "t", "1")
    ends = {(str(edge.get("from")), str(edge.get("to"))) for edge in edges if not edge.get("directed", is_directed)}
    twice = sum((head, tail) in ends for tail, head in ends if tail != head)
    if 2 * twice > len(ends):
        cause = f"{twice // 2:,} pairs of nodes are joined in both directions, and each has two parallel edges"
        warn(f"{cause}; list an edge once, or write directed: true", file=edges[0].file, location=location)


def _has_many_levels(capacity: Any) -> bool:
    return len(capacity if isinstance(capacity, dict) else capacity.levels) > 2


def _take_terminals(topology: RawTopology, data: dict[str, Any], shape: Shape, location: Location) -> None:
    """The source and the sink that a file names serve an instance that names no nodes itself."""
    if data.get("terminals") or data.get("demands"):
        return
    for key, node in topology.terminals.items():
        if key in shape and str(data.setdefault(key, node)) != node:
            warn(f"is used, though the network's file has the {key} {shorten(node)}", location=(*location, key))


def _name_nodes(topology: RawTopology, data: dict[str, Any], shape: Shape, location: Location) -> None:
    for key, field in shape.items():
        if key in _NODE_KEYS and (key, data.get(key)) != ("terminals", "all"):
            _name_node(topology, data, key, location)
        elif field.form is Form.RECORDS and isinstance(data.get(key), list):
            for index, record in _mappings(data[key]):
                _name_nodes(topology, record, field.shape, (*location, key, index))


def _name_node(topology: RawTopology, record: dict[str, Any], key: str, location: Location) -> None:
    """Replace the label under `key`, or each label in a list, by its node's id."""
    place = InputError("", location=(*location, key)).place
    if isinstance(names := record.get(key), list):
        record[key] = [topology.node_id(str(name).strip(), place) for name in names]
    elif names is not None:
        record[key] = topology.node_id(str(names).strip(), place)


def _mappings(records: list[Any]) -> list[tuple[int, dict[str, Any]]]:
    return [(index, record) for index, record in enumerate(records) if isinstance(record, dict)]
