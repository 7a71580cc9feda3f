"""The data of a component-allocation instance."""

from typing import Literal, Self

from pydantic import model_validator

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
