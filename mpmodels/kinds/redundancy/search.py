"""The bounded label search: ever wider passes over the subsystems, until one has room for every label."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.redundancy.archive import Archive
from mpmodels.kinds.redundancy.catalogue import Catalogue
from mpmodels.kinds.redundancy.goal import Goal, aim, offsets_for
from mpmodels.kinds.redundancy.labels import run_pass
from mpmodels.kinds.redundancy.options import worthwhile
from mpmodels.kinds.redundancy.plan import Plan, make_plan
from mpmodels.kinds.redundancy.prices import survey

FIRST_WIDTH = 512
WIDENING = 4
CELLS = 100  # Times the root of the width: finer tables pay only once there are many labels to prune.
STRETCHES = 16  # A narrow pass improves the front in one place only, so the front is improved in this many.
NARROW = 64  # How much narrower those passes are than the attempt at a proof.


def prove(archive: Archive, limits: Limits) -> None:
    """Fills the archive with the optimum or the front. Raises Stopped."""
    problem = archive.problem
    search = Search(archive, limits)
    if problem.greatest_loss is not None:
        search.least_cost(problem.greatest_loss)
        return
    # The best design for one side gives the other its floor: nothing below that is on the front.
    for side in problem.sides:
        search.most_available((side,))
        archive.least_losses[side] = archive.front((side,))[0, 0]
    if len(problem.sides) > 1 and len(archive.rows) and (archive.ties or len(archive.rows) > 1):
        search.most_available(problem.sides)


class Search:
    def __init__(self, archive: Archive, limits: Limits) -> None:
        self.archive, self.problem, self.limits = archive, archive.problem, limits
        self.catalogue = Catalogue(self.problem, limits)
        self.prices, self.order = survey(self.catalogue, archive)

    def most_available(self, sides: tuple[int, ...]) -> None:
        archive, width = self.archive, FIRST_WIDTH
        while True:
            front = archive.front(sides)
            goal = aim(sides, self.problem.demand, front, archive.wants_ties(sides), least_cost=False)
            capacity = self.catalogue.capacity()
            if (plan := self._plan(goal, capacity, width)) is None:
                return
            if len(sides) == 1:
                archive.least_losses[sides] = max(archive.least_losses[sides], plan.least_loss())
            found = run_pass(plan, goal.targets(_corners(front)), capacity, width, self.limits, beam=len(sides) == 1)
            if self.catalogue.submit(found.choices, archive, sides):
                continue
            # A pass that began with far worse designs may have counted in the digits that suited those.
            if found.complete and np.all(offsets_for(archive.front(sides).min(axis=0)) <= goal.offsets):
                return
            if len(sides) > 1:
                self._improve_front(plan, capacity, max(1, width // NARROW))
            progress(f"{len(archive.rows)} best designs after a pass with {width:,} labels")
            width *= WIDENING

    def least_cost(self, greatest_loss: float) -> None:
        """Bisects on the budget. A complete pass that finds a design has found the cheapest."""
        archive, sides, width = self.archive, self.problem.sides, FIRST_WIDTH
        goal = aim(sides, self.problem.demand, np.array([[greatest_loss]]), archive.ties, least_cost=True)
        while True:
            capacity = self.catalogue.capacity()
            most = capacity[0] = min(int(capacity[0]), archive.budget())
            if (plan := self._plan(goal, capacity, width)) is None:
                return
            archive.least_cost = max(archive.least_cost, min(plan.least_cost(capacity), most))
            least = int(archive.least_cost)
            while True:
                budget = capacity[0] = (least + most) // 2 if most - least > 1e-4 * most + 1 else most
                found = run_pass(plan, goal.floors[None], capacity, width, self.limits, beam=True)
                if self.catalogue.submit(found.choices, archive, sides):
                    break
                success = len(archive.rows) and archive.budget() <= budget
                if found.complete and (success or budget == most):
                    return
                if budget == most:
                    progress(f"no proof yet after a pass with {width:,} labels")
                    width *= WIDENING
                    break
                if found.complete:
                    archive.least_cost = budget
                least, most = (least, archive.budget()) if success else (budget, most)

    def _improve_front(self, plan: Plan, capacity: Ints, width: int) -> None:
        sides = plan.goal.sides
        for stretch in range(STRETCHES):
            corners = plan.goal.targets(_corners(self.archive.front(sides)))
            position = (corners[:, 1] - plan.goal.floors[1] - corners[:, 0] + plan.goal.floors[0] + 1) / 2
            corners = corners[np.clip(position * STRETCHES, 0, STRETCHES - 1).astype(int) == stretch]
            if len(corners):
                found = run_pass(plan, corners, capacity, width, self.limits, beam=True)
                self.catalogue.offer(found.choices, self.archive)

    def _plan(self, goal: Goal, capacity: Ints, width: int) -> Plan | None:
        options = [worthwhile(self.catalogue, index, goal) for index in self.order]
        return make_plan(options, goal, self.prices, capacity, int(CELLS * width**0.5), self.limits)


def _corners(front: Floats) -> Floats:
    """The inner corners of the front's staircase: a design that the front does not beat reaches one of them."""
    return front if len(front) == 1 else np.column_stack([front[1:, 0], front[:-1, 1]])
