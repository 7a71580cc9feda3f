"""The front by branch and bound: what the search may leave out, and why. `descent.py` runs it.

The longest edge is given its line first, and the cheapest line is tried first. A branch is left when a design already
found is as good in every objective as the branch's ideal point: its reliabilities with the pointwise best unused line
on every open edge, and its cheapest completion. Two exchange arguments, below, leave out more.
"""

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Rows
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.limits import Limits
from mpmodels.kinds.line_assignment.compiled import Compiled
from mpmodels.kinds.line_assignment.descent import Plan, descend, ideal_losses
from mpmodels.kinds.line_assignment.layout import within_budget

_SECONDS_A_DESIGN, _SECONDS_A_PAIR, _SECONDS_OF_GRACE = 2e-4, 2e-8, 0.5


class _Watch(Limits):
    """Stops the search early enough that a front of many thousands can still be evaluated and sorted in time."""

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.limits, self.flag = limits, limits.flag
        self.size = np.zeros(1)

    def reached(self) -> bool:
        finishing = self.size[0] * _SECONDS_A_DESIGN + self.size[0] ** 2 * _SECONDS_A_PAIR
        if finishing > self.limits.seconds_left + _SECONDS_OF_GRACE:
            self.limits.stop("time-limit")
        return self.limits.reached()


def search_front(compiled: Compiled, limits: Limits, all_ties: bool) -> tuple[Rows, bool]:
    """Feasible designs that include the front, and whether the search came to its end."""
    problem = compiled.layout.problem
    plan, lines = _plan(compiled)
    betters = _betters(compiled, all_ties)[np.ix_(lines, lines)]
    twins = np.full(len(plan.edges), -1) if all_ties else _twins(compiled, plan.edges)
    budget = np.inf if problem.budget is None else float(problem.budget)
    watch = _Watch(limits)
    arguments = (compiled.diagram, plan, betters, twins, budget, all_ties, watch.size, limits.flag)
    found, finished = watch.call(descend, *arguments)
    rows = lines[found]
    return rows[[within_budget(problem, row) for row in rows.tolist()]] if len(rows) else rows, finished


def least_losses(compiled: Compiled) -> tuple[float, ...]:
    """For each demand, a loss that no design goes below."""
    return tuple(float(loss * (1 - NOISE)) for loss in ideal_losses(compiled.diagram, _plan(compiled)[0]))


def _plan(compiled: Compiled) -> tuple[Plan, NDArray[np.int64]]:
    """The tables with the lines renumbered by price, and each new number's line."""
    problem = compiled.layout.problem
    lines = np.array(sorted(range(len(problem.lines)), key=lambda line: problem.lines[line].cost))
    edges = np.array(sorted(range(len(compiled.lengths)), key=problem.network.lengths.__getitem__, reverse=True))
    masses = np.ascontiguousarray(compiled.masses["low"][:, [*lines, *compiled.layout.node_parts]])
    return Plan(edges, compiled.lengths[edges], compiled.prices[lines], compiled.views, masses), lines


def _betters(compiled: Compiled, all_ties: bool) -> NDArray[np.bool_]:
    """[b, a]: whether a design that uses line b must use line a as well.

    If a costs no more than b and is at least as likely to reach every grade, putting an unused a in b's place worsens
    nothing. Such exchanges come to an end, since lines that are equal are ranked by their numbers.
    """
    problem, masses = compiled.layout.problem, compiled.masses["low"]
    count = len(problem.lines)
    # Each tail is summed from its own end, so that neither a rare failure nor a rare success is rounded away.
    tails = np.hstack([*masses[..., ::-1].cumsum(axis=2)[..., :-1], *-masses.cumsum(axis=2)[..., :-1]])
    merits = np.array(
        [[line.cost.copy_negate(), *tail] for line, tail in zip(problem.lines, tails[:count], strict=True)]
    )
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in merits.T])
    as_good = np.array([(ranks >= rank).all(axis=1) for rank in ranks])
    if all_ties:  # Then the exchange has to improve the design, by a saving that no cost can round away.
        saving = (compiled.prices[:, None] - compiled.prices) * compiled.lengths.min()
        return as_good & (saving > TOLERANCE * compiled.prices.max() * compiled.lengths.sum())
    return as_good & (~as_good.T | np.tri(count, k=-1, dtype=bool))


def _twins(compiled: Compiled, edges: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each edge in the search's order, the last edge before it that must have a cheaper line, or -1.

    If two edges can swap their lines without changing any reliability (as in a series chain), the cheaper line on the
    longer edge costs no more. A swap keeps the set of lines in use, so this rule and `_betters` hold together.
    """
    vectors = np.unique(compiled.vectors, axis=0)
    twins = np.full(len(edges), -1)
    for depth, edge in enumerate(edges):
        for other in edges[:depth]:
            if (compiled.views[:, edge] == compiled.views[:, other]).all() and _swappable(vectors, edge, other):
                twins[depth] = other
    return twins


def _swappable(vectors: NDArray[np.int64], first: int, second: int) -> bool:
    if vectors[:, first].sum() != vectors[:, second].sum():
        return False
    swapped = vectors.copy()
    swapped[:, [first, second]] = vectors[:, [second, first]]
    return np.array_equal(np.unique(swapped, axis=0), vectors)
