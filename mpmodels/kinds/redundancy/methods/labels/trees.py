"""The three things that the label search proves, as trees for the search layer.

A subtree is a range of the objectives' values, with a *width*: the most labels that a pass may hold. A task makes a
pass. If the labels fit, the range is proven. Otherwise the pass has found good designs, and the range comes back with
a greater width. A long pass pauses, and its labels come back with the range. A later run takes those up if it has the
same catalogue, and otherwise begins that pass again.
"""

import hashlib
import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.goal import goal_for, offsets_for
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import shortlist
from mpmodels.kinds.redundancy.methods.labels.passes import LabelPass, Labels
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


class OpenRange(NamedTuple):
    """A subtree, without the labels of a paused pass."""

    bounds: tuple[float, ...]
    width: int
    start: float = 0.0
    end: float = np.inf

    def subtree(self, *paused: np.ndarray) -> Subtree:
        return Subtree(self.bounds, (np.array([self.width]), np.array([self.start, self.end], float), *paused))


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
        self.key = f"redundancy-labels-2 sides {self.sides} attempt {self.attempt}"

    def roots(self) -> list[Subtree]:
        # Under constraints the prices seldom give a first design, without which no bound prunes a wide pass.
        problem = self.catalogue.problem
        width = math.ceil(FIRST_WIDTH / WIDENING**2) if len(problem.constraints) else FIRST_WIDTH
        return [OpenRange((0.0,) * len(problem.sides), width).subtree()]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        bounds, (width, ends, *paused) = subtrees[0]
        view, part = ArchiveView(self.catalogue.problem, archive, limits), OpenRange(bounds, width.item(), *ends)
        if len(view.problem.constraints) and not len(archive):
            # Stand-ins never fail and may keep any constraint, so they could fill a narrow beam at every attempt.
            part = part._replace(width=max(part.width, min(2**self.attempt, SPLIT_WIDTH)))
        if (plan := self._plan(view, front := self.front(view, part), part.width)) is None:
            return []
        corners, capacity = plan.goal.targets(_corners(front)), self.capacity(view, plan, part)
        search = LabelPass(plan, corners, capacity, part.width, limits, beam=len(self.sides) == 1)
        if paused and np.array_equal(paused[0], self._digest(search)):
            search.labels = Labels(paused[1].item(), np.array(paused[2]), np.array(paused[3]), paused[4:])
        if not search.advance():
            complete, use, values, steps = search.labels
            return [part.subtree(self._digest(search), np.array([complete]), use, values, *steps)]
        self.catalogue.submit(search.choices(), view, self.sides)
        return [each.subtree() for each in self.still_open(view, search, part)]

    def front(self, view: ArchiveView, part: OpenRange) -> Floats:
        """The losses that a pass over this range must match or beat."""
        return view.front(self.sides)

    def capacity(self, view: ArchiveView, plan: LabelPlan, part: OpenRange) -> Ints:
        """What the designs of that pass may use."""
        return self.catalogue.capacity(view)

    @abstractmethod
    def still_open(self, view: ArchiveView, search: LabelPass, part: OpenRange) -> list[OpenRange]:
        """What is left of the range after that pass, whose designs have been offered."""

    def is_proof(self, view: ArchiveView, search: LabelPass, part: OpenRange) -> bool:
        """A pass that began with far worse designs than it found may have counted in the digits that suited those."""
        offsets = offsets_for(self.front(view, part).min(axis=0))
        return search.labels.complete and bool(np.all(offsets <= search.plan.goal.offsets))

    def _plan(self, view: ArchiveView, front: Floats, width: int) -> LabelPlan | None:
        """For matching or beating `front`; None if no design can."""
        goal = goal_for(self.sides, view.problem.demand, front, view.wants_ties(self.sides), view.least_cost)
        options = [shortlist(self.catalogue, index, goal, view.limits) for index in self.order]
        cells = int(CELLS * width**0.5)
        return make_plan(options, goal, self.prices, self.catalogue.capacity(view), cells, view.limits)

    def _digest(self, search: LabelPass) -> np.ndarray:
        """Of all that gives paused labels their meaning. The front is no part of it, as that can only improve."""
        digest = hashlib.sha256(
            repr((self.order, search.capacity.tolist(), search.plan.goal.offsets.tolist())).encode()
        )
        for each in self.catalogue.subsystems:
            digest.update(each.counts.tobytes() + each.use.tobytes())
        return np.frombuffer(digest.digest(), np.uint8)


class MostAvailable(LabelTree):
    """The greatest availability on one side. Its range is always the whole."""

    def still_open(self, view: ArchiveView, search: LabelPass, part: OpenRange) -> list[OpenRange]:
        if self.is_proof(view, search, part):
            return []
        return [OpenRange(view.side_bounds(self.sides[0], search.plan.least_loss()), part.width * WIDENING)]


class LeastCost(LabelTree):
    """The least cost that is available enough. A range starts at a budget, in units, at which a pass has failed.

    The nearer a budget is to the least cost, the fewer labels reach the required availability within it. So the passes
    bisect between the start and the cost of the best design. Once those are close, ever wider passes at that cost try
    a proof.
    """

    def capacity(self, view: ArchiveView, plan: LabelPlan, part: OpenRange) -> Ints:
        capacity = self.catalogue.capacity(view)
        failed = max(part.start, plan.least_cost(capacity))
        if not _are_close(failed, capacity[0]):
            capacity[0] = (int(failed) + capacity[0]) // 2
        return capacity

    def still_open(self, view: ArchiveView, search: LabelPass, part: OpenRange) -> list[OpenRange]:
        budget, best, complete = search.capacity[0], self.catalogue.capacity(view)[0], search.labels.complete
        if complete and best <= budget:
            return []  # It would have found any cheaper design.
        least = min(search.plan.least_cost(search.capacity), best)
        bounds = max(part.bounds, view.bounds(least), view.bounds(budget if complete else 0))
        if best > budget:
            return [OpenRange(bounds, part.width, budget)]
        widening = WIDENING if _are_close(max(part.start, least), budget) else 1
        return [OpenRange(bounds, part.width * widening, part.start)]


def _are_close(failed: float, budget: int) -> bool:
    return budget - failed <= CLOSE_BUDGETS * budget + 2


class FrontInterior(LabelTree):
    """The front between its two ends, which are already proven. A range is one of losses on the low side."""

    def front(self, view: ArchiveView, part: OpenRange) -> Floats:
        """The staircase of the best designs so far, cut off at the ends of the range."""
        front = view.front(self.sides)
        ends = np.clip([part.start, part.end], front[0, 0], front[-1, 0])
        first, last = np.searchsorted(front[:, 0], ends, side="right") - 1
        inner = front[first + 1 : last + 1]
        return np.vstack([[ends[0], front[first, 1]], inner[inner[:, 0] < ends[1]], [ends[1], front[last, 1]]])

    def still_open(self, view: ArchiveView, search: LabelPass, part: OpenRange) -> list[OpenRange]:
        if self.is_proof(view, search, part):
            return []
        self._improve(view, search.plan, part)
        lows, best_high = np.unique(self.front(view, part)[:, 0]), view.archive.floors[1]
        if part.width < SPLIT_WIDTH or len(lows) < 3:
            return [OpenRange((lows[0], best_high), part.width * WIDENING, part.start, part.end)]
        halves = ((lows[0], middle := lows[len(lows) // 2]), (middle, part.end))
        return [OpenRange((start, best_high), part.width * WIDENING // 2, start, end) for start, end in halves]

    def _improve(self, view: ArchiveView, plan: LabelPlan, part: OpenRange) -> None:
        """Offers what narrow beams find along the range."""
        capacity, width = self.catalogue.capacity(view), max(1, part.width // NARROW)
        for stretch in range(STRETCHES):
            corners = plan.goal.targets(_corners(self.front(view, part)))
            low, high = (corners - plan.goal.floors).T  # Each runs from 0 to 1 along the front.
            corners = corners[np.clip((high - low + 1) / 2 * STRETCHES, 0, STRETCHES - 1).astype(int) == stretch]
            if len(corners):
                search = LabelPass(plan, corners, capacity, width, view.limits, beam=True)
                while not search.advance():
                    pass
                self.catalogue.offer(search.choices(), view)


def _corners(front: Floats) -> Floats:
    """The inner corners of a staircase, or a lone point: a design that it does not beat reaches one of them."""
    return front if len(front) == 1 else np.column_stack([front[1:, 0], front[:-1, 1]])
