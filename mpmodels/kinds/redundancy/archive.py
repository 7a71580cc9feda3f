"""The best designs that a method has found, and the bounds that it has proven."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.fronts import front_indices, no_worse, same_point
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.evaluation import chances_of, losses_of, within_limits
from mpmodels.kinds.redundancy.scaled import ScaledProblem


class Archive:
    """Feasible designs that no other beats: rows of counts, their losses by side, and their costs in units.

    No design has a loss below `least_losses`, nor a feasible one a cost below `least_cost`.
    """

    def __init__(self, problem: ScaledProblem, ties: bool) -> None:
        self.problem, self.ties = problem, ties
        self.rows = np.empty((0, len(problem.use)), np.int64)
        self.losses = np.empty((0, len(problem.demand)))
        self.costs = np.empty(0, np.int64)
        self.least_losses = np.zeros(len(problem.demand))
        self.least_cost = 0.0

    def offer(self, rows: Ints, limits: Limits) -> None:
        """Evaluates the designs afresh and keeps the best. Raises Stopped."""
        rows = rows[within_limits(self.problem, rows)]
        if not len(rows):
            return
        losses = losses_of(self.problem, chances_of(self.problem, rows, limits))
        feasible = self.problem.available_enough(losses)
        rows, losses = np.concatenate([self.rows, rows[feasible]]), np.concatenate([self.losses, losses[feasible]])
        distinct = np.array(list({row.tobytes(): index for index, row in enumerate(rows)}.values()), np.int64)
        rows, losses = rows[distinct], losses[distinct]
        costs = rows @ self.problem.use[:, 0]
        best = self.best_of(losses, costs)
        self.rows, self.losses, self.costs = rows[best], losses[best], costs[best]

    def best_of(self, losses: Floats, costs: Ints) -> Ints:
        """The indices of the best. Of designs that tie, it prefers the cheapest and then the most available."""
        order = np.lexsort((losses[:, 0], costs))
        return order[front_indices(self._points(losses, costs)[order], ties=self.ties)]

    def welcomes(self, losses: Floats, costs: Ints, sides: tuple[int, ...]) -> Mask:
        """Which of these would be new if only `sides` counted. Ties are new only where all sides count."""
        points, own = self._points(losses, costs, sides), self._points(self.losses, self.costs, sides)
        welcome = self.problem.available_enough(losses)
        for point in own[front_indices(own)]:
            welcome &= ~no_worse(point, points) | (self.wants_ties(sides) & same_point(point, points))
        return welcome

    def wants_ties(self, sides: tuple[int, ...]) -> bool:
        return self.ties and sides == self.problem.sides

    def front(self, sides: tuple[int, ...]) -> Floats:
        """The distinct best losses on these sides, the first side's rising. With no design yet they are infinite."""
        losses = self.losses[:, list(sides)]
        return losses[front_indices(losses)] if len(losses) else np.full((1, len(sides)), np.inf)

    def budget(self) -> int:
        """The most that a design worth finding can cost."""
        known = self.problem.greatest_loss is not None and len(self.costs)
        return int(self.costs.max() if known else self.problem.capacity[0])

    def objective_bounds(self) -> tuple[float, ...]:
        if self.problem.greatest_loss is not None:
            return (float(self.least_cost * self.problem.cost_unit),)
        # The low availability is never above the high one.
        return tuple(np.maximum(self.least_losses, self.least_losses[-1]).tolist())

    def _points(self, losses: Floats, costs: Ints, sides: tuple[int, ...] | None = None) -> Floats:
        if self.problem.greatest_loss is not None:
            return costs[:, None].astype(float)
        return losses[:, list(sides or self.problem.sides)]
