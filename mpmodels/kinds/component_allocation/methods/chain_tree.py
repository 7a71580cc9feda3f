"""The search for networks with long chains. Once a region's tops are settled, it is bounded by `chain_bound` too.

That bound loses only where it mixes several fillings of one chain, so a region is split where those differ most.
Where the bound by slots is nearly enough, or nearly as good, the region is left to the plain search.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.methods.branching import is_split_at_top, split
from mpmodels.kinds.component_allocation.methods.chain_bound import GREATEST_PRICE, ChainArrays, bound_by_chains
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays
from mpmodels.kinds.component_allocation.methods.jensen import TINY, merge_slots
from mpmodels.kinds.component_allocation.methods.region_tree import RegionTree
from mpmodels.kinds.component_allocation.methods.relaxation import Region, RelaxedSolution, bound_region
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree

_LEAST_GAP, _LEAST_GAIN = 0.05, 0.01  # As shares of the bound by slots.
_PLAIN = 4  # The arrays in the state of a plain region.


def _schedule(rounds: int, first_step: float) -> Floats:
    """Each round's step and tolerance. Most rounds only choose among known fillings, and the last is nearly exact."""
    tolerances = np.ones(rounds)
    tolerances[::4], tolerances[-1] = 3e-3, 2e-4
    return np.column_stack([np.geomspace(first_step, 3e-4, rounds), tolerances])


_FROM_ZERO, _FROM_PARENT = _schedule(80, 0.01), _schedule(32, 0.0015)


class ChainTree(RegionTree):
    """A state that is not plain goes on with the chains' reference and the prices, which are zero at first."""

    key = "allocation chains 1"

    def __init__(self, instance: CompiledAllocation, components: ComponentArrays, limits: Limits) -> None:
        super().__init__(instance, components, limits)
        self.arrays, self.batch = ChainArrays.of(instance.chains, components), 2

    def roots(self) -> list[Subtree]:
        shape = (len(self.instance.chains.starts) - 1, self.components.masses.shape[1])
        more = (np.zeros(shape), np.zeros(len(self.components.masses) + 1))
        return [Subtree(self.root.bounds, self.root.state + more)]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        left = [part for each in subtrees if len(each.state) > _PLAIN for part in self._parts(each, archive, limits)]
        if plain := [each for each in subtrees if len(each.state) == _PLAIN]:
            left += super().explore(plain, archive, limits)
        return sorted(left, key=lambda subtree: subtree.bounds)

    def _parts(self, subtree: Subtree, archive: Archive, limits: Limits) -> list[Subtree]:
        chains, components = self.instance.chains, self.components
        bits, tops, reference, multiplier, table, prices = (array.copy() for array in subtree.state)
        allowed = np.unpackbits(bits, count=components.allowed.size).view(bool).reshape(components.allowed.shape)
        region, relaxed = Region(allowed, tops, reference), RelaxedSolution.empty(components)
        by_slots, multiplier[0] = bound_region(
            chains, components, region, relaxed, multiplier[0], archive.cutoff, self.rounds, limits.flag
        )
        limits.check()
        if is_hopeless(bound := max(by_slots, *subtree.bounds), archive):
            return []

        self.improve(relaxed.choice, subtree, archive, limits)

        def part(allowed: Mask, tops: Ints, *more: Floats) -> Subtree:
            return Subtree((bound,), (np.packbits(allowed), tops, reference, multiplier, *more))

        if is_split_at_top(chains, components, region, relaxed):
            other = Region(allowed.copy(), tops.copy(), reference.copy())
            split(chains, components, region, other, relaxed)
            return [part(each.allowed, each.tops, table, prices) for each in (region, other)]
        if archive.cutoff < by_slots * (1 + _LEAST_GAP):
            return [part(allowed, tops)]
        schedule = _FROM_PARENT if table.any() else _FROM_ZERO
        if not table.any():
            merge_slots(chains, reference, tops, table, np.empty(reference.shape))
            prices[-1] = min(multiplier[0], GREATEST_PRICE)
        history = np.zeros((len(schedule), len(allowed)), np.int64)
        enough = -math.log1p(1 / archive.cutoff) + NOISE
        log_failure = bound_by_chains(
            chains, components, self.arrays, allowed, tops, table, prices, schedule, history, enough, limits.flag
        )
        by_chains = Chance.from_log(min(log_failure, 0.0)).complement().loss
        if is_hopeless(bound := max(bound, by_chains), archive):
            return []
        halves = self._halves(allowed, tops, table, history) if by_chains > by_slots * (1 + _LEAST_GAIN) else []
        return [part(*half, table, prices) for half in halves] or [part(allowed, tops)]

    def _halves(self, allowed: Mask, tops: Ints, table: Floats, history: Ints) -> list[tuple[Mask, Ints]]:
        """Two regions, split at the slot whose components vary most at the bound's expense. None if none varies."""
        chains, hazards = self.instance.chains, np.minimum(self.arrays.hazards, 1.0)
        weights = table * chains.diagram.conditionals(table)[1]
        taken = hazards[history[len(history) // 3 :]]  # [round, place, level], once the prices have settled.
        variances, gaps = taken.var(axis=0), np.zeros(taken.shape[1:])
        for chain, top in enumerate(tops):
            own = np.s_[chains.starts[chain] : chains.starts[chain + 1], :top]
            # Jensen's inequality loses half the variance of a logarithm, times its weight. The slots share that.
            mixing = np.log(taken[:, *own].sum(axis=1) + TINY).var(axis=0) * weights[chain, :top]
            gaps[own] = mixing * variances[own] / (variances[own].sum(axis=0) + TINY)
        place = gaps.sum(axis=1).argmax()
        slot, level, halves = self.arrays.sequence[place], gaps[place].argmax(), np.stack([allowed, allowed])
        halves[0, slot] &= hazards[:, level] <= taken[:, place, level].mean()
        halves[1, slot] &= ~halves[0, slot]
        return [(half, tops) for half in halves] if gaps.any() and halves[:, slot].any(axis=1).all() else []
