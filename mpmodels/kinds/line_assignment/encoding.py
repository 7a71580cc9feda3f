"""The variables of a line assignment, for heuristics: the index of the line on each edge."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.assignments import AssignmentKind
from mpmodels.kinds.encoding import AssignmentEncoding, share_over
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem


class LineAssignmentEncoding(AssignmentEncoding):
    def __init__(self, kind: AssignmentKind[LineAssignmentProblem]) -> None:
        super().__init__(kind)
        problem = kind.problem
        self._lengths = np.array(problem.network.lengths, dtype=float)
        self._costs = np.array([line.cost for line in problem.lines], dtype=float)
        self._budget = math.inf if problem.budget is None else float(problem.budget)

    def excess(self, rows: Rows) -> Floats:
        """The share of the cost that is over the budget."""
        return share_over(self._costs[rows] @ self._lengths, self._budget)
