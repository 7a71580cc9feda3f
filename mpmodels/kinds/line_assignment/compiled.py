"""What is compiled for an instance and kept between calls, and the choice between its two ways to evaluate a design.

Where the decision diagram of all designs can be built, it evaluates a design in microseconds. On a mesh with time
limits it grows too large. Each design's states are then split into boxes, which takes seconds on a small backbone.
"""

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from mpmodels.core.arrays import Rows
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits, Stopped, uninterrupted
from mpmodels.core.resources import Resources
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.evaluation import Chances, by_boxes, by_vectors, is_exact, with_a_moment
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem

if TYPE_CHECKING:
    from mpmodels.kinds.line_assignment.diagram import DiagramBuilder
    from mpmodels.kinds.line_assignment.evaluator import LineEvaluator

STEPS_TO_TRY = 6 * 10**7  # For the diagram, before designs are evaluated one by one: a few seconds.
MOST_BOXES = 4_000_000  # A design that needs more has no exact values within a minute.
BOXES_FOR_BOUNDS = 30_000
_TO_LIST_PATHS = 0.15  # The share of the time left.


class CompiledLines:
    """`evaluator` is None until the diagram is complete."""

    def __init__(self, problem: LineAssignmentProblem, sides: tuple[Side, ...], resources: Resources) -> None:
        self.problem, self.sides, self.costs = problem, sides, LineCosts(problem, resources)
        self.evaluator: LineEvaluator | None = None
        self._network: LineNetwork | None = None
        self._short_paths: LineNetwork | None = None
        self._seconds_spent_listing = 0.0  # In vain, before the short paths were taken.
        self._builder: DiagramBuilder | None = None
        self._known: dict[bytes, tuple[str, Chances]] = {}  # The designs that were evaluated one by one.
        self._most_boxes = MOST_BOXES

    @property
    def is_one_by_one(self) -> bool:
        """Whether the diagram was tried, and is unfinished."""
        return self.evaluator is None and (self._builder or self._short_paths) is not None

    def network(self, limits: Limits) -> LineNetwork:
        """Raises Stopped."""
        if self._network is None:
            self._network, self._short_paths = LineNetwork.of(self.problem, with_a_moment(limits)), None
        return self._network

    def network_for_bounds(self, limits: Limits) -> LineNetwork:
        """With only the shortest paths, if listing all takes more than a part of the time limit. Raises Stopped."""
        problem, seconds = self.problem, _TO_LIST_PATHS * limits.seconds_left
        if self._network or limits.time_limit is None:
            return self.network(limits)
        if self._short_paths is None or 2 * self._seconds_spent_listing < seconds < math.inf:
            with suppress(Stopped):
                return self.network(limits.part(seconds))
            self._short_paths = LineNetwork.of(problem, with_a_moment(limits), has_all_paths=False)
            self._seconds_spent_listing = seconds
        return self._short_paths

    def compile(self, limits: Limits) -> "LineEvaluator":
        """Finish the diagram. Raises Stopped."""
        self._build(limits, math.inf)
        assert self.evaluator is not None
        return self.evaluator

    def try_to_compile(self, limits: Limits) -> "LineEvaluator | None":
        """The evaluator, if the diagram takes few steps and a small part of any time limit. Raises Stopped."""
        if not (network := self.network_for_bounds(limits)).has_all_paths:
            return None
        # With many flows on few paths, evaluating one by one would be no quicker than finishing the diagram.
        share, steps = (0.9, math.inf) if network.has_many_flows_on_few_paths else (0.1, STEPS_TO_TRY)
        with suppress(Stopped):
            self._build(with_a_moment(limits.part(share * limits.seconds_left)), steps)
        return self.evaluator

    def chances(self, row: Rows, limits: Limits, most_boxes: float = math.inf) -> tuple[str, Chances]:
        """The name of the quickest method for this design, and what it gives. Raises Stopped."""
        if self.evaluator is not None:
            found = {}
            for side in self.sides:
                success, failure = (masses[0].tolist() for masses in self.evaluator.chances(row[None], side))
                found[side] = list(map(Chance, success, failure))
            return "diagram", found if any(success) or self.evaluator.meets_demands(row[None])[0] else {}
        network, key = self.network_for_bounds(limits), row.tobytes()
        if key not in self._known or not is_exact(self._known[key][1]):
            if network.has_many_flows_on_few_paths:
                self._known[key] = self.chances_by("decomposition", "auto", row, limits)
            else:
                self._known[key] = "boxes", by_boxes(network, row.tolist(), self.sides, limits, most_boxes)
        return self._known[key]

    def chances_by(self, method: str, listing: str, row: Rows, limits: Limits) -> tuple[str, Chances]:
        """As `chances`, by the given method. A union takes its vectors from the method `listing`.

        If a limit cuts their list short, a few boxes give the bounds.
        """
        if method == "auto":
            return self.chances(row, limits)
        network = self.network_for_bounds(limits)
        if method != "boxes" and network.has_all_paths:
            with suppress(Stopped):
                return method, by_vectors(network, row.tolist(), self.sides, method, listing, limits)
        return "boxes", by_boxes(network, row.tolist(), self.sides, limits)

    def reported_chances(self, row: Rows) -> tuple[str, Chances]:
        """What a run has found out about the design, or else `chances_without_limit`."""
        if self.evaluator is None and row.tobytes() in self._known:
            return self._known[row.tobytes()]
        return self.chances_without_limit(row)

    def chances_without_limit(self, row: Rows) -> tuple[str, Chances]:
        """They are exact, unless this design or an earlier one has shown that to be out of reach."""
        try:
            with uninterrupted():
                method, found = self.chances(row, Limits(math.inf if self._short_paths else None), self._most_boxes)
        except Stopped:
            raise MemoryError("the design cannot be evaluated in the memory of this machine") from None
        if not is_exact(found):
            self._most_boxes = BOXES_FOR_BOUNDS
        return method, found

    def _build(self, limits: Limits, most_steps: float) -> None:
        from mpmodels.kinds.line_assignment.diagram import DiagramBuilder
        from mpmodels.kinds.line_assignment.evaluator import LineEvaluator

        if self.evaluator is None:
            network = self.network(limits)
            # A call on another thread must not go on with the same half-built diagram.
            builder, self._builder = self._builder or DiagramBuilder(network, limits), None
            try:
                builder.build(limits, most_steps)
                if builder.complete:
                    self.evaluator = LineEvaluator(network, self.costs, *builder.diagram(), limits)
            finally:
                self._builder = None if self.evaluator else builder
