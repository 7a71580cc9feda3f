"""A good first design, from prices on the resources. It proves nothing, but a stopped search has it to return.

Each subsystem has a grid of counts and reliabilities. In every round some subsystems take the point that adds the
least to the system's hazard and to the priced use, with the others as they are. A resource's price then rises if it is
over its limit, and falls if it is not. The steps shrink, so the designs settle along the limits.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.reliability_redundancy.evaluation import LEAST_CHANCE, Allocation, subsystem_chances
from mpmodels.kinds.reliability_redundancy.methods.repair import repaired
from mpmodels.search.runner import ExactRun

_COUNTS, _RELIABILITIES, _ROUNDS = 24, 40, 200
_MANY_SUBSYSTEMS = 8  # With fewer, an exact method finds a design as good at once.
_HUGE = 1e100
_SHARE_THAT_MOVES = 0.3  # Subsystems that stand in for each other would otherwise all give up their components at once.


def offer_priced_design(allocation: Allocation, run: ExactRun) -> None:
    """Raises Stopped."""
    if allocation.size < _MANY_SUBSYSTEMS:
        return
    points = _COUNTS * (_RELIABILITIES if allocation.is_continuous else 1) * allocation.size
    run.limits.reserve(8 * points * (10 + 2 * len(allocation.limited)))
    counts, reliabilities = _grid(allocation)
    success, failure = subsystem_chances(counts, reliabilities)
    uses = allocation.rough_uses(counts, reliabilities, allocation.limited)
    uses = np.nan_to_num(uses, nan=_HUGE).clip(-_HUGE, _HUGE)
    scales = np.where(allocation.limits == 0, 1.0, np.abs(allocation.limits))
    generator, everyone = np.random.default_rng(0), np.arange(allocation.size)
    chosen, log_prices = np.zeros(allocation.size, np.int64), np.zeros(len(scales))
    best, least = None, np.inf
    for step in np.geomspace(0.8, 0.01, _ROUNDS):
        run.check()
        hazards, hazard = _hazards(allocation, success, failure, chosen)
        excess = (uses[:, chosen, everyone].sum(axis=1) - allocation.limits) / scales
        if hazard < least and (excess <= 0).all():
            best, least = chosen, hazard
        # It aims a little inside the limits, or most rounds would end just outside one of them.
        log_prices += step * np.clip(5 * excess + step, -1, 1)
        terms = hazards / max(hazard, LEAST_CHANCE) + np.tensordot(np.exp(log_prices) / scales, uses, axes=1)
        chosen = np.where(generator.random(allocation.size) < _SHARE_THAT_MOVES, terms.argmin(axis=0), chosen)
    if best is not None:
        design = counts[best, everyone], reliabilities[best, everyone]
        allocation.offer(*design, run.archive)
        binding = uses[:, best, everyone].sum(axis=1) > allocation.limits - 0.05 * scales
        if allocation.is_continuous and (closer := repaired(allocation, *design, binding)) is not None:
            allocation.offer(design[0], closer, run.archive)


def _grid(allocation: Allocation) -> tuple[Ints, Floats]:
    """Counts and reliabilities by point and subsystem. The first point has the least of both."""
    span = int((allocation.max_counts - allocation.min_counts).max())
    extra = np.unique(np.geomspace(1, span + 1, _COUNTS).round().astype(np.int64)) - 1
    counts = np.minimum(allocation.min_counts + extra[:, None], allocation.max_counts)
    worst, best = (np.maximum(1 - end, 1e-15) for end in (allocation.lowest, allocation.highest))
    reliabilities = 1 - np.geomspace(worst, best, _RELIABILITIES if allocation.is_continuous else 1)
    reliabilities = reliabilities.clip(allocation.lowest, allocation.highest)
    return np.repeat(counts, len(reliabilities), axis=0), np.tile(reliabilities, (len(counts), 1))


def _hazards(allocation: Allocation, success: Floats, failure: Floats, chosen: Ints) -> tuple[Floats, float]:
    """The system's hazard, up to a constant for each subsystem, if that one moved to each point; and its hazard now."""
    everyone = np.arange(allocation.size)
    hazards = np.log1p(failure / np.maximum(success, LEAST_CHANCE))  # A subsystem in series adds its own.
    in_series = allocation.in_series
    total = float(hazards[chosen, everyone][in_series].sum())
    if len(others := everyone[~in_series]):
        from mpmodels.diagrams.passes import conditionals

        # The rest of the structure, with each of its subsystems in turn failed and working.
        now = np.column_stack([failure[chosen, everyone], success[chosen, everyone]])
        given = (
            chance[others].T for chance in conditionals(allocation.diagram, np.where(in_series[:, None], (0, 1), now))
        )
        system_works, system_fails = (down * failure[:, others] + up * success[:, others] for down, up in given)
        hazards[:, others] = np.log1p(system_fails / np.maximum(system_works, LEAST_CHANCE))
        total += float(hazards[chosen[others[0]], others[0]])
    return hazards, total
