"""A local search for a flow, for paths so many that the depth-first search never gets back to an early choice.

Each piece in turn takes the path that adds least to a weighted sum of overloads and delays. After each round, whatever
is still overloaded or late weighs more, so that the pieces make room for it (Morris's breakout method, 1993). It proves
nothing: the caller checks the flow that it ends with.
"""

import numpy as np

from mpmodels.core.arrays import Flag
from mpmodels.core.kernels import must_stop
from mpmodels.core.subroutines import subroutine
from mpmodels.flow.boxes.table import PathTable
from mpmodels.flow.boxes.workspace import Weights, Workspace, clear_flow, send, time_of

PRICE_WEIGHT = 0.01  # Among paths that do equal harm, the cheapest is taken.
DELAY_WEIGHT = 5.0  # A delay of a fifth of the time limit weighs as much as an overload.


@subroutine
def reroute(table: PathTable, work: Workspace, weights: Weights, rounds: int, flag: Flag) -> int:
    """Leave a flow that fits and whose own paths are on time, as a step for each piece. Returns their number, or 0."""
    always, count = len(table.always_timed), 0
    clear_flow(work)
    for element in range(len(work.load)):
        weights.overload[element] = 1.0
    for _ in range(rounds):
        piece = 0
        for turn in range(len(table.pieces)):
            for _ in range(table.pieces[work.order[turn]]):
                if piece < count:
                    send(table, work, work.timed[always + piece], -1)
                else:
                    weights.delay[piece], count = DELAY_WEIGHT, count + 1
                work.timed[always + piece] = _least_harmful(table, work, weights, work.order[turn], piece, count)
                send(table, work, work.timed[always + piece], 1)
                piece += 1
        faults = 0
        for element in range(len(work.load)):
            if work.load[element] > work.capacity[element]:
                weights.overload[element], faults = weights.overload[element] + 1, faults + 1
        for piece in range(count):
            if time_of(table, work, work.timed[always + piece]) > table.deadline[work.timed[always + piece]]:
                weights.delay[piece], faults = weights.delay[piece] + DELAY_WEIGHT, faults + 1
        if faults == 0:
            return count
        if must_stop(flag):
            break
    return 0


@subroutine
def _least_harmful(table: PathTable, work: Workspace, weights: Weights, demand: int, piece: int, count: int) -> int:
    """The best candidate for a piece that is on no path, while the others of the first `count` are on theirs."""
    always, chosen, least = len(table.always_timed), 0, np.inf
    for other in range(count):
        if other != piece:
            path = work.timed[always + other]
            weights.lateness[other] = time_of(table, work, path) - table.deadline[path]
    for position in range(work.first_candidate[demand], work.first_candidate[demand + 1]):
        path = work.candidates[position]
        need, harm, delay = table.need[path], 0.0, -table.deadline[path]
        for member in range(table.first_member[path], table.first_member[path + 1]):
            element = table.members[member]
            load = work.load[element] + need
            delay += load * work.pace[element]
            if load > work.capacity[element]:
                harm += weights.overload[element]
            elif work.load[element] == 0:
                harm += PRICE_WEIGHT * work.load_price[element, load >> work.shift]
        harm += weights.delay[piece] * max(delay, 0) / (table.deadline[path] + 1)
        other = 0
        while other < count and harm < least:
            if other != piece:
                harm += _added_delay(table, work, weights, path, other)
            other += 1
        if harm < least:
            chosen, least = path, harm
    return chosen


@subroutine
def _added_delay(table: PathTable, work: Workspace, weights: Weights, path: int, other: int) -> float:
    """How much later than its limit one more piece on the path makes another piece, weighted."""
    own, added = work.timed[len(table.always_timed) + other], 0
    for member in range(table.first_member[path], table.first_member[path + 1]):
        element = table.members[member]
        if table.bits[own, element >> 6] >> (element & 63) & 1:
            added += table.need[path] * work.pace[element]
    later = max(weights.lateness[other] + added, 0) - max(weights.lateness[other], 0)
    return weights.delay[other] * later / (table.deadline[own] + 1)
