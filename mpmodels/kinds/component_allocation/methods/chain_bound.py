"""Jensen's bound taken over whole chains, which is far tighter than that over slots where chains are long.

A chain's *hazard* at level l is h[l] = -log P(above l | at least l). It is the sum of its components' hazards, and

    log P(level l) = log(1 - exp(-h[l])) - (the hazards of the lower levels).

So the inequality of `jensen`, with chains in place of slots, bounds the log of the failure by a constant plus one
concave term of each hazard. A price on each component and a multiplier on the budget (Lagrangian relaxation) let each
chain choose its components by itself. `_cheapest_filling` bounds that choice by secants of the concave terms.

The bound holds for any prices, multiplier and reference. Subgradient and Frank-Wolfe steps only make it tighter.
"""

import math
from typing import NamedTuple, Self, cast

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.flow.sweep.diagram import conditionals_of
from mpmodels.flow.sweep.states import FAILURE
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays

GREATEST_PRICE = 100.0
_ROUNDING = 1e-6  # Far more than that of any sum here, whose terms are at most some thousands.
_NEGLIGIBLE, _GREATEST_HAZARD = 1e-100, 40.0
_NO_LEVELS = cast(int, np.int64(0))  # As a plain constant, it would have Numba compile another copy of a callee.
_DEEPEST, _MOST_BOXES, _REMEMBERED = 100, 5000, 40


class ChainArrays(NamedTuple):
    """`sequence` has the slots of each chain, at the places of `Chains.slots`, and after them those of no chain."""

    sequence: Ints
    orders: Ints
    """[place]: which of the components' orders the slot keeps to."""
    follows: Mask
    """[place]: whether its component comes after that of the place before it, in this order."""
    hazards: Floats
    """[component, level], up to _GREATEST_HAZARD."""

    @classmethod
    def of(cls, chains: Chains, components: ComponentArrays) -> Self:
        pairs = components.ordered_pairs.tolist()
        after, orders = {a: b for a, b, _ in pairs}, {slot: order for *slots, order in pairs for slot in slots}
        sequence: list[int] = []
        for slot in dict.fromkeys([*chains.slots.tolist(), *range(len(components.allowed))]):
            if slot not in after.values():
                sequence.append(slot)
                while sequence[-1] in after:
                    sequence.append(after[sequence[-1]])
        with np.errstate(all="ignore"):
            hazards = np.minimum(np.nan_to_num(np.log1p(components.masses / components.above)), _GREATEST_HAZARD)
        return cls(
            np.array(sequence, np.int64),
            np.array([orders.get(slot, 0) for slot in sequence], np.int64),
            np.array([slot in after.values() for slot in sequence]),
            hazards,
        )


class _Options(NamedTuple):
    """What the places may take: place i has `components[i, : counts[i]]` in its order, which cost `costs[i]`."""

    components: Ints
    counts: Ints
    before: Ints
    """[place, option]: the last option of the place before that it may follow, or -1."""
    costs: Floats
    least: Floats
    """[place, option]: scratch for the dynamic programme, as is `best`."""
    best: Ints


@kernel
def bound_by_chains(
    chains: Chains,
    components: ComponentArrays,
    arrays: ChainArrays,
    allowed: Mask,
    tops: Ints,
    reference: Floats,
    prices: Floats,
    schedule: Floats,
    history: Ints,
    enough: float,
    flag: Flag,
) -> float:
    """A bound on the log of the failure of the designs that keep to `allowed`, `tops` and the order within chains.

    It improves `reference` [chain, level] and `prices`, whose last is the budget's multiplier. Each round has a row of
    `schedule`, with its step and its tolerance, and a row of `history`, which gets the components that the places took.
    It ends early once the bound is above `enough`.
    """
    options, fillings = _options(components, arrays, allowed), np.empty(history.shape, np.int64)
    nodes, levels = len(chains.diagram.children), reference.shape[1]
    given, value, reach = np.empty(reference.shape), np.empty(nodes), np.empty(nodes)
    terms, sums, best = np.empty((3, levels)), np.empty(levels), -math.inf
    _fit_reference(chains, arrays, options, tops, reference)
    for turn in range(len(history)):
        failure = conditionals_of(chains.diagram, reference, FAILURE, value, reach, given)
        if must_stop(flag) or not failure > _NEGLIGIBLE**2:
            return -math.inf
        step, tolerance, known = schedule[turn, 0], schedule[turn, 1], fillings[: turn + 1]
        bound = math.log(failure) - prices[:-1].sum() - prices[-1] * WHOLE_BUDGET - _ROUNDING
        for place, slot in enumerate(arrays.sequence):
            for option in range(options.counts[place]):
                j = options.components[place, option]
                options.costs[place, option] = prices[j] + prices[-1] * components.shares[slot, j]
        for chain, top in enumerate(tops):
            first, stop, higher = chains.starts[chain], chains.starts[chain + 1], 0.0
            for level in range(top, -1, -1):
                weight = reference[chain, level] * given[chain, level] / failure if first < stop else 0.0
                weight = weight if weight > _NEGLIGIBLE else 0.0
                # Past this hazard the term would fall. A lower hazard never fails more often, so it is cut off there.
                peak = min(math.log1p(weight / higher), _GREATEST_HAZARD) if weight else 0.0
                terms[0, level], terms[1, level], terms[2, level] = weight, higher, peak
                bound, higher = bound - (weight * math.log(reference[chain, level]) if weight else 0.0), higher + weight
            bound += _cheapest_filling(options, arrays.hazards, first, stop, terms, top, tolerance, known, sums)
            _move_reference(reference[chain], terms, sums, top, min(max(20 * step, 0.03), 0.3))
        first, stop = len(chains.slots), len(allowed)
        bound += _cheapest_filling(options, arrays.hazards, first, stop, terms, _NO_LEVELS, tolerance, known, sums)
        if bound == math.inf:  # Some chain cannot be filled.
            return bound
        best = max(best, bound)
        if best > enough:
            break
        excess = -1.0
        for place, slot in enumerate(arrays.sequence):
            j = history[turn, place] = options.components[place, fillings[turn, place]]
            prices[j], excess = prices[j] + step, excess + components.shares[slot, j]
        prices[-1] += step * excess * len(allowed) ** 2 / 3
        for j in range(len(prices)):
            prices[j] = min(max(prices[j] - step * (j < len(prices) - 1), 0.0), GREATEST_PRICE)
    return best


@kernel
def _options(components: ComponentArrays, arrays: ChainArrays, allowed: Mask) -> _Options:
    shape = allowed.shape
    listed, counts, before = np.empty(shape, np.int64), np.empty(len(allowed), np.int64), np.empty(shape, np.int64)
    for place, slot in enumerate(arrays.sequence):
        count, earlier = 0, 0 if arrays.follows[place] or place == 0 else counts[place - 1]
        for j in components.orders[arrays.orders[place]]:
            if allowed[slot, j]:
                listed[place, count], before[place, count], count = j, earlier - 1, count + 1
            earlier += arrays.follows[place] and allowed[arrays.sequence[place - 1], j]
        counts[place] = count
    return _Options(listed, counts, before, np.empty(shape), np.empty(shape), np.empty(shape, np.int64))


@inlined
def _hazard_range(options: _Options, hazards: Floats, first: int, stop: int, level: int) -> tuple[float, float]:
    low = high = 0.0
    for place in range(first, stop):
        least, most = _GREATEST_HAZARD, 0.0
        for option in range(options.counts[place]):
            hazard = hazards[options.components[place, option], level]
            least, most = min(least, hazard), max(most, hazard)
        low, high = low + least, high + most
    return low, high


@kernel
def _fit_reference(chains: Chains, arrays: ChainArrays, options: _Options, tops: Ints, reference: Floats) -> None:
    """Leave no mass above a chain's top, nor on a level that it can skip, whose term would be minus infinity."""
    for chain, top in enumerate(tops):
        for level in range(reference.shape[1]):
            low = _hazard_range(options, arrays.hazards, chains.starts[chain], chains.starts[chain + 1], level)[0]
            if level > top or (level < top and low < _NEGLIGIBLE):
                reference[chain, min(level + 1, top)] += reference[chain, level]
                reference[chain, level] = 0.0


@inlined
def _term(terms: Floats, level: int, hazard: float) -> float:
    """Concave and rising. The rows of `terms` are each level's weight, that of the higher levels, and the peak."""
    hazard = min(hazard, terms[2, level])
    return terms[0, level] * math.log(-math.expm1(-hazard)) - terms[1, level] * hazard if terms[0, level] else 0.0


@kernel
def _cheapest_filling(
    options: _Options,
    hazards: Floats,
    first: int,
    stop: int,
    terms: Floats,
    top: int,
    tolerance: float,
    known: Ints,
    sums: Floats,
) -> float:
    """A bound on the costs plus the terms of any filling of these places, within `tolerance` of the best one met.

    It is a small branch and bound over boxes of hazards. In a box each term is at least its secant, which is linear.
    `known` has the options of earlier fillings, which it must beat. Its last row, and `sums`, get the best filling.
    """
    boxes, trial = np.empty((_DEEPEST, 2, top)), np.empty(known.shape[1], np.int64)
    slopes, floors, own = np.empty(top), np.empty(top), np.empty(top)
    for level in range(top):
        low, high = _hazard_range(options, hazards, first, stop, level)
        boxes[0, 0, level], boxes[0, 1, level] = low, high
    best, bound, depth, count = math.inf, math.inf, 0, 0
    for row in range(max(0, len(known) - _REMEMBERED), len(known) - 1):
        best = _keep_if_better(options, hazards, first, stop, terms, known[row], own, best, known[-1], sums)
    while depth >= 0:
        linear = 0.0
        for level in range(top):
            low, high = boxes[depth, 0, level], boxes[depth, 1, level]
            floors[level] = _term(terms, level, low)
            slopes[level] = (_term(terms, level, high) - floors[level]) / (high - low) if high > low else 0.0
            linear += floors[level] - slopes[level] * low
        least = _least_linear(options, hazards, first, stop, slopes, trial)
        if least == math.inf:
            return math.inf
        best = _keep_if_better(options, hazards, first, stop, terms, trial, own, best, known[-1], sums)
        worst, worst_error, count = -1, 0.0, count + 1
        for level in range(top if linear + least < best - tolerance else 0):
            secant = floors[level] + slopes[level] * (own[level] - boxes[depth, 0, level])
            error = _term(terms, level, own[level]) - secant
            if error > worst_error and boxes[depth, 0, level] < own[level] < boxes[depth, 1, level]:
                worst, worst_error = level, error
        if worst < 0 or depth == _DEEPEST - 1 or count > _MOST_BOXES:
            bound, depth = min(bound, linear + least), depth - 1
            continue
        middle = math.sqrt(own[worst] * math.sqrt(boxes[depth, 0, worst] * boxes[depth, 1, worst]))
        for level in range(top):
            boxes[depth + 1, 0, level], boxes[depth + 1, 1, level] = boxes[depth, 0, level], boxes[depth, 1, level]
        boxes[depth, 0, worst], boxes[depth + 1, 1, worst], depth = middle, middle, depth + 1
    return bound


@inlined
def _keep_if_better(
    options: _Options,
    hazards: Floats,
    first: int,
    stop: int,
    terms: Floats,
    filling: Ints,
    own: Floats,
    best: float,
    kept: Ints,
    sums: Floats,
) -> float:
    """The lesser of `best` and the filling's value. `own` gets its hazards, and so does `sums` if it is the better."""
    value = 0.0
    for place in range(first, stop):
        value += options.costs[place, filling[place]]
    for level in range(len(own)):
        own[level] = 0.0
        for place in range(first, stop):
            own[level] += hazards[options.components[place, filling[place]], level]
        value += _term(terms, level, own[level])
    if value < best:
        for place in range(first, stop):
            kept[place] = filling[place]
        for level in range(len(own)):
            sums[level] = own[level]
    return min(value, best)


@inlined
def _least_linear(options: _Options, hazards: Floats, first: int, stop: int, slopes: Floats, filling: Ints) -> float:
    """The least of the costs plus `slopes` times the hazards, and its `filling`, by dynamic programming.

    `least[place, option]` is that of the places up to this one, where it takes this option or an earlier one.
    """
    total, option = 0.0, -1
    for place in range(first, stop):
        total, option = math.inf, -1
        for own in range(options.counts[place]):
            value, j = options.costs[place, own], options.components[place, own]
            for level in range(len(slopes)):
                value += slopes[level] * hazards[j, level]
            if place > first:
                before = options.before[place, own]
                value += options.least[place - 1, before] if before >= 0 else math.inf
            if value < total:
                total, option = value, own
            options.least[place, own], options.best[place, own] = total, option
    if total < math.inf:
        for place in range(stop - 1, first - 1, -1):
            filling[place] = options.best[place, option]
            option = options.before[place, filling[place]]
    return total


@kernel
def _move_reference(reference: Floats, terms: Floats, sums: Floats, top: int, step: float) -> None:
    """Towards the chain with these hazards. The bound is linear in the logs of the masses, so the step is in those."""
    passed = total = 0.0
    for level in range(top + 1):
        hazard = min(sums[level], terms[2, level]) if level < top else math.inf
        if terms[0, level]:
            target = math.log(-math.expm1(-hazard)) - passed
            reference[level] = math.exp((1 - step) * math.log(reference[level]) + step * target)
        passed, total = passed + hazard, total + reference[level]
    for level in range(top + 1):
        reference[level] /= total
