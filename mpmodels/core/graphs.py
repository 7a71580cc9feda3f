"""The one graph traversal outside kernels."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(starts: Iterable[N], neighbours: Callable[[N], Iterable[N]]) -> dict[N, N | None]:
    """Every node that can be reached, nearest first, each with the node before it on a shortest path from a start."""
    before: dict[N, N | None] = dict.fromkeys(starts)
    queue = list(before)
    for node in queue:
        for other in neighbours(node):
            if other not in before:
                before[other] = node
                queue.append(other)
    return before
