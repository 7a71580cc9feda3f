"""The variables of a component allocation, for heuristics: each edge's line, and then each inner node's facility."""

from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.component_allocation.kind import ComponentAllocationKind
from mpmodels.kinds.encoding import AssignmentEncoding, share_over


class ComponentAllocationEncoding(AssignmentEncoding):
    def __init__(self, kind: ComponentAllocationKind) -> None:
        super().__init__(kind)
        self._data = kind.data

    def excess(self, rows: Rows) -> Floats:
        """The share of the cost that is over the budget."""
        costs = self._data.cost(self._data.choices(rows))
        return share_over(costs, self._data.budget).astype(float)
