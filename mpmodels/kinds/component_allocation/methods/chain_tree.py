"""The search for networks with long chains. Once a region's tops are settled, it is bounded by `chain_bound` too.

That bound loses only where it mixes several fillings of one chain, so a region is split where those differ most.
Where the bound by slots is nearly enough, or nearly as good, the region is left to the plain search.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.methods.branching import is_split_at_top, split
from mpmodels.kinds.component_allocation.methods.chain_bound import GREATEST_PRICE, Ascent, ChainArrays, bound_by_chains
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays
from mpmodels.kinds.component_allocation.methods.jensen import TINY, merge_slots
from mpmodels.kinds.component_allocation.methods.region_tree import RegionTree
from mpmodels.kinds.component_allocation.methods.relaxation import Region, RelaxedSolution, bound_region
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree

_LEAST_GAP, _LEAST_GAIN = 0.05, 0.01  # As shares of the bound by slots.
_PLAIN = 4  # The arrays in the state of a plain region.
_FILLINGS = 16  # Kept for each chain.
_SLOT_ROUNDS = 3


def _schedule(rounds: int, first_step: float, searches: int) -> Floats:
    """Each round's step and tolerance. A few rounds search roughly for new fillings, and the last is nearly exact."""
    steps, tolerances = np.geomspace(first_step, 2e-4, rounds), np.full(rounds, math.inf)
    tolerances[:: rounds // (searches + 1)][1:] = 0.015
    steps[-1], tolerances[-1] = 0.0, 5e-5
    return np.column_stack([steps, tolerances])


_FROM_ZERO, _FROM_PARENT = _schedule(96, 0.005, 7), _schedule(48, 0.001, 3)


class ChainTree(RegionTree):
    """A state that is not plain holds both halves of a region, which share all else, and goes on with an Ascent."""

    key = "allocation chains 2"

    def __init__(self, instance: CompiledAllocation, components: ComponentArrays, limits: Limits) -> None:
        super().__init__(instance, components, limits)
        self.arrays, self.batch = ChainArrays.of(instance.chains, components), 4

    def roots(self) -> list[Subtree]:
        bits, tops, reference, multiplier = self.root.state
        table, prices = np.zeros((len(tops), reference.shape[1])), np.zeros(len(self.components.masses) + 1)
        taken = np.zeros((_FILLINGS + 1, len(reference)), np.min_scalar_type(len(prices)))
        return [Subtree(self.root.bounds, (bits[None], tops[None], reference, multiplier, table, prices, taken))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        left, relaxed = [], RelaxedSolution.empty(self.components)
        if paired := [each for each in subtrees if len(each.state) > _PLAIN]:
            for subtree in paired:
                for half in range(len(subtree.state[0])):
                    left += self._bounded(subtree, half, relaxed, archive, limits)
            self.improve(relaxed.choice, paired[0], archive, limits)
        if plain := [each for each in subtrees if len(each.state) == _PLAIN]:
            left += super().explore(plain, archive, limits)
        return sorted(left, key=lambda subtree: subtree.bounds)

    def _bounded(
        self, subtree: Subtree, half: int, relaxed: RelaxedSolution, archive: Archive, limits: Limits
    ) -> list[Subtree]:
        """What is left of one half: nothing, a plain region, or its own two halves."""
        chains, components = self.instance.chains, self.components
        bits, tops, reference, multiplier, table, prices, taken = (array.copy() for array in subtree.state)
        allowed = np.unpackbits(bits[half], count=components.allowed.size).view(bool).reshape(components.allowed.shape)
        region, ascent = Region(allowed, tops[half], reference), Ascent(table, prices, taken.astype(np.int64))
        by_slots, multiplier[0] = bound_region(
            chains, components, region, relaxed, multiplier[0], archive.cutoff, _SLOT_ROUNDS, limits.flag
        )
        limits.check()
        if is_hopeless(bound := max(by_slots, *subtree.bounds), archive):
            return []
        halves = []
        if is_split_at_top(chains, components, region, relaxed):
            halves = [Region(*map(np.copy, region)) for _ in range(2)]
            split(chains, components, *halves, relaxed)
        elif archive.cutoff > by_slots * (1 + _LEAST_GAP):
            by_chains, history = self._by_chains(region, ascent, multiplier[0], archive, limits)
            if is_hopeless(bound := max(bound, by_chains), archive):
                return []
            if by_chains > by_slots * (1 + _LEAST_GAIN):
                halves = self._halves(region, table, history)
        if not halves:
            return [Subtree((bound,), (np.packbits(allowed), region.tops, reference, multiplier))]
        bits, tops = np.array([np.packbits(each.allowed) for each in halves]), np.array([each.tops for each in halves])
        return [Subtree((bound,), (bits, tops, reference, multiplier, table, prices, ascent.taken.astype(taken.dtype)))]

    def _by_chains(
        self, region: Region, ascent: Ascent, multiplier: float, archive: Archive, limits: Limits
    ) -> tuple[float, Ints]:
        """The bound on the region's loss, and the components that each round put on the places."""
        chains, (allowed, tops, reference), schedule = self.instance.chains, region, _FROM_PARENT
        if not ascent.reference.any():
            merge_slots(chains, reference, tops, ascent.reference, np.empty(reference.shape))
            schedule, ascent.prices[-1] = _FROM_ZERO, min(multiplier, GREATEST_PRICE)
        history = np.zeros((len(schedule), len(allowed)), np.int64)
        enough = -math.log1p(1 / archive.cutoff) + NOISE
        log_failure = bound_by_chains(
            chains, self.components, self.arrays, allowed, tops, ascent, schedule, history, enough, limits.flag
        )
        return Chance.from_log(min(log_failure, 0.0)).complement().loss, history

    def _halves(self, region: Region, table: Floats, history: Ints) -> list[Region]:
        """Two regions, split at the slot whose components vary most at the bound's expense. None if none varies."""
        chains, hazards = self.instance.chains, np.minimum(self.arrays.hazards.T, 1.0)
        weights = table * chains.diagram.conditionals(table)[1]
        taken = hazards[history[len(history) // 3 :]]  # [round, place, level], once the prices have settled.
        variances, gaps = taken.var(axis=0), np.zeros(taken.shape[1:])
        for chain, top in enumerate(region.tops):
            own = np.s_[chains.starts[chain] : chains.starts[chain + 1], :top]
            # Jensen's inequality loses half the variance of a logarithm, times its weight. The slots share that.
            mixing = np.log(taken[:, *own].sum(axis=1) + TINY).var(axis=0) * weights[chain, :top]
            gaps[own] = mixing * variances[own] / (variances[own].sum(axis=0) + TINY)
        place = gaps.sum(axis=1).argmax()
        slot, level, halves = self.arrays.sequence[place], gaps[place].argmax(), np.stack([region.allowed] * 2)
        halves[0, slot] &= hazards[:, level] <= taken[:, place, level].mean()
        halves[1, slot] &= ~halves[0, slot]
        is_proper = gaps.any() and halves[:, slot].any(axis=1).all()
        return [region._replace(allowed=half) for half in halves] if is_proper else []
