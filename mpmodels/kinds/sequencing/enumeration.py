"""Implicit enumeration of the distinct sequences, in lexicographic order: the ground truth."""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import BATCH_WORK, advance, trail

_FINDS_AT_ONCE = 64


def enumerate_sequences(incumbent: Incumbent, limits: Limits) -> None:
    chain = incumbent.chain
    prefix, left = np.full(chain.size, -1, dtype=np.int32), chain.counts.copy()
    found = np.empty((_FINDS_AT_ONCE, chain.size), dtype=np.int32)
    mass, charged = trail(chain)
    node, steps = 0, max(1, int(BATCH_WORK / chain.step_work))
    # Positive charges only add up. The chain of success can still gain, but at most the mass between its sure states.
    gains = incumbent.floor < 0
    while node >= 0:
        limits.check()
        node, count = _resume(chain, node, prefix, left, mass, charged, gains, incumbent.cutoff, steps, found)
        incumbent.offer(found[:count], limits)


@kernel
def _resume(
    chain: Chain,
    node: int,
    prefix: Sequences,
    left: NDArray[np.int64],
    mass: Floats,
    charged: Floats,
    gains: bool,
    cutoff: float,
    steps: int,
    found: Sequences,
) -> tuple[int, int]:
    """Go on from `node` for a number of steps. Returns where it stopped (-1 at the end) and how many it found."""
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
