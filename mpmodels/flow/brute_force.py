"""Reliability from a maximum flow in every state of the network."""

import math
from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.chance import Chance
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.residual import ArcNetwork, arc_network, level_table, max_flow
from mpmodels.flow.system import Vector
from mpmodels.flow.translate import demand_of
from mpmodels.flow.unions.states import sum_over_states


def brute_force(graph: FlowGraph, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
    """`rows` holds each element's probabilities, one for each of its levels."""
    network, levels = arc_network(demand_of(graph)), level_table(graph.levels, graph.demand)
    counts = np.array([len(own) for own in graph.levels], np.int64)

    def working(fixed: Vector) -> Mask:
        state = np.array(fixed + (0,) * (len(counts) - len(fixed)), np.int64)
        works = np.empty(math.prod(counts[len(fixed) :]), np.bool_)
        _test_states(network, levels, counts, state, graph.demand, works)
        return works

    return sum_over_states(rows, working, limits)


@kernel
def _test_states(network: ArcNetwork, levels: Ints, counts: Ints, state: Ints, demand: int, works: Mask) -> None:
    """Count upwards from the given state, the last element fastest."""
    capacities = np.empty(len(state), np.int64)
    for number in range(len(works)):
        for element in range(len(state)):
            capacities[element] = levels[element, state[element]]
        works[number] = max_flow(network, capacities, 0, demand) == demand
        for element in range(len(state) - 1, -1, -1):
            state[element] = (state[element] + 1) % counts[element]
            if state[element]:
                break
