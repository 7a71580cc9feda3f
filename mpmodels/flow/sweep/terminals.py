"""K-terminal and all-terminal reliability: the chance that a set of nodes of an undirected network is connected."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Mask
from mpmodels.core.chance import Chance
from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.evaluation import Importance, circuit_importance, circuit_reliability
from mpmodels.flow.sweep.parts import Circuit, circuit_of, neighbours_of, parts_of


def terminal_reliability(
    graph: FlowGraph, terminals: Sequence[int], probabilities: ArrayLike, limits: Limits
) -> Chance:
    """The chance that the terminals all work and are connected by elements at levels above 0.

    Args:
        graph: An undirected network. Its source, sink and demand play no part.
        terminals: The indices of one or more nodes.
        probabilities: An array [element, level index].
        limits: If they cut the sweep short, the result is not `exact`, its bounds hold and `limits.reason` says why.
    """
    if len(set(terminals)) > 1:
        return circuit_reliability(terminal_circuit(graph, terminals), probabilities, limits)
    works = _lone_terminal_works(graph, terminals[0])
    if works is None:
        return Chance(1.0, 0.0)
    element, levels = works
    chances = np.asarray(probabilities, float)[element, : len(levels)]
    return Chance(math.fsum(chances[levels]), math.fsum(chances[~levels]))


def terminal_importance(
    graph: FlowGraph, terminals: Sequence[int], probabilities: ArrayLike, limits: Limits
) -> Importance:
    """`terminal_reliability` given each level of each element. Raises Stopped if that does not fit in the limits."""
    if len(set(terminals)) > 1:
        return circuit_importance(graph, terminal_circuit(graph, terminals), probabilities, limits)
    chance = terminal_reliability(graph, terminals, probabilities, limits)
    success, failure = (np.full(np.shape(probabilities), side) for side in (chance.success, chance.failure))
    if works := _lone_terminal_works(graph, terminals[0]):
        element, levels = works
        success[element] = levels.take(np.arange(len(success[element])), mode="clip")
        failure[element] = 1 - success[element]
    return Importance(success, failure)


def _lone_terminal_works(graph: FlowGraph, terminal: int) -> tuple[int, Mask] | None:
    """The terminal's element and the levels at which it works, or None if it cannot fail."""
    if terminal not in graph.failing_nodes:
        return None
    element = len(graph.edges) + graph.failing_nodes.index(terminal)
    return element, np.array(graph.levels[element]) > 0


def terminal_circuit(graph: FlowGraph, terminals: Sequence[int]) -> Circuit:
    if any(directed for _, _, directed in graph.edges):
        raise ValueError("terminals are connected only in an undirected network")
    # The search for an order starts from the source and the sink, so these are two terminals that lie far apart.
    wanted, neighbours = frozenset(terminals), neighbours_of(parts_of(graph))

    def farthest(start: int) -> int:
        nearest_first = [*wanted, *reachable([start], neighbours.__getitem__)]
        return next(node for node in reversed(nearest_first) if node in wanted and node != start)

    source = farthest(terminals[0])
    sink = farthest(source)
    return circuit_of(replace(graph, source=source, sink=sink, demand=1), wanted - {source, sink})
