"""Jensen's bound taken over whole chains, which is far tighter than that over slots where chains are long.

A chain's capacity is the least of its components'. Its *top* is the highest level that it can reach, and its *hazard*
at a lower level l is h[l] = -log P(above l | at least l). Hazards add up over components in series, and

    log P(level l) = log(1 - exp(-h[l])) - (the hazards of the lower levels).

Put this into the inequality of `jensen`, with chains in place of slots. The log of the failure is then at least a
constant plus, for each chain and each level below its top, the concave *term*

    w * log(1 - exp(-h)) - (the weights of the higher levels) * h,

where h is the hazard and w the level's weight. Two things still tie the chains together: no component may be used
twice, and they share the budget. Both are relaxed by a price (Lagrangian relaxation), so that each chain can choose its
components by itself. `fillings` bounds that choice. The bound is the constant, plus the chains' least values, less the
prices of all components and of the whole budget.

It holds for any prices and any reference, so each round of `bound_by_chains` gives a bound and then tries to improve
both: the prices by a subgradient step, and the reference by a step towards the chains that were chosen. The instance's
constraints are left out, which only weakens the bound.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import borrowing, kernel, must_stop
from mpmodels.diagrams.diagram import FAILURE
from mpmodels.diagrams.passes import conditionals_of
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays
from mpmodels.kinds.component_allocation.methods.fillings import (
    AT_PEAK,
    DEEPEST,
    HIGH,
    HIGHER,
    LOW,
    PEAK,
    WEIGHT,
    Charges,
    KnownFillings,
    PlaceOptions,
    adopt_fillings,
    best_filling,
    bound_fillings,
    log_mass,
)

GREATEST_PRICE = 100.0
_ROUNDING = 1e-6  # Far more than that of any sum here, whose terms are at most some thousands.
_NEGLIGIBLE, _GREATEST_HAZARD = 1e-100, 40.0
_UNSETTLED = 0.7  # The share of the rounds that the mean leaves out.
# These only tune the steps, and no bound rests on them. The budget's price moves by so much of what `_move_prices`
# derives, and the reference so many times as far as a price, but within that range.
_BUDGET_PACE, _REFERENCE_PACE, _REFERENCE_STEPS = 1 / 7, 20, (0.02, 0.3)


class ChainArrays(NamedTuple):
    """The slots in the order in which chains are filled. A slot's *place* is its index in that order."""

    sequence: Ints
    """[place]: the slot. Each chain has the same places as in `Chains.slots`, and the slots of no chain come last."""
    orders: Ints
    """[place]: which of the components' orders the slot keeps to."""
    follows: Mask
    """[place]: whether its component comes after that of the place before it, in this order."""
    hazards: Floats
    """[level, component], up to _GREATEST_HAZARD."""

    @classmethod
    def of(cls, chains: Chains, components: ComponentArrays) -> Self:
        pairs = components.ordered_pairs.tolist()
        next_slot = {first: second for first, second, _ in pairs}
        orders = {slot: order for *slots, order in pairs for slot in slots}
        followers, sequence = set(next_slot.values()), []
        for slot in dict.fromkeys([*chains.slots.tolist(), *range(len(components.allowed))]):
            if slot not in followers:  # It begins a run of ordered slots.
                sequence.append(slot)
                while sequence[-1] in next_slot:
                    sequence.append(next_slot[sequence[-1]])
        with np.errstate(all="ignore"):
            hazards = np.minimum(np.nan_to_num(np.log1p(components.masses / components.above)), _GREATEST_HAZARD)
        return cls(
            np.array(sequence, np.int64),
            np.array([orders.get(slot, 0) for slot in sequence], np.int64),
            np.array([slot in followers for slot in sequence]),
            np.ascontiguousarray(hazards.T),
        )


class Ascent(NamedTuple):
    """Where the search for a good bound stands. A region takes it over from its parent."""

    reference: Floats
    """[chain, level]"""
    prices: Floats
    """For each component, and last for the whole budget."""
    taken: Ints
    """[row, place]: some good fillings of each chain, which the region need not allow."""


@kernel
def bound_by_chains(
    chains: Chains,
    components: ComponentArrays,
    arrays: ChainArrays,
    allowed: Mask,
    tops: Ints,
    ascent: Ascent,
    schedule: Floats,
    history: Ints,
    enough: float,
    flag: Flag,
) -> float:
    """A bound on the log of the failure of the designs that keep to `allowed`, `tops` and the order within chains.

    It improves `ascent`. Each round has a row of `schedule`, with its step and its tolerance, and a row of `history`,
    which gets the components that the places took. A round of infinite tolerance gives no bound, and looks only near
    the fillings that it knows. The rounds end early once the bound is above `enough`.
    """
    reference, prices, taken = ascent
    options = _options(chains, components, arrays, allowed, tops)
    fillings, charges = _workspace(options, ascent)
    nodes, rounds, best = len(chains.diagram.children), len(schedule), -math.inf
    given, value, reach = np.zeros(reference.shape), np.zeros(nodes), np.zeros(nodes)
    mean_reference, mean_prices = np.zeros(reference.size), np.zeros(len(prices))
    _fit_reference(options, reference)
    for turn in range(rounds):
        # The steps circle round the best point, so the last round is taken at the mean of the latest ones.
        count, is_last = max(turn - int(rounds * _UNSETTLED), 1), turn == rounds - 1
        _average(mean_reference, reference.reshape(-1), count, is_last)
        _average(mean_prices, prices, count, is_last)
        failure = conditionals_of(chains.diagram, reference, FAILURE, value, reach, given)
        if must_stop(flag) or not failure > _NEGLIGIBLE**2:
            return -math.inf
        step, tolerance = schedule[turn, 0], schedule[turn, 1]
        excess = -1.0  # What the chosen fillings cost beyond the budget, as a share of it.
        bound = _set_terms(options, reference, given, failure, charges.terms)
        bound -= prices[:-1].sum() + prices[-1] * WHOLE_BUDGET + _ROUNDING
        for chain, top in enumerate(options.tops):
            if turn == 0 and not adopt_fillings(options, fillings, charges, chain):
                return math.inf
            row = best_filling(options, fillings, charges, chain)
            if tolerance < math.inf:
                bound += bound_fillings(options, fillings, charges, chain, tolerance)
                row = best_filling(options, fillings, charges, chain)
            excess += fillings.shares[chain, row]
            for place in range(options.starts[chain], options.starts[chain + 1]):
                history[turn, place] = taken[row, place]
            if chain < len(reference) and step > 0:  # The slots of no chain have no reference.
                _move_reference(reference[chain], charges.terms[chain], fillings.hazards[chain, row], top, step)
        best = max(best, bound) if tolerance < math.inf else best
        if best > enough:
            break
        _move_prices(prices, history[turn], excess, step)
    return best


@kernel
def _workspace(options: PlaceOptions, ascent: Ascent) -> tuple[KnownFillings, Charges]:
    chains, rows, (levels, components) = len(options.tops), len(ascent.taken), options.hazards.shape
    fillings = KnownFillings(
        ascent.taken,
        shares=np.zeros((chains, rows)),
        values=np.zeros((chains, rows)),
        hazards=np.zeros((chains, rows, levels)),
        logs=np.zeros((chains, rows, levels)),
    )
    return fillings, Charges(
        ascent.prices,
        terms=np.zeros((chains, 4, levels)),
        slopes=np.zeros(levels),
        linear=np.zeros(components),
        least=np.zeros((len(options.counts) + 1, components + 1)),
        boxes=np.zeros((DEEPEST, 4, levels)),
    )


@kernel
def _options(
    chains: Chains, components: ComponentArrays, arrays: ChainArrays, allowed: Mask, tops: Ints
) -> PlaceOptions:
    """The slots of no chain come last, as one more chain without any levels."""
    shape, count = allowed.shape, len(tops) + 1
    options = PlaceOptions(
        starts=np.zeros(count + 1, np.int64),
        tops=np.zeros(count, np.int64),
        components=np.zeros(shape, np.int64),
        counts=np.zeros(len(allowed), np.int64),
        before=np.zeros(shape, np.int64),
        shares=np.zeros(shape),
        hazards=arrays.hazards,
        extents=np.zeros((count, 2, len(arrays.hazards))),
    )
    for chain in range(count):
        first, stop = chains.starts[chain], len(allowed)
        if chain < len(tops):
            stop = chains.starts[chain + 1]
            options.tops[chain] = tops[chain] if first < stop else 0
        options.starts[chain + 1] = stop
        for place in range(first, stop):
            slot, own = arrays.sequence[place], 0
            # In a run of ordered slots, a component may follow only those that come before it. Otherwise it may follow
            # every option of the place before.
            earlier = 0 if arrays.follows[place] or place == first else options.counts[place - 1]
            for j in components.orders[arrays.orders[place]]:
                if allowed[slot, j]:
                    options.components[place, own], options.before[place, own] = j, earlier
                    options.shares[place, own] = components.shares[slot, j]
                    own += 1
                if arrays.follows[place] and allowed[arrays.sequence[place - 1], j]:
                    earlier += 1
            options.counts[place] = own
            for level, hazards in enumerate(arrays.hazards):
                least, most = _GREATEST_HAZARD, 0.0
                for j in options.components[place, :own]:
                    least, most = min(least, hazards[j]), max(most, hazards[j])
                options.extents[chain, LOW, level] += least
                options.extents[chain, HIGH, level] += most
    return options


@borrowing
def _fit_reference(options: PlaceOptions, reference: Floats) -> None:
    """Leave no mass above a chain's top, nor on a level that it can skip, whose term would be minus infinity."""
    for chain in range(len(reference)):
        top = options.tops[chain]
        for level in range(reference.shape[1]):
            if level > top or (level < top and options.extents[chain, LOW, level] < _NEGLIGIBLE):
                reference[chain, min(level + 1, top)] += reference[chain, level]
                reference[chain, level] = 0.0


@borrowing
def _set_terms(options: PlaceOptions, reference: Floats, given: Floats, failure: float, terms: Floats) -> float:
    """Fill `terms` from the failure `given` each [chain, level], and return the constant of Jensen's inequality."""
    constant = math.log(failure)
    for chain in range(len(reference)):
        own, higher = terms[chain], 0.0  # `higher` sums the weights of the levels above the one at hand.
        for level in range(options.tops[chain], -1, -1):
            # The chance of this level given that the network fails.
            weight = reference[chain, level] * given[chain, level] / failure
            own[WEIGHT, level] = own[PEAK, level] = own[AT_PEAK, level] = 0.0
            if weight > _NEGLIGIBLE:
                # Past this hazard the term would fall. A lower hazard never fails more often, so it is cut off there.
                peak = own[PEAK, level] = min(math.log1p(weight / higher), _GREATEST_HAZARD)
                own[WEIGHT, level], own[HIGHER, level] = weight, higher
                own[AT_PEAK, level] = weight * log_mass(peak) - higher * peak
                constant -= weight * math.log(reference[chain, level])
                higher += weight
    return constant


@borrowing
def _move_reference(reference: Floats, terms: Floats, hazards: Floats, top: int, step: float) -> None:
    """Towards the chain with these hazards. The bound is linear in the logs of the masses, so the step is in those."""
    step = min(max(_REFERENCE_PACE * step, _REFERENCE_STEPS[0]), _REFERENCE_STEPS[1])
    passed = total = 0.0  # The sums of the lower levels' hazards, and of their masses.
    for level in range(top + 1):
        hazard = min(hazards[level], terms[PEAK, level]) if level < top else math.inf
        if terms[WEIGHT, level] > 0:
            reference[level] = math.exp((1 - step) * math.log(reference[level]) + step * (log_mass(hazard) - passed))
        passed, total = passed + hazard, total + reference[level]
    for level in range(top + 1):
        reference[level] /= total


@borrowing
def _move_prices(prices: Floats, taken: Ints, excess: float, step: float) -> None:
    """A subgradient step: a price rises with what is used beyond the supply, and falls with what is left."""
    for j in taken:
        prices[j] += step
    for j in range(len(prices) - 1):  # The supply of each component is 1.
        prices[j] -= step
    # A slot costs about 1 / len(taken) of the budget. Counted in slots, the excess is len(taken) times as great and the
    # price that much smaller, so the same step as a component's takes that factor twice.
    prices[-1] += step * excess * len(taken) ** 2 * _BUDGET_PACE
    for j in range(len(prices)):
        prices[j] = min(max(prices[j], 0.0), GREATEST_PRICE)


@borrowing
def _average(mean: Floats, values: Floats, count: int, settle: bool) -> None:
    """Make `mean` that of the last `count` values. With `settle` it then replaces them."""
    for index in range(len(mean)):
        mean[index] = (mean[index] * (count - 1) + values[index]) / count
        if settle:
            values[index] = mean[index]
