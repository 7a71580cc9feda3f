"""The programme solved by HiGHS: it proposes and bounds, and each design is recomputed and cut off."""

import math
from itertools import accumulate

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.annealing import anneal
from mpmodels.kinds.component_allocation.chains import Chains, compile_chains
from mpmodels.kinds.component_allocation.evaluation import chances, ideal_masses
from mpmodels.kinds.component_allocation.incumbent import Incumbent
from mpmodels.kinds.component_allocation.matching import assign
from mpmodels.kinds.component_allocation.model import Programme
from mpmodels.kinds.component_allocation.space import Space, exact_ranks, space_of
from mpmodels.search.solvers import open_solver
from mpmodels.search.solvers.proof import prove_minimum

# HiGHS holds each row to 1e-6 at worst. This share of the greatest failure is taken off all that it claims.
_SLACK = 1e-5
_ANNEALING_STEPS = 1000  # For each slot.


def solve_programme(chains: Chains, incumbent: Incumbent, limits: Limits) -> float | None:
    """None once the incumbent is proven, or else a loss that no design goes below. Raises Stopped before solving."""
    layout = incumbent.layout
    space = space_of(layout, chains, incumbent.all_ties, limits)
    start = np.empty(len(space.allowed), dtype=np.int64)
    if not assign(np.where(space.allowed, space.shares, math.inf), space.options, start, np.empty(len(space.masses))):
        return None
    anneal(chains, space, start, _ANNEALING_STEPS * len(start), incumbent, limits)
    space = space._replace(allowed=_promising(chains, space, incumbent, limits))
    if not space.allowed.any(axis=1).all():
        return None
    programme = Programme(layout, compile_chains(layout, limits, merge=False), space, limits, loosened=True)
    at_most = exact_ranks([list(accumulate(row)) for row in layout.exact_masses("low")])
    matters = np.isin(np.arange(len(start)), chains.slots)[:, np.newaxis]

    def cut_off(choice: Ints) -> float:
        chance = incumbent.offer(chains, choice)
        if chance is not None and not chance.success:  # Only a higher top level somewhere can carry the demand.
            tops = (space.above > 0).sum(axis=1)
            programme.require_one(matters & (tops > tops[choice, np.newaxis]))
        elif chance is not None and not incumbent.all_ties:  # A better design is better in some slot, at some level.
            programme.require_one(matters & (at_most < at_most[choice, np.newaxis]).any(axis=2))
        else:
            programme.require_one(np.arange(len(at_most)) != choice[:, np.newaxis])
        best = Chance.from_loss(incumbent.loss).failure
        if best < programme.scale:
            programme.model.add({programme.root_share: 1}, high=best / programme.scale + _SLACK)
        programme.refine(choice)
        return chance.failure if chance is not None and chance.success else math.inf

    def judge(values: Floats) -> float:
        return cut_off(programme.choice(values))

    programme.model.offset = -_SLACK * programme.scale
    known = min((cut_off(np.array(choice)) for choice in list(incumbent.choices)), default=math.inf)
    proof = prove_minimum(open_solver("milp", programme.model), judge, limits, best=known, ties=incumbent.all_ties)
    return None if proof.closed else incumbent.floor(Chance(1 - min(proof.bound, 1), proof.bound).loss)


def _promising(chains: Chains, space: Space, incumbent: Incumbent, limits: Limits) -> Mask:
    """Without the components that would lose even beside ideal ones. Narrower ranges make every row tighter."""
    allowed, count = space.allowed.copy(), len(space.masses)
    masses = np.vstack([space.masses, *(ideal_masses(space.masses[row]) for row in allowed)])
    for slot, row in enumerate(allowed):
        limits.check()
        trials = np.tile(count + np.arange(len(allowed)), (row.sum(), 1))
        trials[:, slot] = np.flatnonzero(row)
        pairs = zip(*chances(chains, masses, trials), strict=True)
        row[trials[:, slot]] = [not incumbent.excludes(Chance(*pair).loss * (1 - NOISE)) for pair in pairs]
    return allowed
