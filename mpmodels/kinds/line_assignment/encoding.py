"""The variables of a line assignment, for heuristics: the index of the line on each edge."""

import math

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.encoding import AssignmentEncoding, share_over
from mpmodels.kinds.line_assignment.kind import LineAssignmentKind


class LineAssignmentEncoding(AssignmentEncoding):
    def __init__(self, kind: LineAssignmentKind) -> None:
        super().__init__(kind)
        self._costs = kind.compiled.costs

    def excess(self, rows: Rows) -> Floats:
        """The share of the cost that is over the budget."""
        costs = self._costs
        return share_over(costs.prices[rows] @ costs.lengths, math.inf if costs.budget is None else float(costs.budget))
