"""Delivery potentials and currents, and the removal of the series chain that carries the least.

The network is read as an electric circuit whose conductances are E[capacity] / lead time (Chou and Lin, (1) to (8)).
As in the paper, directions and node capacities play no part in it. Whatever takes limits raises Stopped.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.kinds.routing.graph import RoutingGraph
from mpmodels.kinds.routing.needs import least_need
from mpmodels.kinds.routing.problem import RoutingProblem

Potentials = dict[tuple[str, str], dict[str, float]]

_PATIENCE = 0.5  # Seconds for which solving the circuit may outlast a limit.
_INSTANT = Fraction(1, 10**6)  # A lead time of zero counts as this share of the least other one.
_DIGITS = 9  # Currents that agree to so many digits of the largest are equal, and the first in the instance goes.


@dataclass(frozen=True)
class Reduction:
    """What is left after one more chain has gone, the ids of that chain's edges, and its current."""

    problem: RoutingProblem
    removed: tuple[str, ...]
    current: float


def potentials(problem: RoutingProblem, limits: Limits) -> Potentials:
    """For each source-sink pair, from 1 at the source to 0 at the sink. A node that conducts to neither has none."""
    network = problem.network
    circuit = nx.MultiGraph()
    circuit.add_nodes_from(nodes := network.node_ids)
    conductances = zip(network.edges, _conductances(network), strict=True)
    circuit.add_weighted_edges_from((e.tail, e.head, c) for e, c in conductances if c and e.tail != e.head)
    limits.reserve(32 * len(nodes) ** 2)
    coupling = nx.to_numpy_array(circuit, nodes)
    laplacian = np.diag(coupling.sum(axis=1)) - coupling
    solved = {}
    for source, sink in _pairs(problem):
        limits.check()
        reached = nx.node_connected_component(circuit, source) | nx.node_connected_component(circuit, sink)
        inner = [index for index, node in enumerate(nodes) if node in reached and node not in (source, sink)]
        matrix, inflow = laplacian[np.ix_(inner, inner)], coupling[inner, nodes.index(source)]
        try:
            values = limits.call(np.linalg.solve, matrix, inflow, patience=_PATIENCE)
        except np.linalg.LinAlgError:  # Conductances over 16 digits apart can round to a singular matrix.
            values = limits.call(np.linalg.lstsq, matrix, inflow, patience=_PATIENCE)[0]
        solved[source, sink] = {source: 1.0, sink: 0.0} | {
            nodes[i]: v for i, v in zip(inner, values.tolist(), strict=True)
        }
    return solved


def currents(problem: RoutingProblem, solved: Potentials) -> Floats:
    """Each edge's current from its tail to its head or, with several source-sink pairs, the sum of their sizes."""
    edges = problem.network.edges
    drops = [[at.get(edge.tail, 0.0) - at.get(edge.head, 0.0) for edge in edges] for at in solved.values()]
    return _conductances(problem.network) * (drops[0] if len(drops) == 1 else np.abs(drops).sum(axis=0))


def circuit_tables(problem: RoutingProblem, limits: Limits) -> dict[str, Table]:
    network, solved = problem.network, potentials(problem, limits)
    return {
        "potentials": [
            {"node": node, "potential": at.get(node), "source": source, "sink": sink}
            for (source, sink), at in solved.items()
            for node in network.node_ids
        ],
        "currents": [
            {"edge": edge.id, "from": edge.tail, "to": edge.head, "current": current}
            for edge, current in zip(network.edges, currents(problem, solved).tolist(), strict=True)
        ],
    }


def reductions(problem: RoutingProblem, limits: Limits) -> Iterator[Reduction]:
    """Remove the chain of least current again and again, as long as every commodity keeps a route."""
    while reduction := next((r for r in _candidates(problem, limits) if _is_connected(r.problem, limits)), None):
        yield reduction
        problem = reduction.problem


def _candidates(problem: RoutingProblem, limits: Limits) -> Iterator[Reduction]:
    network, sizes = problem.network, np.abs(currents(problem, potentials(problem, limits)))
    terminals = {node for pair in _pairs(problem) for node in pair}
    ranks = np.round(sizes / (sizes.max(initial=0) or 1), _DIGITS)
    for chain in sorted(_chains(network, terminals), key=lambda chain: (ranks[chain[0]], chain)):
        limits.check()
        edges = [edge for number, edge in enumerate(network.edges) if number not in chain]
        ends = {end for edge in edges for end in (edge.tail, edge.head)}
        if terminals <= ends:
            left = network.replace(edges=edges, nodes=[node for node in network.nodes if node.id in ends])
            removed = tuple(network.edges[number].id for number in chain)
            try:
                reduced = problem.replace(network=left)
            except InputError:  # A constraint names one of the edges.
                continue
            yield Reduction(reduced, removed, float(sizes[chain[0]]))


def _chains(network: Network, terminals: set[str]) -> list[list[int]]:
    """The edges, grouped wherever just two meet at a node that no commodity starts or ends at."""
    meeting: dict[str, list[int]] = {}
    for number, edge in enumerate(network.edges):
        for end in (edge.tail, edge.head):
            meeting.setdefault(end, []).append(number)
    joints = nx.empty_graph(len(network.edges))
    joints.add_edges_from(edges for node, edges in meeting.items() if len(edges) == 2 and node not in terminals)
    return [sorted(chain) for chain in nx.connected_components(joints)]


def _is_connected(problem: RoutingProblem, limits: Limits) -> bool:
    graph = RoutingGraph.of(problem)
    return all(least_need(graph, shipment, limits) for shipment in set(graph.shipments))


def _pairs(problem: RoutingProblem) -> list[tuple[str, str]]:
    return list(dict.fromkeys((commodity.source, commodity.sink) for commodity in problem.commodities))


def _conductances(network: Network) -> Floats:
    """With intervals, the expected capacity is the least that they allow."""
    instant = float(Fraction(min(filter(None, network.lead_times), default=1)) * _INSTANT)
    means = (np.array(c.levels, dtype=float) @ c.probabilities() for c in network.capacities)
    return np.array([mean / (float(time) or instant) for time, mean in zip(network.lead_times, means, strict=False)])
