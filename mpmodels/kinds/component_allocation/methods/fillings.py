"""The cheapest way to fill one chain with components, which is the subproblem of `chain_bound`.

A *filling* puts a component on each of a chain's slots, in the order that `components` asks for. It pays a cost for
each component, and a concave term of the chain's hazard at each level. With a straight line in place of each term its
value is linear, and dynamic programming along the chain finds the least. Tangents lead from a filling to a better one.
Secants lie below the terms, and so give a bound.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import borrowing, inlined

DEEPEST, _MOST_BOXES = 100, 5000
WEIGHT, HIGHER, PEAK, AT_PEAK = range(4)  # The rows of a chain's terms.
LOW, HIGH, _AT_LOW, _AT_HIGH = range(4)  # The rows of a box: the ends of each level's hazard, and the term at each.
# The last row of `KnownFillings` is for the filling at hand. A plain constant would have Numba compile a callee twice.
_TRIAL = cast(int, np.int64(-1))


class PlaceOptions(NamedTuple):
    """What the places may take: place i has `components[i, : counts[i]]`, in its order."""

    starts: Ints
    """Chain c has the places from `starts[c]` up to `starts[c + 1]`."""
    tops: Ints
    """[chain]: the highest level that it can reach."""
    components: Ints
    counts: Ints
    before: Ints
    """[place, option]: how many of the first options of the place before it may follow."""
    shares: Floats
    """[place, option]: of the budget."""
    hazards: Floats
    """[level, component]"""
    extents: Floats
    """[chain, LOW or HIGH, level]: the least and the greatest hazard."""


class KnownFillings(NamedTuple):
    """Some good fillings of each chain, a row to a filling."""

    taken: Ints
    """[row, place]: the component."""
    shares: Floats
    """[chain, row]: of the budget."""
    values: Floats
    """[chain, row]: the costs plus the terms."""
    hazards: Floats
    """[chain, row, level]"""
    logs: Floats
    """[chain, row, level]: `log_mass` of the hazard."""


class Charges(NamedTuple):
    """What a filling pays, and the scratch space for minimising that."""

    prices: Floats
    """For each component, and last for the whole budget."""
    terms: Floats
    """[chain, row, level]: the level's weight, that of the higher levels, the term's peak, and its value there."""
    slopes: Floats
    """[level]: of the straight lines at hand."""
    linear: Floats
    """[component]: its price, plus the slopes times its hazards."""
    least: Floats
    """The table of the dynamic programme."""
    boxes: Floats
    """[depth, row, level]: the stack of boxes that are still to be bounded."""


@inlined
def log_mass(hazard: float) -> float:
    """The log of the chance that a chain which reaches a level goes no higher."""
    return math.log(-math.expm1(-hazard))


@inlined
def _term(terms: Floats, level: int, hazard: float, log: float) -> float:
    """It is concave, rises with the hazard, and is constant past its peak."""
    if hazard < terms[PEAK, level]:
        return terms[WEIGHT, level] * log - terms[HIGHER, level] * hazard
    return terms[AT_PEAK, level]


@inlined
def _revalue(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int, row: int) -> float:
    """Bring a filling's value up to date, and return it."""
    value = charges.prices[-1] * fillings.shares[chain, row]
    for place in range(options.starts[chain], options.starts[chain + 1]):
        value += charges.prices[np.uint64(fillings.taken[row, place])]
    for level in range(options.tops[chain]):
        hazard, log = fillings.hazards[chain, row, level], fillings.logs[chain, row, level]
        value += _term(charges.terms[chain], level, hazard, log)
    fillings.values[chain, row] = value
    return value


@borrowing
def adopt_fillings(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int) -> bool:
    """Turn the rows of `taken`, which may break the options, into fillings like them. False if the chain has none."""
    for row in range(len(fillings.taken) - 1):
        _weigh(options, fillings, charges, chain, row)
        if not _follow_tangents(options, fillings, charges, chain, row):
            return False
    return True


@borrowing
def best_filling(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int) -> int:
    """Bring the values up to date, improve the best filling by one step, and return its row."""
    best = 0
    for row in range(len(fillings.taken) - 1):
        if _revalue(options, fillings, charges, chain, row) < fillings.values[chain, best]:
            best = row
    _follow_tangents(options, fillings, charges, chain, best)
    return best


@borrowing
def bound_fillings(
    options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int, tolerance: float
) -> float:
    """A bound on the value of every filling of the chain, within `tolerance` of the best one, which `fillings` gains.

    It is a small branch and bound over boxes of hazards. In a box each term is at least its secant, so the least linear
    value of all fillings is a bound for those in the box. The known fillings only decide which boxes are split.
    """
    boxes, slopes, terms, top = charges.boxes, charges.slopes, charges.terms[chain], options.tops[chain]
    values, hazards = fillings.values[chain, :_TRIAL], fillings.hazards[chain, _TRIAL]
    for level in range(top):
        for end in (LOW, HIGH):
            hazard = boxes[0, end, level] = options.extents[chain, end, level]
            boxes[0, _AT_LOW + end, level] = _term(terms, level, hazard, log_mass(hazard))
    best, bound, depth, count = math.inf, math.inf, 0, 0
    for row in range(len(values)):
        best = min(best, values[row])
    while depth >= 0:
        box, least, worst, worst_error, count = boxes[depth], 0.0, -1, 0.0, count + 1
        for level in range(top):
            width = box[HIGH, level] - box[LOW, level]
            slopes[level] = (box[_AT_HIGH, level] - box[_AT_LOW, level]) / width if width > 0 else 0.0
            least += box[_AT_LOW, level] - slopes[level] * box[LOW, level]
        least += _least_linear(options, fillings, charges, chain)
        if least < best - tolerance:
            value = _weigh(options, fillings, charges, chain, _TRIAL)
            if value < best:
                dearest, best = 0, value
                for row in range(len(values)):
                    dearest = row if values[row] > values[dearest] else dearest
                _keep_trial(options, fillings, chain, dearest)
            for level in range(top):
                secant = box[_AT_LOW, level] + slopes[level] * (hazards[level] - box[LOW, level])
                error = _term(terms, level, hazards[level], fillings.logs[chain, _TRIAL, level]) - secant
                if error > worst_error and box[LOW, level] < hazards[level] < box[HIGH, level]:
                    worst, worst_error = level, error
        if least >= best - tolerance or worst < 0 or depth == DEEPEST - 1 or count > _MOST_BOXES:
            bound, depth = min(bound, least), depth - 1
            continue
        middle, depth = math.sqrt(hazards[worst] * math.sqrt(box[LOW, worst] * box[HIGH, worst])), depth + 1
        for row in range(len(box)):
            for level in range(top):
                boxes[depth, row, level] = box[row, level]
        box[LOW, worst] = boxes[depth, HIGH, worst] = middle
        box[_AT_LOW, worst] = boxes[depth, _AT_HIGH, worst] = _term(terms, worst, middle, log_mass(middle))
    return bound


@borrowing
def _follow_tangents(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int, row: int) -> bool:
    """Replace a filling by the best one under the tangents at its hazards. False if the chain has no filling."""
    terms = charges.terms[chain]
    for level in range(options.tops[chain]):
        hazard = max(fillings.hazards[chain, row, level], options.extents[chain, LOW, level])
        slope = terms[WEIGHT, level] / math.expm1(hazard) - terms[HIGHER, level]
        charges.slopes[level] = slope if hazard < terms[PEAK, level] else 0.0
    if _least_linear(options, fillings, charges, chain) == math.inf:
        return False
    _weigh(options, fillings, charges, chain, _TRIAL)
    _keep_trial(options, fillings, chain, row)
    return True


@borrowing
def _least_linear(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int) -> float:
    """The least of the costs plus the slopes times the hazards. The trial row gets the filling, if there is one.

    `least[place + 1, count]` is that of the places up to this one, where it takes one of its first `count` options.
    """
    linear, least, multiplier = charges.linear, charges.least, charges.prices[-1]
    first, stop, total = options.starts[chain], options.starts[chain + 1], 0.0
    for j in range(len(linear)):
        linear[j] = charges.prices[j]
    for level in range(options.tops[chain]):
        slope = charges.slopes[level]
        for j in range(len(linear)):
            linear[j] += slope * options.hazards[level, j]
    least[first, 0] = 0.0
    for place in range(first, stop):
        total = least[place + 1, 0] = math.inf
        components, before, shares = options.components[place], options.before[place], options.shares[place]
        earlier, own = least[place], least[place + 1, 1:]
        for option in range(options.counts[place]):
            value = multiplier * shares[option] + linear[np.uint64(components[option])]
            value += earlier[np.uint64(before[option])]
            total = own[option] = value if value < total else total
    if total < math.inf:
        count, fillings.shares[chain, _TRIAL] = options.counts[stop - 1], 0.0
        for place in range(stop - 1, first - 1, -1):
            while least[place + 1, count - 1] == least[place + 1, count]:
                count -= 1
            fillings.taken[_TRIAL, place] = options.components[place, count - 1]
            fillings.shares[chain, _TRIAL] += options.shares[place, count - 1]
            count = options.before[place, count - 1]
    return total


@borrowing
def _weigh(options: PlaceOptions, fillings: KnownFillings, charges: Charges, chain: int, row: int) -> float:
    """Work out a filling's hazards and its value, and return that."""
    for level in range(options.tops[chain]):
        hazard = 0.0
        for place in range(options.starts[chain], options.starts[chain + 1]):
            hazard += options.hazards[level, fillings.taken[row, place]]
        fillings.hazards[chain, row, level], fillings.logs[chain, row, level] = hazard, log_mass(hazard)
    return _revalue(options, fillings, charges, chain, row)


@borrowing
def _keep_trial(options: PlaceOptions, fillings: KnownFillings, chain: int, row: int) -> None:
    for place in range(options.starts[chain], options.starts[chain + 1]):
        fillings.taken[row, place] = fillings.taken[_TRIAL, place]
    fillings.shares[chain, row] = fillings.shares[chain, _TRIAL]
    fillings.values[chain, row] = fillings.values[chain, _TRIAL]
    for level in range(options.tops[chain]):
        fillings.hazards[chain, row, level] = fillings.hazards[chain, _TRIAL, level]
        fillings.logs[chain, row, level] = fillings.logs[chain, _TRIAL, level]
