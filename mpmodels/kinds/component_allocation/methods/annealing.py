"""Simulated annealing. It proves nothing: a good design early lets the exact methods prune more."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays
from mpmodels.kinds.component_allocation.methods.jensen import TINY
from mpmodels.kinds.component_allocation.methods.matching import assign
from mpmodels.search.archive import Archive

HOT, WARM, _COLD = 0.02, 0.005, 2e-4  # Temperatures, in log odds as the penalty is.
_PENALTY = 8.0  # For spending the budget twice.
_WORK_AT_ONCE = 10_000_000  # About a hundredth of a second.


def step_work(chains: Chains) -> int:
    """Roughly the multiplications that one step takes."""
    return (len(chains.diagram.children) + 3 * len(chains.slots) + 50) * chains.diagram.children.shape[1]


def anneal(
    instance: CompiledAllocation,
    components: ComponentArrays,
    start: Ints | None,
    steps: int,
    archive: Archive,
    limits: Limits,
    hottest: float = HOT,
) -> None:
    """One cooling from a choice of distinct components, by default the best known one or else the cheapest.

    The same arguments give the same walk.
    """
    if start is None and len(archive):
        start = instance.data.choices(archive.best)
    elif start is None:
        start, costs = np.empty(len(components.allowed), np.int64), components.shares.copy()
        costs[~components.allowed] = math.inf
        if not assign(costs, components.options, start, np.empty(len(components.masses))):
            return
    generator = np.random.default_rng(steps)
    choice, best = start.copy(), start.copy()
    batch = max(1, min(_WORK_AT_ONCE // step_work(instance.chains), steps))
    for done in range(0, steps, batch):
        limits.check()
        temperatures = hottest * (_COLD / hottest) ** (np.arange(done, done + batch) / steps)
        _walk(instance.chains, components, choice, best, temperatures, generator.random((batch, 6)))
        instance.offer(best, archive)


@kernel
def _walk(
    chains: Chains, components: ComponentArrays, choice: Ints, best: Ints, temperatures: Floats, draws: Floats
) -> None:
    """A step for each row of `draws`. `best` gets the best affordable choice met, if there is one."""
    trial, slots = np.empty(len(choice), np.int64), len(choice)
    energy = least = math.inf
    for step in range(len(draws)):
        for slot in range(slots):
            trial[slot] = choice[slot]
        # The first step only weighs the start. Two changes at once let one slot pay for another's gain.
        for change in range(0 if step == 0 else 1 if draws[step, 4] < 0.5 else 2):
            slot = int(draws[step, 2 * change] * slots)
            first, stop = components.options[slot, 0], components.options[slot, 1]
            component = first + int(draws[step, 2 * change + 1] * (stop - first))
            for other in range(slots):
                if trial[other] == component:
                    trial[other] = trial[slot]
            trial[slot] = component
        cost = 0.0
        for slot in range(slots):
            cost += components.shares[slot, trial[slot]]
        success, failure = choice_chance(chains, components.masses, trial)
        new = math.log(max(failure, TINY) / max(success, TINY)) + _PENALTY * max(cost - WHOLE_BUDGET, 0.0)
        if new < energy - temperatures[step] * math.log(draws[step, 5]):
            energy = new
            for slot in range(slots):
                choice[slot] = trial[slot]
        if cost <= WHOLE_BUDGET and new < least:
            least = new
            for slot in range(slots):
                best[slot] = trial[slot]
