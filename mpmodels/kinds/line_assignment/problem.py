"""The data of a line-assignment instance."""

from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.network import Component, Network
from mpmodels.core.schema import Amount, Id, PositiveCount, Problem, Record, Records


class Demand(Record):
    """Whole units to send from `source` to `sink`. A path takes the sum of load / capacity of its edges as its time."""

    source: Id
    sink: Id
    amount: PositiveCount
    time_limit: Amount | None = None


class LineAssignmentProblem(Problem):
    """Put a different line on each edge, for the highest reliability of every demand at the least cost."""

    kind: Literal["line-assignment"] = "line-assignment"
    network: Network
    demands: Records[Demand]
    lines: Records[Component]
    timed_paths: Literal["all", "used"] = "all"
    budget: Amount | None = None

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        self.network.require("length")
        for index, demand in enumerate(self.demands):
            self.network.require_terminals(demand.source, demand.sink, ("demands", index))
        self.network.report_unused("length")
        return self

    def vocabulary(self) -> Vocabulary:
        edges = [edge.id for edge in self.network.edges]
        lines = dict.fromkeys(line.id for line in self.lines)
        return Vocabulary(dict.fromkeys(edges, lines), dict.fromkeys(edges, ("count",)), ("cost",))
