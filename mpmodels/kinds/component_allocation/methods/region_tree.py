"""The tree of regions, bounded slot by slot. A task bounds and splits many regions within one kernel."""

import math
import zlib
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.methods.annealing import anneal, evaluation_work
from mpmodels.kinds.component_allocation.methods.branching import split
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays
from mpmodels.kinds.component_allocation.methods.relaxation import Region, RelaxedSolution, bound_region
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, Tree

_ROOT_ROUNDS = 20
_WORK_A_TASK = 30_000_000  # Multiplications, which take some hundredths of a second.
_MOST_REGIONS_A_TASK = 256
_ANNEALING_SHARE = 0.05  # Of a task's work, for the shortest cooling.
_LONGEST_COOLING = 20  # Evaluations for each pair of a slot and a component.
_HOTTEST = (0.002, 0.005, 0.02, 0.08)


class _Regions(NamedTuple):
    """The regions of one task, a row of each array to a region. The bound of a row that holds none is infinite."""

    bounds: Floats
    allowed: Mask
    tops: Ints
    references: Floats
    multipliers: Floats


class RegionTree(Tree):
    """A subtree's state is a region, with `allowed` packed into bits, and the budget's multiplier to start from."""

    key = "allocation regions 1"

    def __init__(self, instance: CompiledAllocation, components: ComponentArrays, limits: Limits) -> None:
        self.instance, self.components, chains = instance, components, instance.chains
        self.rounds = 2 + len(components.allowed) // 10
        region_work = self.rounds * (60 * components.allowed.size + 4 * evaluation_work(chains))
        self.regions_a_task = min(1 + _WORK_A_TASK // region_work, _MOST_REGIONS_A_TASK)
        self.batch = 1 + self.regions_a_task // 2
        self.least_effort = 1 + int(_ANNEALING_SHARE * self.regions_a_task * region_work / evaluation_work(chains))
        # Every region starts from its parent's reference, so the root gets more rounds to find a good one.
        tops = np.full(len(chains.starts) - 1, components.masses.shape[1] - 1, dtype=np.int64)
        reference = np.array([components.masses[first:stop].mean(axis=0) for first, stop in components.options])
        root, relaxed = Region(components.allowed.copy(), tops, reference), RelaxedSolution.empty(components)
        bound, multiplier = limits.call(
            bound_region, chains, components, root, relaxed, 0.0, math.inf, _ROOT_ROUNDS, limits.flag
        )
        self.root = Subtree((bound,), (np.packbits(root.allowed), tops, reference, np.array([multiplier])))

    def roots(self) -> list[Subtree]:
        return [self.root]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        instance, components = self.instance, self.components
        regions, relaxed = self._unpacked(subtrees), RelaxedSolution.empty(components)
        used, found = len(subtrees), True
        while found and not is_hopeless(regions.bounds.min(), archive):
            used, found = _search(
                instance.chains, components, regions, used, relaxed, archive.cutoff, self.rounds, limits.flag
            )
            if found:
                instance.offer(relaxed.choice, archive)
        if regions.bounds.min() < math.inf:
            self.improve(relaxed.choice, subtrees[0], archive, limits)
        return self._packed(regions, archive)

    def improve(self, choice: Ints, subtree: Subtree, archive: Archive, limits: Limits) -> None:
        """Anneal, usually briefly: one task in 4**k cools 4**k times as long.

        It starts from this relaxed choice or from the best design, and from one of several temperatures. The subtree's
        checksum decides all that, so a run repeats exactly.
        """
        seed = zlib.crc32(subtree.state[0].tobytes())
        generator, effort = np.random.default_rng(seed), self.least_effort
        while generator.random() < 1 / 4 and 4 * effort <= _LONGEST_COOLING * self.components.allowed.sum():
            effort *= 4
        is_distinct = len(set(choice.tolist())) == len(choice)  # A region may be dropped before it has a choice.
        start = choice if is_distinct and generator.random() < 2 / 3 else None
        hottest = _HOTTEST[generator.integers(len(_HOTTEST))]
        anneal(self.instance, self.components, start, effort, archive, limits, hottest, seed)

    def _unpacked(self, subtrees: list[Subtree]) -> _Regions:
        """With a free row for each region that the task may bound."""
        rows = [*subtrees, *[self.root._replace(bounds=(math.inf,))] * self.regions_a_task]
        bits, tops, references, multipliers = map(np.array, zip(*(row.state for row in rows), strict=True))
        allowed = np.unpackbits(bits, axis=1, count=self.components.allowed.size).view(bool)
        bounds = np.array([row.bounds[0] for row in rows], dtype=float)
        return _Regions(
            bounds, allowed.reshape(-1, *self.components.allowed.shape), tops, references, multipliers.ravel()
        )

    def _packed(self, regions: _Regions, archive: Archive) -> list[Subtree]:
        bounds = regions.bounds
        rows = np.flatnonzero(np.isfinite(bounds) & ~archive.excludes_each(bounds[:, np.newaxis]))[::-1]
        bits = np.packbits(regions.allowed.reshape(len(bounds), -1), axis=1)
        arrays = (bits, regions.tops, regions.references, regions.multipliers[:, np.newaxis])
        return [  # Copies, as a view would keep the whole task's arrays in memory.
            Subtree((float(bounds[row]),), tuple([array[row].copy() for array in arrays]))
            for row in rows[np.argsort(bounds[rows], kind="stable")].tolist()
        ]


@kernel
def _search(
    chains: Chains,
    components: ComponentArrays,
    regions: _Regions,
    used: int,
    relaxed: RelaxedSolution,
    cutoff: float,
    rounds: int,
    flag: Flag,
) -> tuple[int, bool]:
    """Bound and split the best region again and again, each time using up one more row. Returns the rows used.

    It returns early, with True, when `relaxed.choice` is a design within `cutoff`, for the caller to check and keep.
    """
    bounds = regions.bounds
    while used < len(bounds):
        row = 0
        for other in range(used):
            if bounds[other] <= bounds[row]:  # Of equal bounds the newest goes first, which leads to a design.
                row = other
        inherited = bounds[row]
        if inherited > cutoff or inherited == math.inf:
            break
        first = Region(regions.allowed[row], regions.tops[row], regions.references[row])
        second = Region(regions.allowed[used], regions.tops[used], regions.references[used])
        bound, multiplier = bound_region(
            chains, components, first, relaxed, regions.multipliers[row], cutoff, rounds, flag
        )
        if must_stop(flag):
            break
        bounds[row], used = math.inf, used + 1
        if bound > cutoff or bound == math.inf:
            continue
        if split(chains, components, first, second, relaxed):
            bounds[row] = bounds[used - 1] = max(bound, inherited)
            regions.multipliers[row] = regions.multipliers[used - 1] = multiplier
        elif not _only_choice(first.allowed, relaxed.choice):
            continue
        cost = 0.0
        for slot in range(len(relaxed.choice)):
            cost += components.shares[slot, relaxed.choice[slot]]
        if cost <= WHOLE_BUDGET:
            success, failure = choice_chance(chains, components.masses, relaxed.choice)
            if success > 0 and failure / success <= cutoff:
                return used, True
    return used, False


@kernel
def _only_choice(allowed: Mask, choice: Ints) -> bool:
    """Where no slot has two components left: whether they make a design, which `choice` then gets."""
    count = 0
    for component in range(allowed.shape[1]):
        for slot in range(len(allowed)):
            if allowed[slot, component]:
                choice[slot], count = component, count + 1
                break
    return count == len(allowed)
