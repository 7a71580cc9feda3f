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

A constraint is one more limit, and none of this assumes that a use is positive. Unless ties are wanted, the counts
of identical subsystems (`presolve.py`) are searched only in falling order: sorting a design so changes no value.

Bounds hold for every real number in a piece. Only a piece with no double inside it is replaced by its two ends.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.reliability_redundancy.evaluation import LEAST_CHANCE, Allocation
from mpmodels.kinds.reliability_redundancy.methods.bounds import Mixture, PieceBounds
from mpmodels.kinds.reliability_redundancy.methods.dividing import divided
from mpmodels.kinds.reliability_redundancy.methods.pieces import COUNT, SUBSYSTEM
from mpmodels.kinds.reliability_redundancy.methods.presolve import tightened, twins
from mpmodels.kinds.reliability_redundancy.methods.pricing import offer_priced_design
from mpmodels.kinds.reliability_redundancy.methods.repair import repaired
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree

# In series a step is quick, and long dives find the designs that prune. Elsewhere a step takes many tangents.
_STEPS_IN_SERIES, _STEPS_ELSEWHERE = 64, 6


def prove(allocation: Allocation, run: ExactRun) -> None:
    offer_priced_design(allocation, run)
    bounds = PieceBounds(tightened(allocation, run.limits), run.limits)
    run.search(AllocationTree(bounds, [] if run.archive.ties else twins(allocation, run.limits)))


class AllocationTree(Tree):
    """A state is a table of pieces, and the multipliers to start from."""

    key = "reliability-redundancy pieces 1"
    holds_gil = True  # Interval arithmetic and the choice of a cut run in Python.

    def __init__(self, bounds: PieceBounds, twins: list[Ints]) -> None:
        self.bounds, self.allocation, self._twins = bounds, bounds.allocation, twins

    def roots(self) -> list[Subtree]:
        return [Subtree((0.0,), (self.bounds.root, np.zeros(len(self.allocation.limits))))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        stack, steps = subtrees[::-1], _STEPS_IN_SERIES if self.allocation.in_series.all() else _STEPS_ELSEWHERE
        # Until there is a design, a task dives far enough to find one.
        for _ in range(steps + (0 if len(archive) else 4 * self.allocation.size)):
            if stack and not archive.excludes((subtree := stack.pop()).bounds):
                limits.check()
                stack += self._children(subtree, archive)[::-1]
        return stack[::-1]

    def _children(self, subtree: Subtree, archive: Archive) -> list[Subtree]:
        """One step: bound a subtree, try its design, and return what is left of it, the likelier part first."""
        bounds, (pieces, multipliers) = self.bounds, subtree.state
        pieces = pieces[~bounds.over_limits(pieces).any(axis=1)]
        if self._twins and bounds.has_every_subsystem(pieces):
            pieces = self._in_falling_order(pieces)
        if not bounds.has_every_subsystem(pieces):
            return []
        if design := bounds.only_design(pieces):
            self.allocation.offer(*design, archive)
            return []
        bound, piece_bounds, mixture, _, _ = bounds.relaxed(pieces, multipliers, self._cutoff(archive))
        if bound >= self._cutoff(archive):
            return []
        if not mixture.is_mixed.any() or (self.allocation.is_continuous and not len(archive)):
            offer_nearby(self.allocation, mixture, archive)
        cutoff = self._cutoff(archive)
        kept = piece_bounds < cutoff
        if bound >= cutoff or not bounds.has_every_subsystem(pieces[kept]):
            return []
        answer = mixture.keeping(kept)
        parts = [pieces[kept]] if answer is None else divided(bounds, answer, cutoff - bound)
        loss = max(subtree.bounds[0], math.expm1(bound) * (1 - bounds.error))
        return [Subtree((loss,), (part, mixture.multipliers)) for part in parts]

    def _in_falling_order(self, pieces: Floats) -> Floats:
        """Without the counts above all of an earlier twin's, and those below all of a later twin's."""
        starts, counts, owners = self.bounds.starts(pieces), pieces[:, 0, COUNT], pieces[:, 0, SUBSYSTEM].astype(int)
        least, most = counts[starts[:-1]], counts[starts[1:] - 1]
        for group in self._twins:
            most[group], least[group[::-1]] = (
                np.minimum.accumulate(most[group]),
                np.maximum.accumulate(least[group[::-1]]),
            )
        return pieces[(least[owners] <= counts) & (counts <= most[owners])]

    def _cutoff(self, archive: Archive) -> float:
        """The least hazard that is not wanted."""
        if archive.cutoff < LEAST_CHANCE and self.allocation.is_continuous:
            return 0.0  # So small a chance of failure counts as none.
        cutoff = min(math.log1p(archive.cutoff), -math.log(LEAST_CHANCE) + 1e-6)
        return math.nextafter(cutoff, math.inf) if archive.ties else cutoff


def offer_nearby(allocation: Allocation, mixture: Mixture, archive: Archive) -> None:
    """Offer a feasible design near the relaxation's answer, if one is found."""
    reliabilities: Floats | None = allocation.lowest
    if allocation.is_continuous:
        reliabilities = repaired(allocation, mixture.counts, mixture.reliabilities, mixture.multipliers > 0)
    if reliabilities is not None:
        allocation.offer(mixture.counts, reliabilities, archive)
