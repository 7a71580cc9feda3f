"""The data of a sequencing instance."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import field_validator, model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError
from mpmodels.core.schema import Amount, Problem, Record, Records


class Station(Record):
    """A node, with the costs of entering the bypass here, following it to the next node, and leaving it here."""

    load: Amount = Decimal(0)
    transport: Amount
    unload: Amount = Decimal(0)


class Element(Record):
    """A unit, such as a pump, that connects its node to the next `reach` nodes."""

    reach: Distribution

    @field_validator("reach")
    @classmethod
    def _check_reach(cls, reach: Distribution) -> Distribution:
        if reach.is_interval:
            raise ValueError(
                "sequencing takes no intervals: with reloading costs a longer reach can cost more, "
                "so the extreme distributions would bound nothing"
            )
        for level in reach.levels:
            if level != int(level):
                raise ValueError(f"a reach is a whole number of nodes, found {level}")
        return reach


class SequencingProblem(Problem):
    """Which order of the elements makes the bypass cheapest on average or, given `cost_limit`, likeliest within it?"""

    kind: Literal["sequencing"] = "sequencing"
    nodes: Records[Station]
    elements: Records[Element]
    cost_limit: Amount | None = None

    def vocabulary(self) -> Vocabulary:
        nodes, elements = ([record.id for record in records] for records in (self.nodes, self.elements))
        return Vocabulary(dict.fromkeys(nodes, elements), dict.fromkeys(nodes, ("count",)))

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        if len(self.elements) > len(self.nodes):
            cause = f"{len(self.elements)} elements do not fit on {len(self.nodes)} nodes: a node holds one at most"
            raise InputError(cause, location=("elements",))
        return self
