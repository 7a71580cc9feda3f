"""The arrays in which one thread searches for flows, so that its kernels never allocate, and the flow in them."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.records import record
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.boxes.table import DOWN, UP, Indices, PathTable

# What a search can end in. TOO_CLOSE: the only flows found are within rounding of a limit.
FAILS, WORKS, UNFINISHED, TOO_CLOSE = 0, 1, 2, 3


@record
class Weights(NamedTuple):
    """What `reroute` has learnt about a box."""

    overload: Floats  # By element.
    delay: Floats  # By piece.
    lateness: Ints  # By piece: its time, less its limit.


@record
class Workspace(NamedTuple):
    """The box at hand and the state of the search. Each thread has its own."""

    lower: Ints  # By element: level indices, as are the next three.
    upper: Ints
    pivot: Ints  # The cheapest so far.
    trial: Ints
    capacity: Ints  # By element, at the upper corner.
    pace: Ints  # Likewise, rounded down.
    load: Ints
    price: Floats  # [element, level index]: of asking for that level. It is 0 at the lower corner.
    load_price: Floats  # [element, load >> shift]: of the level that holds the load.
    shift: int
    usage: Floats  # By element: the share of each demand's candidates that pass it, summed.
    marked: Ints  # Elements as bits.
    candidates: Indices  # The paths that could carry a piece if they were alone, by demand.
    first_candidate: Ints
    order: Ints  # The demands as they take their turns: those with few candidates first, as they have few flows.
    path_price: Floats  # By candidate.
    least_charge: Ints  # [budget, demand], over the candidates.
    spent: Ints  # [DOWN or UP, budget]
    timed: Indices  # The paths that are always timed, then the path of each step.
    # By depth: whose turn a step was, the candidate that it took, its pieces, and what was left and priced before.
    step_turn: Ints
    step_position: Ints
    step_pieces: Ints
    step_left: Ints
    step_price: Floats
    weights: Weights | None  # Only where the table `may_reroute`, so that other systems compile no rerouting.


def workspace(table: PathTable) -> Workspace:
    elements, paths, demands, budgets = len(table.levels), len(table.need), len(table.pieces), table.charges.shape[1]
    depth, shift = paths + elements + 1, max(0, table.greatest.bit_length() - 5)

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    return Workspace(
        **{name: whole(elements) for name in ("lower", "upper", "pivot", "trial", "capacity", "pace", "load")},
        **{name: whole(depth) for name in ("step_turn", "step_position", "step_pieces", "step_left")},
        price=np.zeros(table.levels.shape),
        load_price=np.zeros((elements, (table.greatest >> shift) + 1)),
        shift=shift,
        usage=np.zeros(elements),
        marked=whole(table.bits.shape[1]),
        candidates=np.zeros(paths, np.uint32),
        first_candidate=whole(demands + 1),
        order=whole(demands),
        path_price=np.zeros(paths),
        least_charge=whole(budgets, demands),
        spent=whole(2, budgets),
        timed=np.concatenate([table.always_timed, np.zeros(depth, np.uint32)]),
        step_price=np.zeros(depth),
        weights=Weights(np.zeros(elements), np.zeros(depth), whole(depth)) if table.may_reroute else None,
    )


@subroutine
def clear_flow(work: Workspace) -> None:
    for element in range(len(work.load)):
        work.load[element] = 0
    for budget in range(len(work.least_charge)):
        work.spent[DOWN, budget] = work.spent[UP, budget] = 0


@subroutine
def send(table: PathTable, work: Workspace, path: int, pieces: int) -> None:
    amount = pieces * table.need[path]
    for member in range(table.first_member[path], table.first_member[path + 1]):
        work.load[table.members[member]] += amount
    for budget in range(len(work.least_charge)):
        work.spent[DOWN, budget] += pieces * table.charges[DOWN, budget, path]
        work.spent[UP, budget] += pieces * table.charges[UP, budget, path]


@subroutine
def time_of(table: PathTable, work: Workspace, path: int) -> int:
    """Under the present loads, at the upper corner, and rounded down."""
    time = 0
    for member in range(table.first_member[path], table.first_member[path + 1]):
        time += work.load[table.members[member]] * work.pace[table.members[member]]
    return time
