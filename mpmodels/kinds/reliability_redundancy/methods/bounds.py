"""Bounds on a table of pieces, which is sorted by subsystem, count and reliability. `search.py` derives them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import OPEN, SUCCESS, Diagram
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation
from mpmodels.kinds.reliability_redundancy.methods.pieces import COUNT, LINES, RELIABILITY, SUBSYSTEM, halves, piece
from mpmodels.kinds.reliability_redundancy.methods.relaxation import relax, tangent

_BYTES_A_PIECE = 200
_MOST_PRICED = 40  # The simplex method's work grows with the cube of the limits. Any may be left out of a bound.
USED = 1e-9  # A vertex with a smaller share counts as unused.


@dataclass(frozen=True)
class Mixture:
    """The relaxation's answer: `shares[k, end]` of the vertices of `pieces`, whose lines meet in `point`."""

    pieces: Floats
    shares: Floats
    point: Floats
    multipliers: Floats

    @cached_property
    def owners(self) -> Ints:
        return self.pieces[:, 0, SUBSYSTEM].astype(np.int64)

    @cached_property
    def counts(self) -> Ints:
        """In each subsystem, the count of the piece with the largest share."""
        order = np.lexsort((self.shares.sum(axis=1), self.owners))
        lasts = np.searchsorted(self.owners, np.arange(len(self.point)), side="right") - 1
        return self.pieces[order[lasts], 0, COUNT].astype(np.int64)

    @cached_property
    def is_mixed(self) -> Mask:
        """For each subsystem, whether it uses another count too."""
        return self.sums(self.pieces[:, :, COUNT] != self.counts[self.owners, None]) > USED

    @cached_property
    def reliabilities(self) -> Floats:
        """The means over the used vertices that have `counts`. Where there is only one, it is exactly that one's."""
        owners, ends = self.owners, self.pieces[:, :, RELIABILITY]
        is_used = (self.pieces[:, :, COUNT] == self.counts[owners, None]) & (self.shares > USED)
        starts = np.searchsorted(owners, np.arange(len(self.point)))
        greatest = np.maximum.reduceat(np.where(is_used, ends, -1).max(axis=1), starts)
        greatest = np.where(greatest < 0, ends[starts, 0], greatest)
        offsets = self.sums(is_used * (ends - greatest[owners, None]))
        return np.maximum(greatest + offsets / np.maximum(self.sums(is_used), USED), 0)

    def sums(self, values: Floats | Mask) -> Floats:
        """For each subsystem, the mean under the shares of a value that every vertex has."""
        return np.asarray(np.bincount(self.owners, (self.shares * values).sum(axis=1), len(self.point)), float)

    def keeping(self, kept: Mask) -> "Mixture | None":
        """The same answer among fewer pieces, or None if it uses one that is gone."""
        if (self.shares[~kept] > USED).any():
            return None
        return self if kept.all() else Mixture(self.pieces[kept], self.shares[kept], self.point, self.multipliers)


class Relaxed(NamedTuple):
    """No feasible design has a hazard below `bound`, and none that uses piece k has one below `piece_bounds[k]`.

    `reference` and `multipliers` are the witness of the best Lagrangian bound, or with no reference of infeasibility.
    """

    bound: float
    piece_bounds: Floats
    mixture: Mixture
    reference: Floats | None
    multipliers: Floats


class PieceBounds:
    """The fixed data of the bounds of one instance, and `root`, a piece for every count of every subsystem."""

    def __init__(self, allocation: Allocation, limits: Limits) -> None:
        self.allocation, size = allocation, allocation.size
        self.usages = [tuple(allocation.usages[name][i] for name in allocation.limited) for i in range(size)]
        self.in_series, self.nodes = allocation.in_series, _nodes(allocation.diagram, allocation.in_series)
        self.functions = 2 + len(allocation.limited)
        # One rounding for each term of a sum, and for each node and layer of the two passes over the diagram.
        self.error = (2 * len(self.nodes) + 12 * int((~self.in_series).sum()) + size + self.functions + 16) * 2.0**-53
        counts = int((allocation.max_counts - allocation.min_counts + 1).sum())
        limits.reserve(counts * (_BYTES_A_PIECE + 64 * self.functions))
        pieces = []
        for index, subsystem in enumerate(allocation.problem.subsystems):
            for count in subsystem.counts:
                limits.check()
                pieces.append(self.piece(index, count, *subsystem.reliabilities))
        self.root = np.array(pieces)

    def relaxed(self, pieces: Floats, multipliers: Floats, cutoff: float) -> Relaxed:
        """The bounds, starting from these multipliers. They are not raised further once they reach `cutoff`."""
        logs, uses = self.vertices(pieces)
        # Powers of two bring the limits to a like size without rounding anything.
        scales = np.ldexp(1.0, np.frexp(np.maximum(np.abs(uses).max(axis=0), np.abs(self.allocation.limits)))[1])
        starts, priced = 2 * self.starts(pieces), self._priced(pieces, uses, scales, multipliers)
        prices, limits = (multipliers * scales)[priced], (self.allocation.limits / scales)[priced]
        uses = np.ascontiguousarray((uses / scales)[:, priced])
        bound, bounds, shares, point, reference, best_prices = relax(
            self.nodes, self.in_series, starts, logs, uses, limits, cutoff, self.error, prices
        )
        last, best = np.zeros((2, len(scales)))
        last[priced], best[priced] = prices, best_prices
        mixture = Mixture(pieces, np.maximum(shares, 0).reshape(-1, 2), point, last / scales)
        return Relaxed(bound, bounds, mixture, reference if len(reference) else None, best / scales)

    def _priced(self, pieces: Floats, uses: Floats, scales: Floats, multipliers: Floats) -> Ints | slice:
        """The limits that get a multiplier. Of very many, those that had one, then those that can be passed most."""
        if len(scales) <= _MOST_PRICED:
            return slice(None)
        most = np.maximum.reduceat(uses, 2 * self.starts(pieces)[:-1]).sum(axis=0)
        return np.lexsort(((self.allocation.limits - most) / scales, multipliers == 0))[:_MOST_PRICED]

    def vertices(self, pieces: Floats) -> tuple[Floats, Floats]:
        """The two logarithms and the uses at each end of each piece in turn."""
        lines = pieces[:, :, LINES : LINES + self.functions].reshape(-1, self.functions)
        return lines[:, :2].copy(), lines[:, 2:].copy()

    def over_limits(self, pieces: Floats) -> Mask:
        """For each piece and limit, whether the piece breaks it even beside the least uses of the other subsystems."""
        least = pieces[:, :, LINES + 2 : LINES + self.functions].min(axis=1)
        least = least - self.error * np.abs(least)
        lowest, limits = np.minimum.reduceat(least, self.starts(pieces)[:-1]), self.allocation.limits
        room = limits - lowest.sum(axis=0) + self.error * (np.abs(limits) + np.abs(lowest).sum(axis=0))
        return np.asarray(least - lowest[pieces[:, 0, SUBSYSTEM].astype(np.int64)] > room)

    def only_design(self, pieces: Floats) -> tuple[Ints, Floats] | None:
        """The counts and the reliabilities, if the pieces hold just one design."""
        low, high = pieces[:, :, RELIABILITY].T
        if len(pieces) > self.allocation.size or (low < high).any():
            return None
        return pieces[:, 0, COUNT].astype(np.int64), low.copy()

    def hazard(self, point: Floats) -> float:
        """The relaxed hazard at a point."""
        return tangent(self.nodes, self.in_series, np.ascontiguousarray(point), np.empty((len(point), 2)), 0.0)[0]

    def halved(self, pieces: Floats, chosen: Mask) -> Floats:
        """The table with each chosen piece replaced by its halves."""
        parts = np.repeat(pieces, 1 + chosen, axis=0)
        for before, index in enumerate(np.flatnonzero(chosen).tolist()):
            (subsystem, count, low), (_, _, high) = pieces[index, :, :LINES].tolist()
            for place, ends in enumerate(halves(low, high), index + before):
                parts[place] = self.piece(int(subsystem), int(count), *ends)
        return parts

    def piece(self, subsystem: int, count: int, low: float, high: float) -> Floats:
        return piece(subsystem, bool(self.in_series[subsystem]), self.usages[subsystem], count, low, high)

    def starts(self, pieces: Floats) -> Ints:
        """Where each subsystem's pieces start, and where the last end."""
        return np.searchsorted(pieces[:, 0, SUBSYSTEM], np.arange(self.allocation.size + 1))

    def has_every_subsystem(self, pieces: Floats) -> bool:
        starts = self.starts(pieces)
        return bool((starts[1:] > starts[:-1]).all())


def _nodes(diagram: Diagram, in_series: Mask) -> Ints:
    """For each node its subsystem and its two children, in the structure whose subsystems in series always work."""
    if in_series.all():  # Nothing is left that can fail.
        diagram = Diagram.of_layers([0], [np.array([[SUCCESS, SUCCESS]])], OPEN)
    subsystems = np.concatenate([np.zeros(OPEN, np.int64), np.repeat(diagram.elements, np.diff(diagram.starts))])
    if_fails, if_works = diagram.children.T
    return np.column_stack([subsystems, np.where(in_series[subsystems], if_works, if_fails), if_works])
