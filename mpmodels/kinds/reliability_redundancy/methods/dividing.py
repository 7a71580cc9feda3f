"""What to do with pieces whose bound falls short: halve some of them, or cut the set in two.

Every choice keeps all the designs, so nothing here bears on the proof, only on how long it takes.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.intervals import ZERO, precision
from mpmodels.kinds.reliability_redundancy.evaluation import LEAST_CHANCE, Allocation, subsystem_chances
from mpmodels.kinds.reliability_redundancy.methods.bounds import USED, Mixture, PieceBounds
from mpmodels.kinds.reliability_redundancy.methods.pieces import COUNT, LINES, LOG_OF_ZERO, RELIABILITY, SUBSYSTEM
from mpmodels.kinds.reliability_redundancy.methods.relaxation import tangent

_WORTH_HALVING = 0.25  # Pieces are halved before any cut while their lines lose this share of the gap.
_NEARLY_PERFECT = 0.9999
_UNEXPLAINED = 1e-3  # If the lines and the mixing lose less than this share of the gap, the widest range is cut.


def divided(bounds: PieceBounds, mixture: Mixture, gap: float) -> list[Floats]:
    """The pieces with some halved, or cut into two sets, whichever promises to close more of the `gap`."""
    pieces, owners, is_mixed = mixture.pieces, mixture.owners, mixture.is_mixed
    # Shortfalls are estimated to first order, which says little of a rise by more than the hazard itself.
    gap = min(gap, max(bounds.hazard(mixture.point), LEAST_CHANCE))
    coarse = uneven = np.zeros(bounds.allocation.size)
    if bounds.allocation.is_continuous:
        coarse, uneven = _shortfalls(bounds, mixture, gap)
    is_used = mixture.shares.sum(axis=1) > 0
    is_range = pieces[:, 0, RELIABILITY] < pieces[:, 1, RELIABILITY]
    # The least share of a piece that reaches r = 1 takes log q down without end. Halving cannot mend that, a cut can.
    reaches_one = _reaches_one(bounds, pieces)
    is_nearly_perfect = reaches_one & (pieces[:, 0, RELIABILITY] > _NEARLY_PERFECT)
    for owner in owners[is_used & is_nearly_perfect]:
        if parts := _cut(mixture, owners == owner, is_nearly_perfect):
            return parts
    if gap <= LEAST_CHANCE and (is_used & reaches_one & ~is_nearly_perfect).any():  # No estimate sees past a 0.
        return [bounds.halved(pieces, is_used & reaches_one & ~is_nearly_perfect)]
    lines, curves = np.split(pieces[:, :, LINES:], 2, axis=2)
    is_loose = (curves - lines > 1e-14 * np.abs(curves)).any(axis=(1, 2))
    to_halve = is_used & is_range & is_loose & (coarse[owners] >= coarse.max() / 8)
    if to_halve.any() and coarse.sum() > _WORTH_HALVING * gap:
        return [bounds.halved(pieces, to_halve)]
    if is_mixed.any() and (parts := _cut_by_count(bounds, mixture, is_mixed)):
        return parts
    if max(coarse.max(), uneven.max()) > _UNEXPLAINED * gap:
        if uneven.max() > coarse.max():
            worst = owners == uneven.argmax()
            if parts := _cut_by_reliability(mixture, worst, mixture.reliabilities[uneven.argmax()]):
                return parts
            to_halve = worst & is_used & is_range
        if to_halve.any():
            return [bounds.halved(pieces, to_halve)]
    return _cut_widest(bounds, mixture)


def _shortfalls(bounds: PieceBounds, mixture: Mixture, gap: float) -> tuple[Floats, Floats]:
    """What the bound loses in each subsystem: by lines that lie below the curves, and by mixing far points.

    These are estimates, which only steer the search.
    """
    allocation, functions = bounds.allocation, bounds.functions
    counts, means = mixture.counts, mixture.reliabilities
    columns = np.moveaxis(mixture.pieces[:, :, LINES:], 2, 0)
    sums = np.array([mixture.sums(column) for column in columns]).T
    lines, curves = sums[:, :functions], sums[:, functions:]
    with np.errstate(divide="ignore"):
        success, failure = np.maximum(np.log(subsystem_chances(counts, means)), LOG_OF_ZERO)
    uses = np.nan_to_num(allocation.rough_uses(counts, means, allocation.limited), posinf=1e100).T
    at_means = np.column_stack([failure, np.where(bounds.in_series, -success, success), uses])
    # A limit that the mixture only seems to keep has no multiplier yet, and is given a price here.
    totals = np.maximum(curves[:, 2:].sum(axis=0), uses.sum(axis=0))
    sizes = np.abs(lines[:, 2:]).sum(axis=0) + np.abs(allocation.limits) + 1e-150
    is_missed = (mixture.multipliers == 0) & (totals > allocation.limits)
    prices = np.where(is_missed, max(gap, bounds.hazard(mixture.point)) / sizes, mixture.multipliers)
    coarse, whole = (
        _effects(bounds, lines[:, :2], true[:, :2]) + (true[:, 2:] - lines[:, 2:]) @ prices
        for true in (curves, at_means)
    )
    # A piece that reaches r = 1 may fall short by less if its design is taken at that end.
    for index in np.flatnonzero(_reaches_one(bounds, mixture.pieces) & (mixture.shares.sum(axis=1) > 0.5)):
        owner, at_one = mixture.owners[index], mixture.pieces[index, 1, LINES + functions :]
        moved = lines[:, :2].copy()
        moved[owner] = at_one[:2]
        shortfall = bounds.hazard(moved) - bounds.hazard(lines[:, :2]) + (at_one[2:] - lines[owner, 2:]) @ prices
        coarse[owner] = whole[owner] = min(max(coarse[owner], whole[owner]), shortfall)
    return np.maximum(coarse, 0), np.maximum(whole - coarse, 0)


def _reaches_one(bounds: PieceBounds, pieces: Floats) -> Mask:
    """The pieces outside the series on which q falls to 0."""
    low, high = pieces[:, :, RELIABILITY].T
    is_outside = ~bounds.in_series[pieces[:, 0, SUBSYSTEM].astype(np.int64)]
    return np.asarray(is_outside & (pieces[:, 0, COUNT] > 0) & (low < 1) & (high == 1))


def _effects(bounds: PieceBounds, point: Floats, other: Floats) -> Floats:
    """How much the hazard rises if one subsystem alone moves from `point` to `other`."""
    effects, hazard = other[:, 1] - point[:, 1], bounds.hazard(point)
    for index in np.flatnonzero(~bounds.in_series):
        moved = point.copy()
        moved[index] = other[index]
        effects[index] = bounds.hazard(moved) - hazard
    return effects


def _cut_by_count(bounds: PieceBounds, mixture: Mixture, is_mixed: Mask) -> list[Floats]:
    """Cut at the mean count of the subsystem whose mixed counts differ most in what they add to the hazard."""
    pieces, owners, slopes = mixture.pieces, mixture.owners, np.empty_like(mixture.point)
    tangent(bounds.nodes, bounds.in_series, mixture.point, slopes, 0.0)
    costs = (pieces[:, :, LINES : LINES + 2] * slopes[owners, None]).sum(axis=2)
    spreads = mixture.sums(np.abs(costs - mixture.sums(costs)[owners, None]))
    chosen = np.where(is_mixed, spreads, -1).argmax()
    mean = mixture.sums(pieces[:, :, COUNT])[chosen]
    return _cut(mixture, owners == chosen, pieces[:, 0, COUNT] <= mean)


def _cut_widest(bounds: PieceBounds, mixture: Mixture) -> list[Floats]:
    """The step that always makes progress: part the counts of some subsystem, or else halve the widest range."""
    pieces, owners, starts = mixture.pieces, mixture.owners, bounds.starts(mixture.pieces)
    first, last = pieces[starts[:-1], 0], pieces[starts[1:] - 1, 1]
    if (spans := last[:, COUNT] - first[:, COUNT]).any():
        chosen = spans.argmax()
        return _cut(mixture, owners == chosen, pieces[:, 0, COUNT] < first[chosen, COUNT] + spans[chosen] / 2)
    low, high = first[:, RELIABILITY], last[:, RELIABILITY]
    if _breaks_a_limit(bounds.allocation, first[:, COUNT].astype(np.int64), low, high):
        return []
    chosen = ((high - low) / np.sqrt(np.minimum(high, 1 - low) + 1e-300)).argmax()
    if low[chosen] == high[chosen]:
        return [pieces[starts[:-1]]]
    if starts[chosen + 1] - starts[chosen] == 1:
        return [bounds.halved(pieces, owners == chosen)]
    return _cut(mixture, owners == chosen, np.arange(len(pieces)) < (starts[chosen] + starts[chosen + 1]) // 2)


def _breaks_a_limit(allocation: Allocation, counts: Ints, low: Floats, high: Floats) -> bool:
    """Whether a whole box breaks a limit. Unlike the doubles of the bound, this sees the slightest excess."""
    box = list(zip(counts.tolist(), low.tolist(), high.tolist(), strict=True))
    for name in allocation.limited:
        extents = [usage.extent(*side, halvings=0) for usage, side in zip(allocation.usages[name], box, strict=True)]
        with precision():
            if allocation.breaks(name, sum(extents, ZERO)):
                return True
    return False


def _cut_by_reliability(mixture: Mixture, own: Mask, mean: float) -> list[Floats]:
    """Cut one subsystem's pieces between the reliabilities that are mixed, if two pieces meet there."""
    pieces = mixture.pieces
    used = own[:, None] & (mixture.shares > USED)
    if not used.any():
        return []
    least, most = pieces[:, :, RELIABILITY][used][[0, -1]]
    seams = (pieces[:-1, 1, RELIABILITY] + pieces[1:, 0, RELIABILITY]) / 2
    is_alike = own & (pieces[:, 0, COUNT] == pieces[:, :, COUNT][used][0])
    inside = np.flatnonzero(is_alike[:-1] & is_alike[1:] & (least < seams) & (seams < most))
    if not len(inside):
        return []
    nearest = inside[np.abs(seams[inside] - (mean + (least + most) / 2) / 2).argmin()]
    return _cut(mixture, own, np.arange(len(pieces)) <= nearest)


def _cut(mixture: Mixture, own: Mask, below: Mask) -> list[Floats]:
    """Two sets that share out one subsystem's pieces, the one with the larger share first. None if one were empty."""
    sides = [own & below, own & ~below]
    if not all(side.any() for side in sides):
        return []
    sides.sort(key=lambda side: -mixture.shares[side].sum())
    return [mixture.pieces[side | ~own] for side in sides]
