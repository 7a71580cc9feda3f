"""Where to split a region: at the choice over which its bound loses most.

A split either divides one slot's components by their chance of not exceeding a level, or divides the designs by a
chain's *top*, the highest level that it can reach. Each design falls in one half, so the choice affects only the speed.
"""

import math

import numpy as np

from mpmodels.core.kernels import kernel
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays
from mpmodels.kinds.component_allocation.methods.regions import Region
from mpmodels.kinds.component_allocation.methods.relaxation import RelaxedSolution

# A tangent is poorest across components of different top levels, so a chain's top is settled before its slots.
_TOP_PRIORITY = 10.0
_UNUSED_WEIGHT = 1e-3
_TIE_BREAK = 1e-9
_NOTHING, _SLOT, _CHAIN = range(3)


@kernel
def split(chains: Chains, components: ComponentArrays, first: Region, second: Region, relaxed: RelaxedSolution) -> bool:
    """Move some of the first region's designs to the second. False if no slot has a choice left."""
    what, index, level, threshold = _widest_gap(chains, components, first, relaxed)
    allowed, most = first.allowed, 0
    for chain in range(len(first.tops)):
        second.tops[chain] = first.tops[chain]
    for number, multiplier in enumerate(first.multipliers):
        second.multipliers[number] = multiplier
    for slot in range(len(allowed)):
        count = 0
        for j in range(allowed.shape[1]):
            second.allowed[slot, j], count = allowed[slot, j], count + allowed[slot, j]
        for column in range(first.reference.shape[1]):
            second.reference[slot, column] = first.reference[slot, column]
        if what == _NOTHING and count > most:
            index, most = slot, count
    if what == _CHAIN:  # Either all of the chain's components can exceed the level, or the chain cannot.
        for member in range(chains.starts[index], chains.starts[index + 1]):
            for j in range(allowed.shape[1]):
                allowed[chains.slots[member], j] &= components.above[j, level] > 0
        second.tops[index] = level
        return True
    if what == _NOTHING and most < 2:
        return False
    kept = 0
    for j in range(allowed.shape[1]):
        # Components that differ only in cost and in name are simply halved.
        allowed[index, j] &= components.at_most[j, level] <= threshold if what == _SLOT else kept < most // 2
        second.allowed[index, j] &= not allowed[index, j]
        kept += allowed[index, j]
    return True


def is_split_at_top(chains: Chains, components: ComponentArrays, region: Region, relaxed: RelaxedSolution) -> bool:
    return _widest_gap(chains, components, region, relaxed)[0] == _CHAIN


@kernel
def _widest_gap(
    chains: Chains, components: ComponentArrays, region: Region, relaxed: RelaxedSolution
) -> tuple[int, int, int, float]:
    """A slot's gap is the share of the failure that its relaxed mix of components adds to its best ones."""
    widest, what, where, at, threshold = 0.0, _NOTHING, 0, 0, 0.0
    top_gaps = np.empty(components.at_most.shape[1])
    for chain in range(len(region.tops)):
        top_gaps[:] = 0.0
        for index in range(chains.starts[chain], chains.starts[chain + 1]):
            slot = chains.slots[index]
            slot_gap, greatest, slot_level, middle = 0.0, 0.0, 0, 0.0
            for level in range(region.tops[chain]):
                total = mixed = most = 0.0
                least, may_stop = 1.0, False
                for j in range(components.options[slot, 0], components.options[slot, 1]):
                    if region.allowed[slot, j]:
                        weight, chance = relaxed.usage[slot, j] + _UNUSED_WEIGHT, components.at_most[j, level]
                        total, mixed = total + weight, mixed + weight * chance
                        least, most = min(least, chance), max(most, chance)
                        may_stop |= components.above[j, level] == 0
                if least < most:
                    importance = relaxed.given[slot, level] - relaxed.given[slot, level + 1]
                    gap = max(importance * (mixed / total - least), 0.0) + _TIE_BREAK * (1 - least / most)
                    slot_gap += gap
                    top_gaps[level] += _TOP_PRIORITY * gap * may_stop
                    if gap > greatest:  # The tangent is linear in the logs, so halve their range.
                        greatest, slot_level, middle = gap, level, math.sqrt(least) * math.sqrt(most)
                        middle = middle if least <= middle < most else least
            if slot_gap > widest:
                widest, what, where, at, threshold = slot_gap, _SLOT, slot, slot_level, middle
        for level in range(region.tops[chain]):
            if top_gaps[level] > widest:
                widest, what, where, at = top_gaps[level], _CHAIN, chain, level
    return what, where, at, threshold
