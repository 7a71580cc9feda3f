"""The designs that a search must cover, once dominated components and mirror images are left out."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import borrowing, kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation
from mpmodels.kinds.exchanges import may_sort, required_options

# Costs enter the bounds as float shares of the budget. The slack lets no affordable design fail by their rounding.
WHOLE_BUDGET = 1 + NOISE


class ComponentArrays(NamedTuple):
    """Plain arrays for the kernels. Each probability is rounded once from its exact value."""

    masses: Floats
    """[component, level]: P(capacity = level). `at_most` and `above` are P(capacity <= level) and P(> level)."""
    at_most: Floats
    above: Floats
    options: Ints
    """[slot]: the first component of its pool, and one past the last."""
    shares: Floats
    """[slot, component]: the cost as a share of the budget, or 2 if it is more than the whole."""
    allowed: Mask
    """[slot, component]"""
    orders: Ints
    """Two orders of the components: the cheapest first, and the most reliable first."""
    ordered_pairs: Ints
    """Rows of two slots and an order, in which the first slot's component comes before the second's."""
    uses: Floats
    """[resource, slot, component]: of the constraints, with their `capacities`. See `CompiledAllocation.uses`."""
    capacities: Floats


def component_arrays(instance: CompiledAllocation, all_ties: bool, limits: Limits) -> ComponentArrays:
    """The arrays, which allow an optimal design, or with `all_ties` every affordable one. Raises Stopped."""
    data, (masses, at_most, at_least), (uses, capacities) = instance.data, instance.tables, instance.uses(limits)
    limits.reserve(80 * len(data.options) * len(masses))
    shares = np.full((len(data.options), len(masses)), 2.0)
    allowed = np.zeros(shares.shape, dtype=bool)
    for slot, options in enumerate(data.options):
        limits.check()
        for component in options:
            if (cost := data.lengths[slot] * data.prices[component]) <= data.budget:
                shares[slot, component], allowed[slot, component] = cost / max(data.budget, 1), True
    if not all_ties:
        allowed[:, _dominated(instance, limits)] = False
    keys: list[list[Any]] = [data.prices, list(map(data.weakness, range(len(masses))))]
    orders = np.array([sorted(range(len(masses)), key=key.__getitem__) for key in keys], dtype=np.int64)
    pairs = [] if all_ties else _ordered_pairs(instance, orders, limits)
    return ComponentArrays(
        masses=masses,
        at_most=at_most,
        above=np.pad(at_least[:, 1:], ((0, 0), (0, 1))),
        options=np.array([(options.start, options.stop) for options in data.options], dtype=np.int64),
        shares=shares,
        allowed=allowed,
        orders=orders,
        ordered_pairs=np.array(pairs, dtype=np.int64).reshape(-1, 3),
        uses=uses,
        capacities=capacities,
    )


def _dominated(instance: CompiledAllocation, limits: Limits) -> list[int]:
    """A design that uses one of these leaves a component unused that is no dearer and no weaker, and can take that."""
    data, dominated = instance.data, []
    ranks = np.unique(np.array(data.prices, object), return_inverse=True)[1]
    defects = np.column_stack([ranks, instance.tables.defects])
    for pool, slots in data.pools.items():
        if len(pool) > len(slots):
            usable = required_options(defects[pool], instance.resources, slots, limits)
            dominated += [component for option, component in enumerate(pool) if option not in usable]
    return dominated


def _ordered_pairs(instance: CompiledAllocation, orders: Ints, limits: Limits) -> list[tuple[int, int, int]]:
    """Exchanging components within a chain keeps the reliability, and the cheapest on the longest slot costs least.

    Where all lengths are equal any order will do. That by reliability lets a split of one slot narrow the others too.
    Slots that a constraint tells apart go into different runs of pairs.
    """
    data, chains = instance.data, instance.chains
    pairs: list[tuple[int, int, int]] = []
    idle = sorted(set(range(len(data.options))) - set(chains.slots.tolist()))
    for slots in (*chains.members(), idle):
        for pool in dict.fromkeys(data.options[slot] for slot in slots):
            alike = [slot for slot in slots if data.options[slot] == pool]
            order = int(len({data.lengths[slot] for slot in alike}) == 1)
            options, runs = orders[order][np.isin(orders[order], pool)] - pool.start, list[list[int]]()
            for slot in sorted(alike, key=lambda slot: -data.lengths[slot]):
                limits.check()
                if run := next((run for run in runs if may_sort(instance.resources, run[-1], slot, options)), None):
                    run.append(slot)
                else:
                    runs.append([slot])
            pairs += [(*pair, order) for run in runs for pair in pairwise(run)]
    return pairs


@kernel
def propagate(chains: Chains, components: ComponentArrays, allowed: Mask, tops: Ints) -> bool:
    """Strike from `allowed` what the constraints, the order, the chains' `tops` and distinctness forbid.

    Returns False if nothing is left.
    """
    for resource in range(len(components.capacities)):
        if not _keep_to_capacity(components.uses[resource], components.capacities[resource], allowed):
            return False
    pairs, count = components.ordered_pairs, allowed.shape[1]
    for index in range(len(pairs)):
        for rank in range(count):
            component = components.orders[pairs[index, 2], rank]
            allowed[pairs[index, 1], component] = False
            if allowed[pairs[index, 0], component]:
                break
    for index in range(len(pairs) - 1, -1, -1):
        for rank in range(count - 1, -1, -1):
            component = components.orders[pairs[index, 2], rank]
            allowed[pairs[index, 0], component] = False
            if allowed[pairs[index, 1], component]:
                break
    for chain in range(len(tops)):
        if not _keep_to_top(chains, components, allowed, chain, tops[chain]):
            return False
    for slot in range(len(allowed)):
        left = last = 0
        for component in range(components.options[slot, 0], components.options[slot, 1]):
            if allowed[slot, component]:
                left, last = left + 1, component
        if left == 0:
            return False
        if left == 1:
            for other in range(len(allowed)):
                allowed[other, last] = other == slot
    return True


@kernel
def _keep_to_capacity(uses: Floats, capacity: float, allowed: Mask) -> bool:
    """No slot can use more than is left of a resource when every other slot uses the least that it can."""
    least, slack = np.empty(len(allowed)), capacity
    for slot in range(len(allowed)):
        least[slot] = math.inf
        for component in range(allowed.shape[1]):
            if allowed[slot, component]:
                least[slot] = min(least[slot], uses[slot, component])
        slack -= least[slot]
    for slot in range(len(allowed)):
        for component in range(allowed.shape[1]):
            allowed[slot, component] &= uses[slot, component] - least[slot] <= slack
    return slack >= 0


@borrowing
def excess_use(components: ComponentArrays, resource: int, choice: Ints) -> float:
    """By how much the choice exceeds a resource's capacity. It is negative if some is left."""
    excess = -components.capacities[resource]
    for slot in range(len(choice)):
        excess += components.uses[resource, slot, choice[slot]]
    return excess


@kernel
def _keep_to_top(chains: Chains, components: ComponentArrays, allowed: Mask, chain: int, top: int) -> bool:
    """A chain that never exceeds the level `top` holds a component that never does."""
    if top == components.above.shape[1] - 1:
        return True
    able = last = 0
    for index in range(chains.starts[chain], chains.starts[chain + 1]):
        for component in range(allowed.shape[1]):
            if allowed[chains.slots[index], component] and components.above[component, top] == 0:
                able, last = able + 1, chains.slots[index]
                break
    if able == 1:
        for component in range(allowed.shape[1]):
            allowed[last, component] &= components.above[component, top] == 0
    return able > 0
