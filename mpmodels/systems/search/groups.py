"""Plain dominance: a row is beaten by one that uses no more of any resource and has no worse odds in any case."""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.systems.search.native import call_kernel


def group_under_best(use: Ints, odds: Floats, order: Ints, limits: Limits, gains: Ints | int = 0) -> tuple[Ints, Ints]:
    """Each row's group, and each group's leader, which uses no more than its members and has no greater odds against.

    Only a row that comes earlier in `order` can lead another, and only if it uses `gains` less. Raises Stopped.
    """
    groups, gains = np.empty(len(use), np.int64), np.full(use.shape[1], gains)
    groups[order], leaders = call_kernel(limits, len(use) ** 2 / 4, _group, use[order], odds[order], gains)
    return groups, order[leaders]


@kernel
def _group(use: Ints, odds: Floats, gains: Ints, stop: Flag) -> tuple[Ints, Ints]:
    groups, leaders, count = np.zeros(len(use), np.int64), np.empty(len(use), np.int64), 0
    for row in range(len(use)):
        if must_stop(stop):
            break
        group, beaten = count, False
        while group and not beaten:
            group -= 1
            beaten = True
            for resource in range(use.shape[1]):
                beaten &= use[leaders[group], resource] + gains[resource] <= use[row, resource]
            for case in range(odds.shape[1]):
                beaten &= odds[leaders[group], case] <= odds[row, case]
        if not beaten:
            group, leaders[count], count = count, row, count + 1
        groups[row] = group
    return groups, leaders[:count]
