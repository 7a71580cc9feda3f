"""The further tables of a flow evaluation. One that a limit keeps from being computed is left out."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import NOISE
from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.distribution import max_flow_distribution
from mpmodels.flow.sweep.evaluation import Importance, importance

Sides = Mapping[str, Floats]  # The probabilities of each extreme distribution, by the ending of its keys.


def detail_tables(graph: FlowGraph, elements: tuple[str, ...], sides: Sides, limits: Limits) -> dict[str, Table]:
    """The tables of one demand without side conditions."""
    return tables_within(
        limits,
        importance=lambda: importance_table(elements, {e: importance(graph, p, limits) for e, p in sides.items()}),
        max_flow_distribution=lambda: distribution_table(graph, sides, limits),
    )


def tables_within(limits: Limits, **makers: Callable[[], Table]) -> dict[str, Table]:
    """Each table that is not empty, and that is made before a limit is reached."""
    tables = {}
    for name, make in makers.items():
        with suppress(Stopped):
            limits.check()
            if table := make():
                tables[name] = table
    return tables


def as_declared(capacity: Distribution) -> Distribution:
    """The distribution with the levels that were declared with no probability, too.

    They are no states, but an element can be held at one: a perfect element in series has an importance.
    """
    bounds = dict(zip(capacity.levels, zip(capacity.lower, capacity.upper, strict=True), strict=True))
    levels = tuple(sorted([*capacity.levels, *capacity.impossible]))
    lower, upper = zip(*(bounds.get(level, (Decimal(0), Decimal(0))) for level in levels), strict=True)
    return replace(capacity, levels=levels, lower=lower, upper=upper, impossible=())


def importance_table(elements: tuple[str, ...], sides: Mapping[str, Importance]) -> Table:
    """The reliability with each element held at its lowest and at its highest level, and their difference."""
    table: Table = [{"element": element} for element in elements]
    for ending, given in sides.items():
        columns = {"birnbaum": given.birnbaum, "at_lowest": given.success[:, 0], "at_highest": given.success[:, -1]}
        for name, values in columns.items():
            # A difference of two reliabilities need not be extreme at an extreme distribution.
            key = f"birnbaum_at{ending}" if name == "birnbaum" and ending else name + ending
            for row, value in zip(table, values.tolist(), strict=True):
                row[key] = value
    return table


def distribution_table(graph: FlowGraph, sides: Sides, limits: Limits) -> Table:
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
