"""The further tables of a flow evaluation. One that a limit keeps from being computed is left out."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import Table
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep import importance, max_flow_distribution

Sides = Mapping[str, NDArray[np.float64]]  # The probabilities of each extreme distribution, by the ending of its keys.


def detail_tables(graph: FlowGraph, elements: tuple[str, ...], sides: Sides, limits: Limits) -> dict[str, Table]:
    tables = {}
    with suppress(Stopped):
        limits.check()
        tables["importance"] = _importance(graph, elements, sides, limits)
    with suppress(Stopped):
        limits.check()
        tables["max_flow_distribution"] = _distribution(graph, sides, limits)
    return tables


def _importance(graph: FlowGraph, elements: tuple[str, ...], sides: Sides, limits: Limits) -> Table:
    """The reliability with each element held at its lowest and at its highest level, and their difference."""
    table: Table = [{"element": element} for element in elements]
    for ending, probabilities in sides.items():
        given = importance(graph, probabilities, limits)
        columns = {"birnbaum": given.birnbaum, "at_lowest": given.success[:, 0], "at_highest": given.success[:, -1]}
        for name, values in columns.items():
            # A difference of two reliabilities need not be extreme at an extreme distribution.
            key = f"birnbaum_at{ending}" if name == "birnbaum" and ending else name + ending
            for row, value in zip(table, values.tolist(), strict=True):
                row[key] = value
    return table


def _distribution(graph: FlowGraph, sides: Sides, limits: Limits) -> Table:
    """With intervals only the chances of at least a flow are given, since only those are extreme."""
    masses = {}
    for ending, probabilities in sides.items():
        found = max_flow_distribution(graph, probabilities, limits)
        if found.undecided > NOISE * min(found.probabilities.values(), default=0):
            raise Stopped
        masses[ending] = found.probabilities
    table, tails = [], dict.fromkeys(masses, 0.0)
    for flow in sorted(set().union(*masses.values()), reverse=True):
        tails = {ending: min(1.0, tail + masses[ending].get(flow, 0.0)) for ending, tail in tails.items()}
        row: dict[str, Any] = {"flow": plain(flow * graph.unit)}
        if "" in masses:
            row["probability"] = masses[""][flow]
        table.append(row | {f"at_least{ending}": tail for ending, tail in tails.items()})
    return table[::-1]
