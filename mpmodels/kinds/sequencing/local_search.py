"""Local search. It proves nothing, but the better the incumbent, the more the bounds prune."""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.incumbent import Incumbent

_FARTHEST = 50  # An element moves by at most this many nodes at a time.


def descend(incumbent: Incumbent, limits: Limits) -> None:
    """Swap and move elements while that helps."""
    size, before = incumbent.chain.size, np.inf
    while incumbent.value < before:
        before = incumbent.value
        for node in range(size):
            incumbent.offer(incumbent.sequence[_neighbours(size, node)], limits)


def explore(incumbent: Incumbent, work: float, generator: np.random.Generator, limits: Limits) -> None:
    """Descend from shaken copies of the incumbent, for about this many operations."""
    chain = incumbent.chain
    descent_work = 4 * chain.size * (chain.size**2 * chain.step_work + 50_000)
    descend(incumbent, limits)
    for _ in range(int(work / descent_work)):
        shaken = incumbent.sequence.copy()
        nodes = generator.choice(chain.size, min(chain.size, int(generator.integers(4, 9))), replace=False)
        shaken[nodes] = shaken[np.roll(nodes, 1)]
        descend(rival := Incumbent(chain, shaken, all_ties=False), limits)
        incumbent.offer(rival.sequence[None], limits)


def _neighbours(size: int, node: int) -> NDArray[np.int64]:
    """The orders that swap the node's element with another, and those that move it to another node."""
    nodes = np.arange(size)
    target = nodes[max(0, node - _FARTHEST) : node + _FARTHEST + 1, None]
    swaps = np.where(nodes == node, target, nodes)
    moves = nodes + ((node <= nodes) & (nodes < target)) - ((target < nodes) & (nodes <= node))
    return np.concatenate([np.where(nodes == target, node, orders) for orders in (swaps, moves)])
