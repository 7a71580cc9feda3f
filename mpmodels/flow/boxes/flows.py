"""The search for path flows that fit the upper corner of a box, and that ask for little above its lower corner.

It is depth first: each step gives some pieces of a demand to a later path than the step before. Loads, times and
charges only grow with more flow, so a partial flow that breaks a limit is given up. The *pivot* of a flow is a vector
in the box under which the flow fits and is on time. Of the flows met within a number of steps, that with the cheapest
pivot is kept. Prices only guide this choice: any flow proves that its pivot works.
"""

import numpy as np

from mpmodels.core.arrays import Flag
from mpmodels.core.kernels import must_stop
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.boxes.budgets import keeps_budgets, may_keep_budgets
from mpmodels.flow.boxes.candidates import FEW_PATHS, gather, has_small_cut
from mpmodels.flow.boxes.rerouting import reroute
from mpmodels.flow.boxes.table import DOWN, NEVER, UP, PathTable
from mpmodels.flow.boxes.workspace import (
    FAILS,
    TOO_CLOSE,
    UNFINISHED,
    WORKS,
    Weights,
    Workspace,
    clear_flow,
    send,
    time_of,
)

FIRST_STEPS = 1500  # Of the first attempt, which has few paths.
SHARES = 24  # Of a search's steps, one such share goes to a later demand under any one flow of the earlier demands.
FURTHER_STEPS = 120  # Spent on a cheaper pivot, once there is one.
STEPS_A_PATH, STEPS_A_ROUND, MOST_ROUNDS = 64, 512, 2000  # Rerouting gets more paths and rounds with more steps.
LEAST_GAIN = 0.5  # In price. A flow is not followed for less.


@subroutine
def find_pivot(table: PathTable, work: Workspace, steps: int, flag: Flag) -> int:
    """Decide the upper corner, and if it WORKS leave a pivot."""
    _enter_box(table, work)
    demands = len(table.pieces)
    if demands == 0:
        return WORKS if table.works_idle else FAILS
    # A few short paths mostly do. That they do not proves something only if there are no others.
    has_all = gather(table, work, FEW_PATHS)
    if _lacks_paths(work):  # Gathering stops only at a demand that has enough.
        return FAILS
    outcome = _search(table, work, 0, demands, FIRST_STEPS, flag)
    if outcome == WORKS or (outcome == FAILS and has_all):
        return outcome
    return _with_all_paths(table, work, work.weights, has_all, steps, flag)


@subroutine
def _with_all_paths(
    table: PathTable, work: Workspace, weights: Weights | None, has_all: bool, steps: int, flag: Flag
) -> int:
    if weights is not None:
        has_all = has_all or gather(table, work, FEW_PATHS + steps // STEPS_A_PATH)
        pieces = reroute(table, work, weights, min(steps // STEPS_A_ROUND, MOST_ROUNDS), flag)
        if pieces and keeps_budgets(table.budgets, work, UP) and _price_of_trial(table, work, pieces) < np.inf:
            _keep_trial(work)
            return WORKS
    if not has_all:
        gather(table, work, NEVER)
    # Each demand is first tried alone. A search of all would find out again, for each flow of the earlier demands,
    # that a later one fails.
    demands = len(table.pieces)
    for turn in range(demands if demands > 1 else 0):
        if has_small_cut(table, work, work.order[turn], work.order[turn] + 1, steps, flag):
            return FAILS
        if _search(table, work, turn, turn + 1, steps, flag) == FAILS:
            return FAILS
    if has_small_cut(table, work, 0, demands, steps, flag):
        return FAILS
    return _search(table, work, 0, demands, steps, flag)


@subroutine
def _enter_box(table: PathTable, work: Workspace) -> None:
    """Look up what the search needs of the upper corner, and the price of each load."""
    for element in range(len(work.upper)):
        work.capacity[element] = table.levels[element, work.upper[element]]
        work.pace[element] = table.pace[DOWN, element, work.upper[element]]
        index = work.pivot[element] = work.lower[element]
        for column in range((work.capacity[element] >> work.shift) + 1):
            while table.levels[element, index] < column << work.shift:
                index += 1
            work.load_price[element, column] = work.price[element, index]


@subroutine
def _lacks_paths(work: Workspace) -> bool:
    lacks = False
    for demand in range(len(work.order)):
        lacks |= work.first_candidate[demand] == work.first_candidate[demand + 1]
    return lacks


@subroutine
def _search(table: PathTable, work: Workspace, first: int, end: int, steps: int, flag: Flag) -> int:
    """Search the flows of the demands whose turns are from `first` up to `end`, over the candidates.

    The search stands at the candidate `position` of the demand whose `turn` it is, which has `left` pieces to place.
    Each round of the loop takes a step there, moves on to the next candidate, or takes the last step back.
    """
    clear_flow(work)
    outcome, best, price, depth = FAILS, np.inf, 0.0, 0
    turn, (position, left), most = first, _start_of(table, work, first), NEVER
    # A demand that does not fit soon is probably blocked by the earlier ones, and moving those is quicker than proving
    # it. So the demand that began last runs out of patience, after which the search can no longer prove a failure.
    newest, patience, share, exhaustive = -1, 0, steps // SHARES, True
    while steps > 0 and not must_stop(flag):
        steps, patience = steps - 1, patience - 1
        gives_up = turn == newest and patience < 0
        exhaustive &= not gives_up
        last = work.first_candidate[work.order[turn] + 1] - 1
        if position <= last and work.path_price[position] < best and not gives_up:
            pieces = _pieces_that_fit(table, work, work.candidates[position], min(most, left))
            if pieces < (left if position == last else 1):  # The last candidate must take all that is left.
                position, most = position + 1, NEVER
                continue
            price += _take_step(table, work, depth, turn, position, pieces, left, price)
            depth, left = depth + 1, left - pieces
            promising = price < best - LEAST_GAIN and may_keep_budgets(table.budgets, table, work, turn, end, left)
            if promising and _is_on_time(table, work, depth):
                if left:
                    position, most = position + 1, NEVER
                    continue
                if turn + 1 < end:
                    turn = newest = turn + 1
                    (position, left), most, patience = _start_of(table, work, turn), NEVER, share
                    continue
                if end - first < len(table.pieces):  # A demand alone gives no pivot.
                    return WORKS
                # The flow is whole. It has still to keep its budgets exactly, and to be cheaper than the best.
                if keeps_budgets(table.budgets, work, DOWN):
                    cost = _price_of_trial(table, work, depth) if keeps_budgets(table.budgets, work, UP) else np.inf
                    if cost < best:
                        _keep_trial(work)
                        steps = steps if outcome == WORKS else FURTHER_STEPS
                        outcome, best = WORKS, cost
                        if best < LEAST_GAIN:
                            break
                    elif outcome == FAILS:
                        outcome = TOO_CLOSE
        elif depth == 0:
            return outcome if exhaustive or outcome == WORKS else UNFINISHED
        # Take the last step back, to try its path with one piece fewer.
        depth -= 1
        turn, position, most = work.step_turn[depth], work.step_position[depth], work.step_pieces[depth] - 1
        left, price = work.step_left[depth], work.step_price[depth]
        send(table, work, work.candidates[position], -work.step_pieces[depth])
    return WORKS if outcome == WORKS else UNFINISHED


@subroutine
def _start_of(table: PathTable, work: Workspace, turn: int) -> tuple[int, int]:
    """The first candidate and the pieces of the demand whose turn this is."""
    return work.first_candidate[work.order[turn]], table.pieces[work.order[turn]]


@subroutine
def _pieces_that_fit(table: PathTable, work: Workspace, path: int, most: int) -> int:
    """How many more pieces, up to `most`, the path has room for and can carry on time."""
    need, room, spare_time, unit_time = table.need[path], NEVER, table.deadline[path], 0
    for member in range(table.first_member[path], table.first_member[path + 1]):
        element = table.members[member]
        room = min(room, work.capacity[element] - work.load[element])
        spare_time -= work.load[element] * work.pace[element]
        unit_time += work.pace[element]
    pieces = min(most, room if need == 1 else room // need if need else most)  # Dividing is slow, and seldom needed.
    if pieces * need * unit_time > spare_time:
        pieces = spare_time // (need * unit_time) if spare_time > 0 else 0
    return pieces


@subroutine
def _take_step(
    table: PathTable, work: Workspace, depth: int, turn: int, position: int, pieces: int, left: int, price: float
) -> float:
    """Send the pieces, note how to take them back, and return what they add to the price of the loads."""
    path = work.timed[len(table.always_timed) + depth] = work.candidates[position]
    work.step_turn[depth], work.step_position[depth], work.step_pieces[depth] = turn, position, pieces
    work.step_left[depth], work.step_price[depth] = left, price
    added, amount = 0.0, pieces * table.need[path]
    for member in range(table.first_member[path], table.first_member[path + 1]):
        element = table.members[member]
        before, after = work.load[element] >> work.shift, work.load[element] + amount >> work.shift
        added += work.load_price[element, after] - work.load_price[element, before]
    send(table, work, path, pieces)
    return added


@subroutine
def _is_on_time(table: PathTable, work: Workspace, depth: int) -> bool:
    """Whether the last step has left on time the paths that are always timed, and those of the earlier steps."""
    timed, always, on_time, number = work.timed, len(table.always_timed), True, 0
    while on_time and number < always + depth - 1:
        path = timed[number]
        on_time = time_of(table, work, path) <= table.deadline[path]
        if not on_time and number < always:  # A path that was late once is likely to be late again.
            timed[0], timed[number] = path, timed[0]
        number += 1
    return on_time


@subroutine
def _keep_trial(work: Workspace) -> None:
    for element in range(len(work.trial)):
        work.pivot[element] = work.trial[element]


@subroutine
def _price_of_trial(table: PathTable, work: Workspace, depth: int) -> float:
    """Make `trial` a pivot of the flow at hand. The price is infinite if rounding leaves a time limit in doubt.

    The loads are rounded up to levels. While a path is late, the element that saves most time for its price is raised.
    """
    trial, load, pace, price = work.trial, work.load, table.pace, 0.0
    for element in range(len(trial)):
        index = work.lower[element]
        while table.levels[element, index] < load[element]:
            index += 1
        trial[element] = index
        price += work.price[element, index]
    for number in range(len(table.always_timed) + depth):
        path = work.timed[number]
        late = -table.deadline[path]
        for member in range(table.first_member[path], table.first_member[path + 1]):
            late += load[table.members[member]] * pace[UP, table.members[member], trial[table.members[member]]]
        while late > 0:
            chosen, index = _best_to_raise(table, work, path, late)
            if chosen < 0:
                price = np.inf
                break
            late -= load[chosen] * (pace[UP, chosen, trial[chosen]] - pace[UP, chosen, index])
            price += work.price[chosen, index] - work.price[chosen, trial[chosen]]
            trial[chosen] = index
    return price


@subroutine
def _best_to_raise(table: PathTable, work: Workspace, path: int, late: int) -> tuple[int, int]:
    """An element of a late path and a higher level index for it. The element is -1 if none saves any time."""
    chosen, chosen_index, best = -1, 0, 0.0
    for member in range(table.first_member[path], table.first_member[path + 1]):
        element = table.members[member]
        now = work.trial[element]
        for index in range(now + 1, work.upper[element] + 1):
            saved = min(late, work.load[element] * (table.pace[UP, element, now] - table.pace[UP, element, index]))
            worth = saved / (work.price[element, index] - work.price[element, now] + 1e-9)
            if worth > best:
                chosen, chosen_index, best = element, index, worth
    return chosen, chosen_index
