"""Dominance between prefixes that use the same elements, and so have the same completions.

A completion's charge is linear in the mass that the prefix leaves on each state. Join the states by a tree: that
charge is then a constant plus, for each edge, the mass below the edge times the difference that the edge makes. We
bound each difference over all completions, and a prefix dominates another if it is no worse at the least favourable
end of every bound. The bounds may have either sign, so nothing assumes that a longer reach is cheaper.

Under constraints it must also use no more of any resource, so that whatever completes the other completes it too.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.constraints import Constraints
from mpmodels.kinds.sequencing.methods.bounds.subsets import strides
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import follow, map_batches, trail

_RIVALS = 24  # Each prefix meets this many: comparing all pairs would cost more than it saves.
_ALWAYS = 2000  # So few prefixes are compared whether it pays or not.
_SAMPLE = 23  # Of more, one part in so many is compared first.
_WORTHWHILE = 0.1  # The share of prefixes that comparing must remove.
_MOST_CELLS = 10**7  # For the pairs of states in one layer. Past this, that layer and those before it have no tree.


class StateTree(NamedTuple):
    """Edges, lower ones first. From `child` the charge to come exceeds that from `parent` by `middle` ± `radius`."""

    child: Ints
    parent: Ints
    middle: Floats
    radius: Floats
    rounding: Floats  # More than the floating-point error that each unit of mass below the edge can cause.
    noise: float  # More than the relative error in the charge that a prefix has incurred.


class PrefixDominance:
    """Compares prefixes by a tree of states for each layer."""

    def __init__(self, chain: MarkovChain, constraints: Constraints, limits: Limits) -> None:
        """Raises Stopped."""
        self._chain, self._constraints = chain, constraints
        # With too many multisets to number, two prefixes hardly ever share one. Rounded uses cannot be compared.
        compares = math.prod((chain.counts + 1).tolist()) < 2**63 and constraints.is_exact
        self._trees = _trees(chain, limits) if compares else {}

    def grouped(self, prefixes: Sequences) -> Ints:
        """An order of the rows in which prefixes that may dominate one another are adjacent."""
        return np.argsort(self._codes(prefixes), kind="stable") if self._trees else np.arange(len(prefixes))

    def survivors(self, prefixes: Sequences, allowance: float, limits: Limits, workers: int = 1) -> Mask:
        """Which of these prefixes of one length stay. Raises Stopped.

        A prefix goes if another that stays is at most `allowance` worse, whatever completes them.
        """
        stays = np.ones(len(prefixes), dtype=bool)
        if not len(prefixes) or (tree := self._trees.get(prefixes.shape[1])) is None:
            return stays
        codes = self._codes(prefixes)

        def compare(rows: Ints) -> float:
            """Returns the share of these rows that go."""
            # Prefixes that end alike leave alike masses, and so are the likeliest to dominate one another.
            rows = rows[np.lexsort((*prefixes[rows, -2:].T, codes[rows]))]

            def compare_batch(batch: slice) -> None:
                some = rows[batch]
                used = self._constraints.used(own := prefixes.take(some, 0))
                stays[some] = _undominated(self._chain, own, codes[some], used, tree, allowance)

            work = (self._chain.step_work + len(self._constraints.capacity)) * (self._chain.size + _RIVALS)
            map_batches(compare_batch, len(rows), work, limits, workers)
            return np.count_nonzero(~stays[rows]) / max(len(rows), 1)

        # Comparing costs more than branching does, so a sample of the multisets first shows whether it pays.
        sampled = np.logical_or(len(prefixes) <= _ALWAYS, codes % _SAMPLE == codes[0] % _SAMPLE)
        if compare(np.flatnonzero(sampled)) >= _WORTHWHILE and not sampled.all():
            compare(np.flatnonzero(~sampled))
        return stays

    def _codes(self, prefixes: Sequences) -> Ints:
        """A number for the multiset of each prefix."""
        return strides(self._chain.counts).take(prefixes).sum(axis=1)


def _trees(chain: MarkovChain, limits: Limits) -> dict[int, StateTree]:
    """By layer. Raises Stopped."""
    found = {}
    noise = 4 * np.finfo(float).eps * chain.size * (len(chain.successor[0]) + 2)
    # The most by which the charge to come from one state can exceed that from another, and the most it can be in size.
    excess, greatest = np.zeros((chain.widths[-1],) * 2), np.zeros(chain.widths[-1])
    for node in range(chain.size - 1, 0, -1):
        limits.check()
        successor, charge = chain.layer(node)
        successor, charge = successor.T, charge.T  # By reach and then state.
        if successor.shape[1] ** 2 * sum(chain.probabilities.shape) > _MOST_CELLS:
            break
        # Both states meet the same element and the same reach. The worst type for each pair is a safe choice.
        moves = charge[:, :, None] - charge[:, None, :] + excess[successor[:, :, None], successor[:, None, :]]
        excess = np.einsum("tr,rab->tab", chain.probabilities, moves).max(axis=0)
        greatest = (chain.probabilities @ (np.abs(charge) + greatest[successor])).max(axis=0)
        child, parent = _lightest_tree(excess + excess.T, int(greatest.argmin()))
        high, low = excess[child, parent], -excess[parent, child]
        rounding = noise * (greatest[child] + greatest[parent])
        found[node] = StateTree(child, parent, (high + low) / 2, np.abs(high - low) / 2, rounding, float(noise))
    return found


def _lightest_tree(weights: Floats, root: int) -> tuple[Ints, Ints]:
    """Prim's algorithm. Any tree is valid, and one with narrow bounds prunes most."""
    distance, parent = weights[root].copy(), np.full(len(weights), root)
    waiting = np.arange(len(weights)) != root
    order = np.empty(len(weights) - 1, dtype=np.int64)
    for place in reversed(range(len(order))):
        order[place] = state = np.where(waiting, distance, np.inf).argmin()
        waiting[state] = False
        nearer = waiting & (weights[state] < distance)
        distance[nearer], parent[nearer] = weights[state, nearer], state
    return order, parent[order]


@kernel
def _undominated(
    chain: MarkovChain, prefixes: Sequences, codes: Ints, used: Ints, tree: StateTree, allowance: float
) -> Mask:
    """Whether each prefix stays. It goes if one that stays, with its code, is never over `allowance` worse.

    That one must use no more of any resource. Equal codes must be adjacent. A prefix meets only earlier ones.
    """
    mass, charged = trail(chain)
    length, edges = prefixes.shape[1], len(tree.child)
    below, spread = np.empty(edges + 1), np.empty(edges)
    rival_spreads, rival_centres = np.empty((_RIVALS, edges)), np.empty(_RIVALS)
    rival_rows = np.empty(_RIVALS, np.int64)
    stays, rivals = np.ones(len(prefixes), dtype=np.bool_), 0
    for row in range(len(prefixes)):
        if row > 0 and codes[row] != codes[row - 1]:
            rivals = 0
        follow(chain, prefixes, row, length, mass, charged)
        for state in range(edges + 1):
            below[state] = mass[chain.starts[length] + state]
        centre, error = charged[length], tree.noise * abs(charged[length])
        for edge in range(edges):
            weight = below[tree.child[edge]]
            below[tree.parent[edge]] += weight
            centre += weight * tree.middle[edge]
            spread[edge] = weight * tree.radius[edge]
            error += weight * tree.rounding[edge]
        for rival in range(min(rivals, _RIVALS)):
            lead = centre - error - rival_centres[rival] + allowance
            for resource in range(used.shape[1]):
                lead = lead if used[rival_rows[rival], resource] <= used[row, resource] else -np.inf
            edge = edges
            while lead >= 0 and edge > 0:
                edge -= 1
                lead -= abs(spread[edge] - rival_spreads[rival, edge])
            if lead >= 0:
                stays[row] = False
                break
        if stays[row]:
            rival_centres[rivals % _RIVALS], rival_rows[rivals % _RIVALS] = centre + error, row
            for edge in range(edges):
                rival_spreads[rivals % _RIVALS, edge] = spread[edge]
            rivals += 1
    return stays
