"""The search for path flows that fit the upper corner of a box, and that ask for little above its lower corner.

It is depth first: each step gives some pieces of a demand to a later path than the step before. Loads, times and
charges only grow with more flow, so a partial flow that breaks a limit is given up. The *pivot* of a flow is a vector
in the box under which the flow fits and is on time. Of the flows met within a number of steps, that with the cheapest
pivot is kept. Prices only guide this choice: any flow proves that its pivot works.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import borrowing, inlined, must_stop
from mpmodels.flow.boxes.table import DOWN, NEVER, UP, Indices, PathTable

# What a search can end in. TOO_CLOSE: the only flows found are within rounding of a limit.
FAILS, WORKS, UNFINISHED, TOO_CLOSE = 0, 1, 2, 3

FEW_PATHS = 40  # For each demand, in the first attempt.
FIRST_STEPS = 1500  # Of that attempt.
SHARES = 24  # Of a search's steps, one such share goes to a later demand under any one flow of the earlier demands.
FURTHER_STEPS = 120  # Spent on a cheaper pivot, once there is one.
LEAST_GAIN = 0.5  # In price. A flow is not followed for less.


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
    step_turn: Ints  # By depth, as are the rest.
    step_position: Ints
    step_pieces: Ints
    step_left: Ints
    step_price: Floats


def workspace(table: PathTable) -> Workspace:
    elements, paths, demands, budgets = len(table.levels), len(table.need), len(table.pieces), len(table.allowed)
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
    )


@inlined
def find_pivot(table: PathTable, work: Workspace, steps: int, flag: Flag) -> int:
    """Decide the upper corner, and if it WORKS leave a pivot. A few short paths are tried first: they mostly do."""
    demands = len(table.pieces)
    for element in range(len(work.upper)):
        work.capacity[element] = table.levels[element, work.upper[element]]
        work.pace[element] = table.pace[DOWN, element, work.upper[element]]
        index = work.pivot[element] = work.lower[element]
        for column in range((work.capacity[element] >> work.shift) + 1):
            while table.levels[element, index] < column << work.shift:
                index += 1
            work.load_price[element, column] = work.price[element, index]
    if demands == 0:
        return WORKS
    # Attempt 0 takes few paths. The next take all paths and one demand alone, since a search of all demands would
    # find out again for each flow of the earlier demands that a later one fails. The last takes everything.
    last, complete, outcome = demands + 1 if demands > 1 else 1, False, UNFINISHED
    for attempt in range(last + 1):
        if attempt < 2 and not complete:
            complete = _gather(table, work, NEVER if attempt else FEW_PATHS)
            for demand in range(demands):
                if work.first_candidate[demand] == work.first_candidate[demand + 1]:
                    return FAILS
        alone = 0 < attempt < last
        first, end = (attempt - 1, attempt) if alone else (0, demands)
        lowest = work.order[first] if alone else 0
        if attempt and _has_small_cut(table, work, lowest, lowest + end - first, steps, flag):
            return FAILS
        outcome = _search(table, work, first, end, steps if attempt else FIRST_STEPS, flag)
        if (outcome == FAILS and complete) or (outcome == WORKS and not alone):
            break
    return outcome


@inlined
def _is_marked(bits: Ints, path: int, marked: Ints) -> bool:
    common = 0
    for word in range(len(marked)):
        common |= bits[path, word] & marked[word]
    return common != 0


@borrowing
def _gather(table: PathTable, work: Workspace, most: int) -> bool:
    """Collect up to `most` candidates a demand, the first few by price. Returns whether those are all."""
    members, first_member, bits = table.members, table.first_member, table.bits
    capacity, marked, candidates, path_price = work.capacity, work.marked, work.candidates, work.path_price
    pace, prices = work.pace, work.load_price
    for word in range(len(marked)):
        marked[word] = 0
    for element in range(len(capacity)):
        if capacity[element] == 0:
            marked[element >> 6] |= 1 << (element & 63)
    count, complete = 0, True
    for demand in range(len(table.pieces)):
        first = count
        for path in range(table.first_path[demand], table.first_path[demand + 1]):
            need = table.need[path]
            if need and _is_marked(bits, path, marked):
                continue
            if count - first == most:
                complete = False
                break
            time, price = 0, 0.0
            for member in range(first_member[path], first_member[path + 1]):
                element = members[member]
                if capacity[element] < need:
                    time = NEVER + 1
                    break
                time += need * pace[element]
                price += prices[element, np.uint64(need >> work.shift)]
            if time > table.deadline[path]:
                continue
            place = count
            while first < place < first + FEW_PATHS and path_price[place - 1] > price:
                candidates[place], path_price[place] = candidates[place - 1], path_price[place - 1]
                place -= 1
            candidates[place], path_price[place] = path, price
            count += 1
        first_candidate, order, turn = work.first_candidate, work.order, demand
        first_candidate[demand + 1] = count
        while turn and first_candidate[order[turn - 1] + 1] - first_candidate[order[turn - 1]] > count - first:
            order[turn], turn = order[turn - 1], turn - 1
        order[turn] = demand
        for budget in range(len(table.allowed)):
            least = NEVER
            for place in range(first, count):
                least = min(least, table.charges[DOWN, budget, candidates[place]])
            work.least_charge[budget, demand] = least
    return complete


@borrowing
def _has_small_cut(table: PathTable, work: Workspace, first: int, end: int, steps: int, flag: Flag) -> bool:
    """Look for elements that meet every candidate of these demands, and together hold less than the demands need.

    Every piece loads at least one of them, so no flow fits. One of them is on the first path that is not yet met.
    """
    candidates, marked, position, member = work.candidates, work.marked, work.step_position, work.step_pieces
    room = -1
    for demand in range(first, end):
        least = NEVER
        for place in range(work.first_candidate[demand], work.first_candidate[demand + 1]):
            least = min(least, table.need[candidates[place]])
        room += least * table.pieces[demand]
    for word in range(len(marked)):
        marked[word] = 0
    depth, place = 0, work.first_candidate[first]
    at = np.int64(table.first_member[candidates[place]])
    while steps > 0 and not must_stop(flag):
        if at == table.first_member[candidates[place] + 1]:
            if depth == 0:
                break
            depth -= 1
            place, at = position[depth], member[depth]
            element = np.int64(table.members[at])
            marked[element >> 6] ^= 1 << (element & 63)
            room += work.capacity[element]
        elif work.capacity[table.members[at]] <= room:
            element = np.int64(table.members[at])
            marked[element >> 6] ^= 1 << (element & 63)
            room -= work.capacity[element]
            position[depth], member[depth] = place, at
            depth, steps = depth + 1, steps - 4
            while _is_marked(table.bits, candidates[place], marked):
                place += 1
                if place == work.first_candidate[end]:
                    return True
            at = np.int64(table.first_member[candidates[place]]) - 1
        at += 1
    return False


@borrowing
def _search(table: PathTable, work: Workspace, first: int, end: int, steps: int, flag: Flag) -> int:
    """Search the flows of the demands whose turns are from `first` up to `end`, over the candidates."""
    members, first_member, deadline = table.members, table.first_member, table.deadline
    load, capacity, pace, prices, shift = work.load, work.capacity, work.pace, work.load_price, work.shift
    candidates, timed, spent, always = work.candidates, work.timed, work.spent, len(table.always_timed)
    for element in range(len(load)):
        load[element] = 0
    for budget in range(len(table.allowed)):
        spent[DOWN, budget] = spent[UP, budget] = 0
    outcome, best, price, depth = FAILS, np.inf, 0.0, 0
    turn, demand = first, work.order[first]
    left, place, pieces = table.pieces[demand], work.first_candidate[demand], NEVER
    share, entered, patience, exhaustive = steps // SHARES, -1, 0, True
    while steps > 0 and not must_stop(flag):
        steps, patience = steps - 1, patience - 1
        # A demand that does not fit soon is probably blocked by the earlier ones, and moving those is quicker than
        # proving it. Such a search can no longer prove that the box fails.
        blocked = turn == entered and patience < 0
        exhaustive &= not blocked
        if place < work.first_candidate[demand + 1] and work.path_price[place] < best and not blocked:
            # Give the path as many pieces as fit, and keep it on time. On coming back to it, give it one fewer.
            path = candidates[place]
            need, room, slack, unit_time = table.need[path], NEVER, deadline[path], 0
            for member in range(first_member[path], first_member[path + 1]):
                element = members[member]
                room = min(room, capacity[element] - load[element])
                slack -= load[element] * pace[element]
                unit_time += pace[element]
            pieces = min(pieces, left, room if need == 1 else room // need if need else left)
            if pieces * need * unit_time > slack:
                pieces = slack // (need * unit_time) if slack > 0 else 0
            if pieces < (left if place + 1 == work.first_candidate[demand + 1] else 1):
                place, pieces = place + 1, NEVER
                continue
            work.step_turn[depth], work.step_position[depth], work.step_pieces[depth] = turn, place, pieces
            work.step_left[depth], work.step_price[depth], timed[always + depth] = left, price, path
            depth, left = depth + 1, left - pieces
            for member in range(first_member[path], first_member[path + 1]):
                element = members[member]
                before = load[element]
                after = load[element] = before + pieces * need
                price += prices[element, np.uint64(after >> shift)] - prices[element, np.uint64(before >> shift)]
            possible = price < best - LEAST_GAIN
            for budget in range(len(table.allowed)):
                spent[DOWN, budget] += pieces * table.charges[DOWN, budget, path]
                spent[UP, budget] += pieces * table.charges[UP, budget, path]
                # Each piece still to be placed costs at least what its demand's cheapest candidate does.
                least = spent[DOWN, budget] + left * work.least_charge[budget, demand]
                for later in range(turn + 1, end):
                    least += table.pieces[work.order[later]] * work.least_charge[budget, work.order[later]]
                possible &= least <= table.allowed[budget]
            number = 0
            while possible and number < always + depth - 1:
                time, other = 0, timed[number]
                for member in range(first_member[other], first_member[other + 1]):
                    time += load[members[member]] * pace[members[member]]
                possible = time <= deadline[other]
                if not possible and number < always:  # A path that was late once is likely to be late again.
                    timed[0], timed[number] = other, timed[0]
                number += 1
            if possible and left:
                place, pieces = place + 1, NEVER
                continue
            if possible and turn + 1 < end:
                turn = entered = turn + 1
                demand = work.order[turn]
                left, place, pieces, patience = table.pieces[demand], work.first_candidate[demand], NEVER, share
                continue
            if possible and end - first < len(table.pieces):  # A demand alone gives no pivot.
                return WORKS
            if possible:
                found = _price_of_trial(table, work, always + depth)
                if found < best:
                    for element in range(len(load)):
                        work.pivot[element] = work.trial[element]
                    steps = FURTHER_STEPS if outcome != WORKS else steps
                    outcome, best = WORKS, found
                    if best < LEAST_GAIN:
                        break
                elif outcome == FAILS:
                    outcome = TOO_CLOSE
        elif depth == 0:
            return outcome if exhaustive or outcome == WORKS else UNFINISHED
        depth -= 1
        turn, place, pieces = work.step_turn[depth], work.step_position[depth], work.step_pieces[depth]
        demand = work.order[turn]
        left, price, path = work.step_left[depth], work.step_price[depth], timed[always + depth]
        for member in range(first_member[path], first_member[path + 1]):
            load[members[member]] -= pieces * table.need[path]
        for budget in range(len(table.allowed)):
            spent[DOWN, budget] -= pieces * table.charges[DOWN, budget, path]
            spent[UP, budget] -= pieces * table.charges[UP, budget, path]
        pieces -= 1
    return WORKS if outcome == WORKS else UNFINISHED


@inlined
def _price_of_trial(table: PathTable, work: Workspace, timed_count: int) -> float:
    """Make `trial` a pivot of the flow at hand. The price is infinite if rounding leaves a limit in doubt.

    The loads are rounded up to levels. While a path is late, the element that saves most time for its price is raised.
    """
    members, first_member, pace = table.members, table.first_member, table.pace
    trial, load, prices, price = work.trial, work.load, work.price, 0.0
    for budget in range(len(table.allowed)):
        if work.spent[UP, budget] > table.allowed[budget]:
            price = np.inf
    for element in range(len(trial)):
        index = work.lower[element]
        while table.levels[element, index] < load[element]:
            index += 1
        trial[element] = index
        price += prices[element, index]
    for number in range(timed_count):
        path = work.timed[number]
        late = -table.deadline[path]
        for member in range(first_member[path], first_member[path + 1]):
            late += load[members[member]] * pace[UP, members[member], trial[members[member]]]
        while late > 0:
            chosen, chosen_index, best = np.int64(-1), 0, 0.0
            for member in range(first_member[path], first_member[path + 1]):
                element = members[member]
                now = trial[element]
                for index in range(now + 1, work.upper[element] + 1):
                    saved = min(late, load[element] * (pace[UP, element, now] - pace[UP, element, index]))
                    worth = saved / (prices[element, index] - prices[element, now] + 1e-9)
                    if worth > best:
                        chosen, chosen_index, best = np.int64(element), index, worth
            if chosen < 0:
                price = np.inf
                break
            late -= load[chosen] * (pace[UP, chosen, trial[chosen]] - pace[UP, chosen, chosen_index])
            price += prices[chosen, chosen_index] - prices[chosen, trial[chosen]]
            trial[chosen] = chosen_index
    return price
