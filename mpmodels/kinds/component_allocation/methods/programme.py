"""The mixed-integer programme of `model`, solved by HiGHS.

The model is a relaxation, so HiGHS's bound holds for every design that has not been cut off. Each design that HiGHS
proposes is evaluated without it, and is cut off together with those that cannot be better.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.component_allocation.chains import Chains, compile_chains
from mpmodels.kinds.component_allocation.chances import chances, choice_chance, ideal_masses
from mpmodels.kinds.component_allocation.methods.annealing import anneal
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays, component_arrays
from mpmodels.kinds.component_allocation.methods.model import AllocationModel
from mpmodels.models import open_solver
from mpmodels.models.proof import prove_minimum
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun

# HiGHS holds each row to 1e-6 at worst. This share of the greatest failure is taken off all that it claims.
_SLACK = 1e-5
_COOLING = 1000  # Evaluations for each slot.


def prove(instance: CompiledAllocation, run: ExactRun) -> None:
    """Offer the best designs of `instance` to the archive of `run`. Raises Stopped at a limit."""
    data, chains, archive, limits = instance.data, instance.chains, run.archive, run.limits
    components = component_arrays(data, chains, archive.ties, limits)
    anneal(instance, components, None, _COOLING * len(data.options), archive, limits)
    components = components._replace(allowed=_promising(chains, components, archive, limits))
    if not components.allowed.any(axis=1).all():
        return
    programme = AllocationModel(data, compile_chains(data, limits, merge=False), components, limits, loosened=True)
    at_most = data.tails(limits)[2]
    matters = np.isin(np.arange(len(data.options)), chains.slots)[:, np.newaxis]
    tops = (components.above > 0).sum(axis=1)
    at_top = np.eye(len(data.grid))[tops]
    # The objective is the failure as a share of its greatest value, which may be too small to scale by.
    programme.model.minimise({programme.root_share: 1.0}, offset=-_SLACK)
    scale = programme.scale or 1.0

    def cut_off(choice: Ints) -> float:
        chance = instance.offer(choice, archive)
        # A success of 0 may be an underflow, so we ask whether the design works with every component at its top.
        if not choice_chance(chains, at_top, choice)[0]:  # If not, only a higher top somewhere can carry the demand.
            programme.require_one(matters & (tops > tops[choice, np.newaxis]))
        elif chance is not None and not archive.ties:  # A better design is better in some slot, at some level.
            programme.require_one(matters & (at_most < at_most[choice, np.newaxis]).any(axis=2))
        else:
            programme.require_one(np.arange(len(at_most)) != choice[:, np.newaxis])
        if (best := Chance.from_loss(archive.loss).failure / scale) < 1:
            programme.model.add({programme.root_share: 1}, high=best + _SLACK)
        programme.refine(choice)
        return chance.failure / scale if chance is not None and chance.loss < math.inf else math.inf

    def judge(values: Floats) -> float:
        share = cut_off(programme.choice(values))
        run.check()
        return share

    known = min((cut_off(data.choices(row)) for row in archive.rows), default=math.inf)
    proof = prove_minimum(open_solver("milp", programme.model), judge, limits, best=known, ties=archive.ties)
    if not proof.closed:
        failure = min(proof.bound * scale, 1.0)
        archive.raise_floors(Chance(1 - failure, failure).loss)
        raise Stopped


def _promising(chains: Chains, components: ComponentArrays, archive: Archive, limits: Limits) -> Mask:
    """Without the components that would lose even beside ideal ones. Narrower ranges make every row tighter."""
    allowed, count = components.allowed.copy(), len(components.masses)
    masses = np.vstack([components.masses, *(ideal_masses(components.masses[row]) for row in allowed)])
    for slot, row in enumerate(allowed):
        limits.check()
        trials = np.tile(count + np.arange(len(allowed)), (row.sum(), 1))
        trials[:, slot] = np.flatnonzero(row)
        bounds = [Chance(*pair).loss * (1 - NOISE) for pair in zip(*chances(chains, masses, trials), strict=True)]
        archive.raise_floors(min(bounds, default=0))
        row[trials[:, slot]] = [not is_hopeless(bound, archive) for bound in bounds]
    return allowed
