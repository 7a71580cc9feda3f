"""An order of the parts that keeps the frontier, and with it the number of states, small.

An edge need not be taken before one of its ends is to leave the frontier: taking it sooner can only
widen the frontier and tell more states apart. So we search the orders in which to *close* the nodes,
by a beam search over sets of nodes held as the bits of an integer.
"""

from collections.abc import Iterator
from heapq import nsmallest
from operator import itemgetter
from typing import NamedTuple

from mpmodels.core.limits import Limits
from mpmodels.flow.sweep.parts import Circuit, NetworkPart, neighbours_of

# In nodes. A closed terminal still is a side of every cut, though the states that it decides are gone; its
# weight is fitted to the layers of grids. A node that can fail has three sides for two: log2(3) - 1 more.
CLOSED_TERMINAL = 0.6
FAILING_NODE = 0.6
# The searches, as far as they are worthwhile: the width of the beam, and where it starts.
SEARCHES = [(1, "source"), (4, "inside"), (1, "sink"), (4, "source"), (4, "sink")]
SEARCHES += [(beam, start) for beam in (16, 64, 256) for start in ("inside", "source", "sink")]
# Weighs the beams searched against an order's cost, so that searching takes a falling share of the time.
SEARCH_COST = 1300
# The cost assumed while no order is known: how much search a network gets before it is called too wide.
HOPE = 1e8
# Up to so many nodes a greedy search ends soon, so it may run past a limit: some bounds are better than none.
SMALL = 1000

# An entry of the beam: its rank, its cost so far, the closed nodes, the frontier, the order as a linked list.
_BeamEntry = tuple[float, float, int, int, tuple]


class NodeOrder(NamedTuple):
    """The nodes in the order they are closed, and a measure of the states that this visits."""

    cost: float
    nodes: tuple[int, ...]


def closing_orders(
    circuit: Circuit, growth: float, widest: int, limits: Limits, effort: float = 1.0
) -> list[NodeOrder]:
    """Good orders, the cheapest first; none if the limits leave no time, or all hold over `widest` nodes at once.

    One more node on the frontier is taken to mean `growth` times the states. The beam widens for as long as
    the search stays cheap beside `effort` times the sweep.
    """
    neighbours = {node: sum({1 << other for other in own}) for node, own in neighbours_of(circuit.parts).items()}
    starts = {"source": 1 << circuit.source, "sink": 1 << circuit.sink}
    starts["inside"] = sum(1 << node for node in neighbours) - sum(starts.values())
    orders: list[NodeOrder] = []
    beams = 0
    started = limits.seconds
    for beam, start in SEARCHES:
        beams += beam
        worthwhile = effort * (min(orders).cost if orders else HOPE)
        hurried = limits.seconds - started > limits.seconds_left / 50
        if beams > 1 and (hurried or SEARCH_COST * len(neighbours) * beams**1.5 > worthwhile):
            break
        if order := _search(circuit, neighbours, starts[start], beam, growth, widest, limits):
            orders.append(order)
    return sorted(orders)


def arrange(circuit: Circuit, order: NodeOrder) -> list[NetworkPart]:
    """The edges in the order that closing the nodes asks for them."""
    rank = {node: position for position, node in enumerate(order.nodes)}
    edges = [part for part in circuit.parts if not part.is_node]
    opened = dict(rank)
    closed = dict.fromkeys(rank, 0)
    for edge in edges:
        turn = min(rank[edge.tail], rank[edge.head])
        for node in (edge.tail, edge.head):
            opened[node] = min(opened[node], turn)
            closed[node] = max(closed[node], turn)

    def place(edge: NetworkPart) -> tuple[int, bool, bool, int]:
        # In a node's turn, first the edges that narrow the frontier and last those that widen it.
        turn, other = min((rank[edge.tail], edge.head), (rank[edge.head], edge.tail))
        return turn, opened[other] == turn, closed[other] > turn, -rank[other]

    return sorted(edges, key=place)


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        node = nodes.bit_length() - 1
        nodes ^= 1 << node
        yield node


def _search(
    circuit: Circuit, neighbours: dict[int, int], start: int, beam: int, growth: float, widest: int, limits: Limits
) -> NodeOrder | None:
    terminals = sum(1 << node for node in circuit.terminals)
    # A node with one neighbour leaves the frontier in the step in which it enters.
    lasting = ~sum(1 << node for node in circuit.further_terminals if neighbours[node].bit_count() == 1)
    failing = sum(1 << part.tail for part in circuit.parts if part.is_node)
    if circuit.further_terminals:
        failing &= ~terminals  # A terminal's failure ends a state, and so adds none.

    terminal_widths = [CLOSED_TERMINAL * min(count, 2) - 1 for count in range(len(circuit.terminals) + 1)]

    def states(frontier: int, closed: int) -> float:
        width = (frontier & lasting).bit_count() + (failing and FAILING_NODE * (frontier & failing).bit_count())
        return growth ** (width + terminal_widths[(closed & terminals).bit_count()])

    entries: list[_BeamEntry] = [(0.0, 0.0, 0, 0, ())]
    for _ in neighbours:
        if limits.reached() and (beam > 1 or len(neighbours) > SMALL):
            return None
        best: dict[int, _BeamEntry] = {}
        for _, cost, closed, frontier, path in entries:
            for node in _choices(neighbours, closed, frontier, beam > 4) if closed else _members(start):
                ahead = neighbours[node] & ~closed
                now_closed = closed | 1 << node
                now_frontier = (frontier | ahead) & ~now_closed
                if (now_frontier & lasting).bit_count() > widest:
                    continue
                after = states(now_frontier, now_closed)
                total = cost + after * bool(ahead)
                if ahead & (ahead - 1):
                    # Until its last edge the node is on the frontier, but one new neighbour is not.
                    fresh = ahead & ~frontier
                    sooner = fresh & (fresh - 1)
                    layers = ahead.bit_count() - max(sooner.bit_count(), 1)
                    total += layers * states(frontier | 1 << node | sooner, closed)
                if now_closed not in best or total < best[now_closed][1]:
                    best[now_closed] = (total + 2 * after, total, now_closed, now_frontier, (node, path))
        entries = nsmallest(beam, best.values(), key=itemgetter(0))
        if not entries:
            return None
    _, cost, _, _, path = entries[0]
    nodes = []
    while path:
        node, path = path
        nodes.append(node)
    return NodeOrder(cost, tuple(reversed(nodes)))


def _choices(neighbours: dict[int, int], closed: int, frontier: int, beside: bool) -> list[int]:
    """The nodes worth closing next: those on the frontier, and those `beside` it that widen it by one at most."""
    choices = list(_members(frontier))
    near = 0
    for node in choices:
        ahead = neighbours[node] & ~closed
        if not ahead:
            return [node]
        near |= ahead
    if beside:
        unseen = ~(closed | frontier)
        choices += [node for node in _members(near & unseen) if (neighbours[node] & unseen).bit_count() <= 1]
    return choices
