"""The data of a flow instance."""

from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.network import Network
from mpmodels.core.schema import Amount, Id, Problem


class FlowProblem(Problem):
    """How likely is it that `demand` can flow from `source` to `sink`?"""

    kind: Literal["flow"] = "flow"
    network: Network
    source: Id
    sink: Id
    demand: Amount

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        self.network.require("capacity")
        self.network.require_terminals(self.source, self.sink)
        return self
