"""Networks: edges and nodes, each with the data that its problem kind needs."""

from decimal import Decimal
from typing import Any, Self

from pydantic import Field, model_validator

from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location, suggestion
from mpmodels.core.schema import Amount, Data, Id, OptionalRecords, Probability, Record, validate


class EdgeDefaults(Data):
    """Values for the edges that give none of their own."""

    capacity: Distribution | None = None
    length: Amount | None = None
    lead_time: Amount | None = None
    directed: bool | None = None
    unit_cost: Amount | None = None
    error_rate: Probability | None = None


class Edge(EdgeDefaults, Record):
    """A link from `tail` to `head` (`from` and `to` in files). Undirected, both directions share its one capacity."""

    tail: Id = Field(alias="from")
    head: Id = Field(alias="to")


class Node(Record):
    """A node that can fail or, without a capacity, one that is only declared."""

    capacity: Distribution | None = None
    unit_cost: Amount | None = None
    error_rate: Probability | None = None


class Network(Data):
    """Edges and nodes. Once validated, every edge holds its own `directed` and whatever `defaults` gave it."""

    edges: OptionalRecords[Edge]
    directed: bool = False
    nodes: OptionalRecords[Node] = ()
    defaults: EdgeDefaults | None = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _complete_edges(self) -> Self:
        defaults = {"directed": self.directed} | {k: v for k, v in self.defaults or () if v is not None}
        edges = tuple(
            edge.model_copy(update={key: value for key, value in defaults.items() if getattr(edge, key) is None})
            for edge in self.edges
        )
        self.__dict__.update(edges=edges, defaults=None)  # The model is frozen from here on.
        ends = self._ends()
        for index, node in enumerate(self.nodes):
            # A capacity on a node without edges is almost surely a misspelt id, and would silently never count.
            if node.capacity and node.id not in ends:
                cause = f"unknown node {node.id!r}: no edge touches it{suggestion(node.id, ends)}"
                raise InputError(cause, location=("nodes", index, "id"))
        return self

    @classmethod
    def from_networkx(cls, graph: Any, **defaults: Any) -> Self:
        """From any networkx graph. Keywords (`capacity`, `length`, `lead_time`) serve edges without that attribute."""
        from mpmodels.io.topologies import network_data

        return validate(cls, {**network_data(graph), "defaults": defaults})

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
        """The edges' ids, then the given nodes' (by default the failing ones), as "node:ID" if any is an edge's too."""
        edges = [edge.id for edge in self.edges]
        names = list(self.failing_nodes) if nodes is None else nodes
        while not set(edges).isdisjoint(names):
            names = [f"node:{name}" for name in names]
        return (*edges, *names)

    def require(self, *fields: str) -> None:
        """For a problem's validator: every edge must have these fields."""
        for field in fields:
            self._of_edges(field)

    def require_terminals(self, source: str, sink: str, location: Location = ()) -> None:
        """For a problem's validator: the source and the sink must be two nodes of this network."""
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
                raise InputError(cause, location=("network", "edges", index, field))
        return tuple(getattr(edge, field) for edge in self.edges)


class Component(Record):
    """A line (its cost is per unit of length) or a facility that a design can place in a network."""

    cost: Amount
    capacity: Distribution
