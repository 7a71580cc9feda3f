"""The tree of the branch and bound: the first elements of sequences, extended node by node in blocks.

A prefix is dropped only if its bound reaches the archive's cutoff, or if it must break a constraint. Dominance between
prefixes of the same elements drops few that the bounds leave, and costs more than it saves.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.constraints import allowed_children
from mpmodels.kinds.sequencing.methods.bounds.relaxation import DelayedRelaxation, elements_left
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import map_batches
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree

_TASK_WORK = 6e7  # Operations.
_BLOCK_WORK = 1.5e7  # A task splits a block that takes more to extend.


class PrefixBlock(NamedTuple):
    """Prefixes of one length, each with a bound on the values of the sequences that start with it."""

    prefixes: Sequences
    bounds: Floats


_ROOT = PrefixBlock(np.empty((1, 0), dtype=np.int32), np.array([-math.inf]))


class PrefixTree(Tree):
    """A subtree is a block of prefixes. `beam` and `grow` work on the top of the tree before it is searched."""

    depth_first = True

    def __init__(self, losses: SequenceLosses, relaxation: DelayedRelaxation) -> None:
        self._losses, self._relaxation = losses, relaxation
        self.key = f"sequencing prefixes 1, side {losses.side}"  # A block's bounds are values of that side's chain.
        chain = losses.chain
        self.prefix_work = chain.step_work * chain.size / 2 + 20 * len(chain.counts)  # For each prefix at each node.
        self.prefix_work += losses.constraints.use[0].size * len(chain.counts)
        self._top = _ROOT

    def beam(self, width: int, run: ExactRun) -> float:
        """Keep the best `width` prefixes of each length. Returns the least bound of those left out. Raises Stopped."""
        block, abandoned = _ROOT, math.inf
        while len(block.bounds):
            block, left_out = self._extend(block, width, run.archive, run.limits, run.limits.workers)
            abandoned = min(abandoned, left_out)
            run.archive.raise_floors(self._losses.floor(block.bounds.min(initial=abandoned)))
            run.check()
        return abandoned

    def grow(self, width: int, run: ExactRun) -> None:
        """Extend all the roots together for as long as they number at most `width`. Raises Stopped.

        The search takes the roots of least bound first, so that a run's bound rises as it goes.
        """
        growth = 1.0
        while 0 < growth * len(self._top.bounds) <= width:
            block, left_out = self._extend(self._top, width, run.archive, run.limits, run.limits.workers)
            if left_out < math.inf:
                break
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
            waiting += self._split(children)[::-1]
        return [self._subtree(block) for block in reversed(waiting)]

    def _subtree(self, block: PrefixBlock) -> Subtree:
        return Subtree((self._losses.floor(block.bounds.min()),), block)

    def _split(self, block: PrefixBlock) -> list[PrefixBlock]:
        """Prefixes keep their order, in which neighbours share most of their trails."""
        size = math.ceil(_BLOCK_WORK / self.prefix_work)
        pieces = (slice(first, first + size) for first in range(0, len(block.bounds), size))
        return [PrefixBlock(block.prefixes[piece], block.bounds[piece]) for piece in pieces]

    def _extend(
        self, block: PrefixBlock, width: float, archive: Archive, limits: Limits, workers: int
    ) -> tuple[PrefixBlock, float]:
        """The best `width` children that are wanted, and the least bound of the others. Whole sequences are offered."""
        chain, constraints, ceiling = self._losses.chain, self._losses.constraints, self._losses.ceiling(archive)
        types, length = len(chain.counts), block.prefixes.shape[1] + 1

        def wanted_children(batch: slice) -> tuple[Ints, Floats]:
            bounds = self._relaxation.children(prefixes := block.prefixes[batch]).ravel()
            if len(constraints.capacity):
                left = elements_left(chain.counts, prefixes)
                bounds[~allowed_children(constraints, prefixes, left).ravel()] = math.inf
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
            return PrefixBlock(children.prefixes[:0], bounds[:0]), left_out
        return children, left_out
