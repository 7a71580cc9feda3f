"""The `structure` of an instance: its paths, its cuts, or a network whose edges are the subsystems."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from mpmodels.core.errors import InputError, Location, suggestion
from mpmodels.core.network import Network
from mpmodels.core.schema import Data, Id
from mpmodels.core.warnings import warn
from mpmodels.flow.paths import distances


class Structure(Data):
    """Which subsystems must work, in one of three forms.

    With `paths` the system works when all subsystems of some path work. With `cuts` it fails when all subsystems of
    some cut fail. With a `network`, whose edge ids are subsystems, it works when working edges lead from `source` to
    `sink`. Paths and cuts need not be minimal.
    """

    paths: tuple[tuple[Id, ...], ...] | None = None
    cuts: tuple[tuple[Id, ...], ...] | None = None
    network: Network | None = None
    source: Id | None = None
    sink: Id | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        forms = [key for key in ("paths", "cuts", "network") if getattr(self, key) is not None]
        if len(forms) != 1:
            raise InputError(f"give one of paths, cuts and network, found {' and '.join(forms) or 'none'}")
        for key in ("source", "sink"):
            if (getattr(self, key) is None) != (self.network is None):
                raise InputError("is required" if self.network else "belongs with a network", location=(key,))
        if self.network is not None:
            self._check_network(self.network)
            return self
        if not (sets := self.paths or self.cuts):
            raise InputError("needs at least one entry", location=(forms[0],))
        for index, members in enumerate(sets):
            if not members:
                raise InputError("needs at least one subsystem", location=(forms[0], index))
            if len(set(members)) < len(members):
                raise InputError("names a subsystem twice", location=(forms[0], index))
        return self

    def _check_network(self, network: Network) -> None:
        assert self.source is not None and self.sink is not None
        network.require_terminals(self.source, self.sink)
        if network.failing_nodes:
            cause = "only edges fail in a structure: split a node that can fail into two, joined by a subsystem"
            raise InputError(cause, location=("network", "nodes"))
        if self.shortest_path() is None:
            raise InputError(f"no path leads here from the source, {self.source!r}", location=("sink",))
        if any(edge.capacity for edge in network.edges):
            warn("the edges' capacities are not used: each edge is a subsystem", location=("structure", "network"))

    def shortest_path(self) -> int | None:
        """In a network, the fewest edges that lead from the source to the sink, if any do."""
        assert self.network is not None
        heads: dict[str | None, list[str]] = {node: [] for node in self.network.node_ids}
        for edge in self.network.edges:
            heads[edge.tail].append(edge.head)
            if not edge.directed:
                heads[edge.head].append(edge.tail)
        return distances([self.source], heads).get(self.sink)

    def require_subsystems(self, ids: Sequence[str]) -> None:
        """For a problem's validator: every name must be one of the subsystems `ids`. One left out gets a warning."""
        named: list[tuple[str, Location]]
        if self.network is not None:
            named = [(edge.id, ("network", "edges", index, "id")) for index, edge in enumerate(self.network.edges)]
        else:
            key, sets = ("paths", self.paths) if self.paths else ("cuts", self.cuts or ())
            named = [(name, (key, i, j)) for i, members in enumerate(sets) for j, name in enumerate(members)]
        unused = dict.fromkeys(ids)
        known = set(ids)
        for name, location in named:
            if name not in known:
                cause = f"unknown subsystem {name!r}{suggestion(name, ids)}"
                raise InputError(cause, location=("structure", *location))
            unused.pop(name, None)
        for name in unused:
            warn(f"subsystem {name!r} is left out, so whether it works never matters", location=("structure",))
