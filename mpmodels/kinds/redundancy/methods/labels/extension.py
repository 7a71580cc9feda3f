"""The inner loop of the label search: every label with every option, kept if its bounds reach a corner.

A *corner* is a value on each side that a design must reach to improve on the front there. A label's *surplus* is how
far its bounds exceed the corner that they exceed the most. With a negative surplus it leads to nothing new.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal
from mpmodels.kinds.redundancy.methods.labels.bounds import WEIGHTINGS, between_weightings, side_bound, weighted_row
from mpmodels.kinds.redundancy.methods.labels.plan import LabelStage

GROUP = 16  # Neighbouring corners that are first tested as one.


class Targets(NamedTuple):
    """The goal's units, and the corners as [corner, weighting], with their least in each group of them and in all."""

    weights: Floats
    offsets: Floats
    corners: Floats
    groups: Floats
    least: Floats


def targets_of(goal: Goal, corners: Floats) -> Targets:
    """From corners as [corner, side]."""
    shares = np.linspace(0, 1, WEIGHTINGS)
    weighted = corners[:, :1] * (1 - shares) + corners[:, -1:] * shares
    groups = np.minimum.reduceat(weighted, np.arange(0, len(weighted), GROUP))
    return Targets(goal.weights, goal.offsets, weighted, groups, weighted.min(axis=0))


class Parents(NamedTuple):
    """The labels to extend."""

    use: Ints  # [label, resource]
    values: Floats  # [label, side, demand level]
    spare: Floats  # The amount that each leaves for this subsystem and the cells of the table together.
    capacity: Ints  # The most that a child may use, as the later subsystems need the rest.


class Offspring(NamedTuple):
    """The labels that they give."""

    origins: NDArray[np.int32]  # [child, (parent, row of the configurations)]
    use: Ints
    values: Floats
    spare: Floats  # For the cells of the table.
    surplus: Floats

    def only(self, rows: Ints) -> "Offspring":
        return Offspring(*(array.take(rows, axis=0) for array in self))  # type: ignore[arg-type]


class Band(NamedTuple):
    """The children that are wanted: those whose spare amount is from `start` up to `end`, and that have the surplus."""

    start: float
    end: float
    least_surplus: float = 0.0


@kernel
def extend(
    stage: LabelStage,
    parents: Parents,
    waiting: Ints,
    band: Band,
    targets: Targets,
    children: Offspring,
    count: int,
    stop: Flag,
) -> tuple[int, int]:
    """Writes the children of the `waiting` parents after the first `count`, while there is room.

    Returns the new count, and the number of parents that are done.
    """
    sides, levels = targets.weights.shape
    table, amounts, offsets, least = stage.table, stage.amounts, targets.offsets, targets.least
    value, bounds, partial = np.empty((sides, levels)), np.empty(WEIGHTINGS), np.empty(2)
    done = first = 0
    while done < len(waiting) and count + len(amounts) <= len(children.surplus) and not must_stop(stop):
        parent = waiting[done]
        # The first option in the band is seldom far from that of the parent before.
        while first > 0 and parents.spare[parent] - amounts[first - 1] < band.end:
            first -= 1
        while first < len(amounts) and parents.spare[parent] - amounts[first] >= band.end:
            first += 1
        for option in range(first, len(amounts)):
            spare = parents.spare[parent] - amounts[option]
            if spare < band.start:
                break
            cell, alive = int(min(spare, len(table) - 1)), True
            for resource in range(len(parents.capacity)):
                alive &= parents.use[parent, resource] + stage.use[option, resource] <= parents.capacity[resource]
            # Each side alone is the cheaper test, and drops most.
            for side in range(sides):
                if alive:
                    for level in range(levels):
                        own, added = parents.values[parent, side, level], stage.values[option, side, level]
                        value[side, level] = (own + offsets[side]) * added + offsets[side] * own  # The two in series.
                    end = side * (WEIGHTINGS - 1)
                    bounds[end], partial[side] = side_bound(value, table, cell, targets.weights, offsets, side)
                    alive = bounds[end] - least[end] >= band.least_surplus
            if not alive:
                continue
            surplus = bounds[0] - least[0]
            if sides > 1:
                low, high = value[0, levels - 1] + offsets[0], value[1, levels - 1] + offsets[1]
                for weighting in range(1, WEIGHTINGS - 1):
                    left, on_left, on_right = between_weightings(weighting, low, high)
                    share = weighting / (WEIGHTINGS - 1)
                    last = on_left * table[cell, weighted_row(left, levels)]
                    last += on_right * table[cell, weighted_row(left + 1, levels)]
                    bounds[weighting] = (1 - share) * partial[0] + share * partial[1] + last
                    alive &= bounds[weighting] - least[weighting] >= band.least_surplus
                surplus = _surplus(bounds, targets.corners, targets.groups, band.least_surplus) if alive else -1.0
            if surplus < band.least_surplus:
                continue
            children.origins[count, 0], children.origins[count, 1] = parent, stage.rows[option]
            children.spare[count], children.surplus[count] = spare, surplus
            for resource in range(len(parents.capacity)):
                children.use[count, resource] = parents.use[parent, resource] + stage.use[option, resource]
            for side in range(sides):
                for level in range(levels):
                    children.values[count, side, level] = value[side, level]
            count += 1
        done += 1
    return count, done


@inlined
def _surplus(bounds: Floats, corners: Floats, groups: Floats, least: float) -> float:
    """Exact if it is `least` or more."""
    best = -1.0
    for group in range(len(groups)):
        if _excess(bounds, groups, group) >= max(best, least):
            for corner in range(group * GROUP, min(group * GROUP + GROUP, len(corners))):
                best = max(best, _excess(bounds, corners, corner))
    return best


@inlined
def _excess(bounds: Floats, corners: Floats, corner: int) -> float:
    excess = np.inf
    for weighting in range(WEIGHTINGS):
        excess = min(excess, bounds[weighting] - corners[corner, weighting])
    return excess
