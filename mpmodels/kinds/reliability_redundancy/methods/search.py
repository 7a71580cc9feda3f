"""Branch and bound over counts and reliabilities, for any structure and any formulas.

The search minimises the hazard H = -log R. A subtree is a list of *pieces* for each subsystem: a count with a range of
r. Its designs take one point of one piece in each subsystem. Three steps give a bound on all of them.

1. **A tangent makes H a sum over the subsystems.** A subsystem in series with the rest adds exactly -log p to H. The
   others fail together with a chance F, which their decision diagram writes as a sum of products of their q and p.
   Such a sum has a logarithm that is convex in all the log q and log p (Jensen's inequality), and -log(1 - F) is
   convex and rising in log F. So H lies above its tangent plane at any *reference point*:

       H >= constant + sum over subsystems of (a log q + b log p).

2. **Multipliers bring in the limits.** For any m >= 0, adding m (total use - limit) for each resource makes no feasible
   design's H larger. The right side is still a sum over the subsystems, each of one count and one reliability.

3. **Lines replace the curves.** On a piece, each of log q, log p or -log p, and the uses lies above a straight line
   that interval arithmetic proves (`pieces.py`). They all have weights of zero or more, so the subsystem's term is at
   least its least value at the two ends of its pieces, the *vertices*.

The bound is the constant, less m times the limits, plus each subsystem's least vertex. Its witness is the reference
point, the multipliers and the pieces; checking it takes no search. With one subsystem held to one piece, the same sum
bounds that piece, which is dropped if it cannot beat the best design. A subtree is infeasible if the sum without H is
positive, or if the least uses break a limit. It is also bounded by H with every subsystem at its best.

Nothing is assumed of the formulas: they need be neither monotone nor convex. A linear programme that mixes the vertices
(`relaxation.py`) finds good multipliers and a good reference point, and shows why a bound falls short. If the lines lie
too far below the curves, the pieces that it mixes are halved, which quarters that error. If it mixes two counts, or
distant reliabilities, the subtree is cut in two between them.

Bounds hold for every real number in a piece. Only a piece with no double inside it is replaced by its two ends.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.flow.structure.diagram import ROOT, StructureDiagram
from mpmodels.kinds.reliability_redundancy.evaluation import LEAST_CHANCE, Allocation, subsystem_chances, to_rows
from mpmodels.kinds.reliability_redundancy.intervals import ZERO, precision
from mpmodels.kinds.reliability_redundancy.methods.pieces import (
    COUNT,
    LINES,
    LOG_OF_ZERO,
    RELIABILITY,
    SUBSYSTEM,
    halves,
    piece,
)
from mpmodels.kinds.reliability_redundancy.methods.relaxation import relax, tangent
from mpmodels.kinds.reliability_redundancy.methods.repair import repaired
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree

_STEPS_IN_A_TASK = 64
_USED = 1e-9  # A vertex with a smaller share counts as unused.
_WORTH_HALVING = 0.25  # Pieces are halved before any cut while their lines lose this share of the gap.
_UNEXPLAINED = 1e-3  # If the lines and the mixing lose less than this share of the gap, the widest range is cut.


def prove(allocation: Allocation, run: ExactRun) -> None:
    run.search(AllocationTree(allocation, run.limits))


class Mixture(NamedTuple):
    """The relaxation's answer: `shares[k, end]` of the vertices of `pieces`, whose lines meet in `point`."""

    pieces: Floats
    shares: Floats
    point: Floats
    multipliers: Floats

    @property
    def owners(self) -> Ints:
        return self.pieces[:, 0, SUBSYSTEM].astype(np.int64)

    def sums(self, values: Floats) -> Floats:
        """For each subsystem, the mean under the shares of a value that every vertex has."""
        return np.asarray(np.bincount(self.owners, (self.shares * values).sum(axis=1), len(self.point)), float)


class AllocationTree(Tree):
    """A state is the table of pieces, sorted by subsystem, count and reliability, and the multipliers to start from."""

    key = "reliability-redundancy pieces 1"

    def __init__(self, allocation: Allocation, limits: Limits) -> None:
        self.allocation, size = allocation, allocation.size
        self.usages = [tuple(allocation.usages[name][i] for name in allocation.limited) for i in range(size)]
        self.in_series, self.nodes = _series_and_rest(allocation.diagram)
        self.functions = 2 + len(allocation.limited)
        # One rounding for each term of a sum, and for each node and layer of the two passes over the diagram.
        self.error = (2 * len(self.nodes) + 12 * int((~self.in_series).sum()) + size + self.functions + 16) * 2.0**-53
        pieces = []
        for index, subsystem in enumerate(allocation.problem.subsystems):
            for count in subsystem.counts:
                limits.check()
                pieces.append(self._piece(index, count, *subsystem.reliabilities))
        self.pieces = np.array(pieces)

    def roots(self) -> list[Subtree]:
        return [Subtree((0.0,), (self.pieces, np.zeros(self.functions - 2)))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        stack = subtrees[::-1]
        # Until there is a design, a task dives far enough to find one.
        for _ in range(_STEPS_IN_A_TASK + (0 if len(archive) else 4 * self.allocation.size)):
            if stack and not archive.excludes((subtree := stack.pop()).bounds):
                limits.check()
                stack += self._children(subtree, archive)[::-1]
        return stack[::-1]

    def _children(self, subtree: Subtree, archive: Archive) -> list[Subtree]:
        """One step: bound a subtree, try its design, and return what is left of it, the likelier part first."""
        allocation, pieces = self.allocation, self._fitting(subtree.state[0])
        if pieces is None:
            return []
        if len(pieces) == allocation.size and (pieces[:, 0, RELIABILITY] == pieces[:, 1, RELIABILITY]).all():
            self._offer(pieces[:, 0, COUNT].astype(np.int64), pieces[:, 0, RELIABILITY].copy(), archive)
            return []
        bound, piece_bounds, mixture = self.bound(pieces, subtree.state[1], self._cutoff(archive))
        if bound >= self._cutoff(archive):
            return []
        counts = _likeliest_counts(mixture)
        is_mixed = mixture.sums(pieces[:, :, COUNT] != counts[mixture.owners, None]) > _USED
        reliabilities = _mean_reliabilities(mixture, counts)
        if not is_mixed.any() or (allocation.is_continuous and not len(archive)):
            self._offer(counts, reliabilities, archive, mixture.multipliers > 0)
        cutoff = self._cutoff(archive)
        kept = piece_bounds < cutoff
        if bound >= cutoff or not self._has_every_subsystem(pieces[kept]):
            return []
        if (mixture.shares[~kept] > _USED).any() and not is_mixed.any():  # The answer is gone, so solve again.
            parts = [pieces[kept]]
        else:
            # Shortfalls are estimated to first order, which says little of a rise by more than the hazard itself.
            gap = min(cutoff - bound, max(bound, self._hazard(mixture.point), LEAST_CHANCE))
            mixture = mixture._replace(pieces=pieces[kept], shares=mixture.shares[kept])
            parts = self._divided(mixture, counts, reliabilities, is_mixed, gap)
        loss = max(subtree.bounds[0], math.expm1(bound) * (1 - self.error))
        return [Subtree((loss,), (part, mixture.multipliers)) for part in parts]

    def bound(self, pieces: Floats, multipliers: Floats, cutoff: float) -> tuple[float, Floats, Mixture]:
        """A hazard that no feasible design of these pieces goes below, one for each piece, and the best mixture."""
        lines = pieces[:, :, LINES : LINES + self.functions].reshape(-1, self.functions)
        # Powers of two bring the limits to a like size without rounding anything.
        sizes = np.maximum(np.abs(lines[:, 2:]).max(axis=0), np.abs(self.allocation.limits))
        scales = np.ldexp(1.0, np.frexp(sizes)[1])
        logs, uses = np.ascontiguousarray(lines[:, :2]), np.ascontiguousarray(lines[:, 2:] / scales)
        prices, limits = multipliers * scales, self.allocation.limits / scales
        bound, bounds, shares, point = relax(
            self.nodes, self.in_series, 2 * self._starts(pieces), logs, uses, limits, cutoff, self.error, prices
        )
        return bound, bounds, Mixture(pieces, np.maximum(shares, 0).reshape(-1, 2), point, prices / scales)

    def _cutoff(self, archive: Archive) -> float:
        """The least hazard that is not wanted."""
        if archive.cutoff < LEAST_CHANCE and self.allocation.is_continuous:
            return 0.0  # So small a chance of failure counts as none.
        cutoff = min(math.log1p(archive.cutoff), -math.log(LEAST_CHANCE) + 1e-6)
        return math.nextafter(cutoff, math.inf) if archive.ties else cutoff

    def _fitting(self, pieces: Floats) -> Floats | None:
        """Without the pieces that break a limit even beside the least uses of the others; None if too few are left."""
        least = pieces[:, :, LINES + 2 : LINES + self.functions].min(axis=1)
        least = least - self.error * np.abs(least)
        lowest, limits = np.minimum.reduceat(least, self._starts(pieces)[:-1]), self.allocation.limits
        room = limits - lowest.sum(axis=0) + self.error * (np.abs(limits) + np.abs(lowest).sum(axis=0))
        pieces = pieces[(least - lowest[pieces[:, 0, SUBSYSTEM].astype(np.int64)] <= room).all(axis=1)]
        return pieces if self._has_every_subsystem(pieces) else None

    def _offer(self, counts: Ints, reliabilities: Floats, archive: Archive, binding: Mask | None = None) -> None:
        """Offer a design if it is feasible or, given the `binding` limits, a feasible one near it."""
        allocation = self.allocation
        if binding is not None and allocation.is_continuous:
            if (found := repaired(allocation, counts, reliabilities, binding)) is None:
                return
            reliabilities = found
        loss = float(allocation.losses(counts, reliabilities))
        if loss < math.inf and loss <= max(archive.loss, archive.cutoff) and allocation.fits(counts, reliabilities):
            archive.offer(to_rows(counts, reliabilities), [loss])

    def _divided(self, mixture: Mixture, counts: Ints, means: Floats, is_mixed: Mask, gap: float) -> list[Floats]:
        """The pieces with some halved, or cut into two sets, whichever promises to close more of the gap."""
        pieces, owners = mixture.pieces, mixture.owners
        coarse = uneven = np.zeros(self.allocation.size)
        if self.allocation.is_continuous:
            coarse, uneven = self._shortfalls(mixture, counts, means, gap)
        is_used = mixture.shares.sum(axis=1) > 0
        is_range = pieces[:, 0, RELIABILITY] < pieces[:, 1, RELIABILITY]
        to_halve = is_used & is_range & (coarse[owners] >= coarse.max() / 8)
        if to_halve.any() and coarse.sum() > _WORTH_HALVING * gap:
            return [self._halved(pieces, to_halve)]
        if is_mixed.any() and (parts := self._cut_by_count(mixture, is_mixed)):
            return parts
        if max(coarse.max(), uneven.max()) > _UNEXPLAINED * gap:
            if uneven.max() > coarse.max():
                worst = owners == uneven.argmax()
                if parts := _cut_by_reliability(mixture, worst, means[uneven.argmax()]):
                    return parts
                to_halve = worst & is_used & is_range
            if to_halve.any():
                return [self._halved(pieces, to_halve)]
        return self._cut_widest(mixture)

    def _shortfalls(self, mixture: Mixture, counts: Ints, means: Floats, gap: float) -> tuple[Floats, Floats]:
        """What the bound loses in each subsystem: by lines that lie below the curves, and by mixing far points.

        These are estimates, which only steer the search.
        """
        allocation, functions = self.allocation, self.functions
        columns = np.moveaxis(mixture.pieces[:, :, LINES:], 2, 0)
        sums = np.array([mixture.sums(column) for column in columns]).T
        lines, curves = sums[:, :functions], sums[:, functions:]
        with np.errstate(divide="ignore"):
            success, failure = np.maximum(np.log(subsystem_chances(counts, means)), LOG_OF_ZERO)
        uses = np.nan_to_num(allocation.rough_uses(counts, means, allocation.limited), posinf=1e100).T
        at_means = np.column_stack([failure, np.where(self.in_series, -success, success), uses])
        # A limit that the mixture only seems to keep has no multiplier yet, and is given a price here.
        totals = np.maximum(curves[:, 2:].sum(axis=0), uses.sum(axis=0))
        sizes = np.abs(lines[:, 2:]).sum(axis=0) + np.abs(allocation.limits) + 1e-150
        is_missed = (mixture.multipliers == 0) & (totals > allocation.limits)
        prices = np.where(is_missed, max(gap, self._hazard(mixture.point)) / sizes, mixture.multipliers)
        coarse, whole = (
            self._effects(lines[:, :2], true[:, :2]) + (true[:, 2:] - lines[:, 2:]) @ prices
            for true in (curves, at_means)
        )
        return np.maximum(coarse, 0), np.maximum(whole - coarse, 0)

    def _effects(self, point: Floats, other: Floats) -> Floats:
        """How much the hazard rises if one subsystem alone moves from `point` to `other`."""
        effects, hazard = other[:, 1] - point[:, 1], self._hazard(point)
        for index in np.flatnonzero(~self.in_series):
            moved = point.copy()
            moved[index] = other[index]
            effects[index] = self._hazard(moved) - hazard
        return effects

    def _hazard(self, point: Floats) -> float:
        return tangent(self.nodes, self.in_series, np.ascontiguousarray(point), np.empty((len(point), 2)), 0.0)[0]

    def _cut_by_count(self, mixture: Mixture, is_mixed: Mask) -> list[Floats]:
        """Cut at the mean count of the subsystem whose mixed counts differ most in what they add to the hazard."""
        pieces, owners, slopes = mixture.pieces, mixture.owners, np.empty_like(mixture.point)
        tangent(self.nodes, self.in_series, mixture.point, slopes, 0.0)
        costs = (pieces[:, :, LINES : LINES + 2] * slopes[owners, None]).sum(axis=2)
        spreads = mixture.sums(np.abs(costs - mixture.sums(costs)[owners, None]))
        chosen = np.where(is_mixed, spreads, -1).argmax()
        mean = mixture.sums(pieces[:, :, COUNT])[chosen]
        return _cut(mixture, owners == chosen, pieces[:, 0, COUNT] <= mean)

    def _cut_widest(self, mixture: Mixture) -> list[Floats]:
        """The step that always makes progress: part the counts of some subsystem, or else halve the widest range."""
        pieces, owners, starts = mixture.pieces, mixture.owners, self._starts(mixture.pieces)
        first, last = pieces[starts[:-1], 0], pieces[starts[1:] - 1, 1]
        if (spans := last[:, COUNT] - first[:, COUNT]).any():
            chosen = spans.argmax()
            return _cut(mixture, owners == chosen, pieces[:, 0, COUNT] < first[chosen, COUNT] + spans[chosen] / 2)
        low, high = first[:, RELIABILITY], last[:, RELIABILITY]
        if self._breaks_a_limit(first[:, COUNT].astype(np.int64), low, high):
            return []
        chosen = ((high - low) / (np.minimum(high, 1 - low) + 1e-300)).argmax()
        if low[chosen] == high[chosen]:
            return [pieces[starts[:-1]]]
        if starts[chosen + 1] - starts[chosen] == 1:
            return [self._halved(pieces, owners == chosen)]
        return _cut(mixture, owners == chosen, np.arange(len(pieces)) < (starts[chosen] + starts[chosen + 1]) // 2)

    def _breaks_a_limit(self, counts: Ints, low: Floats, high: Floats) -> bool:
        """Whether a whole box breaks a limit. Unlike the doubles of the bound, this sees the slightest excess."""
        allocation, box = self.allocation, list(zip(counts.tolist(), low.tolist(), high.tolist(), strict=True))
        for name in allocation.limited:
            extents = [
                usage.extent(*side, halvings=0) for usage, side in zip(allocation.usages[name], box, strict=True)
            ]
            with precision():
                if allocation.breaks(name, sum(extents, ZERO)):
                    return True
        return False

    def _halved(self, pieces: Floats, chosen: Mask) -> Floats:
        parts = np.repeat(pieces, 1 + chosen, axis=0)
        for before, index in enumerate(np.flatnonzero(chosen).tolist()):
            (subsystem, count, low), (_, _, high) = pieces[index, :, :LINES].tolist()
            for place, ends in enumerate(halves(low, high), index + before):
                parts[place] = self._piece(int(subsystem), int(count), *ends)
        return parts

    def _piece(self, subsystem: int, count: int, low: float, high: float) -> Floats:
        return piece(subsystem, bool(self.in_series[subsystem]), self.usages[subsystem], count, low, high)

    def _starts(self, pieces: Floats) -> Ints:
        """Where each subsystem's pieces start, and where the last end."""
        return np.searchsorted(pieces[:, 0, SUBSYSTEM], np.arange(self.allocation.size + 1))

    def _has_every_subsystem(self, pieces: Floats) -> bool:
        starts = self._starts(pieces)
        return bool((starts[1:] > starts[:-1]).all())


def _likeliest_counts(mixture: Mixture) -> Ints:
    """In each subsystem, the count of the piece with the largest share."""
    order = np.lexsort((mixture.shares.sum(axis=1), mixture.owners))
    lasts = np.searchsorted(mixture.owners, np.arange(len(mixture.point)), side="right") - 1
    return mixture.pieces[order[lasts], 0, COUNT].astype(np.int64)


def _mean_reliabilities(mixture: Mixture, counts: Ints) -> Floats:
    """The mean over the vertices that have these counts. Where only one is used, it is exactly that one's."""
    owners, reliabilities = mixture.owners, mixture.pieces[:, :, RELIABILITY]
    has_count = mixture.pieces[:, :, COUNT] == counts[owners, None]
    greatest = np.full(len(counts), -1.0)
    np.maximum.at(greatest, owners, np.where(has_count & (mixture.shares > _USED), reliabilities, -1).max(axis=1))
    greatest = np.where(greatest < 0, reliabilities[np.searchsorted(owners, np.arange(len(counts))), 0], greatest)
    offsets = mixture.sums(has_count * (mixture.shares > _USED) * (reliabilities - greatest[owners, None]))
    return np.maximum(greatest + offsets / np.maximum(mixture.sums(has_count), _USED), 0)


def _cut_by_reliability(mixture: Mixture, own: Mask, mean: float) -> list[Floats]:
    """Cut one subsystem's pieces between the reliabilities that are mixed, if two pieces meet there."""
    pieces = mixture.pieces
    used = own[:, None] & (mixture.shares > _USED)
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


def _series_and_rest(diagram: StructureDiagram) -> tuple[Mask, Ints]:
    """Which subsystems fail the system by themselves, and the nodes of the diagram in which those always work."""
    size = len(diagram.order)
    if diagram.is_series:
        return np.ones(size, bool), np.array([[0, 0, 0], [0, 1, 1], [0, 1, 1]])
    in_series = np.asarray(diagram.chances(1 - np.eye(size), np.eye(size))[0] == 0)
    nodes = [np.array([[0, 0, 0], [0, 1, 1]])]
    for subsystem, layer in zip(diagram.order, diagram.layers, strict=True):
        children = layer[ROOT:, [1, 1]] if in_series[subsystem] else layer[ROOT:]
        children = np.where(children < ROOT, children, children - ROOT + sum(map(len, nodes)) + len(children))
        nodes.append(np.column_stack([np.full(len(children), subsystem), children]))
    return in_series, np.concatenate(nodes).astype(np.int64)
