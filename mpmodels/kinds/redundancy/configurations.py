"""The ways to fill one subsystem, listed up to a size."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.generating_function import (
    Performances,
    add_component,
    no_components,
    split_at_demands,
)
from mpmodels.kinds.redundancy.native import run
from mpmodels.kinds.redundancy.scaled import ScaledProblem


class Configurations(NamedTuple):
    """Rows of counts with their use of each resource and their chances at each demand level.

    The last rows may be *stand-ins*, which have no counts and never fail. Every configuration that
    is not listed uses at least as much of each resource as some stand-in, so an optimum over the
    rows bounds the true one, and is the true one if it needs no stand-in.
    """

    counts: Ints  # [listed row, version]
    use: Ints  # [row, resource]
    success: Floats  # [row, side, demand level]
    failure: Floats
    visited: int  # Those listed, and those passed on the way that cannot work or have too few components.

    @property
    def listed(self) -> int:
        return len(self.counts)

    @property
    def least_use(self) -> Ints:
        return self.use.min(axis=0) if len(self.use) else np.zeros(self.use.shape[1], np.int64)


def list_configurations(
    problem: ScaledProblem, subsystem: int, room: Ints, size: float, limits: Limits, rows: int = 256
) -> Configurations:
    """All that can work, fit `room` and are no larger than `size`, and stand-ins for the larger.

    `rows` is a guess at their number.
    """
    versions = problem.versions(subsystem)
    uses, shape = problem.use[versions], problem.demand.shape
    while True:
        if rows > 10_000:
            limits.reserve(rows * 16 * (len(uses) + len(room) + 2 * problem.demand.size))
        counts = np.empty((rows, len(uses)), np.int64)
        success, failure = np.empty((rows, *shape)), np.empty((rows, *shape))
        beyond = np.empty((rows, len(room)), np.int64)
        visited, listed, stand_ins = run(
            limits,
            10.0 * rows * problem.performances.demands[-1],
            _list,
            problem.performances,
            versions.start,
            uses,
            problem.count_limits[versions],
            problem.min_counts[subsystem],
            problem.max_counts[subsystem],
            room,
            problem.sizes(uses),
            size,
            counts,
            success,
            failure,
            beyond,
        )
        if max(visited, stand_ins) < rows:
            break
        rows *= 4
    return Configurations(
        counts[:listed].copy(),
        np.concatenate([counts[:listed] @ uses, beyond[:stand_ins]]),
        np.concatenate([success[:listed], np.ones((stand_ins, *shape))]),
        np.concatenate([failure[:listed], np.zeros((stand_ins, *shape))]),
        visited,
    )


@kernel
def _list(
    performances: Performances,
    first: int,
    uses: Ints,
    count_limits: Ints,
    min_count: int,
    max_count: int,
    room: Ints,
    sizes: Floats,
    greatest_size: float,
    counts: Ints,
    success: Floats,
    failure: Floats,
    beyond: Ints,
    stop: Flag,
) -> tuple[int, int, int]:
    """Depth first, adding versions in order; gives up after as many configurations as the arrays have rows."""
    versions, resources = uses.shape
    count, use = np.zeros(versions, np.int64), np.zeros(resources, np.int64)
    functions, added, totals = [no_components(performances)], [0], [0.0]
    listed = visited = stand_ins = version = 0
    arrived = True
    while max(visited, stand_ins) < len(counts) and not must_stop(stop):
        levels, masses = functions[-1]
        if arrived and len(added) > min_count and levels[-1] >= performances.demands[0]:
            split_at_demands(levels, masses, performances.demands, success[listed], failure[listed])
            for each in range(versions):
                counts[listed, each] = count[each]
            listed += 1
        visited += arrived
        arrived = False
        if version == versions or len(added) > max_count:
            if len(added) == 1:
                break
            functions.pop()
            totals.pop()
            version = added.pop()
            count[version] -= 1
        else:
            fits = count[version] < count_limits[version]
            for resource in range(resources):
                use[resource] += uses[version, resource]
                fits &= use[resource] <= room[resource]
            if fits and totals[-1] + sizes[version] <= greatest_size:
                functions.append(add_component(levels, masses, performances, first + version))
                totals.append(totals[-1] + sizes[version])
                added.append(version)
                count[version] += 1
                arrived = True
                continue
            if fits:
                stand_ins = _keep_least(beyond, stand_ins, use)
        for resource in range(resources):
            use[resource] -= uses[version, resource]
        version += 1
    return visited, listed, stand_ins


@kernel
def _keep_least(rows: Ints, count: int, new: Ints) -> int:
    """Adds `new` to the first `count` rows, none of which is at or above another."""
    row = 0
    while row < count:
        below = above = True
        for column in range(len(new)):
            below &= rows[row, column] <= new[column]
            above &= rows[row, column] >= new[column]
        if below:
            return count
        if above:
            count -= 1
            for column in range(len(new)):
                rows[row, column] = rows[count, column]
        else:
            row += 1
    for column in range(len(new)):
        rows[count, column] = new[column]
    return count + 1
