"""Writes the proof that `validation/certificates/checker/redundancy.py` checks, which explains why it is one.

This search is left with the choices that make the proof short: the prices of the resources, how far to list each
subsystem's configurations, which of them to treat as one, and which partial designs to keep.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.certification import NEGLIGIBLE, SLACK, Uncertifiable, smaller_side, to_beat, uncovered
from mpmodels.kinds.redundancy.certificate.listing import Limited, Listing, ResourceLimits
from mpmodels.kinds.redundancy.certificate.passes import Corners, PassResult, forward_pass
from mpmodels.kinds.redundancy.certificate.tables import ANY_VALUE, BoundTables
from mpmodels.kinds.redundancy.evaluation import exact_use
from mpmodels.kinds.redundancy.kind import RedundancyKind

_COARSE_CELLS, _FINE_CELLS = 1000, 6000
_TRIAL_WIDTH = 100  # Partial designs kept in a pass that only looks for caps that are too low.
_MIXED_ROWS = 5

Corner = tuple[Chance | None, ...]  # What a design must beat on each side, or None where anything will do.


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
    groups = list(_by_magnitude(corners, listing))
    _choose_prices(listing, groups[0], limits)
    for cells, width in ((_COARSE_CELLS * 3, _TRIAL_WIDTH), (_FINE_CELLS, math.inf)):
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
        required = Chance.of(Fraction(problem.min_availability))
        # The check closes a design only if it misses the requirement by more than the check's own rounding.
        missed = Chance(required.success * (1 - SLACK / 5), required.failure * (1 + SLACK / 5) + 1e-304)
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


def _by_magnitude(corners: list[Corner], listing: Listing) -> Iterator[Corners]:
    """Neighbouring corners of about the same magnitude share a pass, and with it their tables."""

    def magnitudes(index: int) -> list[Any]:
        sides = corners[index]
        return [c and (c.failure < 0.5, math.log10(max(min(c.failure, c.success), 1e-300)) // 4) for c in sides]

    levels = listing.weights.shape[1]
    for _, members in itertools.groupby(range(len(corners)), magnitudes):
        numbers = list(members)
        sides = corners[numbers[0]]
        failures = np.array([side is None or side.failure < 0.5 for side in sides])
        thresholds = np.array([[smaller_side(c) if c else ANY_VALUE for c in corners[n]] for n in numbers])
        wanted = [index for index, side in enumerate(sides) if side is not None]
        # In series the chance of working falls as the demand rises, so sums over the first levels are all it takes.
        parts = [*np.tri(levels)[::-1], *([] if listing.diagram.is_series else np.eye(levels)[1:])]
        rows = [np.kron(np.eye(len(sides))[side], part) for side in wanted for part in parts]
        if len(wanted) == 2:  # A front's slopes tell how to weigh one side against the other.
            steps = np.abs(np.diff(thresholds, axis=0)) if len(numbers) > 1 else np.abs(thresholds)
            slopes = np.quantile((steps[:, 0] + 1e-305) / (steps[:, 1] + 1e-305), np.linspace(0.15, 0.85, _MIXED_ROWS))
            rows = [np.repeat([1, slope], levels) / max(1, slope) for slope in np.unique(slopes)] + rows
        yield Corners(numbers, failures, thresholds, np.array(rows))


def _choose_prices(listing: Listing, corners: Corners, limits: Limits) -> None:
    """With several resources, weigh them so that the one constraint of the tables gives the best bound at the root."""
    if len(listing.prices) < 2:
        return

    def bound(prices: dict[Limited, float]) -> float:
        listing.set_prices(prices)
        return BoundTables(listing, corners, _COARSE_CELLS, limits).at_root()

    prices = dict(listing.prices)
    best = bound(prices)
    for factor in (4, 4, 2, 1.4, 1.15):
        for name, step in itertools.product(list(prices)[len(prices) == 2 :], (factor, 1 / factor)):
            trial = prices | {name: prices[name] * step}
            if (value := bound(trial)) > best:
                best, prices = value, trial
    listing.set_prices(prices)
