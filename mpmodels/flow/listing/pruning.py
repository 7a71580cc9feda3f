"""What the search over acyclic flows asks of a partial flow and of a whole one."""

from mpmodels.core.arrays import Ints
from mpmodels.core.kernels import kernel
from mpmodels.flow.blocks import Block
from mpmodels.flow.residual import ArcNetwork, push

OPEN, WAITING, CLOSED = 0, 1, 2


@kernel
def is_dead_end(
    network: ArcNetwork,
    capacity: Ints,
    held: Ints,
    state: Ints,
    residual: Ints,
    work: Ints,
) -> bool:
    """Whether a waiting node can get no more flow, or the flow held cannot all reach the sink."""
    first_arc, target, sink = network.first_arc, network.target, len(held) - 1
    queued = len(held)  # `work` holds a mark for each node, then the queue
    for node in range(sink + 1):
        work[node] = held[node] > 0 and state[node] == OPEN
        if work[node]:
            work[queued] = node
            queued += 1
    for arc in range(len(residual)):
        residual[arc] = 0
    taken = len(held)
    while taken < queued:
        node = work[taken]
        taken += 1
        for arc in range(first_arc[node], first_arc[node + 1]):
            head = target[2 * arc]
            if state[head] != CLOSED:
                residual[2 * arc] = capacity[arc]
                if not work[head]:
                    work[head] = 1
                    work[queued] = head
                    queued += 1
    for node in range(sink):
        if state[node] == WAITING and not work[node]:
            return True
    for node in range(sink):
        if held[node] and push(network, residual, node, sink, held[node], work) < held[node]:
            return True
    return False


@kernel
def stands_for_minimal_vector(
    network: ArcNetwork,
    levels: Ints,
    flow: Ints,
    vector: Block,
    residual: Ints,
    work: Ints,
) -> bool:
    """Whether the vector is minimal, and the flow the lexicographically least that fits it.

    Both fail by a detour: around an arc, for the flow above its next lower level; or, for one unit,
    around an arc without adding to an earlier one.
    """
    element, target = network.element, network.target
    for keep_earlier in (False, True):
        for arc in range(len(flow)):
            index = vector[element[arc]]
            if flow[arc] == 0 or (index == 0 and not keep_earlier):
                continue
            excess = 1 if keep_earlier else flow[arc] - levels[element[arc], index - 1]
            for other in range(len(flow)):
                spare = levels[element[other], vector[element[other]]] - flow[other]
                residual[2 * other] = 0 if keep_earlier and other < arc else spare
                residual[2 * other + 1] = flow[other]
            residual[2 * arc] = residual[2 * arc + 1] = 0
            tail, head = target[2 * arc + 1], target[2 * arc]
            if push(network, residual, tail, head, excess, work) == excess:
                return False
    return True
