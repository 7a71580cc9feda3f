"""The reliability of a flow graph, by any method."""

from collections.abc import Sequence

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError, listed
from mpmodels.core.limits import Limits
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.requirement import UNION_METHODS
from mpmodels.flow.single_demand import SingleDemand

EVALUATION_METHODS = ("auto", "sweep", *UNION_METHODS, "brute-force")


def side_chances(
    graph: FlowGraph, sides: Sequence[Floats], method: str, limits: Limits, vectors: str = "auto"
) -> list[Chance]:
    """The chance that the demand can flow, under each table of probabilities. A limit leaves some mass undecided.

    A union method takes its minimal vectors from the method `vectors`.
    """
    return SingleDemand(graph).chances(sides, method, limits, vectors)


def union_method(method: str) -> str:
    """The method of an evaluation whose minimal vectors the user has chosen a method for."""
    if method not in ("auto", *UNION_METHODS):
        raise InputError(f"{method} uses no vectors; the methods that do are {listed(UNION_METHODS)}", place="vectors")
    return "decomposition" if method == "auto" else method
