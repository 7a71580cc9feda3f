"""The `structure` of a system as data: a tree of gates, whose inputs are parts, named blocks and further gates."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from mpmodels.core.errors import InputError, Location, listed, suggestion
from mpmodels.core.network import Network
from mpmodels.core.schema import Data, Id, PositiveAmount, PositiveCount, to_id, validate
from mpmodels.core.warnings import warn

MOST_DEPTH = 100  # Of gates and blocks within each other.
_TOO_DEEP = f"is nested more than {MOST_DEPTH} deep; a series or a parallel takes any number of inputs at once"

# The keys that say what a gate is, each with those that it needs beside it and those that it may have.
_FORMS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    **dict.fromkeys(("series", "parallel", "sum", "paths", "cuts", "not", "xor"), ((), ())),
    "at_least": (("of",), ()),
    "threshold": (("of",), ()),
    "consecutive": (("of", "type"), ("circular",)),
    "sliding_window": (("of",), ("circular",)),
    "network": ((), ("source", "sink", "terminals", "flow")),
}


def _node(value: Any, _: Any) -> "Gate | str":
    """Pydantic's own choice between the two would put the names of types into an error's location."""
    if isinstance(value, list | tuple):
        raise ValueError("expected an id or a mapping, such as {series: [a, b]}, found a list")
    return value if isinstance(value, Gate) else validate(Gate, value) if isinstance(value, Mapping) else to_id(value)


def _terminals(value: Any, _: Any) -> str | tuple[str, ...]:
    if value != "all" and not (isinstance(value, list | tuple) and value):
        raise ValueError("expected a list of nodes, or all")
    return value if value == "all" else tuple(map(to_id, value))


Input = Annotated["Gate | str", WrapValidator(_node)]


class Gate(Data):
    """A node of a structure. Its level follows from those of its inputs, as one of its keys says.

    `series`, `parallel` and `sum` give the least, the greatest and the sum. `paths` gives the greatest of a path's
    least, and `cuts` the least of a cut's greatest. Of the inputs `of`, `at_least` k gives the k-th greatest,
    `threshold` 1 if their sum reaches it, and `sliding_window` the least sum of so many neighbours. `consecutive` k is
    `cuts` (`type` F) or `paths` (G) of every k neighbours. A `network` gives the greatest level at which its `source`
    and `sink`, or its `terminals`, are connected, or with `flow` its maximum flow. `not` and `xor` have two states.
    """

    series: tuple[Input, ...] | None = None
    parallel: tuple[Input, ...] | None = None
    sum: tuple[Input, ...] | None = None
    paths: tuple[tuple[Input, ...], ...] | None = None
    cuts: tuple[tuple[Input, ...], ...] | None = None
    at_least: PositiveCount | None = None
    threshold: PositiveAmount | None = None
    consecutive: PositiveCount | None = None
    sliding_window: PositiveCount | None = None
    type: Literal["F", "G"] | None = None
    circular: bool = False
    of: tuple[Input, ...] | None = None
    network: Network | None = None
    source: Id | None = None
    sink: Id | None = None
    terminals: Annotated[tuple[str, ...] | str, WrapValidator(_terminals)] | None = None
    flow: bool = False
    negated: Input | None = Field(default=None, alias="not")
    xor: tuple[Input, ...] | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = self._given()
        if len(forms := [key for key in given if key in _FORMS]) != 1:
            raise InputError(f"give one of {listed(_FORMS)}, found {' and '.join(forms) or 'none'}")
        needed, allowed = _FORMS[form := forms[0]]
        for key in (key for key in needed if key not in given):
            raise InputError(f"is required beside {form}", location=(key,))
        for key, value in given.items():
            if key not in (form, *needed, *allowed):
                raise InputError(f"does not go with {form}", location=(key,))
            if value == () or (key in ("paths", "cuts") and () in value):
                raise InputError("needs at least one entry", location=(key, value.index(())) if value else (key,))
        if self.of and not self.threshold and given[form] > len(self.of):
            raise InputError(f"{given[form]} is more than the {len(self.of)} inputs", location=(form,))
        if self.xor and len(self.xor) != 2:
            raise InputError(f"takes two inputs, found {len(self.xor)}", location=("xor",))
        if self.network is not None:
            self._check_network(self.network)
        return self

    def _check_network(self, network: Network) -> None:
        if self.terminals is None:
            if self.source is None or self.sink is None:
                raise InputError("needs a source and a sink, or terminals", location=("network",))
            network.require_terminals(self.source, self.sink)
            return
        for key in (key for key in ("source", "sink", "flow") if getattr(self, key)):
            raise InputError("does not go with terminals", location=(key,))
        known = network.node_ids
        for index, node in enumerate(() if self.terminals == "all" else self.terminals):
            if node not in known:
                raise InputError(f"unknown node {node!r}{suggestion(node, known)}", location=("terminals", index))
        if len(self.ends) < 2:
            raise InputError("needs two nodes or more", location=("terminals",))
        for edge in (edge for edge in network.edges if edge.directed):
            raise InputError(f"needs an undirected network, but edge {edge.id!r} is directed", location=("terminals",))

    def _given(self) -> dict[str, Any]:
        return {"not" if key == "negated" else key: value for key, value in self if value not in (None, False)}

    @property
    def ends(self) -> tuple[str, ...]:
        """Of a network: the source and the sink, or the terminals."""
        assert self.network is not None
        if self.terminals is None:
            return str(self.source), str(self.sink)
        return self.network.node_ids if self.terminals == "all" else tuple(dict.fromkeys(self.terminals))

    def inputs(self, names: Collection[str]) -> Iterator[tuple["Gate | str", Location]]:
        """Each input with its place in the gate. In a network these are the edges and nodes that are among `names`."""
        if self.network is not None:
            edges = self.network.edges
            yield from ((edge.id, ("network", "edges", i)) for i, edge in enumerate(edges) if edge.id in names)
            yield from ((node, ("network", "nodes")) for node in self.network.node_ids if node in names)
        elif self.negated is not None:
            yield self.negated, ("not",)
        elif sets := self.paths or self.cuts:
            key = "paths" if self.paths else "cuts"
            yield from ((node, (key, i, j)) for i, members in enumerate(sets) for j, node in enumerate(members))
        else:
            key = next(key for key in ("series", "parallel", "sum", "xor", "of") if getattr(self, key))
            yield from ((node, (key, index)) for index, node in enumerate(getattr(self, key)))


GateOrName = Annotated[Gate | str, WrapValidator(_node)]  # `Input` for other modules, where "Gate" means nothing.


def check_names(top: Gate | str, blocks: Mapping[str, Gate | str], parts: Collection[str]) -> None:
    """Every name is a part or a block, and no block holds itself. What the structure leaves out gets a warning."""
    for name in (name for name in blocks if name in parts):
        raise InputError("is the id of a part too", location=("blocks", name))
    names, depths = {*parts, *blocks}, dict[str, int]()

    def depth_of(node: Gate | str, location: Location, within: tuple[str, ...], above: int) -> int:
        if above + (depths.get(node, 0) if isinstance(node, str) else 0) > MOST_DEPTH:
            raise InputError(_TOO_DEEP, location=("structure",))
        if isinstance(node, Gate):
            if node.network is not None:
                _report_network(node.network, names, (*location, "network"))
            inputs = node.inputs(names)
            return 1 + max((depth_of(each, location + place, within, above + 1) for each, place in inputs), default=0)
        if node not in names:
            raise InputError(f"unknown part or block {node!r}{suggestion(node, [*parts, *blocks])}", location=location)
        if node in within:
            raise InputError(
                f"a block holds itself: {' → '.join((*within[within.index(node) :], node))}", location=location
            )
        if node not in depths:
            depths[node] = (
                1 + depth_of(blocks[node], ("blocks", node), (*within, node), above + 1) if node in blocks else 0
            )
        return depths[node]

    depth_of(top, ("structure",), (), 0)
    unused = [name for name in (*parts, *blocks) if name not in depths]
    for name in unused:
        depth_of(name, ("blocks", name), (), 0)
        noun = "block" if name in blocks else "part"
        warn(f"{noun} {name!r} is left out, so whether it works never matters", location=("structure",))


def _report_network(network: Network, names: Collection[str], location: Location) -> None:
    if any(element.capacity for element in (*network.edges, *network.nodes)):
        cause = "its capacities and reliabilities are not used: what is a part has the part's, and the rest never fail"
        warn(cause, location=location)
    for name in sorted({edge.id for edge in network.edges}.intersection(network.node_ids, names)):
        warn(f"{name!r} names an edge and a node, so both are that part", location=location)
