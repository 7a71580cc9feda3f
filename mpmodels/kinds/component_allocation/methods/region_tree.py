"""The tree of regions, bounded slot by slot.

A task bounds and splits some hundreds of regions within one kernel, the one of least bound first, and then anneals.
"""

import math
import zlib

import numpy as np

from mpmodels.core.arrays import Flag, Ints, Mask
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.methods.annealing import anneal, evaluation_work
from mpmodels.kinds.component_allocation.methods.branching import split
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays, excess_use
from mpmodels.kinds.component_allocation.methods.regions import Region, Regions
from mpmodels.kinds.component_allocation.methods.relaxation import NO_MULTIPLIER, RelaxedSolution, bound_region
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, Tree

_WORK_A_TASK = 30_000_000  # Multiplications, which take some hundredths of a second.
_MOST_REGIONS_A_TASK, _MOST_SUBTREES_A_TASK = 256, 8
_ANNEALING_SHARE = 0.05  # Of a task's work, for the shortest cooling.
_LONGEST_COOLING = 20  # Evaluations for each pair of a slot and a component.
_HOTTEST = (0.002, 0.005, 0.02, 0.08)


class RegionTree(Tree):
    """A subtree holds a few regions of like bounds, as the search layer handles each subtree with the GIL held."""

    key = "allocation regions 2"

    def __init__(self, instance: CompiledAllocation, components: ComponentArrays) -> None:
        self.instance, self.components, evaluation = instance, components, evaluation_work(instance.chains)
        self.rounds = 2 + len(components.allowed) // 10
        region_work = self.rounds * (60 * components.allowed.size + 3 * components.uses.size + 4 * evaluation)
        self.regions_a_task = min(1 + _WORK_A_TASK // region_work, _MOST_REGIONS_A_TASK)
        self.regions_a_subtree = math.ceil(self.regions_a_task / 2 / _MOST_SUBTREES_A_TASK)
        self.batch = math.ceil(self.regions_a_task / 2 / self.regions_a_subtree)
        self.least_effort = 1 + int(_ANNEALING_SHARE * self.regions_a_task * region_work / evaluation)

    def roots(self) -> list[Subtree]:
        masses, allowed = self.components.masses, self.components.allowed
        tops = np.full((1, len(self.instance.chains.starts) - 1), masses.shape[1] - 1, dtype=np.int64)
        reference = np.array([masses[first:stop].mean(axis=0) for first, stop in self.components.options])
        multipliers = np.append(NO_MULTIPLIER, np.zeros(len(self.components.capacities)))
        return [Regions(np.zeros(1), allowed[None], tops, reference[None], multipliers[None]).packed([0])]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        instance, components = self.instance, self.components
        regions = Regions.unpacked(subtrees, len(components.masses), spare=self.regions_a_task)
        bounds, relaxed = regions.bounds, RelaxedSolution.empty(components)
        used, found = len(bounds) - self.regions_a_task, True
        while found and not is_hopeless(bounds.min(), archive):
            used, found = _search(
                instance.chains, components, regions, used, relaxed, archive.cutoff, self.rounds, limits.flag
            )
            if found:
                instance.offer(relaxed.choice, archive)
        if not is_hopeless(bounds.min(), archive):
            self.improve(relaxed.choice, subtrees[0], archive, limits)
        rows = np.flatnonzero(np.isfinite(bounds) & ~archive.excludes_each(bounds[:, np.newaxis]))[::-1]
        rows, size = rows[np.argsort(bounds[rows], kind="stable")], self.regions_a_subtree
        return [regions.packed(rows[first : first + size]) for first in range(0, len(rows), size)]

    def improve(self, choice: Ints, subtree: Subtree, archive: Archive, limits: Limits) -> None:
        """Anneal, usually briefly: one task in 4**k cools 4**k times as long.

        It starts from this relaxed choice or from the best design, and from one of several temperatures. The subtree's
        checksum decides all that, so a run repeats exactly.
        """
        seed = zlib.crc32(b"".join(array.tobytes() for array in subtree.state))
        generator, effort = np.random.default_rng(seed), self.least_effort
        while generator.random() < 1 / 4 and 4 * effort <= _LONGEST_COOLING * self.components.allowed.sum():
            effort *= 4
        is_distinct = len(set(choice.tolist())) == len(choice)  # A region may be dropped before it has a choice.
        start = choice if is_distinct and generator.random() < 2 / 3 else None
        hottest = _HOTTEST[generator.integers(len(_HOTTEST))]
        anneal(self.instance, self.components, start, effort, archive, limits, hottest, seed)


@kernel
def _search(
    chains: Chains,
    components: ComponentArrays,
    regions: Regions,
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
        first = Region(regions.allowed[row], regions.tops[row], regions.references[row], regions.multipliers[row])
        second = Region(regions.allowed[used], regions.tops[used], regions.references[used], regions.multipliers[used])
        bound = bound_region(chains, components, first, relaxed, cutoff, rounds, flag)
        if must_stop(flag):
            break
        bounds[row], used = math.inf, used + 1
        if bound > cutoff or bound == math.inf:
            continue
        if split(chains, components, first, second, relaxed):
            bounds[row] = bounds[used - 1] = max(bound, inherited)
        elif not _only_choice(first.allowed, relaxed.choice):
            continue
        cost = 0.0
        for slot in range(len(relaxed.choice)):
            cost += components.shares[slot, relaxed.choice[slot]]
        is_feasible = cost <= WHOLE_BUDGET
        for resource in range(len(components.capacities)):
            is_feasible &= excess_use(components, resource, relaxed.choice) <= 0
        if is_feasible:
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
