"""The order of the diagram's layers, on which its size depends more than on anything else."""

from collections import Counter
from itertools import chain

from mpmodels.core.limits import Limits
from mpmodels.kinds.line_assignment.network import LineNetwork

_ORDERING_STEPS = 20_000


def narrow_order(network: LineNetwork, limits: Limits) -> list[int]:
    """The elements in an order that keeps few nodes of the network half done, which keeps the diagram narrow."""
    ends = [{edge.tail, edge.head} for edge in network.problem.network.edges]
    ends += [{node} for node in network.problem.network.failing_nodes]
    attempts = min(len(ends), 1 + _ORDERING_STEPS // len(ends) ** 2)
    return min(_greedy_order(ends, first, limits) for first in range(attempts))[1]


def _greedy_order(ends: list[set[str]], first: int, limits: Limits) -> tuple[int, list[int]]:
    """From the first element, always take the one that leaves the fewest nodes half done. Returns its width too."""
    left = Counter(chain(*ends))
    order: list[int] = []
    waiting, half_done, width = list(range(len(ends))), set[str](), 0

    def growth(element: int) -> tuple[int, int]:
        opened = sum((node not in half_done) - (left[node] == 1) for node in ends[element])
        return opened, min((left[node] for node in ends[element] & half_done), default=len(ends))

    while waiting:
        limits.check()
        order.append(min(waiting, key=growth) if order else first)
        waiting.remove(order[-1])
        left.subtract(ends[order[-1]])
        half_done = {node for node in half_done | ends[order[-1]] if left[node]}
        width += 4 ** len(half_done)
    return width, order
