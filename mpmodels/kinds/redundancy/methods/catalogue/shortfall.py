"""A bound that cuts short the listing of a subsystem with many components, whose configurations are too many to list.

A system in series is never more available than one of its subsystems. So once a design is known, a configuration that
fails more often than that whole design is of no use, and nor is a partial one that no further components can save.

The table says how well further components can do: the least chance that versions from v on, within a size, give less
than a need. It lets each next component be chosen after seeing the states of the earlier ones, which no real
configuration can beat:

    H[v, size, need] = min(H[v + 1, size, need], Σ p[state] · H[v, size - size of v, need - level[state]])

Sizes are counted in whole cells and rounded down, and limits on counts are ignored. Both only lower the bound.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.generating_function import Performances
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.archive import MARGIN
from mpmodels.systems.search.native import call_kernel

MANY_COMPONENTS = 16
MANY_CONFIGURATIONS = 10_000
MOST_CELLS, LEAST_CELLS = 4096, 256
MOST_ENTRIES = 2e7
_CELL_SLACK = 1e-3  # Far above the rounding of a sum of sizes, in cells.
_MOST_STAND_INS = 256


class ShortfallBound(NamedTuple):
    """A configuration is of no use if on every side it fails more often than `ceilings`."""

    table: Floats  # [version, cell, side, need]; the version after the last adds nothing.
    cell_size: float
    demand: Floats  # [side, demand level]: the probabilities
    ceilings: Floats  # [side]
    least_failures: Floats  # [cell, side]: of the whole subsystem


NO_BOUND = ShortfallBound(np.empty((0, 0, 0, 0)), 1.0, np.empty((0, 0)), np.empty(0), np.empty((0, 0)))


def has_many_components(problem: ScaledProblem, subsystem: int) -> bool:
    """Whether a good configuration is likely to be so large that the bound pays, and its table is not too large."""
    versions, performances = problem.versions(subsystem), problem.performances
    if not (problem.diagram.is_series and problem.mixable[versions].all()) or _cells(problem, subsystem) < LEAST_CELLS:
        return False
    if problem.greatest_loss is None:
        typical = np.maximum(problem.use.mean(axis=0) * problem.subsystems, 1e-9)
        components = (problem.capacity / typical)[problem.size_weights > 0].min()
    else:
        means = np.add.reduceat(performances.levels * performances.probabilities[:, 0], performances.starts[:-1])
        components = performances.demands[versions.start, -1] / max(means[versions].mean(), 1e-9)
    count = int(min(components, problem.max_counts[subsystem], problem.count_limits[versions].sum(dtype=float)))
    return count >= MANY_COMPONENTS and math.comb(count + versions.stop - versions.start, count) > MANY_CONFIGURATIONS


def shortfall_bound(view: ArchiveView, subsystem: int, size: float) -> ShortfallBound:
    """The bound for configurations up to `size`, against finite losses to match. Raises Stopped."""
    problem, limits = view.problem, view.limits
    versions = problem.versions(subsystem)
    sizes = problem.version_sizes[versions]
    cell_size = _cell_size(sizes, size / _cells(problem, subsystem))
    widths = np.minimum(sizes / cell_size + 1e-9, 2 * MOST_CELLS).astype(np.int64)
    cells, needs = int(size / cell_size + _CELL_SLACK) + 1, problem.performances.demands[versions.start, -1] + 1
    limits.reserve(8 * math.prod(shape := (len(sizes) + 1, cells, len(problem.sides), needs)))
    table = np.zeros(shape)
    table[-1, :, :, 1:] = 1
    call_kernel(limits, 4 * table.size, _fill, table, problem.performances, versions.start, widths)
    losses = view.front(problem.sides)[0]
    ceilings = losses / (1 + losses) * (1 + MARGIN) + np.finfo(float).tiny
    demands = problem.performances.demands[versions.start]
    least = (table[0][:, :, demands] * problem.demand[: len(ceilings)]).sum(axis=2)
    return ShortfallBound(table, cell_size, problem.demand, ceilings, least)


def _cells(problem: ScaledProblem, subsystem: int) -> int:
    versions = problem.versions(subsystem)
    needs = int(problem.performances.demands[versions.start, -1]) + 1
    return int(min(MOST_CELLS, MOST_ENTRIES / ((versions.stop - versions.start + 1) * len(problem.demand) * needs)))


def _cell_size(sizes: Floats, least: float) -> float:
    """A little above `least`, and such that rounding loses little: hundreds of components multiply that loss."""
    if not len(sizes := sizes[sizes >= least]):
        return least
    parts = np.maximum(1, np.floor(np.outer(sizes / least, np.linspace(0.5, 1, 64))))
    candidates = (sizes[:, None] / parts).reshape(-1, 1)
    kept = np.floor(sizes / candidates + 1e-9) * candidates / sizes
    return float(candidates[kept.min(axis=1).argmax(), 0])


@kernel
def _fill(table: Floats, performances: Performances, first_version: int, widths: Ints, stop: Flag) -> None:
    for version in range(len(widths) - 1, -1, -1):
        if not widths[version]:
            return  # Any number of this version take no cell, so the bound stays 0 for it and all before it.
        states = range(performances.starts[first_version + version], performances.starts[first_version + version + 1])
        for cell in range(table.shape[1]):
            if must_stop(stop):
                return
            for side in range(table.shape[2]):
                for need in range(1, table.shape[3]):
                    with_one = np.inf
                    if cell >= widths[version]:
                        with_one = 0.0
                        for state in states:
                            rest = table[
                                version, cell - widths[version], side, max(need - performances.levels[state], 0)
                            ]
                            with_one += performances.probabilities[state, side] * rest
                    table[version, cell, side, need] = min(with_one, table[version + 1, cell, side, need])


@inlined
def falls_short(bound: ShortfallBound, levels: Ints, masses: Floats, demands: Ints, version: int, size: float) -> bool:
    """Whether a generating function is of no use, whatever is added of the versions from `version` on within `size`."""
    short = len(bound.table) > 0
    for side in range(len(bound.ceilings)):
        cell, failure = int(size / bound.cell_size + _CELL_SLACK), 0.0
        for level in range(len(demands)):
            for term in range(len(levels)):
                if levels[term] >= demands[level]:
                    break
                least = bound.table[version, cell, side, demands[level] - levels[term]]
                failure += bound.demand[side, level] * masses[term, side] * least
        short &= failure > bound.ceilings[side]
    return short


def size_stand_ins(problem: ScaledProblem, subsystem: int, room: Ints, size: float) -> Ints:
    """Uses of the resources, one of which lies at or below that of any configuration that is larger than `size`.

    No resource is used less, for the size, than by the version that is most sparing of it. All but one resource are
    rounded down to a grid from there, and the last must then make up the size.
    """
    versions = problem.versions(subsystem)
    usable = problem.count_limits[versions] > 0
    uses, counts = problem.use[versions][usable], problem.count_limits[versions][usable]
    sizes, weights = problem.sizes(uses), problem.size_weights
    size *= 1 - MARGIN
    if min(sizes @ counts, sizes.max(initial=0) * problem.max_counts[subsystem]) <= size:
        return np.empty((0, len(room)), np.int64)
    shares = uses[sizes > 0] / sizes[sizes > 0, None]
    least, most = size * shares.min(axis=0), size * shares.max(axis=0)
    last, *others = np.argsort(-(most - least) * weights, kind="stable").tolist()
    others = [resource for resource in others if most[resource] > least[resource] and weights[resource]]
    steps = int(_MOST_STAND_INS ** (1 / max(len(others), 1)))
    # Some share of such a configuration has just the size, and its use lies between `least` and `most`.
    rows = np.tile(least, (steps ** len(others), 1))
    step = np.zeros(len(room))
    step[others] = (most - least)[others] / steps
    rows[:, others] += np.array(list(itertools.product(range(steps), repeat=len(others)))) * step[others]
    rows[:, last] += np.maximum(0, size * (1 - MARGIN) - (rows + step) @ weights) / weights[last]
    return np.ceil(rows[np.all(rows <= room, axis=1)]).astype(np.int64)
