"""The data of a routing instance."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.network import Network
from mpmodels.core.schema import Amount, Id, PositiveAmount, Problem, Record, Records


class Commodity(Record):
    """An amount to deliver over one path within the time limit. Each unit of it takes `weight` units of capacity."""

    source: Id
    sink: Id
    amount: PositiveAmount
    weight: PositiveAmount = Decimal(1)
    time_limit: Amount


class RoutingProblem(Problem):
    """Choose a path for each commodity, so that all of them are most likely to find the capacity they need."""

    kind: Literal["routing"] = "routing"
    network: Network
    commodities: Records[Commodity]

    def vocabulary(self) -> Vocabulary:
        commodities, edges = ([record.id for record in records] for records in (self.commodities, self.network.edges))
        return Vocabulary(dict.fromkeys(commodities, edges), dict.fromkeys(commodities, ("count",)))

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        self.network.require("capacity", "lead_time")
        for index, commodity in enumerate(self.commodities):
            self.network.require_terminals(commodity.source, commodity.sink, ("commodities", index))
        self.network.report_unused("capacity", "lead_time")
        return self
