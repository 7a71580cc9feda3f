"""The search for networks with long chains. Once a region's tops are settled, it is bounded by `chain_bound` too.

That bound loses only where it mixes several fillings of one chain, so a region is split where those differ most.
Where the bound by slots is nearly enough, or nearly as good, the region is left to the *plain* search of `region_tree`.
"""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits
from mpmodels.diagrams import passes
from mpmodels.kinds.component_allocation.methods.branching import is_split_at_top, split
from mpmodels.kinds.component_allocation.methods.chain_bound import GREATEST_PRICE, Ascent, ChainArrays, bound_by_chains
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays
from mpmodels.kinds.component_allocation.methods.jensen import TINY, merge_slots
from mpmodels.kinds.component_allocation.methods.region_tree import RegionTree
from mpmodels.kinds.component_allocation.methods.regions import Region, Regions
from mpmodels.kinds.component_allocation.methods.relaxation import RelaxedSolution, bound_region
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree

_LEAST_GAP, _LEAST_GAIN = 0.05, 0.01  # As shares of the bound by slots.
_PLAIN = len(Regions._fields)  # The arrays in the state of a plain subtree.
_FILLINGS = 16  # Kept for each chain.
_SLOT_ROUNDS = 3  # Few, as the bound by slots mostly serves to settle the tops here.
_SUBTREES_A_TASK = 8
_BOUNDS = attrgetter("bounds")


def _schedule(rounds: int, first_step: float, searches: int) -> Floats:
    """Each round's step and tolerance. A few rounds search roughly for new fillings, and the last is nearly exact."""
    steps, tolerances = np.geomspace(first_step, 2e-4, rounds), np.full(rounds, math.inf)
    tolerances[:: rounds // (searches + 1)][1:] = 0.015
    steps[-1], tolerances[-1] = 0.0, 5e-5
    return np.column_stack([steps, tolerances])


_FROM_ZERO, _FROM_PARENT = _schedule(96, 0.005, 7), _schedule(48, 0.001, 3)


def _is_plain(subtree: Subtree) -> bool:
    return len(subtree.state) == _PLAIN


class ChainTree(RegionTree):
    """Besides plain subtrees it has those that hold the two halves of a region, and then the Ascent that they share."""

    key = "allocation chains 3"

    def __init__(self, instance: CompiledAllocation, components: ComponentArrays) -> None:
        super().__init__(instance, components)
        self.arrays, self.batch = ChainArrays.of(instance.chains, components), _SUBTREES_A_TASK // 2

    def roots(self) -> list[Subtree]:
        """The ascent is all zeros until a region is first bounded by chains."""
        [root], (slots, components) = super().roots(), self.components.allowed.shape
        reference = np.zeros((len(self.instance.chains.starts) - 1, self.components.masses.shape[1]))
        taken = np.zeros((_FILLINGS + 1, slots), np.min_scalar_type(components))
        return [root._replace(state=(*root.state, reference, np.zeros(components + 1), taken))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        """A task goes on with the best subtree that it has, as one that it returns must wait for many other tasks."""
        waiting, relaxed = sorted(subtrees, key=_BOUNDS), RelaxedSolution.empty(self.components)
        if _is_plain(waiting[0]):
            left = super().explore([each for each in waiting if _is_plain(each)], archive, limits)
            return sorted(left + [each for each in waiting if not _is_plain(each)], key=_BOUNDS)
        for _ in range(_SUBTREES_A_TASK):
            subtree = waiting.pop(0)
            regions = Regions.unpacked([subtree], len(self.components.masses), spare=0)
            for row in range(len(regions.bounds)):
                waiting += self._divided(regions.select([row, row]), subtree.state[_PLAIN:], relaxed, archive, limits)
            waiting.sort(key=_BOUNDS)
            if not waiting or _is_plain(waiting[0]):
                break
        self.improve(relaxed.choice, subtree, archive, limits)
        return waiting

    def _divided(
        self, halves: Regions, inherited: Sequence[Any], relaxed: RelaxedSolution, archive: Archive, limits: Limits
    ) -> list[Subtree]:
        """What is left of the region that both rows of `halves` hold: nothing, a plain subtree, or its two halves."""
        chains, components, region = self.instance.chains, self.components, halves.region(0)
        by_slots = bound_region(chains, components, region, relaxed, archive.cutoff, _SLOT_ROUNDS, limits.flag)
        limits.check()
        halves.bounds[:] = max(by_slots, halves.bounds[0])
        if is_hopeless(halves.bounds[0], archive):
            return []
        if is_split_at_top(chains, components, region, relaxed):
            split(chains, components, region, halves.region(1), relaxed)
            return [halves.packed([0, 1], *inherited)]
        if archive.cutoff < by_slots * (1 + _LEAST_GAP):
            return [halves.packed([0])]
        reference, prices, taken = inherited
        ascent = Ascent(reference.copy(), prices.copy(), taken.astype(np.int64))
        by_chains, history = self._by_chains(region, ascent, archive, limits)
        halves.bounds[:] = max(by_chains, halves.bounds[0])
        if is_hopeless(halves.bounds[0], archive):
            return []
        slot, stronger = self._most_mixed(region.tops, ascent.reference, history)
        choices = np.array([stronger, ~stronger]) & region.allowed[slot]
        if by_chains <= by_slots * (1 + _LEAST_GAIN) or not choices.any(axis=1).all():
            return [halves.packed([0])]
        halves = halves.select([0, 0])
        halves.allowed[:, slot] = choices
        return [halves.packed([0, 1], ascent.reference, ascent.prices, ascent.taken.astype(taken.dtype))]

    def _by_chains(self, region: Region, ascent: Ascent, archive: Archive, limits: Limits) -> tuple[float, Ints]:
        """The bound on the region's loss, and the components that each round put on the places."""
        chains, (allowed, tops, reference, multipliers), schedule = self.instance.chains, region, _FROM_PARENT
        if not ascent.reference.any():
            merge_slots(chains, reference, tops, ascent.reference, np.empty(reference.shape))
            schedule, ascent.prices[-1] = _FROM_ZERO, min(multipliers[0], GREATEST_PRICE)
        history = np.zeros((len(schedule), len(allowed)), np.int64)
        enough = -math.log1p(1 / archive.cutoff) + NOISE
        log_failure = bound_by_chains(
            chains, self.components, self.arrays, allowed, tops, ascent, schedule, history, enough, limits.flag
        )
        return Chance.from_log(min(log_failure, 0.0)).complement().loss, history

    def _most_mixed(self, tops: Ints, table: Floats, history: Ints) -> tuple[int, Mask]:
        """The slot whose components vary most at the bound's expense, and the components stronger than their mean.

        If none varies, all components count as stronger.
        """
        chains, hazards = self.instance.chains, np.minimum(self.arrays.hazards.T, 1.0)
        weights = table * passes.conditionals(chains.diagram, table)[1]
        taken = hazards[history[len(history) // 3 :]]  # [round, place, level], once the prices have settled.
        variances, gaps = taken.var(axis=0), np.zeros(taken.shape[1:])
        for chain, top in enumerate(tops):
            own = np.s_[chains.starts[chain] : chains.starts[chain + 1], :top]
            # Jensen's inequality loses half the variance of a logarithm, times its weight. The slots share that.
            mixing = np.log(taken[:, *own].sum(axis=1) + TINY).var(axis=0) * weights[chain, :top]
            gaps[own] = mixing * variances[own] / (variances[own].sum(axis=0) + TINY)
        place = gaps.sum(axis=1).argmax()
        level = gaps[place].argmax()
        mean = taken[:, place, level].mean() if gaps.any() else math.inf
        return self.arrays.sequence[place], hazards[:, level] <= mean
