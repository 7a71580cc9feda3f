"""Implicit enumeration, the ground truth: fill the slots one by one, and turn back where no completion can win.

That is so when the cheapest completion is over the budget, when a constraint is broken whatever the free slots take,
or when the design loses even with ideal components in them. A better component never makes a network less reliable, so
no real completion beats that one.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Stopped
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import chances
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.component_allocation.kind import ComponentAllocationKind
from mpmodels.kinds.component_allocation.methods.compiled import is_hopeless
from mpmodels.search.runner import ExactRun


def prove(kind: ComponentAllocationKind, run: ExactRun) -> None:
    """Offer the best designs to the archive of `run`. Raises Stopped at a limit."""
    instance = kind.compiled(run.limits)
    data, chains = instance.data, instance.chains
    # A free slot holds the ideal of its pool's unused components, so no completion is better.
    pools = list(data.pools)
    members = np.array([np.isin(np.arange(len(data.prices)), pool) for pool in pools])
    masses = np.vstack([instance.tables.masses, instance.tables.ideal(members)])
    start = np.array([len(data.prices) + pools.index(options) for options in data.options], dtype=np.int64)
    run.limits.reserve(24 * len(start) * max(len(start), len(masses)))
    order = _by_importance(chains, masses, start)
    uses, capacities = instance.uses(run.limits)
    uses = np.dstack([uses, *(uses[..., pool].min(axis=2) for pool in pools)])  # A free slot uses the least.
    stack: list[tuple[float, int, Ints]] = [(0.0, 0, start)]
    while stack:
        try:
            run.check()
        except Stopped:
            run.archive.raise_floors(min(bound for bound, _, _ in stack))
            raise
        bound, depth, choice = stack.pop()
        if is_hopeless(bound, run.archive):
            continue
        if depth == len(order):
            instance.offer(choice, run.archive)
            continue
        unused = members.copy()
        unused[:, choice[order[:depth]]] = False
        masses[len(data.prices) :] = instance.tables.ideal(unused)
        children = _affordable(data, choice, order[:depth], order[depth], order[depth + 1 :])
        children = children[(capacities >= uses[:, np.arange(len(start)), children].sum(axis=2).T).all(axis=1)]
        bounds = [Chance(*chance).loss * (1 - NOISE) for chance in zip(*chances(chains, masses, children), strict=True)]
        cutoff = run.archive.cutoff
        stack += [(bounds[k], depth + 1, children[k]) for k in np.argsort(bounds)[::-1] if bounds[k] <= cutoff]


def _by_importance(chains: Chains, masses: Floats, start: Ints) -> list[int]:
    """The slots in the order of the harm that an average component does there, so that bounds bite early."""
    average = masses.mean(axis=0, keepdims=True)
    trials = np.where(np.eye(len(start), dtype=bool), len(masses), start)
    return np.argsort(-chances(chains, np.vstack([masses, average]), trials)[1], kind="stable").tolist()


def _affordable(data: AllocationData, choice: Ints, filled: list[int], slot: int, free: list[int]) -> Ints:
    """The choice with each unused component in the slot that leaves enough for the cheapest completion."""
    used = set(choice[filled].tolist())
    spent = sum(data.lengths[other] * data.prices[choice[other]] for other in filled)
    groups = []
    for pool in {data.options[other] for other in free}:
        lengths = sorted((data.lengths[other] for other in free if data.options[other] == pool), reverse=True)
        groups.append((lengths, sorted(set(pool) - used, key=data.prices.__getitem__)))

    def least_cost(component: int) -> float:
        cost = spent + data.lengths[slot] * data.prices[component]
        for lengths, unused in groups:  # The cheapest component goes on the longest slot.
            prices = [data.prices[other] for other in unused[: len(lengths) + 1] if other != component]
            if len(prices) < len(lengths):
                return math.inf
            cost += sum(length * price for length, price in zip(lengths, prices, strict=False))
        return cost

    components = [j for j in data.options[slot] if j not in used and least_cost(j) <= data.budget]
    children = np.tile(choice, (len(components), 1))
    children[:, slot] = components
    return children
