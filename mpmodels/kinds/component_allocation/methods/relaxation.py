"""A bound on the loss of every design in a region of the search.

It is the greater of two. The first gives every slot an ideal component, which no real one beats. The second is the
tangent of `jensen`, a sum over the slots, whose least value over affordable designs `matching` bounds. The
constraints enter that sum with a multiplier on each (Lagrangian relaxation).
"""

import math
from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import borrowing, kernel, must_stop
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import table_chance
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays, excess_use, propagate
from mpmodels.kinds.component_allocation.methods.jensen import TINY, best_ratios, merge_slots, slot_conditionals
from mpmodels.kinds.component_allocation.methods.matching import budgeted_bound
from mpmodels.kinds.component_allocation.methods.regions import Region

NO_MULTIPLIER = -1.0  # That of the root, which has no parent to take one from.
_ROOT_ROUNDS = 20
_SHARE_OF_GAP, _GREATEST_GAP, _LEAST_NORM, _GREATEST_MULTIPLIER = 0.5, 0.5, 0.1, 100.0
_FLOOR = 1e-280  # More than all the masses that TINY stands for.
_NEGLIGIBLE = 1e-100  # A smaller weight moves no bound by a rounding, and dividing by it could overflow.


class RelaxedSolution(NamedTuple):
    """What bounding a region leaves behind, to branch on and to try as a design."""

    choice: Ints
    """Distinct components, usually within the budget."""
    usage: Floats
    """[slot, component]: the fractional design that the rounds approach."""
    given: Floats
    """[slot, level]: the failure given that level, relative to the failure, at the reference."""

    @classmethod
    def empty(cls, components: ComponentArrays) -> Self:
        slots, levels = len(components.allowed), components.masses.shape[1]
        return cls(np.zeros(slots, dtype=np.int64), np.zeros(components.allowed.shape), np.ones((slots, levels)))


@kernel
def bound_region(
    chains: Chains,
    components: ComponentArrays,
    region: Region,
    relaxed: RelaxedSolution,
    cutoff: float,
    rounds: int,
    flag: Flag,
) -> float:
    """A loss that no design of the region goes below. Its reference and multipliers are left as a start for next time.

    Each round bounds by a tangent, strikes out the components that would take the loss above `cutoff`, and moves the
    reference towards the relaxed solution (a Frank-Wolfe step). The bound is for the designs that are left.
    """
    allowed, reference, multipliers, given = region.allowed, region.reference, region.multipliers, relaxed.given
    if (
        multipliers[0] == NO_MULTIPLIER
    ):  # Every region starts from its parent's reference, so the root needs a good one.
        multipliers[0], rounds = 0.0, _ROOT_ROUNDS
    ideal, weights = np.empty(reference.shape), np.empty(reference.shape)
    terms, extra, beyond = np.empty(allowed.shape), np.empty(allowed.shape), np.empty(len(allowed), np.int64)
    log_cutoff, best = math.log(1 / (1 + 1 / cutoff) + _FLOOR), 0.0
    for turn in range(rounds):
        if must_stop(flag):
            break
        if not propagate(chains, components, allowed, region.tops):
            return math.inf
        _fit_reference(components, allowed, reference, ideal)
        if turn == 0:
            best = _ideal_loss(chains, ideal, region.tops)
            if best > cutoff or best == math.inf:
                break
        failure = slot_conditionals(chains, reference, region.tops, given)
        constant = _tangent(chains, components, region, failure, given, weights, terms)
        constant -= _charge_constraints(components, multipliers[1:], terms)
        bound, multipliers[0], share = budgeted_bound(components, terms, multipliers[0], extra, relaxed.choice, beyond)
        bound += constant
        best = max(best, math.inf if bound >= 0 else (math.exp(bound) - _FLOOR) / -math.expm1(bound))
        if best > cutoff or best == math.inf:
            break
        for slot in range(len(allowed)):
            for j in range(components.options[slot, 0], components.options[slot, 1]):
                allowed[slot, j] &= bound + extra[slot, j] <= log_cutoff
                used = (1 - share) * (j == relaxed.choice[slot]) + share * (j == beyond[slot])
                relaxed.usage[slot, j] += (used - relaxed.usage[slot, j]) * 2 / (turn + 2)
        gap = min(log_cutoff - bound, _GREATEST_GAP)
        _move_multipliers(components, multipliers[1:], relaxed.choice, beyond, share, gap)
        _move_reference(chains, components, reference, weights, relaxed.choice, beyond, share, 2 / (turn + 8))
    return best


@borrowing
def _charge_constraints(components: ComponentArrays, multipliers: Floats, terms: Floats) -> float:
    """Add to the terms each use times its multiplier. Returns more than that can add to a feasible design's sum."""
    most = 0.0
    for resource in range(len(multipliers)):
        if multipliers[resource] > 0:
            for slot in range(len(terms)):
                for j in range(components.options[slot, 0], components.options[slot, 1]):
                    terms[slot, j] += multipliers[resource] * components.uses[resource, slot, j]
            most += multipliers[resource] * (components.capacities[resource] + NOISE * len(terms))
    return most


@kernel
def _move_multipliers(
    components: ComponentArrays, multipliers: Floats, within: Ints, beyond: Ints, share: float, gap: float
) -> None:
    """A subgradient step with Polyak's length: it would close a share of the `gap` if the bound were linear."""
    slopes, norm = np.empty(len(multipliers)), 0.0
    for resource in range(len(multipliers)):
        slope = (1 - share) * excess_use(components, resource, within) + share * excess_use(
            components, resource, beyond
        )
        slopes[resource] = slope if slope > 0 or multipliers[resource] > 0 else 0.0
        norm += slopes[resource] ** 2
    for resource in range(len(multipliers)):
        step = _SHARE_OF_GAP * gap * slopes[resource] / max(norm, _LEAST_NORM)
        multipliers[resource] = min(max(multipliers[resource] + step, 0.0), _GREATEST_MULTIPLIER)


@kernel
def _fit_reference(components: ComponentArrays, allowed: Mask, reference: Floats, ideal: Floats) -> None:
    """Hold each slot's reference between its weakest and its strongest, and put the strongest in `ideal`."""
    for slot in range(len(allowed)):
        running = fitted = last_least = 0.0
        last_above = 1.0
        for level in range(reference.shape[1]):
            least, most, above = 1.0, 0.0, 0.0
            for j in range(components.options[slot, 0], components.options[slot, 1]):
                if allowed[slot, j]:
                    least, most = min(least, components.at_most[j, level]), max(most, components.at_most[j, level])
                    above = max(above, components.above[j, level])
            running += reference[slot, level]
            held = min(max(running, least), most)
            reference[slot, level], fitted = held - fitted, held
            # Of the two ways to a mass, take the one that subtracts the smaller numbers.
            ideal[slot, level] = least - last_least if least < 0.5 else last_above - above
            last_least, last_above = least, above


@kernel
def _ideal_loss(chains: Chains, ideal: Floats, tops: Ints) -> float:
    """No design beats the one that has, in every slot and at every level, the best chance on offer there."""
    table = np.empty((len(tops), ideal.shape[1]))
    merge_slots(chains, ideal, tops, table, np.empty(ideal.shape))
    success, failure = table_chance(chains, table)
    return failure / success * (1 - NOISE)


@kernel
def _tangent(
    chains: Chains,
    components: ComponentArrays,
    region: Region,
    failure: float,
    given: Floats,
    weights: Floats,
    terms: Floats,
) -> float:
    """Fill `terms` [slot, component], whose sum over a design and the constant returned bound its log failure."""
    logs = np.empty(weights.shape[1])
    for slot in range(len(terms)):
        for j in range(components.options[slot, 0], components.options[slot, 1]):
            terms[slot, j] = 0.0 if region.allowed[slot, j] else math.inf
    constant = math.log(max(failure, TINY))
    for slot in chains.slots:
        for level in range(len(logs)):
            # A reference that never fails says nothing: without weights, the bound is TINY.
            given[slot, level] = given[slot, level] / failure if failure > _FLOOR else 0.0
            weights[slot, level] = region.reference[slot, level] * given[slot, level]
            if weights[slot, level] < _NEGLIGIBLE:
                weights[slot, level] = 0.0
            else:
                constant += weights[slot, level] * math.log(given[slot, level])
        for j in range(components.options[slot, 0], components.options[slot, 1]):
            if region.allowed[slot, j]:
                terms[slot, j] = best_ratios(weights, slot, components.at_most, j, logs)
    # The rounding of a weight is multiplied by a logarithm, and those grow as the failure gets rarer.
    rounding = NOISE * (1 + len(terms) / 100) * (1 - math.log(max(failure, TINY)) / 100)
    return constant - rounding if failure > _FLOOR else math.log(TINY)


@kernel
def _move_reference(
    chains: Chains,
    components: ComponentArrays,
    reference: Floats,
    weights: Floats,
    within: Ints,
    beyond: Ints,
    share: float,
    step: float,
) -> None:
    """The tangent is linear in the logs of the masses, so the step is taken in those."""
    first, second = np.empty(weights.shape[1]), np.empty(weights.shape[1])
    for slot in chains.slots:
        best_ratios(weights, slot, components.at_most, within[slot], first)
        best_ratios(weights, slot, components.at_most, beyond[slot], second)
        total = 0.0
        for level in range(len(first)):
            if weights[slot, level] > 0:
                target = (1 - share) * first[level] + share * second[level] + math.log(weights[slot, level])
                reference[slot, level] = math.exp((1 - step) * math.log(reference[slot, level]) + step * target)
            total += reference[slot, level]
        for level in range(len(first)):
            reference[slot, level] /= total
