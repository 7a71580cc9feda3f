"""Two things that shorten the search where many designs are equally good. A certificate uses neither."""

import copy
from fractions import Fraction

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation, Resource


def tightened(allocation: Allocation, limits: Limits) -> Allocation:
    """A copy for the bounds, in which a total that moves in whole steps has its limit on a step. Raises Stopped."""
    other = copy.copy(allocation)
    other.limits = np.array([float(_last_step(allocation, name, limits)) for name in allocation.limited])
    return other


def _last_step(allocation: Allocation, resource: Resource, limits: Limits) -> Fraction:
    limit, base, steps = allocation.exact_limits[resource], Fraction(0), set[Fraction]()
    for subsystem, usage in zip(allocation.problem.subsystems, allocation.usages[resource], strict=True):
        limits.check()
        low, high = subsystem.reliabilities
        for count in subsystem.counts:
            use = None if low < high and usage.depends_on_reliability else usage.exactly(count, low)
            if use is None or use.denominator > 10**18:
                return limit
            if count == subsystem.min_count:
                base, first = base + use, use
            steps.add(use - first)
    return limit - (limit - base) % common_unit(steps)


def twins(allocation: Allocation, limits: Limits) -> list[Ints]:
    """Groups of subsystems that can swap their choices, with no change to any value or constraint. Raises Stopped."""
    structure, subsystems = allocation.problem.structure, allocation.problem.subsystems
    sets: dict[str, set[frozenset[str]]] = {subsystem.id: set() for subsystem in subsystems}
    for members in map(frozenset, (structure.paths or structure.cuts or ()) if structure else ()):
        for name in members:
            sets[name].add(members)
    groups: dict[object, list[int]] = {}
    for index, subsystem in enumerate(subsystems):
        limits.check()
        # Two have the same place in the structure if both are in series, or in the same paths or cuts, or if each
        # makes a path or a cut with the same others. In a network only the first is looked for.
        own = sets[subsystem.id]
        places = [frozenset(own), frozenset(members - {subsystem.id} for members in own)] if own else []
        usages = tuple(allocation.usages[name][index] for name in allocation.limited)
        for place in enumerate(["series"] if allocation.in_series[index] else places):
            groups.setdefault((place, subsystem.counts, subsystem.reliabilities, usages), []).append(index)
    return [np.array(group) for group in groups.values() if len(group) > 1]
