"""Implicit enumeration of the distinct sequences, in lexicographic order: the ground truth.

It leaves a prefix only when the charge already incurred, less all that could still be gained, reaches the cutoff,
or when it must break a constraint.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.constraints import Constraints, may_complete
from mpmodels.kinds.sequencing.methods.local_search import descend
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import BATCH_WORK, advance, trail
from mpmodels.search.runner import ExactRun

_FINDS_AT_ONCE = 64


class _Position(NamedTuple):
    """Where the enumeration stands between two calls of its kernel."""

    prefix: Sequences  # -1 on the nodes that are still empty.
    left: Ints  # How many elements of each type are not in the prefix.
    used: Ints  # [node, resource]: by the nodes before it.
    mass: Floats
    charged: Floats


def enumerate_sequences(losses: SequenceLosses, run: ExactRun) -> None:
    """Offer an optimal sequence, or with ties each one. Raises Stopped."""
    descend(losses, run, losses.best(run.archive))
    losses = losses.suited_to(run.archive)
    chain = losses.chain
    used = np.zeros_like(losses.constraints.least_of_nodes)
    position = _Position(np.full(chain.size, -1, dtype=np.int32), chain.counts.copy(), used, *trail(chain))
    found = np.empty((_FINDS_AT_ONCE, chain.size), dtype=np.int32)
    node, steps = 0, max(1, int(BATCH_WORK / (chain.step_work + losses.constraints.use[0].size)))
    # Positive charges only add up. The chain of success can still gain, but at most the mass between its sure states.
    gains = losses.side == 1
    while node >= 0:
        run.check()
        node, count = _resume(
            chain, losses.constraints, position, node, gains, losses.ceiling(run.archive), steps, found
        )
        losses.offer(found[:count], run.archive, run.limits)


@kernel
def _resume(
    chain: MarkovChain,
    constraints: Constraints,
    position: _Position,
    node: int,
    gains: bool,
    cutoff: float,
    steps: int,
    found: Sequences,
) -> tuple[int, int]:
    """Go on from `node` for a number of steps. Returns where it stopped (-1 at the end) and how many it found."""
    prefix, left, used, mass, charged = position
    count = 0
    while node >= 0 and steps > 0 and count < len(found):
        steps -= 1
        if prefix[node] >= 0:
            left[prefix[node]] += 1
        element = prefix[node] + 1
        while element < len(left) and left[element] == 0:
            element += 1
        if element == len(left):
            prefix[node] = -1
            node -= 1
            continue
        prefix[node] = element
        left[element] -= 1
        if used.shape[1]:
            for resource in range(used.shape[1]):
                used[node + 1, resource] = used[node, resource] + constraints.use[node, element, resource]
            if not may_complete(constraints, node + 1, used[node + 1], left):
                continue
        advance(chain, node, element, mass, charged)
        bound = charged[node + 1]
        if gains:
            for state in range(chain.starts[node + 1] + 1, chain.starts[node + 2] - 1):
                bound -= mass[state]
        if bound >= cutoff:
            continue
        if node + 1 < len(prefix):
            node += 1
        else:
            for place in range(len(prefix)):
                found[count, place] = prefix[place]
            count += 1
    return node, count
