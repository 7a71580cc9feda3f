"""Implicit enumeration, the ground truth: fill the slots one by one, and turn back where no completion can win."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.evaluation import chances, ideal_masses
from mpmodels.kinds.component_allocation.incumbent import Incumbent
from mpmodels.kinds.component_allocation.layout import Layout


def enumerate_choices(chains: Chains, incumbent: Incumbent, limits: Limits) -> float | None:
    """None once the incumbent is proven, or else a loss that no design goes below."""
    layout = incumbent.layout
    # A free slot holds the ideal of its pool's unused components, so no completion is better.
    pools = list(dict.fromkeys(layout.options))
    masses = np.vstack([incumbent.masses, *(ideal_masses(incumbent.masses[pool]) for pool in pools)])
    start = np.array([len(layout.prices) + pools.index(options) for options in layout.options], dtype=np.int64)
    order = _by_importance(chains, masses, start)
    stack: list[tuple[float, int, Ints]] = [(0.0, 0, start)]
    while stack:
        if limits.reached():
            return incumbent.floor(min(bound for bound, _, _ in stack))
        bound, depth, choice = stack.pop()
        if incumbent.excludes(bound):
            continue
        if depth == len(order):
            incumbent.offer(chains, choice)
            continue
        used = set(choice.tolist())
        for index, pool in enumerate(pools, len(layout.prices)):
            if index in used:
                masses[index] = ideal_masses(masses[[j for j in pool if j not in used]])
        children = _affordable(layout, choice, order[:depth], order[depth], order[depth + 1 :])
        bounds = [Chance(*chance).loss * (1 - NOISE) for chance in zip(*chances(chains, masses, children), strict=True)]
        stack += [(bounds[index], depth + 1, children[index]) for index in np.argsort(bounds)[::-1]]
    return None


def _by_importance(chains: Chains, masses: Floats, start: Ints) -> list[int]:
    """The slots in the order of the harm that an average component does there, so that bounds bite early."""
    average = masses.mean(axis=0, keepdims=True)
    trials = np.where(np.eye(len(start), dtype=bool), len(masses), start)
    return np.argsort(-chances(chains, np.vstack([masses, average]), trials)[1], kind="stable").tolist()


def _affordable(layout: Layout, choice: Ints, filled: list[int], slot: int, free: list[int]) -> Ints:
    """The choice with each unused component in the slot that leaves enough for the cheapest completion."""
    used = set(choice[filled].tolist())
    spent = sum(layout.lengths[other] * layout.prices[choice[other]] for other in filled)
    groups = []
    for pool in {layout.options[other] for other in free}:
        lengths = sorted((layout.lengths[other] for other in free if layout.options[other] == pool), reverse=True)
        groups.append((lengths, sorted(set(pool) - used, key=layout.prices.__getitem__)))

    def least_cost(component: int) -> float:
        cost = spent + layout.lengths[slot] * layout.prices[component]
        for lengths, unused in groups:  # The cheapest component goes on the longest slot.
            prices = [layout.prices[other] for other in unused[: len(lengths) + 1] if other != component]
            if len(prices) < len(lengths):
                return math.inf
            cost += sum(length * price for length, price in zip(lengths, prices, strict=False))
        return cost

    components = [j for j in layout.options[slot] if j not in used and least_cost(j) <= layout.budget]
    children = np.tile(choice, (len(components), 1))
    children[:, slot] = components
    return children
