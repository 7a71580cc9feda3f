"""The compiled depth-first search for the front. `search.py` gives its rules and their reasons."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.flow.sweep.diagram import Diagram, conditionals_of

Array = NDArray[Any]


class Plan(NamedTuple):
    """The tables of `Compiled`, with the edges from the longest down and the lines from the cheapest up."""

    edges: Array
    lengths: Array
    prices: Array
    views: Array
    masses: Array


def ideal_losses(diagram: Diagram, plan: Plan) -> Array:
    """Each demand's loss with the pointwise best of all lines on every edge."""
    best = np.empty_like(plan.masses[:, 0])
    _pointwise_best(plan.masses, np.zeros(len(plan.prices), dtype=np.bool_), best)
    nodes = plan.masses[:, len(plan.prices) :]
    tables = np.hstack([np.repeat(best[:, None], len(plan.edges), axis=1), nodes])
    success, failure = diagram.evaluate(tables[plan.views[:-1], np.arange(tables.shape[1])])
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(failure / success)


@kernel
def descend(
    diagram: Diagram, plan: Plan, betters: Array, twins: Array, budget: float, all_ties: bool, size: Array, flag: Array
) -> tuple[Array, bool]:
    """The designs kept, and whether the search came to its end. Those at the very budget are still to be checked.

    `size` shows the caller how many are kept so far.
    """
    edge_count, line_count = len(plan.edges), len(plan.prices)
    view_count, element_count = plan.views.shape
    parts = np.full(element_count, -1)  # -1 on an open edge.
    for element in range(edge_count, element_count):
        parts[element] = line_count + element - edge_count
    used = np.zeros(line_count, dtype=np.bool_)
    wanted = np.zeros(line_count, dtype=np.int64)  # How many lines in use require this one.
    spent = np.zeros(edge_count + 1)
    given = np.empty((edge_count, view_count, 2, plan.masses.shape[2]))
    scratch = np.empty((2, len(diagram.children)))
    point = np.empty(view_count)
    # A row of the archive holds a design's losses, whether it is surely within the budget, and its lines.
    archive, count = np.empty((64, view_count + 1 + edge_count)), 0
    depth = 0
    while depth >= 0 and not must_stop(flag):
        edge = plan.edges[depth]
        line = parts[edge]
        if line < 0:
            _condition(diagram, plan, parts, used, edge, scratch, given[depth])
            line = -1 if twins[depth] < 0 else parts[twins[depth]]
        else:
            _mark(betters, line, False, used, wanted)
        line += 1
        while line < line_count and used[line]:
            line += 1
        if line == line_count:
            parts[edge] = -1
            depth -= 1
            continue
        parts[edge] = line
        _mark(betters, line, True, used, wanted)
        spent[depth + 1] = spent[depth] + plan.prices[line] * plan.lengths[depth]
        point[-1] = cost = spent[depth + 1] + _cheapest_completion(plan, depth + 1, used, wanted)
        if cost == np.inf or cost > budget * (1 + NOISE) or not _reliabilities(plan, given[depth], edge, line, point):
            continue
        if _covered(archive, count, point, all_ties):
            continue
        if depth + 1 < edge_count:
            depth += 1
        else:
            archive, count = _keep(archive, count, point, cost < budget * (1 - NOISE) or cost == 0, parts)
            size[0] = count
    return archive[:count, view_count + 1 :].astype(np.int64), depth < 0


@kernel
def _mark(betters: Array, line: int, taken: bool, used: Array, wanted: Array) -> None:
    used[line] = taken
    for other in range(len(used)):
        if betters[line, other]:
            wanted[other] += 1 if taken else -1


@kernel
def _cheapest_completion(plan: Plan, depth: int, used: Array, wanted: Array) -> float:
    """The required lines and the cheapest others, cheapest on longest; infinite if too many are required."""
    free = len(plan.edges) - depth
    for line in range(len(used)):
        free -= wanted[line] > 0 and not used[line]
    if free < 0:
        return np.inf
    cost = 0.0
    for line in range(len(used)):
        if not used[line] and (wanted[line] > 0 or free > 0):
            free -= wanted[line] == 0
            cost += plan.prices[line] * plan.lengths[depth]
            depth += 1
    return cost


@kernel
def _pointwise_best(masses: Array, used: Array, best: Array) -> None:
    """The least distribution that reaches every grade at least as often as any unused line."""
    grades = masses.shape[2]
    for random in range(2):
        at_most, at_least = np.ones(grades), np.zeros(grades + 1)
        for line in range(len(used)):
            if not used[line]:
                below = above = 0.0
                for low in range(grades):
                    high = grades - 1 - low
                    below += masses[random, line, low]
                    above += masses[random, line, high]
                    at_most[low], at_least[high] = min(at_most[low], below), max(at_least[high], above)
        for grade in range(grades):
            if at_most[grade] <= 0.5:  # Subtract within the smaller tail, which has the digits.
                best[random, grade] = at_most[grade] - (at_most[grade - 1] if grade else 0.0)
            else:
                best[random, grade] = at_least[grade] - at_least[grade + 1]


@kernel
def _condition(
    diagram: Diagram, plan: Plan, parts: Array, used: Array, edge: int, scratch: Array, given: Array
) -> None:
    """Fill given[view, outcome, grade]: the chance with the edge at that grade and the open ones at their best."""
    grades = plan.masses.shape[2]
    best, table, conditionals = np.empty((2, grades)), np.empty((len(parts), grades)), np.empty((len(parts), grades))
    _pointwise_best(plan.masses, used, best)
    for view in range(len(plan.views)):
        for element, part in enumerate(parts):
            random = plan.views[view, element]
            for grade in range(grades):
                table[element, grade] = best[random, grade] if part < 0 else plan.masses[random, part, grade]
        for outcome in range(2):
            conditionals_of(diagram, table, outcome, scratch[0], scratch[1], conditionals)
            for grade in range(grades):
                given[view, outcome, grade] = conditionals[edge, grade]


@kernel
def _reliabilities(plan: Plan, given: Array, edge: int, line: int, point: Array) -> bool:
    """Fill in the demands' least losses with this line on the edge. False if no completion is feasible."""
    success = 0.0
    for view in range(len(plan.views)):
        failure = success = 0.0
        for grade in range(given.shape[2]):
            mass = plan.masses[plan.views[view, edge], line, grade]
            failure += mass * given[view, 0, grade]
            success += mass * given[view, 1, grade]
        if view < len(point) - 1:
            point[view] = failure / success
    return success > 0


@kernel
def _covered(archive: Array, count: int, point: Array, all_ties: bool) -> bool:
    """Whether a design that is surely feasible is as good as the point or, with ties wanted, better."""
    for index in range(count):
        better = not all_ties
        for objective in range(len(point) - 1, -1, -1):
            if archive[index, objective] > point[objective] * (1 + NOISE):
                break
            better |= archive[index, objective] * (1 + NOISE) < point[objective]
        else:
            if better and archive[index, len(point)]:
                # Neighbouring branches tend to fall to the same design, so it moves towards the front.
                for column in range(archive.shape[1]):
                    ahead = index // 4
                    archive[index, column], archive[ahead, column] = archive[ahead, column], archive[index, column]
                return True
    return False


@kernel
def _keep(archive: Array, count: int, point: Array, sure: bool, parts: Array) -> tuple[Array, int]:
    """Add a design, and drop those that it dominates if it is surely feasible."""
    width = archive.shape[1]
    for index in range(count - 1 if sure else -1, -1, -1):
        better = False
        for objective in range(len(point)):
            if point[objective] > archive[index, objective] * (1 + NOISE):
                break
            better |= point[objective] * (1 + NOISE) < archive[index, objective]
        else:
            if better:
                count -= 1
                for column in range(width):
                    archive[index, column] = archive[count, column]
    if count == len(archive):
        archive = np.concatenate((archive, archive))
    for objective in range(len(point)):
        archive[count, objective] = point[objective]
    archive[count, len(point)] = sure
    for edge in range(width - len(point) - 1):
        archive[count, len(point) + 1 + edge] = parts[edge]
    return archive, count + 1
