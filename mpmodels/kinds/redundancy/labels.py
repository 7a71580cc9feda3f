"""One pass over the subsystems, extending *labels*: the use and the values of partial designs."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.dominance import undominated
from mpmodels.kinds.redundancy.extension import Candidates, blended, extend
from mpmodels.kinds.redundancy.native import run
from mpmodels.kinds.redundancy.plan import Plan, amount_of


class Pass(NamedTuple):
    choices: Ints  # [design, subsystem]: rows of the configurations.
    complete: bool  # No label was dropped for want of room, so nothing that matters is missing.


def run_pass(plan: Plan, corners: Floats, capacity: Ints, width: int, limits: Limits, *, beam: bool) -> Pass:
    """Finds the designs that reach one of the corners, [corner, side].

    Past `width` labels it gives up or, as a `beam`, goes on with the most promising.
    """
    goal, targets = plan.goal, blended(corners)
    use = np.zeros((1, len(capacity)), np.int64)
    values = np.ones((1, *goal.weights.shape)) - goal.offsets[:, None]
    room = 3 * width + max(len(stage.rows) for stage in plan.stages)
    found = Candidates(np.empty((room, 2), np.int64), np.empty(room))
    steps, complete = [], True
    for stage in plan.stages:
        spare = amount_of(capacity, plan.rates) - stage.least_amount - use @ plan.rates
        given = (stage, values, capacity - stage.least_use - use, spare, goal.weights, goal.offsets, targets)
        work = len(use) * len(stage.rows) * (goal.weights.size + len(corners))
        count, parent, least_promise = 0, 0, 0.0
        while True:
            count, parent = run(limits, work, extend, *given, least_promise, found, count, parent)
            if count > 10_000:
                limits.reserve(count * 8 * (5 * goal.weights.size + 3 * len(capacity) + 6))
            parents, options = found.pairs[:count].T
            new_use = use[parents] + stage.use[options]
            new_values = goal.product(values[parents], stage.values[options])
            keep = undominated(new_use, new_values, goal, limits)
            if len(keep) > width:
                if not beam:
                    return Pass(np.empty((0, len(plan.stages)), np.int64), complete=False)
                keep = keep[np.sort(np.argpartition(-found.promise[keep], width)[:width])]
                least_promise, complete = float(found.promise[keep].min()), False
            count = len(keep)
            found.pairs[:count], found.promise[:count] = found.pairs[keep], found.promise[keep]
            if parent == len(use):
                break
        use, values = new_use[keep], new_values[keep]
        steps.append(found.pairs[:count].astype(np.int32))
    return Pass(_trace_back(plan, steps), complete)


def _trace_back(plan: Plan, steps: list[np.ndarray]) -> Ints:
    labels = np.arange(len(steps[-1]))
    choices = np.empty((len(labels), len(steps)), np.int64)
    for stage, step in zip(plan.stages[::-1], steps[::-1], strict=True):
        labels, options = step[labels].T
        choices[:, stage.subsystem] = stage.rows[options]
    return choices
