"""The further tables of a flow evaluation. One that a limit keeps from being computed is left out."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import NOISE
from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.network import Network
from mpmodels.core.numbers import plain
from mpmodels.diagrams.importance import Conditionals, importance_table
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.distribution import max_flow_distribution
from mpmodels.flow.sweep.evaluation import importance

Sides = Mapping[str, Floats]  # The probabilities of each extreme distribution, by the ending of its keys.


def detail_tables(
    graph: FlowGraph, elements: Sequence[Mapping[str, str]], sides: Sides, limits: Limits
) -> dict[str, Table]:
    """The tables of one demand without side conditions. `elements` are their `element_cells`."""

    def important() -> Table:
        given = {ending: Conditionals(*importance(graph, table, limits), table) for ending, table in sides.items()}
        return importance_table(elements, list(map(len, graph.levels)), given)

    return tables_within(
        limits, importance=important, max_flow_distribution=lambda: distribution_table(graph, sides, limits)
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


def element_cells(network: Network, nodes: Sequence[str] | None = None) -> list[dict[str, str]]:
    """The cells that name each edge and then each of `nodes`, by default the failing ones, in a table."""
    own = list(network.failing_nodes if nodes is None else nodes)
    ends = [f"{edge.tail} {'→' if edge.directed else '–'} {edge.head}" for edge in network.edges]
    return [{"element": name, "ends": text} for name, text in zip(network.element_names(own), ends + own, strict=True)]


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
