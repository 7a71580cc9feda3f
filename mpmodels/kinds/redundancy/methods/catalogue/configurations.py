"""The ways to fill one subsystem, its *configurations*, listed up to a size."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.generating_function import (
    Performances,
    add_component,
    in_standby,
    no_components,
    split_at_demands,
)
from mpmodels.kinds.redundancy.methods.catalogue.shortfall import NO_BOUND, ShortfallBound, falls_short, size_stand_ins
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.systems.search.native import call_kernel


class Configurations(NamedTuple):
    """Rows of counts with their use of each resource and their chances at each demand level.

    The last rows may be *stand-ins*, which have no counts and never fail. Every configuration that is wanted and not
    listed uses at least as much of each resource as some stand-in. So an optimum over the rows bounds the true one, and
    is the true one if it needs no stand-in.
    """

    counts: Ints  # [listed row, version]
    use: Ints  # [row, resource]
    success: Floats  # [row, side, demand level]
    failure: Floats
    size: float  # Up to which they are listed.
    visited: int  # Those listed, and those passed on the way that cannot work or have too few components.

    @property
    def listed(self) -> int:
        return len(self.counts)

    @property
    def is_whole(self) -> bool:
        return len(self.use) == len(self.counts)

    @property
    def least_use(self) -> Ints:
        return self.use.min(axis=0) if len(self.use) else np.zeros(self.use.shape[1], np.int64)


class FillingRules(NamedTuple):
    """What a subsystem may hold. The arrays have a row for each of its versions, except `room`."""

    first_version: int
    uses: Ints
    sizes: Floats
    count_limits: Ints
    mixable: Mask
    min_count: int
    max_count: int
    least_level: int  # A configuration that can never give this much is of no use.
    room: Ints
    greatest_size: float


def list_configurations(
    problem: ScaledProblem,
    subsystem: int,
    room: Ints,
    size: float,
    limits: Limits,
    expected: float = 256,
    bound: ShortfallBound = NO_BOUND,
) -> Configurations:
    """All that are of use, fit `room` and are no larger than `size`, and stand-ins for the larger. Raises Stopped.

    `expected` is a guess at their number. Those that `bound` shows to fail too often are left out.
    """
    versions, shape = problem.versions(subsystem), problem.demand.shape
    uses, must_work = problem.use[versions], subsystem in problem.diagram.in_series
    rules = FillingRules(
        versions.start,
        uses,
        problem.version_sizes[versions],
        problem.count_limits[versions],
        problem.mixable[versions],
        int(problem.min_counts[subsystem]),
        int(problem.max_counts[subsystem]),
        int(problem.performances.demands[versions.start, 0]) if must_work else 0,
        room,
        float(size),
    )
    # Versions that use nothing are listed whole at any size, so the guess says nothing of them.
    steps = 10.0 * expected * (problem.top_demand + 10) if rules.sizes.all() else np.inf
    counts, chances, beyond, visited = call_kernel(limits, steps, _list, problem.performances, rules, bound)
    counts, chances = counts.reshape(-1, len(uses)), chances.reshape(-1, 2, *shape)
    use = problem.use_of(subsystem, counts)
    if len(problem.constraints):  # The listing has seen only the uses that grow with every component.
        fits = np.all(use <= room, axis=1)
        counts, chances, use = counts[fits], chances[fits], use[fits]
    if len(bound.table):  # The listing then did not reach every configuration at the edge of the size.
        beyond = size_stand_ins(problem, subsystem, room, size)
    return Configurations(
        counts,
        np.concatenate([use, beyond]),
        np.concatenate([chances[:, 0], np.ones((len(beyond), *shape))]),
        np.concatenate([chances[:, 1], np.zeros((len(beyond), *shape))]),
        size,
        visited,
    )


@kernel
def _list(
    performances: Performances, rules: FillingRules, bound: ShortfallBound, stop: Flag
) -> tuple[Ints, Floats, Ints, int]:
    """Depth first, adding versions in order. Gives the counts and the chances flat, the stand-ins, and the visits."""
    versions, resources = rules.uses.shape
    demands = performances.demands[rules.first_version]
    count, use = np.zeros(versions, np.int64), np.zeros(resources, np.int64)
    chance = np.empty((2, performances.probabilities.shape[1], len(demands)))
    counts, chances, beyond = [0][:0], [0.0][:0], np.empty((16, resources), np.int64)
    # Three stacks, with an entry for the empty subsystem and one for each component added.
    functions, added, sizes = [no_components(performances)], [0], [0.0]
    visited = stand_ins = version = 0
    arrived = True
    while not must_stop(stop):
        levels, masses = functions[-1]
        components = len(added) - 1
        wanted = arrived and components >= rules.min_count and levels[-1] >= rules.least_level
        if wanted and not falls_short(bound, levels, masses, demands, versions, 0.0):
            split_at_demands(levels, masses, demands, chance[0], chance[1])
            for each in count:
                counts.append(int(each))
            for value in chance.flat:
                chances.append(value)
        visited += arrived
        arrived = False
        full = version == versions or components == rules.max_count
        if full or falls_short(bound, levels, masses, demands, version, rules.greatest_size - sizes[-1]):
            if not components:
                break
            functions.pop()
            sizes.pop()
            version = added.pop()
            count[version] -= 1
        else:
            fits = count[version] < rules.count_limits[version]
            fits &= count[version] == components or (rules.mixable[version] and rules.mixable[added[-1]])
            for resource in range(resources):
                use[resource] += rules.uses[version, resource]
                fits &= use[resource] <= rules.room[resource]
            if fits and sizes[-1] + rules.sizes[version] <= rules.greatest_size:
                count[version] += 1
                functions.append(_with_one(performances, levels, masses, rules.first_version + version, count[version]))
                sizes.append(sizes[-1] + rules.sizes[version])
                added.append(version)
                arrived = True
                continue
            if fits:
                if stand_ins == len(beyond):
                    beyond = np.concatenate((beyond, beyond))
                stand_ins = _keep_least(beyond, stand_ins, use)
        for resource in range(resources):
            use[resource] -= rules.uses[version, resource]
        version += 1
    return np.array(counts, np.int64), np.array(chances, np.float64), beyond[:stand_ins], visited


@inlined
def _with_one(
    performances: Performances, levels: Ints, masses: Floats, version: int, count: int
) -> tuple[Ints, Floats]:
    """The function with one more component of a version, of which there are then `count`."""
    if performances.standby_starts[version + 1] > performances.standby_starts[version]:
        return in_standby(performances, version, count)
    return add_component(levels, masses, performances, version)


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
