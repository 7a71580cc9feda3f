"""Good designs and bounds for a mesh, whose decision diagram is too large to build. Nothing here proves a front.

What makes the diagram large is that a path's time depends on the capacity of each of its edges. So the local search
runs on a relaxed diagram, in which every edge is as fast as the largest line. That only estimates the reliabilities.
The designs that it ends with are then evaluated one by one, and only those values reach the run's archive.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mpmodels.core.arrays import Floats, Mask, Rows
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.odds import odds_against
from mpmodels.flow.boxes import FlowSearch
from mpmodels.kinds.line_assignment.compiled import BOXES_FOR_BOUNDS, MOST_BOXES, STEPS_TO_TRY, CompiledLines
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.diagram import DiagramBuilder
from mpmodels.kinds.line_assignment.evaluation import ideal_chances, is_exact, with_a_moment
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator, as_bounds
from mpmodels.kinds.line_assignment.methods.local_search import LineLocalSearch
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun

_BOXES_FOR_THE_IDEAL = 3000
# Shares of the time that is left when each phase begins.
_TO_RELAX, _TO_SEARCH, _FOR_THE_FIRST_DESIGN, _FOR_BOUNDS = 0.15, 0.2, 0.3, 0.03


def search_mesh(compiled: CompiledLines, run: ExactRun) -> None:
    """Each phase leaves something for the next even after a limit, so that a stopped run still has a design."""
    limits, network = run.limits, compiled.network_for_bounds(run.limits)

    def part(share: float) -> Limits:
        return limits.part(0 if limits.reason else share * limits.seconds_left)

    ideal = ideal_chances(network, part(_FOR_BOUNDS), _BOXES_FOR_THE_IDEAL)
    odds = odds_against(*np.array([(chance.success + chance.undecided, chance.failure) for chance in ideal]).T)
    run.archive.raise_floors(as_bounds(np.append(odds, 0.0)))

    estimator, estimates = _Estimator(network, compiled.costs, part(_TO_RELAX), limits), Archive(len(run.objectives))
    with suppress(Stopped):
        LineLocalSearch(estimator, ExactRun(run.objectives, estimates, part(_TO_SEARCH))).start()

    # The first design shows whether exact values are within reach. If not, the time is spread over many bounded ones.
    seconds, boxes, exact = _FOR_THE_FIRST_DESIGN * limits.seconds_left, MOST_BOXES, None
    if not network.has_all_paths:
        boxes = BOXES_FOR_BOUNDS
    for row in _spread(estimates.rows, estimates.losses):
        _, chances = compiled.chances(row, limits.part(0 if limits.reason else seconds), boxes)
        if exact is None:
            exact = is_exact(chances)
            seconds, boxes = (math.inf, boxes) if exact else (_FOR_BOUNDS * limits.seconds_left, BOXES_FOR_BOUNDS)
        elif exact and not is_exact(chances):
            run.check()  # If the limit cut it short, one bounded design among exact ones is not worth having.
        cost = compiled.costs.of_rows(row[None])[0]
        run.archive.offer(row, [*(chance.greatest_loss for chance in chances["low"]), cost])
        run.check()


class _Estimator(LineEvaluator):
    """The relaxed diagram, as far as its limits let it be built. Feasibility is still decided exactly."""

    def __init__(self, network: LineNetwork, costs: LineCosts, building: Limits, limits: Limits) -> None:
        builder = DiagramBuilder(network, with_a_moment(limits), relaxed=True)
        with suppress(Stopped):
            builder.build(building, STEPS_TO_TRY)
        super().__init__(network, costs, *builder.diagram(), with_a_moment(limits))
        self._flows, self._limits = FlowSearch(network.system_of_all_lines(), with_a_moment(limits)), limits
        levels, lines = self._flows.system.levels[0], len(costs.prices)
        self._top_indices = np.array(
            [levels.index(own[-1]) if n < lines else len(own) - 1 for n, own in enumerate(network.levels)]
        )

    def meets_demands(self, rows: Rows) -> Mask:
        return self._flows.works(self._top_indices[self.components(rows)], with_a_moment(self._limits))


def _spread(rows: list[Rows], losses: Floats) -> Iterator[Rows]:
    """The most reliable design first, then always the one farthest from all before it, so any few span the front."""
    if not rows:
        return
    values = np.column_stack([1 / (1 + losses[:, :-1]), losses[:, -1]])
    values /= np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
    distances, index = np.full(len(rows), np.inf), losses[:, 0].argmin()
    for _ in rows:
        yield rows[index]
        distances = np.minimum(distances, np.linalg.norm(values - values[index], axis=1))
        distances[index] = -1
        index = distances.argmax()
