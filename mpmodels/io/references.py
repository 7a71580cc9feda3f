"""Replacing an instance's references to other files (tables, a topology) by what those files hold."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpmodels.core.errors import InputError, Location
from mpmodels.io.shapes import Form, Shape
from mpmodels.io.sizes import MOST_RECORDS, check_count
from mpmodels.io.tables.columns import singular
from mpmodels.io.tables.records import Record, read_records
from mpmodels.io.text import reading

if TYPE_CHECKING:
    from mpmodels.core.topology import Topology

_TERMINALS = ("source", "sink")


def resolve_references(data: dict[str, Any], shape: Shape, folder: Path) -> None:
    """Complete `data` in place. What has the wrong type is left for validation to report."""
    # The resources that the instance limits may head a column without any prefix.
    amounts = [data.get(key) for key, field in shape.items() if field.form is Form.AMOUNTS]
    entries = [name for amount in amounts if isinstance(amount, dict) for name in amount]
    resolver = _Resolver(folder, entries)
    resolver.read_files(data, shape, (), None)
    if resolver.topology is not None:
        resolver.name_terminals(data, shape, ())


def locate(error: InputError, data: Any) -> InputError:
    """The error of a validation, pointing at the table and row where its record came from one."""
    located = error
    for depth, step in enumerate(error.location, 1):
        try:
            data = data[step]
        except (LookupError, TypeError):
            break
        if isinstance(data, Record):
            field = ".".join(map(str, error.location[depth:]))
            located = InputError(error.cause, file=data.file, place=", ".join(filter(None, (data.place, field))))
    return located


class _Resolver:
    def __init__(self, folder: Path, entries: list[str]) -> None:
        self.folder, self.entries = folder, entries
        self.topology: Topology | None = None

    def read_files(self, data: dict[str, Any], shape: Shape, location: Location, owner: tuple[str, str] | None) -> None:
        for key, field in shape.items():
            value, here = data.get(key), (*location, key)
            if field.form is Form.NETWORK and isinstance(value, str):
                raise InputError(f"expected a mapping; to name a file, write {{file: {value[:60]}}}", location=here)
            if field.form is Form.NETWORK and isinstance(value, dict):
                self.read_files(value, field.shape, here, None)
                if "file" in value:
                    self._read_topology(value, here)
            if field.form is not Form.RECORDS:
                continue
            if isinstance(value, str):
                value = data[key] = read_records(self._path(value, here), key, field.shape, self.entries, owner)
            if isinstance(value, list):
                check_count(len(value), MOST_RECORDS, key)
                if any(inner.form is Form.RECORDS for inner in field.shape.values()):
                    for index, record in _mappings(value):
                        name = str(record.get("id", index + 1))
                        self.read_files(record, field.shape, (*here, index), (singular(key), name))

    def _path(self, name: object, location: Location) -> Path:
        if not isinstance(name, str) or not name.strip():
            raise InputError("expected the path of a file", location=location)
        # An instance written on Windows must open elsewhere too.
        return self.folder / name.strip().replace("\\", "/")

    def _read_topology(self, network: dict[str, Any], location: Location) -> None:
        from mpmodels.io.topologies.files import read_topology

        if "edges" in network:
            raise InputError("give either 'file' or 'edges', not both", location=location)
        path = self._path(network.pop("file"), (*location, "file"))
        self.topology = read_topology(path)
        with reading(path):
            found = self.topology.network_data()
        network.setdefault("directed", found["directed"])
        network["edges"] = [Record(path, f"link {number}", edge) for number, edge in enumerate(found["edges"], 1)]
        # A default that would reach no edge can only be meant to replace what the file says, such as nominal speeds.
        for key in network["defaults"] if isinstance(network.get("defaults"), dict) else ():
            if all(key in edge for edge in network["edges"]):
                for edge in network["edges"]:
                    del edge[key]
        if isinstance(listed := network.get("nodes", []), list):
            for index, node in _mappings(listed):
                self._name_node(node, "id", (*location, "nodes", index))
            named = {str(node.get("id")) for _, node in _mappings(listed)}
            others = (node for node in found["nodes"] if node["id"] not in named)
            network["nodes"] = [*listed, *(Record(path, f"node {node['id']}", node) for node in others)]

    def name_terminals(self, data: dict[str, Any], shape: Shape, location: Location) -> None:
        for key, field in shape.items():
            if key in _TERMINALS:
                self._name_node(data, key, location)
            elif field.form is Form.RECORDS and isinstance(data.get(key), list):
                for index, record in _mappings(data[key]):
                    self.name_terminals(record, field.shape, (*location, key, index))

    def _name_node(self, record: dict[str, Any], key: str, location: Location) -> None:
        if self.topology is None or record.get(key) is None:
            return
        record[key] = self.topology.node_id(str(record[key]).strip(), InputError("", location=(*location, key)).place)


def _mappings(records: list[Any]) -> list[tuple[int, dict[str, Any]]]:
    return [(index, record) for index, record in enumerate(records) if isinstance(record, dict)]
