"""Networks: edges and nodes, each with the data that its problem kind needs."""

from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_FLOOR, Context, Decimal
from typing import Any, Self, cast

from pydantic import Field, model_validator

from mpmodels.core.distribution import NO_PROBABILITIES, Distribution
from mpmodels.core.errors import InputError, Location, listed, suggestion
from mpmodels.core.names import report_like_names
from mpmodels.core.schema import (
    Amount,
    Count,
    Data,
    Id,
    OptionalRecords,
    PositiveAmount,
    Probability,
    Record,
    Reliability,
    keep_warnings,
    validate,
)
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import held_back, pass_on, warn

_STATE_KEYS = ("capacity", "reliability", "max_capacity")
_QUANTITY_KEYS = ("length", "lead_time", "unit_cost", "error_rate")


class ElementStates(Data):
    """The three ways to give an element's states. In a validated problem, each has become a `capacity`.

    `reliability` is the probability of a certain `capacity` (by default 1), and otherwise the capacity is 0.
    The mean times to failure and to repair, `mttf` and `mttr`, give the reliability mttf / (mttf + mttr).
    `max_capacity` gives the whole levels up to it, without probabilities.
    """

    capacity: Distribution | None = None
    reliability: Reliability | None = None
    max_capacity: Count | None = None
    mttf: PositiveAmount | None = None
    mttr: PositiveAmount | None = None

    @model_validator(mode="after")
    def _settle_repairs(self) -> Self:
        if self.mttf is None and self.mttr is None:
            return self
        if self.mttf is None or self.mttr is None or self.reliability is not None:
            raise InputError("give both mttf and mttr, or else a reliability")
        digits = Context(prec=50, rounding=ROUND_FLOOR)  # So a rare failure keeps its digits, and never vanishes.
        share = digits.divide(self.mttf, Context(prec=MAX_PREC).add(self.mttf, self.mttr))
        self.__dict__.update(reliability=(share, share), mttf=None, mttr=None)
        return self

    def _states(self, defaults: "ElementStates | None" = None) -> dict[str, Any]:
        """The three fields once they are settled. A default only fills in what the element leaves open."""
        capacity, reliability, greatest = self.capacity, self.reliability, self.max_capacity
        if greatest is not None and capacity is not None:
            if capacity.levels[-1] > greatest:
                raise InputError(f"is below the level {capacity.levels[-1]}", location=("max_capacity",))
            # A dump writes levels without probabilities as the intervals [0, 1].
            says_nothing = not any(capacity.lower) and all(high == 1 for high in capacity.upper)
            capacity, greatest = (None, greatest) if says_nothing else (capacity, None)
        if defaults and capacity is None and greatest is None:
            capacity = defaults.capacity
            greatest = defaults.max_capacity if capacity is None else None
            if reliability and capacity and len(capacity.levels) == 2 and not capacity.levels[0]:
                capacity = Distribution.parse(capacity.levels[1])
        is_certain = capacity is None or len(capacity.levels) == 1
        if defaults and reliability is None and is_certain:
            reliability = defaults.reliability
        if reliability is not None:
            if not is_certain:
                cause = "goes with one certain capacity, such as capacity: 5, and not with a distribution"
                raise InputError(cause, location=("reliability",))
            if greatest is not None and greatest > 1:
                warn("beside a reliability, max_capacity is read as the capacity: no level lies between it and 0")
            level = capacity.levels[0] if capacity else 1 if greatest is None else greatest
            capacity, greatest = Distribution.two_states(level, reliability), None
        elif greatest is not None:
            try:
                capacity = Distribution.up_to(greatest)
            except ValueError as error:
                raise InputError(str(error), location=("max_capacity",)) from None
        return {"capacity": capacity, "reliability": None, "max_capacity": greatest or None}


class EdgeDefaults(ElementStates):
    """Values for the edges that give none of their own."""

    length: Amount | None = None
    lead_time: Amount | None = None
    directed: bool | None = None
    unit_cost: Amount | None = None
    error_rate: Probability | None = None


class Edge(EdgeDefaults, Record):
    """A link from `tail` to `head` (`from` and `to` in files). Undirected, both directions share its one capacity."""

    tail: Id = Field(alias="from")
    head: Id = Field(alias="to")


class Node(ElementStates, Record):
    """A node that can fail or, without a capacity, one that is only declared."""

    unit_cost: Amount | None = None
    error_rate: Probability | None = None

    @model_validator(mode="after")
    def _settle_states(self) -> Self:
        self.__dict__.update(self._states())
        return self


class Network(Data):
    """Edges and nodes. Once validated, every edge holds its own `directed` and whatever `defaults` gave it."""

    edges: OptionalRecords[Edge]
    directed: bool = False
    nodes: OptionalRecords[Node] = ()
    defaults: EdgeDefaults | None = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _complete_edges(self) -> Self:
        self.__dict__.update(edges=tuple(self._completed()), defaults=None)  # The model is frozen from here on.
        ends = self._ends()
        for index, node in enumerate(self.nodes):
            # Data on a node without edges is almost surely under a misspelt id, and would silently never count.
            if (node.capacity or node.unit_cost or node.error_rate) and node.id not in ends:
                cause = f"unknown node {node.id!r}: no edge touches it{suggestion(node.id, ends)}"
                raise InputError(cause, location=("nodes", index, "id"))
        report_like_names(ends, "nodes", "network.edges")
        return self

    def _completed(self) -> Iterable[Edge]:
        given = {key: value for key, value in self.defaults or () if value is not None}
        plain = {"directed": self.directed} | {key: value for key, value in given.items() if key not in _STATE_KEYS}
        settled: dict[tuple[Any, ...], dict[str, Any]] = {}
        for index, edge in enumerate(self.edges):
            changes = {key: value for key, value in plain.items() if getattr(edge, key) is None}
            if self.defaults or edge.reliability or edge.max_capacity is not None:
                if (own := (id(edge.capacity), edge.reliability, edge.max_capacity)) not in settled:
                    try:
                        settled[own] = edge._states(self.defaults)
                    except InputError as error:
                        raise InputError(error.cause, location=("edges", index, *error.location)) from None
                changes |= settled[own]
            yield edge.model_copy(update=changes)

    @classmethod
    def from_networkx(cls, graph: Any, **defaults: Any) -> Self:
        """The network of any networkx `graph`. Attributes named as an edge's or a node's keys are read.

        `defaults`, such as `capacity`, `reliability` or `length`, serve the edges without that attribute.
        """
        with held_back() as held:
            data = RawTopology.of_graph(graph).network_data()
            report_unused_defaults(defaults, data["edges"])
        network = validate(cls, {**data, "defaults": defaults})
        keep_warnings(network, map(str, held))
        pass_on(held)
        return network

    @property
    def node_ids(self) -> tuple[str, ...]:
        """Every node: the listed ones first, then the others as the edges mention them."""
        return tuple(dict.fromkeys(node.id for node in self.nodes) | self._ends())

    @property
    def failing_nodes(self) -> dict[str, Distribution]:
        return {node.id: node.capacity for node in self.nodes if node.capacity}

    @property
    def capacities(self) -> tuple[Distribution, ...]:
        """Each edge's capacity, then each failing node's: the order of a capacity vector."""
        return (*self._of_edges("capacity"), *self.failing_nodes.values())

    @property
    def lengths(self) -> tuple[Decimal, ...]:
        return self._of_edges("length")

    @property
    def lead_times(self) -> tuple[Decimal, ...]:
        return self._of_edges("lead_time")

    def element_names(self, nodes: list[str] | None = None) -> tuple[str, ...]:
        """The edges' ids, then those of `nodes` (by default the failing ones), as "node:ID" if any is an edge's too."""
        edges = [edge.id for edge in self.edges]
        names = list(self.failing_nodes) if nodes is None else nodes
        while not set(edges).isdisjoint(names):
            names = [f"node:{name}" for name in names]
        return (*edges, *names)

    def require(self, *fields: str) -> None:
        """For a problem's validator: every edge must have these `fields`."""
        for field in fields:
            self._of_edges(field)

    def require_probabilities(self) -> None:
        """Before an evaluation: no edge or node may have only a `max_capacity`."""
        for key, elements in (("edges", self.edges), ("nodes", self.nodes)):
            for index, element in enumerate(elements):
                if element.max_capacity is not None:
                    raise InputError(NO_PROBABILITIES, location=("network", key, index))

    def report_unused(self, *used: str) -> None:
        """For a problem's validator: warn of the edges' and nodes' data that is not among the fields `used`."""
        given = [k for k in ("capacity", *_QUANTITY_KEYS) if any(getattr(e, k) is not None for e in self.edges)]
        given += [k for k in ("unit_cost", "error_rate") if any(getattr(n, k) is not None for n in self.nodes)]
        if unused := [key for key in dict.fromkeys(given) if key not in used]:
            warn(f"nothing in this instance uses the {listed(unused)} given here", place="network")

    def require_terminals(self, source: str, sink: str, location: Location = ()) -> None:
        """For a problem's validator: `source` and `sink`, given at `location`, must be two nodes of this network."""
        known = self.node_ids
        for key, node in (("source", source), ("sink", sink)):
            if node not in known:
                raise InputError(f"unknown node {node!r}{suggestion(node, known)}", location=(*location, key))
        if source == sink:
            raise InputError(f"must differ from the source, {source!r}", location=(*location, "sink"))

    def _ends(self) -> dict[str, None]:
        return dict.fromkeys(end for edge in self.edges for end in (edge.tail, edge.head))

    def _of_edges(self, field: str) -> tuple[Any, ...]:
        for index, edge in enumerate(self.edges):
            if getattr(edge, field) is None:
                cause = f"is required: give it on edge {edge.id!r} or in network.defaults"
                if field == "capacity":
                    cause += ", as in capacity: {0: 0.1, 2: 0.9}; or give reliability: 0.9, or max_capacity: 2"
                raise InputError(cause, location=("network", "edges", index, field))
        return tuple(getattr(edge, field) for edge in self.edges)


class _Priced(Record):
    """A base of its own keeps `cost` before `capacity` among a component's fields."""

    cost: Amount


class Component(ElementStates, _Priced):
    """A line (its cost is per unit of length) or a facility that a design can place in a network."""

    capacity: Distribution = cast(Distribution, None)  # Validation fills it in from the other two ways.

    @model_validator(mode="after")
    def _settle_states(self) -> Self:
        self.__dict__.update(self._states())
        if self.capacity is None:
            raise InputError("is required, or else a reliability", location=("capacity",))
        return self


def has_probabilities(record: dict[str, Any]) -> bool:
    """Whether an edge, or the defaults, give more than a certain capacity. `record` is not yet validated."""
    capacity = record.get("capacity")
    levels = capacity.levels if isinstance(capacity, Distribution) else capacity if isinstance(capacity, dict) else ()
    return any(record.get(key) is not None for key in ("reliability", "mttf")) or len(levels) > 1


def report_unused_defaults(defaults: dict[str, Any], edges: list[dict[str, Any]]) -> None:
    """Warn of the `defaults` that reach none of the `edges`. Neither is validated yet."""

    def has_own(edge: dict[str, Any], key: str) -> bool:
        if key in ("reliability", "mttf", "mttr"):
            return has_probabilities(edge)
        if key == "capacity" and has_probabilities(defaults) and defaults.get("reliability") is None:
            return any(edge.get(own) is not None for own in _STATE_KEYS)
        return any(edge.get(own) is not None for own in (("capacity", "max_capacity") if key in _STATE_KEYS else [key]))

    for key, value in defaults.items():
        if edges and value is not None and all(has_own(edge, key) for edge in edges):
            cause = "is not used, as every edge has its own"
            if key == "capacity" and has_probabilities(defaults) and not any(map(has_probabilities, edges)):
                cause += ", which is certain; to let such edges fail, give the defaults a reliability"
            warn(cause, location=("network", "defaults", key))
