"""A bound on the least total weight of distinct components within the budget, by Lagrangian relaxation."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays

_MOST_TRIALS = 16
_GREATEST_MULTIPLIER = 1e12
_CLOSE_ENOUGH = 5e-5  # For each slot, in the units of the weights.
_ROUNDING = 1e-13


@kernel
def budgeted_bound(
    components: ComponentArrays, weights: Floats, multiplier: float, extra: Floats, within: Ints, beyond: Ints
) -> tuple[float, float, float]:
    """The bound, the multiplier on the budget that gave it, and the share of `beyond` in the relaxed solution.

    An infinite weight forbids its [slot, component], and the search starts from `multiplier`. The bound rises by
    `extra[slot, component]` for the choices that hold that pair. `within` and `beyond` get the last choices found
    on either side of the budget, or both the same one if only one side was met.
    """
    priced, prices = np.empty(weights.shape), np.empty(weights.shape[1])
    choice, least = np.empty(len(weights), np.int64), np.empty(len(weights))
    best, best_multiplier, step = -math.inf, multiplier, 1.1
    weight_within = weight_beyond = cost_within = cost_beyond = math.nan
    for trial in range(_MOST_TRIALS):
        for slot in range(len(weights)):
            for j in range(components.options[slot, 0], components.options[slot, 1]):
                priced[slot, j] = weights[slot, j] + multiplier * components.shares[slot, j]
        if not assign(priced, components.options, choice, prices):
            return math.inf, multiplier, 0.0
        # Weak duality: this holds for any prices and multiplier of zero or more, however they were found.
        charges = multiplier * WHOLE_BUDGET + prices.sum()
        bound, size, weight, cost = -charges, charges, 0.0, 0.0
        for slot in range(len(weights)):
            least[slot] = math.inf
            for j in range(components.options[slot, 0], components.options[slot, 1]):
                least[slot] = min(least[slot], priced[slot, j] + prices[j])
            bound, size = bound + least[slot], size + abs(least[slot])
            weight, cost = weight + weights[slot, choice[slot]], cost + components.shares[slot, choice[slot]]
        if bound - _ROUNDING * size > best:
            best, best_multiplier = bound - _ROUNDING * size, multiplier
            for slot in range(len(weights)):
                for j in range(components.options[slot, 0], components.options[slot, 1]):
                    extra[slot, j] = priced[slot, j] + prices[j] - least[slot]
        if cost <= WHOLE_BUDGET:
            weight_within, cost_within = weight, cost
        else:
            weight_beyond, cost_beyond = weight, cost
        for slot in range(len(weights)):
            if cost <= WHOLE_BUDGET or math.isnan(cost_within):
                within[slot] = choice[slot]
            if cost > WHOLE_BUDGET or math.isnan(cost_beyond):
                beyond[slot] = choice[slot]
        if math.isnan(cost_beyond):
            if multiplier == 0:
                break
            multiplier, step = multiplier / step if trial < 4 else 0.0, step * step
        elif math.isnan(cost_within):
            if multiplier >= _GREATEST_MULTIPLIER:
                break
            multiplier, step = min(max(multiplier * step, 0.1), _GREATEST_MULTIPLIER), step * step
        else:  # No multiplier gives more than the point where the two choices' lines cross.
            multiplier = max(0.0, (weight_within - weight_beyond) / (cost_beyond - cost_within))
            if weight_within + multiplier * (cost_within - WHOLE_BUDGET) - best < _CLOSE_ENOUGH * len(weights):
                break
    share = (WHOLE_BUDGET - cost_within) / (cost_beyond - cost_within)
    return best, best_multiplier, 0.0 if math.isnan(share) else share


@kernel
def assign(weights: Floats, options: Ints, choice: Ints, prices: Floats) -> bool:
    """The lightest choice of distinct components, by shortest augmenting paths. False if there is none.

    SciPy's solver cannot be called from a kernel, and does not give the components' dual `prices`.
    """
    count = weights.shape[1]
    owner, came_from = np.empty(count, np.int64), np.empty(count, np.int64)
    distance, settled, paid = np.empty(count), np.empty(count, np.bool_), np.empty(len(weights))
    for j in range(count):
        owner[j], prices[j] = -1, 0.0
    for new in range(len(weights)):
        first, stop = options[new, 0], options[new, 1]
        for j in range(first, stop):
            distance[j], settled[j] = math.inf, False
        slot, reached, nearest, paid[new] = new, 0.0, -1, 0.0
        while slot >= 0:
            base, reached, nearest = reached - paid[slot], math.inf, -1
            for j in range(first, stop):
                if not settled[j]:
                    if base + weights[slot, j] + prices[j] < distance[j]:
                        distance[j], came_from[j] = base + weights[slot, j] + prices[j], slot
                    if distance[j] < reached:
                        reached, nearest = distance[j], j
            if nearest < 0:
                return False
            settled[nearest], slot = True, owner[nearest]
        paid[new] = reached
        for j in range(first, stop):
            if settled[j] and j != nearest:
                rise = max(reached - distance[j], 0.0)
                prices[j] += rise
                paid[owner[j]] += rise
        while slot != new:
            slot = came_from[nearest]
            owner[nearest] = slot
            nearest, choice[slot] = choice[slot], nearest
    return True
