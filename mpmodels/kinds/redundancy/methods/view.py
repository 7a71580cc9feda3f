"""A run's archive in the terms that the methods work in: rows of counts, losses by side, and costs in whole units."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE
from mpmodels.core.fronts import front_indices, no_worse, same_point
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.evaluation import chances_of, losses_of, within_limits
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.archive import Archive


def new_archive(problem: ScaledProblem, ties: bool) -> Archive:
    """For a search of a method's own, whose designs need no preference among ties."""
    return Archive(len(problem.sides), ties)


class ArchiveView:
    """Evaluates designs for the archive, and says what a design must reach to enter it. It keeps no design itself."""

    def __init__(self, problem: ScaledProblem, archive: Archive, limits: Limits) -> None:
        self.problem, self.archive, self.limits = problem, archive, limits
        self.least_cost = problem.least_cost

    def offer(self, rows: Ints) -> None:
        """Evaluates the designs afresh, and offers the feasible ones. Raises Stopped."""
        problem, rows = self.problem, rows[within_limits(self.problem, rows)]
        if len(rows):
            losses = losses_of(problem, chances_of(problem, rows, self.limits))
            points, feasible = problem.points(losses, rows @ problem.use), problem.available_enough(losses)
            self.archive.offer_many(rows[feasible], points[feasible])

    def would_improve(self, losses: Floats, use: Ints, sides: tuple[int, ...]) -> Mask:
        """Which of these would be new if only `sides` counted. Ties are new only where all sides count."""
        columns = slice(None) if sides == self.problem.sides else list(sides)
        points, new = self.problem.points(losses, use)[:, columns], self.problem.available_enough(losses)
        for point in self.archive.points[:, columns]:
            new &= ~no_worse(point, points) | (self.wants_ties(sides) & same_point(point, points))
        return new

    def wants_ties(self, sides: tuple[int, ...]) -> bool:
        return self.archive.ties and sides == self.problem.sides

    def front(self, sides: tuple[int, ...]) -> Floats:
        """[point, side]: the losses to match, the first side's rising.

        They are the best so far, infinite before the first design. Where cost is the objective, they are the required.
        """
        if self.problem.greatest_loss is not None:
            return np.array([[self.problem.greatest_loss]])
        losses = self.archive.points[:, list(sides)]
        return losses[front_indices(losses)] if len(losses) else np.full((1, len(sides)), np.inf)

    def capacity(self) -> Ints:
        """Of each resource, the most that a design worth finding can use: no more cost than the cheapest so far."""
        capacity = self.problem.capacity.copy()
        if self.least_cost and len(self.archive):
            least = int(self.archive.best @ self.problem.use[:, 0])
            capacity[0] = min(capacity[0], least + math.floor(least * NOISE))
        return capacity

    def bounds(self, least: ArrayLike) -> tuple[float, ...]:
        """Bounds on the objectives from a least cost in units, or from a least loss on each side."""
        if self.least_cost:
            return (float(np.asarray(least)) * float(self.problem.cost_unit),)
        losses = np.broadcast_to(least, len(self.problem.sides))
        return tuple(np.maximum(losses, losses[-1]).tolist())  # The low availability is never above the high one.

    def side_bounds(self, side: int, least_loss: float) -> tuple[float, ...]:
        """Bounds on the objectives from a least loss on one side, and from what is known already."""
        losses = self.archive.floors.copy()
        losses[side] = max(losses[side], least_loss)
        return self.bounds(losses)
