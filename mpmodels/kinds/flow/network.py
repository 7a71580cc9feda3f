"""A flow instance's network as the engines take it."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from mpmodels.core.network import Network
from mpmodels.core.numbers import Exact
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.single_demand import SingleDemand
from mpmodels.kinds.flow.problem import FlowProblem, nodes_of


class CertainDemand(NamedTuple):
    """One demand with a certain amount, however the instance states it."""

    id: str
    sources: tuple[str, ...]
    sinks: tuple[str, ...]
    amount: Decimal
    time_limit: Decimal | None
    max_length: Decimal | None
    max_error: Decimal | None


def certain_demands(problem: FlowProblem, amount: Decimal | None) -> tuple[CertainDemand, ...]:
    """The instance's demands. An `amount` replaces that of a lone demand."""
    pairs = [(d.id, d, Decimal(d.amount)) for d in problem.demands] if problem.demands else [("1", problem, Decimal(0))]
    return tuple(
        CertainDemand(
            name,
            nodes_of(pair.source),
            nodes_of(pair.sink),
            own if amount is None else amount,
            pair.time_limit,
            pair.max_length,
            pair.max_error,
        )
        for name, pair, own in pairs
    )


def single_demand(network: Network, sources: tuple[str, ...], sinks: tuple[str, ...], amount: Exact) -> SingleDemand:
    """The demand from any of the sources to any of the sinks, on a graph with one source and one sink.

    The sources that cannot fail become one node. Each that can is joined to it by an edge as large as itself.
    """
    graph = FlowGraph.of(network, sources[0], sinks[0], amount)
    if len(sources) == len(sinks) == 1:
        return SingleDemand(graph)
    index = {node: number for number, node in enumerate(network.node_ids)}
    count = len(graph.edges)
    tops = {node: levels[-1] for node, levels in zip(graph.failing_nodes, graph.levels[count:], strict=True)}
    source, sink = graph.node_count, graph.node_count + 1
    joined = {index[node]: end for nodes, end in ((sources, source), (sinks, sink)) for node in nodes}
    merged = {node: end for node, end in joined.items() if node not in tops}
    edges = [(merged.get(tail, tail), merged.get(head, head), directed) for tail, head, directed in graph.edges]
    added = [(node, end, False) for node, end in joined.items() if node in tops]
    levels = (*graph.levels[:count], *((tops[node],) for node, _, _ in added), *graph.levels[count:])
    graph = replace(graph, node_count=sink + 1, source=source, sink=sink, edges=(*edges, *added), levels=levels)
    return SingleDemand(graph, range(count, count + len(added)))


def with_declared_levels(problem: FlowProblem) -> FlowProblem:
    """The instance in which the levels that were declared with no probability are levels like any other."""
    from mpmodels.flow.details import as_declared

    network = problem.network
    if not any(capacity.impossible for capacity in network.capacities):
        return problem
    parts = {
        key: tuple(part.model_copy(update={"capacity": part.capacity and as_declared(part.capacity)}) for part in own)
        for key, own in (("edges", network.edges), ("nodes", network.nodes))
    }
    return problem.model_copy(update={"network": network.model_copy(update=parts)})
