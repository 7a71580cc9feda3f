"""Where to split a region: at the choice over which its bound loses most."""

import math

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.kernels import kernel
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.relaxation import Findings, Region
from mpmodels.kinds.component_allocation.space import Space

# A tangent is poorest across components of different top levels, so a chain's top is settled before its slots.
_TOP_PRIORITY = 10.0
_UNUSED_WEIGHT = 1e-3
_TIE_BREAK = 1e-9
_NOTHING, _SLOT, _CHAIN = range(3)


def split(chains: Chains, space: Space, region: Region, findings: Findings) -> list[tuple[Mask, Ints]]:
    """The `allowed` and `tops` of two regions that hold its designs between them, or none if no slot has a choice."""
    what, index, level, threshold = _widest_gap(chains, space, region, findings)
    first, second, lowered = region.allowed.copy(), region.allowed.copy(), region.tops
    if what == _CHAIN:  # Either all of the chain's components can exceed the level, or the chain cannot.
        first[chains.slots[chains.starts[index] : chains.starts[index + 1]]] &= space.above[:, level] > 0
        lowered = region.tops.copy()
        lowered[index] = level
        return [(first, region.tops), (second, lowered)]
    if what == _SLOT:
        first[index] &= space.at_most[:, level] <= threshold
    else:  # What is left differs only in cost and in name.
        counts = region.allowed.sum(axis=1)
        index = int(counts.argmax())
        if counts[index] < 2:
            return []
        first[index, np.flatnonzero(first[index])[counts[index] // 2 :]] = False
    second[index] &= ~first[index]
    return [(first, region.tops), (second, lowered)]


@kernel
def _widest_gap(chains: Chains, space: Space, region: Region, findings: Findings) -> tuple[int, int, int, float]:
    """A slot's gap is the share of the failure that its relaxed mix of components adds to its best ones."""
    widest, what, where, at, threshold = 0.0, _NOTHING, 0, 0, 0.0
    top_gaps = np.empty(space.at_most.shape[1])
    for chain in range(len(region.tops)):
        top_gaps[:] = 0.0
        for index in range(chains.starts[chain], chains.starts[chain + 1]):
            slot = chains.slots[index]
            slot_gap, greatest, slot_level, middle = 0.0, 0.0, 0, 0.0
            for level in range(region.tops[chain]):
                total = mixed = most = 0.0
                least, may_stop = 1.0, False
                for j in range(space.options[slot, 0], space.options[slot, 1]):
                    if region.allowed[slot, j]:
                        weight, chance = findings.usage[slot, j] + _UNUSED_WEIGHT, space.at_most[j, level]
                        total, mixed = total + weight, mixed + weight * chance
                        least, most = min(least, chance), max(most, chance)
                        may_stop |= space.above[j, level] == 0
                if least < most:
                    importance = findings.given[slot, level] - findings.given[slot, level + 1]
                    gap = max(importance * (mixed / total - least), 0.0) + _TIE_BREAK * (1 - least / most)
                    slot_gap += gap
                    top_gaps[level] += _TOP_PRIORITY * gap * may_stop
                    if gap > greatest:  # The tangent is linear in the logs, so halve their range.
                        greatest, slot_level, middle = gap, level, math.sqrt(least * most)
                        middle = middle if least <= middle < most else least
            if slot_gap > widest:
                widest, what, where, at, threshold = slot_gap, _SLOT, slot, slot_level, middle
        for level in range(region.tops[chain]):
            if top_gaps[level] > widest:
                widest, what, where, at = top_gaps[level], _CHAIN, chain, level
    return what, where, at, threshold
