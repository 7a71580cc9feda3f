"""One pass over the subsystems, extending *labels*: the use and the values of partial designs."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.dominance import undominated
from mpmodels.kinds.redundancy.methods.catalogue.prices import amount_of
from mpmodels.kinds.redundancy.methods.labels.extension import Offspring, Parents, extend, targets_of
from mpmodels.kinds.redundancy.methods.labels.plan import LabelPlan
from mpmodels.kinds.redundancy.native import call_kernel


class LabelPass(NamedTuple):
    choices: Ints  # [design, subsystem]: rows of the configurations.
    complete: bool  # No label was dropped for want of room, so nothing that matters is missing.


def run_pass(plan: LabelPlan, corners: Floats, capacity: Ints, width: int, limits: Limits, *, beam: bool) -> LabelPass:
    """Finds the designs within `capacity` that reach one of the `corners`, [corner, side]. Raises Stopped.

    Past `width` labels it gives up or, as a `beam`, goes on with those that have the greatest surplus.
    """
    goal, targets = plan.goal, targets_of(plan.goal, corners)
    use = np.zeros((1, len(capacity)), np.int64)
    values = np.ones((1, *goal.weights.shape)) - goal.offsets[:, None]
    room = 3 * width + max(len(stage.rows) for stage in plan.stages)
    pairs, surplus = np.empty((room, 2), np.int64), np.empty(room)
    steps, complete = [], True
    for stage in plan.stages:
        spare = amount_of(capacity, plan.rates) - stage.least_amount - use @ plan.rates
        left, waiting = capacity - stage.least_use - use, np.arange(len(use))
        work = len(use) * len(stage.rows) * (goal.weights.size + len(corners))
        count, least_surplus = 0, 0.0
        while len(waiting):  # Whenever the room is full, dominance makes more.
            parents, children = Parents(waiting, values, left, spare), Offspring(pairs[count:], surplus[count:])
            added, done = call_kernel(limits, work, extend, stage, parents, targets, least_surplus, children)
            count, waiting = count + added, waiting[done:]
            if count > 10_000:
                limits.reserve(count * 8 * (5 * goal.weights.size + 3 * len(capacity) + 6))
            labels, options = pairs[:count].T
            new_use, new_values = use[labels] + stage.use[options], goal.product(values[labels], stage.values[options])
            keep = undominated(new_use, new_values, goal, limits)
            if len(keep) > width:
                if not beam:
                    return LabelPass(np.empty((0, len(plan.stages)), np.int64), complete=False)
                keep = keep[np.sort(np.argpartition(-surplus[keep], width)[:width])]
                least_surplus, complete = float(surplus[keep].min()), False
            count = len(keep)
            pairs[:count], surplus[:count] = pairs[keep], surplus[keep]
        if not count:
            return LabelPass(np.empty((0, len(plan.stages)), np.int64), complete)
        use, values = new_use[keep], new_values[keep]
        steps.append(pairs[:count].astype(np.int32))
    return LabelPass(_trace_back(plan, steps), complete)


def _trace_back(plan: LabelPlan, steps: list[np.ndarray]) -> Ints:
    labels = np.arange(len(steps[-1]))
    choices = np.empty((len(labels), len(steps)), np.int64)
    for stage, step in zip(plan.stages[::-1], steps[::-1], strict=True):
        labels, options = step[labels].T
        choices[:, stage.subsystem] = stage.rows[options]
    return choices
