"""The three things that the label search proves, as trees for the search layer.

A subtree is a range of the objectives' values, with a *width*: the most labels that a pass may hold. A task makes a
pass. If the labels fit, the range is proven. Otherwise the pass has found good designs, and the range comes back with
a greater width. A state thus depends neither on the catalogue nor on the tables, and any later run can take it up.
"""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.goal import aim, offsets_for
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import shortlist
from mpmodels.kinds.redundancy.methods.labels.passes import run_pass
from mpmodels.kinds.redundancy.methods.labels.plan import LabelPlan, make_plan
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, Tree

FIRST_WIDTH = 512
WIDENING = 4
CELLS = 100  # Times the root of the width: finer tables pay only once there are many labels to prune.
STRETCHES = 16  # A narrow pass improves the front in one place only, so the front is improved in this many.
NARROW = 64  # How much narrower those passes are than the attempt at a proof.
SPLIT_WIDTH = 8192  # A range of the front that does not fit so many labels is halved.
CLOSE_BUDGETS = 1e-4  # Budgets within this share of each other are not worth a pass each.


@dataclass
class LabelTree(Tree):
    """What the three share. `prices` weigh the resources into one amount, and `order` is that of the subsystems."""

    catalogue: ConfigurationCatalogue
    prices: Floats
    order: list[int]
    sides: tuple[int, ...]
    attempt: int
    key: str = field(init=False)

    def __post_init__(self) -> None:
        self.key = f"redundancy-labels-1 sides {self.sides} attempt {self.attempt}"

    def roots(self) -> list[Subtree]:
        objectives = len(self.catalogue.problem.sides)
        return [Subtree((0.0,) * objectives, (np.array([FIRST_WIDTH]), np.array([0.0, np.inf])))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        ((width,), (least, most)) = (each.tolist() for each in subtrees[0].state)
        view = ArchiveView(self.catalogue.problem, archive, limits)
        return self.search_range(view, least, most, width)

    @abstractmethod
    def search_range(self, view: ArchiveView, least: float, most: float, width: int) -> list[Subtree]:
        """What is still open of the range from `least` to `most` after a try at this width."""

    def plan(self, view: ArchiveView, front: Floats, width: int) -> LabelPlan | None:
        """For matching or beating `front`; None if no design can."""
        goal = aim(self.sides, view.problem.demand, front, view.wants_ties(self.sides), view.least_cost)
        options = [shortlist(self.catalogue, index, goal, view.limits) for index in self.order]
        cells = int(CELLS * width**0.5)
        return make_plan(options, goal, self.prices, self.catalogue.capacity(view), cells, view.limits)

    def make_pass(self, view: ArchiveView, plan: LabelPlan, corners: Floats, capacity: Ints, width: int) -> bool:
        """Offers what a pass finds, and says whether the pass was complete. With one side it goes on as a beam."""
        found = run_pass(plan, plan.goal.targets(corners), capacity, width, view.limits, beam=len(self.sides) == 1)
        self.catalogue.submit(found.choices, view, self.sides)
        return found.complete


def _open(bounds: tuple[float, ...], least: float, most: float, width: int) -> Subtree:
    return Subtree(bounds, (np.array([width]), np.array([least, most], float)))


def _kept_its_digits(plan: LabelPlan, front: Floats) -> bool:
    """A pass that began with far worse designs than it found may have counted in the digits that suited those."""
    return bool(np.all(offsets_for(front.min(axis=0)) <= plan.goal.offsets))


class MostAvailable(LabelTree):
    """The greatest availability on one side. Its range is always the whole."""

    def search_range(self, view: ArchiveView, least: float, most: float, width: int) -> list[Subtree]:
        if (plan := self.plan(view, best := view.front(self.sides), width)) is None:
            return []
        complete = self.make_pass(view, plan, best, self.catalogue.capacity(view), width)
        if complete and _kept_its_digits(plan, view.front(self.sides)):
            return []
        return [_open(view.side_bounds(self.sides[0], plan.least_loss()), least, most, width * WIDENING)]


class LeastCost(LabelTree):
    """The least cost that is available enough. No design costs less than the start of the range, in units.

    The nearer a budget is to the least cost, the fewer labels reach the required availability within it. So a task
    bisects between a budget that has failed at this width and the cost of the best design, and then tries a proof.
    """

    def search_range(self, view: ArchiveView, least: float, most: float, width: int) -> list[Subtree]:
        if (plan := self.plan(view, required := view.front(self.sides), width)) is None:
            return []
        capacity = self.catalogue.capacity(view)

        def best_cost() -> int:
            return int(min(capacity[0], view.capacity()[0]))

        def searched_whole(budget: int) -> bool:
            return self.make_pass(view, plan, required, np.array([budget, *capacity[1:]]), width)

        least = max(least, min(plan.least_cost(capacity), best_cost()))
        failed = int(least)
        while best_cost() - failed > CLOSE_BUDGETS * best_cost() + 1:
            budget = (failed + best_cost()) // 2
            complete = searched_whole(budget)
            if best_cost() > budget:
                failed, least = budget, budget if complete else least
            elif complete:
                return []  # It has found a design, and would have found any cheaper one.
        return [] if searched_whole(best_cost()) else [_open(view.bounds(least), least, most, width * WIDENING)]


class FrontInterior(LabelTree):
    """The front between its two ends, which are already proven. A range is one of losses on the low side."""

    def search_range(self, view: ArchiveView, least: float, most: float, width: int) -> list[Subtree]:
        if (plan := self.plan(view, front := self._front(view, least, most), width)) is None:
            return []
        capacity = self.catalogue.capacity(view)
        complete = self.make_pass(view, plan, _corners(front), capacity, width)
        if complete and _kept_its_digits(plan, self._front(view, least, most)):
            return []
        for stretch in range(STRETCHES):
            corners = plan.goal.targets(_corners(self._front(view, least, most)))
            low, high = (corners - plan.goal.floors).T  # Each runs from 0 to 1 along the front.
            corners = corners[np.clip((high - low + 1) / 2 * STRETCHES, 0, STRETCHES - 1).astype(int) == stretch]
            if len(corners):
                found = run_pass(plan, corners, capacity, max(1, width // NARROW), view.limits, beam=True)
                self.catalogue.offer(found.choices, view)
        lows, best_high = self._front(view, least, most)[:, 0], view.archive.floors[1]
        if width < SPLIT_WIDTH or len(np.unique(lows)) < 3:
            return [_open((lows[0], best_high), least, most, width * WIDENING)]
        middle = float(np.unique(lows)[len(np.unique(lows)) // 2])
        halves = ((lows[0], middle), (middle, most))
        return [_open((start, best_high), start, end, width * WIDENING // 2) for start, end in halves]

    def _front(self, view: ArchiveView, least: float, most: float) -> Floats:
        """The staircase of the best designs so far, cut off at the ends of the range."""
        front = view.front(self.sides)
        ends = np.clip([least, most], front[0, 0], front[-1, 0])
        first, last = np.searchsorted(front[:, 0], ends, side="right") - 1
        inner = front[first + 1 : last + 1]
        return np.vstack([[ends[0], front[first, 1]], inner[inner[:, 0] < ends[1]], [ends[1], front[last, 1]]])


def _corners(front: Floats) -> Floats:
    """The inner corners of a staircase: a design that it does not beat reaches one of them."""
    return np.column_stack([front[1:, 0], front[:-1, 1]])
