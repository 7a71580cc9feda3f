"""A toy kind with no network and no encoding: how many spares of each part to carry, for a front of two objectives."""

from typing import Literal

from mpmodels.core.schema import Amount, Count, Probability, Problem, Record, Records


class SparePart(Record):
    cost: Amount
    failure: Probability


class SparesProblem(Problem):
    kind: Literal["spares"] = "spares"
    parts: Records[SparePart]
    most: Count
    budget: Amount
