"""The tree of the branch and bound: the first elements of sequences, extended node by node in blocks.

A prefix is dropped only if its bound reaches the archive's cutoff, if it must break a constraint, or if another with
the same elements dominates it. Dominance compares the prefixes of one block, so blocks are large, and are split between
different sets of elements.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.constraints import allowed_children
from mpmodels.kinds.sequencing.methods.bounds.relaxation import DelayedRelaxation, elements_left
from mpmodels.kinds.sequencing.methods.dominance import PrefixDominance
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import map_batches
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree

_TASK_WORK = 6e7  # Operations.
_BLOCK_WORK = 1.5e7  # A task splits a block that takes more to extend.
# Where a beam loses fewer than one in so many prefixes to dominance, the search that follows does not compare them.
_SELDOM = 100


class PrefixBlock(NamedTuple):
    """Prefixes of one length, each with a bound on the values of the sequences that start with it."""

    prefixes: Sequences
    bounds: Floats

    def only(self, rows: np.ndarray | slice) -> "PrefixBlock":
        return PrefixBlock(self.prefixes[rows], self.bounds[rows])


_ROOT = PrefixBlock(np.empty((1, 0), dtype=np.int32), np.array([-math.inf]))


class PrefixTree(Tree):
    """A subtree is a block of prefixes. `beam` and `grow` work on the top of the tree before it is searched."""

    depth_first = True

    def __init__(self, losses: SequenceLosses, relaxation: DelayedRelaxation, dominance: PrefixDominance) -> None:
        self._losses, self._relaxation, self._dominance = losses, relaxation, dominance
        self.key = f"sequencing prefixes 1, side {losses.side}"  # A block's bounds are values of that side's chain.
        chain = losses.chain
        self.prefix_work = chain.step_work * chain.size / 2 + 20 * len(chain.counts)  # For each prefix at each node.
        self.prefix_work += losses.constraints.use[0].size * len(chain.counts)
        self._top = _ROOT
        self._allowance = -math.inf
        self._uncompared: set[int] = set()  # Lengths of prefixes.

    def beam(self, width: int, run: ExactRun) -> float:
        """Keep the best `width` prefixes of each length. Returns the least bound of those left out. Raises Stopped."""
        self._allowance = self._losses.allowance(run.archive)
        block, abandoned, self._uncompared = _ROOT, math.inf, set()
        while len(block.bounds):
            children, left_out = self._extend(block, width, run.archive, run.limits, run.limits.workers)
            block = self._undominated(children, run.limits, run.limits.workers)
            if len(children.bounds) - len(block.bounds) < len(children.bounds) // _SELDOM:
                self._uncompared.add(block.prefixes.shape[1])
            abandoned = min(abandoned, left_out)
            run.archive.raise_floors(self._losses.floor(block.bounds.min(initial=abandoned)))
            run.check()
        return abandoned

    def grow(self, width: int, run: ExactRun) -> None:
        """Extend all the roots together for as long as they number at most `width`. Raises Stopped."""
        self._allowance = self._losses.allowance(run.archive)
        growth = 1.0
        while 0 < growth * len(self._top.bounds) <= width:
            block, left_out = self._extend(self._top, width, run.archive, run.limits, run.limits.workers)
            if left_out < math.inf:
                break
            block = self._undominated(block, run.limits, run.limits.workers)
            self._top, growth = block, len(block.bounds) / len(self._top.bounds)

    def roots(self) -> list[Subtree]:
        return [self._subtree(block) for block in sorted(self._split(self._top), key=lambda each: each.bounds.min())]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        waiting = [PrefixBlock(*subtree.state) for subtree in reversed(subtrees)]
        work = 0.0
        while waiting and work < _TASK_WORK:
            block = waiting.pop()
            work += len(block.bounds) * self.prefix_work
            children, _ = self._extend(block, math.inf, archive, limits, workers=1)
            waiting += self._split(self._undominated(children, limits, workers=1))[::-1]
        return [self._subtree(block) for block in reversed(waiting)]

    def _subtree(self, block: PrefixBlock) -> Subtree:
        return Subtree((self._losses.floor(block.bounds.min()),), block)

    def _split(self, block: PrefixBlock) -> list[PrefixBlock]:
        count = len(block.bounds)
        pieces = min(count, math.ceil(count * self.prefix_work / _BLOCK_WORK))
        if pieces <= 1:
            return [block] * pieces
        compared = block.prefixes.shape[1] not in self._uncompared
        order = self._dominance.grouped(block.prefixes) if compared else np.arange(count)
        # Within a piece, prefixes keep their order, in which neighbours share most of their trails.
        return [block.only(np.sort(rows)) for rows in np.array_split(order, pieces)]

    def _undominated(self, block: PrefixBlock, limits: Limits, workers: int) -> PrefixBlock:
        if block.prefixes.shape[1] in self._uncompared:
            return block
        return block.only(self._dominance.survivors(block.prefixes, self._allowance, limits, workers))

    def _extend(
        self, block: PrefixBlock, width: float, archive: Archive, limits: Limits, workers: int
    ) -> tuple[PrefixBlock, float]:
        """The best `width` children that are wanted, and the least bound of the others. Whole sequences are offered."""
        chain, constraints, ceiling = self._losses.chain, self._losses.constraints, self._losses.ceiling(archive)
        types, length = len(chain.counts), block.prefixes.shape[1] + 1

        def wanted_children(batch: slice) -> tuple[Ints, Floats]:
            bounds = self._relaxation.children(prefixes := block.prefixes[batch]).ravel()
            if len(constraints.capacity):
                used, left = constraints.used(prefixes), elements_left(chain.counts, prefixes)
                bounds[~allowed_children(constraints, length - 1, used, left).ravel()] = math.inf
            cells = np.flatnonzero(bounds < ceiling)
            bounds, cells = bounds[cells], cells + batch.start * types
            bounds = np.maximum(bounds, block.bounds[cells // types])  # A parent's bound holds for its children too.
            return cells[bounds < ceiling], bounds[bounds < ceiling]

        found = map_batches(wanted_children, len(block.bounds), self.prefix_work, limits, workers)
        cells, bounds = map(np.concatenate, zip(*found, strict=True))
        left_out = math.inf
        if len(cells) > width and length >= self._relaxation.delay:  # Shorter prefixes have no bounds yet.
            order = np.argpartition(bounds, int(width))
            best, left_out = np.sort(order[: int(width)]), float(bounds[order[int(width)]])
            cells, bounds = cells[best], bounds[best]
        parents, elements = np.divmod(cells, types)
        children = PrefixBlock(np.column_stack([block.prefixes.take(parents, 0), elements.astype(np.int32)]), bounds)
        if length == chain.size:
            self._losses.offer(children.prefixes, archive, limits)
            return children.only(slice(0)), left_out
        return children, left_out
