"""A lower bound on the log of the failure probability that is a sum over the slots.

Failure is a sum, over the failing states, of products of the slots' masses. Take any *reference* masses r, and let
w[slot, level] be the chance under r that the slot is at that level given that the network fails. By Jensen's
inequality, for all masses p,

    log failure(p) >= log failure(r) + sum of w[slot, level] * log(p[slot, level] / r[slot, level]),

with equality at p = r. Better masses never fail more often, so each slot's p may also be replaced by any masses that
are stochastically at least as good, and `best_ratios` finds those that make the bound greatest.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import inlined, kernel
from mpmodels.diagrams.diagram import FAILURE
from mpmodels.diagrams.passes import conditionals_of
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import make_certain, take_least

TINY = 1e-300  # Stands in for a mass of zero under a logarithm. `relaxation` takes it off its bounds again.


@kernel
def merge_slots(chains: Chains, masses: Floats, tops: Ints, table: Floats, before: Floats) -> None:
    """Fill `table` with each chain's distribution, cut off at its top, from `masses` [slot, level].

    `before[slot]` gets the distribution of the part of its chain that comes before it.
    """
    for chain in range(len(tops)):
        make_certain(table, chain, tops[chain])
        for index in range(chains.starts[chain], chains.starts[chain + 1]):
            for level in range(table.shape[1]):
                before[chains.slots[index], level] = table[chain, level]
            take_least(table, chain, masses, chains.slots[index])


@kernel
def slot_conditionals(chains: Chains, masses: Floats, tops: Ints, given: Floats) -> float:
    """The chance of failure, and in `given` that chance with each [slot, level] fixed, for the slots in chains."""
    levels, nodes = masses.shape[1], len(chains.diagram.children)
    table, chain_given = np.empty((len(tops), levels)), np.empty((len(tops), levels))
    others, after = np.empty(masses.shape), np.empty((1, levels))
    merge_slots(chains, masses, tops, table, others)
    failure = conditionals_of(chains.diagram, table, FAILURE, np.empty(nodes), np.empty(nodes), chain_given)
    for chain in range(len(tops)):
        make_certain(after, 0, levels - 1)
        for index in range(chains.starts[chain + 1] - 1, chains.starts[chain] - 1, -1):
            slot = chains.slots[index]
            take_least(others, slot, after, 0)
            take_least(after, 0, masses, slot)
            # The chain is at the slot's level unless the others are below it.
            not_below = 0.0
            for level in range(levels - 1, -1, -1):
                not_below += others[slot, level]
                given[slot, level] = not_below * chain_given[chain, level]
            below = 0.0
            for level in range(levels):
                given[slot, level] += below
                below += others[slot, level] * chain_given[chain, level]
    return failure


@inlined
def best_ratios(weights: Floats, slot: int, at_most: Floats, component: int, logs: Floats) -> float:
    """The greatest sum of w * log(p / w) over masses p whose running sums stay within the component's `at_most`.

    It fills `logs` with each log(p / w). The ratios are the slopes of the greatest convex minorant of the running
    sums of p against those of w, as in isotonic regression.
    """
    levels = weights.shape[1]
    start, used, total = 0, 0.0, 0.0
    while start < levels:
        slope, end, block, running = math.inf, levels - 1, 0.0, 0.0
        for level in range(start, levels):
            running += weights[slot, level]
            if running > 0 and at_most[component, level] - used <= slope * running:
                slope, end, block = (at_most[component, level] - used) / running, level, running
        log = math.log(max(slope, TINY)) if block > 0 else 0.0
        for level in range(start, end + 1):
            logs[level] = log
        start, used, total = end + 1, at_most[component, end], total + block * log
    return total
