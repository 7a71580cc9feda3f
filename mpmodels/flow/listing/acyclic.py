"""Minimal vectors from acyclic flows, in memory that does not grow with their number.

Every minimal vector is the rounded-up load of an acyclic flow. If all edges have the levels 0, 1,
2 ..., the converse holds too: in a topological order of such a flow each arc crosses a cut that the
flow saturates, so no other flow fits and no level can fall. Otherwise a flow is kept only if its
vector is minimal and it is the lexicographically least flow that fits, which lists each vector once.

The search takes the first node that holds flow and either *closes* it, sharing all its flow among
the arcs to nodes not yet closed, or lets it *wait* until more has arrived. An acyclic flow dictates
each of these choices, so it is found exactly once.
"""

from collections.abc import Iterator

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX, Block, empty_block
from mpmodels.flow.listing.pruning import CLOSED, OPEN, WAITING, is_dead_end, stands_for_minimal_vector
from mpmodels.flow.residual import ArcNetwork, max_flow

# A frame of the search: a node, the arc it now tries, the amount on it, and the state of its head.
NODE, ARC, SENT, HEAD_STATE, IS_FIRST = 0, 1, 2, 3, 4
# Rows of the search's state by node.
HELD, STATE, THROUGHPUT = 0, 1, 2
# Rows of the search's state by arc. `ROOM` sums the capacities of the tail's later arcs.
FLOW, CAPACITY, ROOM = 0, 1, 2
DEPTH, BARREN_STEPS, PATIENCE = 0, 1, 2
_PATIENCE = 300
_WORK_PER_CALL = 20_000_000


def acyclic_flow_blocks(
    network: ArcNetwork, levels: Ints, amount: int, rounded: bool, limits: Limits
) -> Iterator[Block]:
    """List the minimal vectors. `rounded` says that some edge lacks a level between 0 and its top."""
    nodes, arcs = len(network.component_start), len(network.element)
    top = levels[:, -1].copy()
    by_node = np.zeros((3, nodes), np.int64)
    for node in range(nodes):
        limits.check()
        by_node[THROUGHPUT, node] = max_flow(network, top, node, amount)
    if by_node[THROUGHPUT, 0] < amount:
        return
    by_node[HELD, 0], by_node[STATE, 0] = amount, CLOSED
    by_arc = np.zeros((3, arcs), np.int64)
    by_arc[CAPACITY] = np.minimum(top[network.element], by_node[THROUGHPUT, network.target[::2]])
    total = np.cumsum(by_arc[CAPACITY])
    by_arc[ROOM] = total[network.first_arc[network.target[1::2] + 1] - 1] - total
    # Each frame loads an arc or lets a node wait, and a node waits at most once for each arrival.
    frames = np.zeros((2 * arcs + 2, 5), np.int64)
    frames[0, IS_FIRST] = 1
    vector, cursor = np.zeros(len(levels), INDEX), np.array([0, 0, _PATIENCE], np.int64)
    while cursor[DEPTH] >= 0:
        limits.check()
        block = empty_block(len(levels))
        yield block[: _fill(network, levels, rounded, by_node, by_arc, frames, cursor, vector, block)]


@kernel
def _fill(
    network: ArcNetwork,
    levels: Ints,
    rounded: bool,
    by_node: Ints,
    by_arc: Ints,
    frames: Ints,
    cursor: Ints,
    vector: Block,
    block: Block,
) -> int:
    """Resume the search until the block is full or some milliseconds have gone; count its rows."""
    element, first_arc, target = network.element, network.first_arc, network.target
    component_start = network.component_start
    held, state, throughput = by_node[HELD], by_node[STATE], by_node[THROUGHPUT]
    flow, capacity, room = by_arc[FLOW], by_arc[CAPACITY], by_arc[ROOM]
    sink, arcs = len(held) - 1, len(flow)
    residual, work = np.empty(2 * arcs, np.int64), np.empty(2 * len(held), np.int64)
    depth, barren, patience = cursor[DEPTH], cursor[BARREN_STEPS], cursor[PATIENCE]
    rows = effort = 0
    while depth >= 0 and rows < len(block) and effort < _WORK_PER_CALL:
        effort += 4
        node, arc, sent = frames[depth, NODE], frames[depth, ARC], frames[depth, SENT]
        end = first_arc[node + 1]
        if arc > end:  # the node has waited, which was its last choice
            state[node] = OPEN
            depth -= 1
            continue

        # Take back this frame's choice, and find the next: one unit less, or a later arc.
        if sent > 0:
            head = target[2 * arc]
            held[node] += sent
            held[head] -= sent
            state[head] = frames[depth, HEAD_STATE]
            flow[arc] = vector[element[arc]] = 0
            sent -= 1
            if sent == 0 or held[node] - sent > room[arc]:
                sent = 0
                arc += 1
        while sent == 0 and arc < end:
            head = target[2 * arc]
            if state[head] != CLOSED:
                sent = min(held[node], capacity[arc], throughput[head] - held[head])
            if sent == 0 or held[node] - sent > room[arc]:
                sent = 0
                arc += 1

        if sent > 0:
            head = target[2 * arc]
            frames[depth, HEAD_STATE] = state[head]
            state[head] = OPEN
            held[node] -= sent
            held[head] += sent
            flow[arc] = sent
            index = 0
            while levels[element[arc], index] < sent:
                index += 1
            vector[element[arc]] = index
        elif frames[depth, IS_FIRST]:
            state[node] = WAITING
            arc = end + 1
        else:
            depth -= 1
            continue
        frames[depth, ARC], frames[depth, SENT] = arc, sent

        if sent > 0 and held[node] > 0:
            depth += 1
            frames[depth, NODE], frames[depth, ARC] = node, arc + 1
            frames[depth, SENT] = frames[depth, IS_FIRST] = 0
            continue
        if held[sink] == throughput[sink]:
            barren = 0
            effort += arcs * arcs if rounded else 0
            if not rounded or stands_for_minimal_vector(network, levels, flow, vector, residual, work):
                for column in range(len(vector)):
                    block[rows, column] = vector[column]
                rows += 1
            continue

        following, stranded = component_start[node], -1
        while following < sink and (held[following] == 0 or state[following] != OPEN):
            if stranded < 0 and state[following] == WAITING:
                stranded = following
            following += 1
        # Flow never returns to an earlier component, so a node waiting there waits in vain.
        if following == sink or 0 <= stranded < component_start[following]:
            continue
        # Most branches end in a flow, so the costly test starts only once the search seems lost.
        barren += 1
        if barren > patience:
            effort += 4 * arcs
            if is_dead_end(network, capacity, held, state, residual, work):
                continue
        depth += 1
        state[following] = CLOSED
        frames[depth, NODE], frames[depth, ARC] = following, first_arc[following]
        frames[depth, SENT], frames[depth, IS_FIRST] = 0, 1
    cursor[DEPTH], cursor[BARREN_STEPS] = depth, barren
    return rows
