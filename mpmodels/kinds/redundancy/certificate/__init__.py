"""Writes the proof that `validation/certificates/checker/redundancy.py` checks, which explains why it is one.

This search is left with the choices that make the proof short: the prices of the resources, how far to list each
subsystem's configurations, which of them to treat as one, and which partial designs to keep.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.certification import NEGLIGIBLE, Uncertifiable, to_beat, to_meet, uncovered
from mpmodels.kinds.certification.passes import (
    COARSE_CELLS,
    Corner,
    PassResult,
    by_magnitude,
    choose_prices,
    forward_pass,
)
from mpmodels.kinds.certification.tables import BoundTables
from mpmodels.kinds.redundancy.certificate.listing import Listing, ResourceLimits
from mpmodels.kinds.redundancy.evaluation import exact_use
from mpmodels.kinds.redundancy.kind import RedundancyKind

_FINE_CELLS = 6000
_TRIAL_WIDTH = 100  # Partial designs kept in a pass that only looks for caps that are too low.


def write_proof(kind: RedundancyKind, designs: Sequence[Design], limits: Limits) -> dict[str, Any]:
    """The proof that `designs` are the optimum or the front, or if there are none, that no design is feasible."""
    if kind.problem.objectives:
        raise Uncertifiable("an instance with the key `objectives` has none")
    resources, corners = _goal(kind, designs)
    listing = Listing(kind.scaled(limits).for_feasibility, resources, designs, limits)
    proof: dict[str, Any] = {"order": [subsystem.id for subsystem in listing.subsystems], "passes": []}
    if kind.problem.min_availability == 1:
        proof["worst_states"] = True
    if not corners:
        return proof
    groups = list(by_magnitude(corners, listing.weights, listing.diagram.is_series))
    choose_prices(listing, groups[0], limits)
    for cells, width in ((COARSE_CELLS * 3, _TRIAL_WIDTH), (_FINE_CELLS, math.inf)):
        while math.isinf(width) or listing.is_capped:
            passes: list[PassResult] = []
            for group in groups:
                progress(f"writing the certificate: pass {len(passes) + 1} of {len(groups)}")
                passes.append(forward_pass(listing, group, BoundTables(listing, group, cells, limits), width, limits))
            if too_low := {depth for each in passes for depth in each.capped}:
                listing.raise_caps(too_low)
                continue
            for each in passes:
                if each.survivor is not None:
                    uncovered(kind, listing.design(each.survivor), designs)
            proof["passes"] = [each.data for each in passes]
            break
    return proof | listing.data()


def _goal(kind: RedundancyKind, designs: Sequence[Design]) -> tuple[ResourceLimits, list[Corner]]:
    """The limits and the corners, in the checker's order."""
    problem = kind.problem
    resources: ResourceLimits = {name: Fraction(limit) for name, limit in problem.limits.items()}
    if problem.budget is not None:
        resources[None] = Fraction(problem.budget)
    free = (None,) * (len(problem.availabilities) - 1)
    can_work = (*free, Chance(NEGLIGIBLE, 1.0))
    if problem.min_availability is not None:
        missed = to_meet(Chance.of(Fraction(problem.min_availability)))
        corner = (missed, *free) if problem.min_availability else can_work
        if not designs:
            return resources, [corner]
        cost = Fraction(exact_use(problem.versions, kind.encode(designs[0])))
        return resources | {None: cost / (1 + Fraction(1, 10**9))}, [corner] if cost else []
    points: list[Corner] = [tuple(map(to_beat, kind.assess(design).losses(kind.objectives))) for design in designs]
    if not free or not points:
        return resources, points or [can_work]
    lows, highs = zip(*points, strict=True)
    return resources, list(zip([*lows, None], [None, *highs], strict=True))
