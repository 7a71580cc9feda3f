"""The variables of a component allocation, for heuristics: each edge's line, and then each inner node's facility."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.assignments import AssignmentKind
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
from mpmodels.kinds.encoding import AssignmentEncoding, share_over


class ComponentAllocationEncoding(AssignmentEncoding):
    def __init__(self, kind: AssignmentKind[ComponentAllocationProblem]) -> None:
        super().__init__(kind)
        problem = kind.problem
        self._lengths = np.array(problem.network.lengths, dtype=float)
        self._line_costs = np.array([line.cost for line in problem.lines], dtype=float)
        self._facility_costs = np.array([facility.cost for facility in problem.facilities], dtype=float)
        self._budget = math.inf if problem.budget is None else float(problem.budget)

    def excess(self, rows: Rows) -> Floats:
        """The share of the cost that is over the budget."""
        lines, facilities = np.hsplit(rows, [len(self._lengths)])
        costs = self._line_costs[lines] @ self._lengths + self._facility_costs[facilities].sum(axis=1)
        return share_over(costs, self._budget)
