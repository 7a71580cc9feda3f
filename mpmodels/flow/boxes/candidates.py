"""The paths that the demands could take in a box, and a cut that is too small for all of them."""

import numpy as np

from mpmodels.core.arrays import Flag, Ints
from mpmodels.core.kernels import must_stop
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.boxes.table import DOWN, NEVER, PathTable
from mpmodels.flow.boxes.workspace import Workspace

FEW_PATHS = 40  # For each demand: so many candidates are sorted by price.


@subroutine
def gather(table: PathTable, work: Workspace, most: int) -> bool:
    """Collect up to `most` candidates a demand, and put the demands in their order. Returns whether those are all."""
    _unmark(work.marked)
    for element in range(len(work.capacity)):
        if work.capacity[element] == 0:
            _flip(work.marked, element)
    count, complete = 0, True
    for demand in range(len(table.pieces)):
        first = count
        for path in range(table.first_path[demand], table.first_path[demand + 1]):
            if table.need[path] and _is_marked(table.bits, path, work.marked):
                continue
            if count - first == most:
                complete = False
                break
            price = _price_alone(table, work, path)
            if price < np.inf:
                _insert(work, path, price, first, count)
                count += 1
        work.first_candidate[demand + 1] = count
        _take_turn(work, demand)
        for budget in range(len(work.least_charge)):
            least = NEVER
            for position in range(first, count):
                least = min(least, table.charges[DOWN, budget, work.candidates[position]])
            work.least_charge[budget, demand] = least
    return complete


@subroutine
def _price_alone(table: PathTable, work: Workspace, path: int) -> float:
    """The price of one piece on an idle path. It is infinite if the piece does not fit, or is late."""
    need, time, price = table.need[path], 0, 0.0
    for member in range(table.first_member[path], table.first_member[path + 1]):
        element = table.members[member]
        if work.capacity[element] < need:
            time = NEVER + 1
            break
        time += need * work.pace[element]
        price += work.load_price[element, need >> work.shift]
    return price if time <= table.deadline[path] else np.inf


@subroutine
def _insert(work: Workspace, path: int, price: float, first: int, position: int) -> None:
    """Add a candidate to those of its demand, which begin at `first`."""
    while first < position < first + FEW_PATHS and work.path_price[position - 1] > price:
        work.candidates[position] = work.candidates[position - 1]
        work.path_price[position] = work.path_price[position - 1]
        position -= 1
    work.candidates[position], work.path_price[position] = path, price


@subroutine
def _take_turn(work: Workspace, demand: int) -> None:
    """Sort the demand in among the earlier ones, by its number of candidates."""
    first, order, turn = work.first_candidate, work.order, demand
    while turn and first[order[turn - 1] + 1] - first[order[turn - 1]] > first[demand + 1] - first[demand]:
        order[turn], turn = order[turn - 1], turn - 1
    order[turn] = demand


@subroutine
def has_small_cut(table: PathTable, work: Workspace, first: int, end: int, steps: int, flag: Flag) -> bool:
    """Look for elements that meet every candidate of these demands, and together hold less than the demands need.

    Every piece loads at least one of them, so no flow fits. One of them is on the first candidate that is not yet met,
    so the search tries each element of that path in turn, and marks those that it has taken.
    """
    candidates, members, first_member = work.candidates, table.members, table.first_member
    room = -1  # What further elements of the cut may still hold.
    for demand in range(first, end):
        least = NEVER
        for position in range(work.first_candidate[demand], work.first_candidate[demand + 1]):
            least = min(least, table.need[candidates[position]])
        room += least * table.pieces[demand]
    _unmark(work.marked)
    depth, position = 0, work.first_candidate[first]
    member = first_member[candidates[position]]
    while steps > 0 and not must_stop(flag):
        if member == first_member[candidates[position] + 1]:  # No element of this path will do: take back the last.
            if depth == 0:
                break
            depth -= 1
            position, member = work.step_position[depth], work.step_pieces[depth]
            _flip(work.marked, members[member])
            room += work.capacity[members[member]]
        elif work.capacity[members[member]] <= room:
            _flip(work.marked, members[member])
            room -= work.capacity[members[member]]
            work.step_position[depth], work.step_pieces[depth] = position, member
            depth, steps = depth + 1, steps - 4
            while _is_marked(table.bits, candidates[position], work.marked):
                position += 1
                if position == work.first_candidate[end]:
                    return True
            member = first_member[candidates[position]] - 1
        member += 1
    return False


@subroutine
def _unmark(marked: Ints) -> None:
    for word in range(len(marked)):
        marked[word] = 0


@subroutine
def _flip(marked: Ints, element: int) -> None:
    marked[element >> 6] ^= 1 << (element & 63)


@subroutine
def _is_marked(bits: Ints, path: int, marked: Ints) -> bool:
    common = 0
    for word in range(len(marked)):
        common |= bits[path, word] & marked[word]
    return common != 0
