"""A feasibility system whose demands list their paths, as arrays of whole numbers for the kernels.

Times and charges are fractions. They are scaled to whole numbers exactly where their common denominator fits in 64
bits, which is the rule. Otherwise each is kept rounded down and rounded up: a flow is ruled out only by the first, and
accepted only by the second.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.records import record
from mpmodels.flow.system import ArcDemand, FlowSystem, RoutedDemand, SplitDemand

Indices = NDArray[np.uint32]
DOWN, UP = 0, 1
NEVER = 2**62  # More than any sum of times, loads or charges.
_ROOM = 2**60
_MANY_PATHS = 500
_BYTES_AN_ENTRY = 40  # With the copies that building the table makes.


@record
class Budgets(NamedTuple):
    """The limits of the budgets, and their fixed charges."""

    allowed: Ints  # By budget.
    first_fixed: Ints  # By budget, into the next three, with one more entry.
    fixed_charges: Ints  # [DOWN or UP, fixed charge]
    if_used: Ints
    first_in_place: Ints  # Into `in_place`, with one more entry.
    in_place: Ints  # The elements of each fixed charge's place.


@record
class PathTable(NamedTuple):
    """The paths of all demands are numbered in one run, each demand's shortest first."""

    levels: Ints  # [element, level index], capped at the greatest load there can be.
    pace: Ints  # [DOWN or UP, element, level index]: the time that one unit of load takes.
    pieces: Ints  # By demand. Those without pieces are left out.
    first_path: Ints  # By demand, with one more entry that ends the last demand's paths.
    first_member: Indices  # By path, into `members`, likewise.
    members: Indices  # The elements of each path.
    bits: Ints  # [path, word]: the same elements, 64 to a word.
    need: Ints  # By path: the load of one piece.
    deadline: Ints  # By path: the time limit that it keeps if it is timed, or NEVER.
    always_timed: Indices  # The paths that keep their limit even without flow of their own.
    charges: Ints  # [DOWN or UP, budget, path]
    budgets: Budgets | None
    works_idle: bool  # Whether the budgets hold without any flow.
    may_reroute: bool  # Whether several demands have so many paths, and so few pieces, that a local search pays.
    greatest: int  # No load is greater.


def path_table(system: FlowSystem, limits: Limits) -> PathTable:
    """The arrays of a system without demands in arc form. Raises Stopped."""
    demands = [demand for demand in system.demands if not isinstance(demand, ArcDemand)]
    assert len(demands) == len(system.demands)
    elements = len(system.levels)
    greatest = sum(demand.pieces * max(demand.needs, default=0) for demand in demands)
    if greatest * elements > _ROOM:
        raise InputError("the amounts and the capacity levels span too many digits: round the finest", place="capacity")
    by_level = elements * max(map(len, system.levels), default=1)
    by_path = sum(len(path) + elements // 64 + len(system.budgets) for demand in demands for path in demand.paths)
    limits.reserve(_BYTES_AN_ENTRY * (by_level + by_path))
    # Each row is a demand and one of its paths. Those of a demand without pieces may still be timed, and come last.
    order = sorted(range(len(demands)), key=lambda number: not demands[number].pieces)
    rows = [(n, path) for n in order for path in np.argsort(list(map(len, demands[n].paths)), kind="stable").tolist()]
    paths = [demands[number].paths[path] for number, path in rows]
    needs = [demand.needs for demand in demands]
    carrying = [demand for demand in demands if demand.pieces]
    pace, ticks = _paces(system)
    deadlines = [_deadline(demand, ticks) for demand in demands]
    every = [isinstance(demand, SplitDemand) and demand.timed_paths == "all" for demand in demands]
    always_timed = [row for row, (number, _) in enumerate(rows) if every[number] and deadlines[number] < NEVER]

    members = _whole(element for path in paths for element in path)
    bits = np.zeros((len(paths), elements // 64 + 1), np.int64)
    np.bitwise_or.at(bits, (np.repeat(np.arange(len(paths)), _whole(map(len, paths))), members >> 6), 1 << members % 64)
    charges, budgets = _charges(system, rows, sum(demand.pieces for demand in demands), limits)
    levels = np.zeros(pace.shape[1:], np.int64)
    for padded, own in zip(levels, system.levels, strict=True):
        padded[: len(own)] = [min(level, greatest) for level in own]
    return PathTable(
        levels=levels,
        pace=pace,
        pieces=_whole(demand.pieces for demand in carrying),
        first_path=_whole(accumulate((len(demand.paths) for demand in carrying), initial=0)),
        first_member=_whole(accumulate(map(len, paths), initial=0)).astype(np.uint32),
        members=members.astype(np.uint32),
        bits=bits,
        need=_whole(min(needs[number][path], NEVER) for number, path in rows),
        deadline=_whole(deadlines[number] for number, _ in rows),
        always_timed=np.array(always_timed[::-1], np.uint32),
        charges=charges,
        budgets=budgets if system.budgets else None,
        works_idle=all(budget.is_kept(Fraction(0), [0] * elements) for budget in system.budgets),
        may_reroute=len(carrying) > 1 and len(paths) > _MANY_PATHS > 10 * sum(demand.pieces for demand in carrying),
        greatest=greatest,
    )


def _whole(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, np.int64)


def _paces(system: FlowSystem) -> tuple[Ints, int]:
    """`PathTable.pace`, and how many of its ticks make one unit of time. No element takes more than that one unit."""
    timed = [e for e in range(len(system.levels)) if system.is_timed and e not in system.untimed]
    levels = {level for element in timed for level in system.levels[element] if level}
    ticks, most = 1, _ROOM // (len(timed) + 1)
    for level in levels:  # The common multiple of thousands of levels would take long, only to be too large.
        ticks = min(math.lcm(ticks, level), most)
    pace = np.zeros((2, len(system.levels), max(map(len, system.levels), default=1)), np.int64)
    for element in timed:
        for index, level in enumerate(system.levels[element]):
            if level:
                pace[:, element, index] = ticks // level, -(-ticks // level)
    return pace, ticks


def _deadline(demand: SplitDemand | RoutedDemand, ticks: int) -> int:
    if isinstance(demand, RoutedDemand) or demand.time_limit is None:
        return NEVER
    return min(math.floor(demand.time_limit * ticks), NEVER)  # Times are whole, so rounding down changes nothing.


def _charges(system: FlowSystem, rows: Sequence[tuple[int, int]], pieces: int, limits: Limits) -> tuple[Ints, Budgets]:
    """`PathTable.charges` and `budgets`."""
    charges = np.zeros((2, len(system.budgets), len(rows)), np.int64)
    fixed, allowed = [np.zeros((2, 0), np.int64)], []
    for number, budget in enumerate(system.budgets):
        limits.check()
        own = [*(budget.charges[demand][path] for demand, path in rows), *(f.charge for f in budget.fixed_charges)]
        scaled, limit = _scaled(own, budget.limit, _ROOM // (pieces + len(budget.fixed_charges) + 1))
        charges[:, number] = scaled[:, : len(rows)]
        fixed.append(scaled[:, len(rows) :])
        allowed.append(limit)
    every = [own for budget in system.budgets for own in budget.fixed_charges]
    return charges, Budgets(
        allowed=_whole(allowed),
        first_fixed=_whole(accumulate((len(budget.fixed_charges) for budget in system.budgets), initial=0)),
        fixed_charges=np.ascontiguousarray(np.concatenate(fixed, axis=1)),
        if_used=_whole(own.if_used for own in every),
        first_in_place=_whole(accumulate((len(own.place) for own in every), initial=0)),
        in_place=_whole(element for own in every for element in own.place),
    )


def _scaled(charges: Sequence[Fraction], limit: Fraction, most: int) -> tuple[Ints, int]:
    """The charges rounded DOWN and UP, and the limit, in a unit that makes the limit at most `most`."""
    if limit < 0:  # No flow keeps it.
        return np.zeros((2, len(charges)), np.int64), -1
    scale = Fraction(math.lcm(*(charge.denominator for charge in charges if charge <= limit)))
    if scale * limit > most:
        # A power of ten keeps short decimals exact, and those are the ones that tie with a limit.
        digits = math.log10(most * limit.denominator) - math.log10(limit.numerator)
        scale = Fraction(10) ** (math.floor(digits) - 1)
    whole = math.floor(limit * scale)
    sides = [[rounded(c * scale) if c <= limit else whole + 1 for c in charges] for rounded in (math.floor, math.ceil)]
    return np.array(sides, np.int64), whole
