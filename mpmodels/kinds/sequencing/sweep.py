"""One pass of the branch and bound: node by node, all prefixes that could still win, as far as they fit."""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.bounds.relaxation import Relaxation
from mpmodels.kinds.sequencing.dominance import Dominance
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import batches


class Block(NamedTuple):
    """Prefixes of one length, each with a bound on the sequences that start with it."""

    prefixes: Sequences
    bounds: Floats


class Sweep:
    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, dominance: Dominance, limits: Limits) -> None:
        self._incumbent, self._relaxation, self._dominance, self._limits = incumbent, relaxation, dominance, limits
        chain = incumbent.chain
        self.prefix_work = chain.step_work * chain.size / 2 + 20 * len(chain.counts)  # For each prefix at each node.

    def beam(self, width: int) -> float:
        """Keep the best `width` prefixes of each length. Returns the least bound of those left out. Raises Stopped."""
        block, abandoned = self._root(), math.inf
        while len(block.bounds):
            block, rest = self._branch(block, width, math.inf)
            block, excluded = self._best(block, width, math.inf)
            while len(rest.bounds):
                more, rest = self._branch(rest, width, excluded)
                block, excluded = self._best(_joined([block, more]), width, excluded)
            block, abandoned = self._settle(block), min(abandoned, excluded)
            self._incumbent.raise_floor(block.bounds.min(initial=abandoned))
        return abandoned

    def exhaust(self, width: int) -> None:
        """Leave nothing out: past about `width` prefixes of one length, the others wait their turn. Raises Stopped."""
        waiting = [self._root()]
        while waiting:
            children, rest = self._branch(waiting.pop(), width, math.inf)
            waiting += [block for block in (rest, self._settle(children)) if len(block.bounds)]
            self._incumbent.raise_floor(min((block.bounds.min() for block in waiting), default=math.inf))

    def _root(self) -> Block:
        return Block(np.empty((1, 0), dtype=np.int32), np.array([-math.inf]))

    def _branch(self, block: Block, width: int, ceiling: float) -> tuple[Block, Block]:
        """The children with bounds below the cutoff and the ceiling, until there are `width`, and the other parents."""
        parts, count = [], 0
        for batch in batches(len(block.bounds), self.prefix_work, self._limits):
            prefixes = block.prefixes[batch]
            # A parent's bound holds for its children too.
            bounds = np.maximum(self._relaxation.children(prefixes), block.bounds[batch, None])
            parents, elements = np.nonzero(bounds < min(self._incumbent.cutoff, ceiling))
            children = np.column_stack([prefixes[parents], elements.astype(np.int32)])
            parts.append(Block(children, bounds[parents, elements]))
            if (count := count + len(parents)) >= width:
                break
        return _joined(parts), Block(block.prefixes[batch.stop :], block.bounds[batch.stop :])

    def _best(self, block: Block, width: int, excluded: float) -> tuple[Block, float]:
        """The prefixes with the least bounds, and the least bound of all that have been left out."""
        if len(block.bounds) <= width or block.prefixes.shape[1] < self._relaxation.delay:  # These have no bounds yet.
            return block, excluded
        order = np.argpartition(block.bounds, width)
        best = np.sort(order[:width])  # In their old order, neighbours share most of their trails.
        return Block(block.prefixes[best], block.bounds[best]), min(excluded, float(block.bounds[order[width]]))

    def _settle(self, block: Block) -> Block:
        """Without whole sequences, which go to the incumbent, and without dominated prefixes."""
        if block.prefixes.shape[1] == self._incumbent.chain.size:
            self._incumbent.offer(block.prefixes, self._limits)
            return Block(block.prefixes[:0], block.bounds[:0])
        stays = self._dominance.survivors(block.prefixes, self._incumbent, self._limits)
        return Block(block.prefixes[stays], block.bounds[stays])


def _joined(blocks: list[Block]) -> Block:
    return Block(np.concatenate([block.prefixes for block in blocks]), np.concatenate([b.bounds for b in blocks]))
