"""The inner loop of the label search: every label with every option, kept if its bounds reach a corner.

A *corner* is a value on each side that a design must reach to improve on the front there. A label's *surplus* is how
far its bounds exceed the corner that they exceed the most. With a negative surplus it leads to nothing new.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal
from mpmodels.kinds.redundancy.methods.labels.bounds import WEIGHTINGS, between_weightings, side_bound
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

    indices: Ints
    values: Floats  # [label, side, demand level]
    left: Ints  # [label, resource]: the most that this subsystem may use
    spare: Floats  # The amount for this subsystem and the cells of the table together.


class Offspring(NamedTuple):
    """Room for the labels that they give."""

    pairs: Ints  # [child, (parent, option)]
    surplus: Floats


@kernel
def extend(
    stage: LabelStage, parents: Parents, targets: Targets, least_surplus: float, children: Offspring, stop: Flag
) -> tuple[int, int]:
    """Writes the children with at least that surplus, while there is room. Counts them and their parents."""
    sides, levels = targets.weights.shape
    table, offsets, least = stage.table, targets.offsets, targets.least
    value, bounds, partial = np.empty((sides, levels)), np.empty(WEIGHTINGS), np.empty(2)
    count = done = 0
    while done < len(parents.indices) and count + len(stage.rows) <= len(children.pairs) and not must_stop(stop):
        parent = parents.indices[done]
        for option in range(len(stage.rows)):
            if stage.amounts[option] > parents.spare[parent]:
                break
            cell = int(min(parents.spare[parent] - stage.amounts[option], len(table) - 1))
            alive = True
            for resource in range(stage.use.shape[1]):
                alive &= stage.use[option, resource] <= parents.left[parent, resource]
            # Each side alone is the cheaper test, and drops most.
            for side in range(sides):
                if alive:
                    for level in range(levels):
                        own = parents.values[parent, side, level]
                        value[side, level] = (own + offsets[side]) * stage.values[option, side, level] + offsets[
                            side
                        ] * own
                    end = side * (WEIGHTINGS - 1)
                    bounds[end], partial[side] = side_bound(value, table, cell, targets.weights, offsets, side)
                    alive = bounds[end] - least[end] >= least_surplus
            if not alive:
                continue
            surplus = bounds[0] - least[0]
            if sides > 1:
                low, high = value[0, levels - 1] + offsets[0], value[1, levels - 1] + offsets[1]
                for weighting in range(1, WEIGHTINGS - 1):
                    row, on_left, on_right = between_weightings(weighting, low, high)
                    share = weighting / (WEIGHTINGS - 1)
                    last = on_left * table[cell, levels - 1 + row] + on_right * table[cell, levels + row]
                    bounds[weighting] = (1 - share) * partial[0] + share * partial[1] + last
                    alive &= bounds[weighting] - least[weighting] >= least_surplus
                surplus = _surplus(bounds, targets.corners, targets.groups, least_surplus) if alive else -1.0
            if surplus >= least_surplus:
                children.pairs[count, 0], children.pairs[count, 1], children.surplus[count] = parent, option, surplus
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
