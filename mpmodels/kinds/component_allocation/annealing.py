"""Simulated annealing. It proves nothing: a good design early lets the exact methods prune more."""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.evaluation import choice_chance
from mpmodels.kinds.component_allocation.incumbent import Incumbent
from mpmodels.kinds.component_allocation.space import WHOLE_BUDGET, Space
from mpmodels.kinds.component_allocation.tangent import TINY

_HOTTEST, _COLDEST = 0.02, 2e-4  # In log odds, as the penalty is.
_PENALTY = 8.0  # For spending the budget twice.
_WORK_AT_ONCE = 10_000_000  # About a hundredth of a second.


def step_work(chains: Chains) -> int:
    """Roughly the multiplications that one step takes."""
    return (len(chains.diagram.children) + 3 * len(chains.slots) + 50) * chains.diagram.children.shape[1]


def anneal(chains: Chains, space: Space, start: Ints, steps: int, incumbent: Incumbent, limits: Limits) -> None:
    """One cooling from a choice of distinct components. The same arguments give the same walk."""
    generator = np.random.default_rng(steps)
    choice, best = start.copy(), start.copy()
    batch = max(1, min(_WORK_AT_ONCE // step_work(chains), steps // 10))
    for done in range(0, steps, batch):
        if limits.reached():
            break
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** (done / steps)
        _walk(chains, space, choice, best, temperature, generator.random((batch, 6)))
        incumbent.offer(chains, best)


@kernel
def _walk(chains: Chains, space: Space, choice: Ints, best: Ints, temperature: float, draws: Floats) -> None:
    """A step for each row of `draws`. `best` gets the best affordable choice met, if there is one."""
    trial, slots = np.empty(len(choice), np.int64), len(choice)
    energy = least = math.inf
    for step in range(len(draws)):
        for slot in range(slots):
            trial[slot] = choice[slot]
        # The first step only weighs the start. Two changes at once let one slot pay for another's gain.
        for change in range(0 if step == 0 else 1 if draws[step, 4] < 0.5 else 2):
            slot = int(draws[step, 2 * change] * slots)
            first, stop = space.options[slot, 0], space.options[slot, 1]
            component = first + int(draws[step, 2 * change + 1] * (stop - first))
            for other in range(slots):
                if trial[other] == component:
                    trial[other] = trial[slot]
            trial[slot] = component
        cost = 0.0
        for slot in range(slots):
            cost += space.shares[slot, trial[slot]]
        success, failure = choice_chance(chains, space.masses, trial)
        new = math.log(max(failure, TINY) / max(success, TINY)) + _PENALTY * max(cost - WHOLE_BUDGET, 0.0)
        if new < energy - temperature * math.log(draws[step, 5]):
            energy = new
            for slot in range(slots):
                choice[slot] = trial[slot]
        if cost <= WHOLE_BUDGET and new < least:
            least = new
            for slot in range(slots):
                best[slot] = trial[slot]
