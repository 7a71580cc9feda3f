"""One decision diagram that evaluates every design of an instance.

Whether a capacity vector works does not depend on the lines, only on the capacities. So the diagram is built once, with
every level of every line on each edge, and a design only supplies the probabilities. Projecting the minimal vectors on
a demand's paths is the same as holding all other elements at full capacity, so one diagram serves all demands too.
"""

import bisect
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits
from mpmodels.core.odds import odds_against
from mpmodels.diagrams import passes
from mpmodels.diagrams.diagram import SUCCESS, Diagram
from mpmodels.kinds.grades import GradeChances
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.search.archive import Archive

AT_TOP, RANDOM = 0, 1  # How a view takes an element.
_CELLS_AT_ONCE = 2**20
_STEPS_IN_A_BATCH = 2**25


class LineEvaluator:
    """The diagram, with the probabilities that each component brings to it.

    The diagram branches on *grades*. Grade g stands for the capacities from `thresholds[g]` up to the next threshold,
    which no demand tells apart. A *view* says of each element whether it is RANDOM or held AT_TOP. Demands whose paths
    cover the same elements share a view, and so have the same reliability in every design.
    """

    def __init__(
        self, network: LineNetwork, costs: LineCosts, diagram: Diagram, thresholds: Sequence[int], limits: Limits
    ) -> None:
        """Raises Stopped."""
        self.network, self.costs, self.diagram = network, costs, diagram
        distinct = list(dict.fromkeys(network.on_paths))
        elements = range(len(diagram.elements))
        self.views: Ints = np.array([[element in view for element in elements] for view in distinct], dtype=np.int64)
        self.view_of_demand = [distinct.index(view) for view in network.on_paths]
        # The columns of `losses` that differ: the first demand of each view, and the cost.
        self.distinct_losses = [*map(network.on_paths.index, distinct), len(network.on_paths)]
        self._tabulate(thresholds, limits)

    def _tabulate(self, thresholds: Sequence[int], limits: Limits) -> None:
        """`tables` and each side's `masses` are indexed by [AT_TOP or RANDOM, component, grade]."""
        network, every = self.network, np.arange(len(thresholds))
        limits.reserve(192 * len(network.levels) * len(every))  # The searches copy them.
        grades = [[bisect.bisect_right(thresholds, level) - 1 for level in own] for own in network.levels]
        self.tops: Ints = np.array([own[-1] for own in grades])  # Each component's grade at full capacity.
        tops = self.tops[:, None]
        at_top = GradeChances(*np.array([tops == every, tops <= every, tops >= every], float))
        low, high = (GradeChances.of(network.capacities, grades, len(every), side, limits) for side in ("low", "high"))
        self.tables = GradeChances(*map(np.stack, zip(at_top, low, strict=True)))
        self.masses: dict[Side, Floats] = {"low": self.tables.masses, "high": np.stack([at_top.masses, high.masses])}

    @property
    def steps(self) -> int:
        """The work of evaluating one design, in multiplications."""
        return 2 * self.diagram.children.size * len(self.views)

    @property
    def batch_size(self) -> int:
        """So many designs are evaluated in a fraction of a second."""
        return min(2**14, 1 + _STEPS_IN_A_BATCH // self.steps)

    def components(self, rows: Rows) -> Rows:
        """[design, element]: the component on that element."""
        if not (nodes := self.network.node_components):
            return rows
        return np.hstack([rows, np.broadcast_to(nodes, (len(rows), len(nodes)))])

    def chances(self, rows: Rows, side: Side = "low") -> tuple[Floats, Floats]:
        """The chances of success and of failure, each as [design, demand]."""
        components, masses = self.components(rows), self.masses[side]
        chances = np.empty((2, len(rows), len(self.views)))
        size = 1 + _CELLS_AT_ONCE // (1 + self.views.size * masses.shape[2])
        for start in range(0, len(rows), size):
            cells = self.views * masses.shape[1] + components[start : start + size, None, :]
            tables = masses.reshape(-1, masses.shape[2]).take(cells.reshape(len(cells) * len(self.views), -1), axis=0)
            chances[:, start : start + size] = np.reshape(
                passes.evaluate(self.diagram, tables), (2, -1, len(self.views))
            )
        success, failure = chances.take(self.view_of_demand, axis=2)
        return success, failure

    def works(self, grades: Ints) -> Mask:
        """For each row of grades, one for each element, whether they meet the demands."""
        nodes = np.full(len(grades), self.diagram.root)
        for element in self.diagram.elements:
            nodes = self.diagram.children[nodes, grades[:, element]]
        return np.asarray(nodes == SUCCESS)

    def meets_demands(self, rows: Rows) -> Mask:
        """For each design, whether it meets the demands at full capacity."""
        return self.works(self.tops[self.components(rows)])

    def losses(self, rows: Rows) -> Floats:
        """For designs with distinct lines: each demand's odds against and the cost, or NaNs if it is infeasible."""
        costs = self.costs.of_permitted(rows)
        feasible = self.meets_demands(rows) & ~np.isnan(costs)
        losses = np.full((len(rows), len(self.view_of_demand) + 1), np.nan)
        losses[feasible] = np.column_stack([odds_against(*self.chances(rows[feasible])), costs[feasible]])
        return losses

    def offer(self, rows: Rows, archive: Archive) -> None:
        """Evaluate designs and offer them in order of their losses, so that none displaces an earlier one."""
        losses = self.losses(rows)
        order = np.lexsort(losses.T)
        archive.offer_many(rows[order], losses[order])

    @cached_property
    def least_losses(self) -> Floats:
        """No design's losses are below these: the ideal of all lines on every edge, and the least cost."""
        lines = len(self.costs.prices)
        best = self.tables.ideal(np.ones((1, lines), bool))[:, 0]
        tables = np.hstack([np.repeat(best[:, None], self.network.edge_count, axis=1), self.masses["low"][:, lines:]])
        odds = odds_against(*passes.evaluate(self.diagram, tables[self.views, np.arange(tables.shape[1])]))
        return as_bounds(np.append(odds[self.view_of_demand], float(self.costs.least)))


def as_bounds(losses: Floats) -> Floats:
    """Computed bounds that are safe to report. The smallest floats have too few digits for a relative margin."""
    return np.where(losses < np.finfo(float).tiny, 0.0, losses)
