"""The data of a component-allocation instance."""

from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError
from mpmodels.core.network import Component, Network
from mpmodels.core.schema import Amount, Id, OptionalRecords, Problem, Records


class ComponentAllocationProblem(Problem):
    """Put a different line on each edge and a different facility on each inner node, for the highest reliability.

    A line's cost is per unit of length. Without facilities, a design covers the edges only.
    """

    kind: Literal["component-allocation"] = "component-allocation"
    network: Network
    source: Id
    sink: Id
    demand: Amount
    budget: Amount
    lines: Records[Component]
    facilities: OptionalRecords[Component] = ()

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        if not self.network.edges:
            raise InputError("needs at least one entry", location=("network", "edges"))
        self.network.require("length")
        self.network.require_terminals(self.source, self.sink)
        self.network.report_unused("length")
        return self

    @property
    def hosts(self) -> list[str]:
        """The nodes that take a facility."""
        return [node for node in self.network.node_ids if self.facilities and node not in (self.source, self.sink)]

    @property
    def own_nodes(self) -> dict[str, Distribution]:
        """The nodes that keep a capacity of their own."""
        failing = self.network.failing_nodes.items()
        return {node: own for node, own in failing if node in (self.source, self.sink) or not self.facilities}

    def vocabulary(self) -> Vocabulary:
        lines, facilities = (dict.fromkeys(each.id for each in pool) for pool in (self.lines, self.facilities))
        pools = [lines] * len(self.network.edges) + [facilities] * len(self.hosts)
        options = dict(zip(self.network.element_names([*self.hosts, *self.own_nodes]), pools, strict=False))
        return Vocabulary(options, dict.fromkeys(options, ("count",)), ("cost",))
