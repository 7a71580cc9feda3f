"""Whether a flow keeps its budgets. Where there are none, Numba sees that from the type, and compiles nothing more."""

from mpmodels.core.arrays import Ints
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.boxes.table import DOWN, Budgets, PathTable
from mpmodels.flow.boxes.workspace import Workspace


@subroutine
def may_keep_budgets(
    budgets: Budgets | None, table: PathTable, work: Workspace, turn: int, end: int, left: int
) -> bool:
    """Each piece still to be placed costs at least what its demand's cheapest candidate does."""
    if budgets is not None:
        for budget in range(len(budgets.allowed)):
            least = work.spent[DOWN, budget] + left * work.least_charge[budget, work.order[turn]]
            for later in range(turn + 1, end):
                least += table.pieces[work.order[later]] * work.least_charge[budget, work.order[later]]
            if least + _fixed_charges(budgets, work, budget, DOWN, work.capacity) > budgets.allowed[budget]:
                return False
    return True


@subroutine
def keeps_budgets(budgets: Budgets | None, work: Workspace, side: int) -> bool:
    """For a whole flow, with the charges rounded DOWN or UP."""
    if budgets is not None:
        for budget in range(len(budgets.allowed)):
            fixed = _fixed_charges(budgets, work, budget, side, work.load)
            if work.spent[side, budget] + fixed > budgets.allowed[budget]:
                return False
    return True


@subroutine
def _fixed_charges(budgets: Budgets, work: Workspace, budget: int, side: int, greatest: Ints) -> int:
    """Those that are due for certain, if each element's load will end between its present and its `greatest`."""
    total = 0
    for fixed in range(budgets.first_fixed[budget], budgets.first_fixed[budget + 1]):
        is_used = may_be_used = False
        for member in range(budgets.first_in_place[fixed], budgets.first_in_place[fixed + 1]):
            is_used |= work.load[budgets.in_place[member]] > 0
            may_be_used |= greatest[budgets.in_place[member]] > 0
        if is_used if budgets.if_used[fixed] else not may_be_used:
            total += budgets.fixed_charges[side, fixed]
    return total
