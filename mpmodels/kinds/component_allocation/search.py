"""Best-first branch and bound over regions of designs."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.component_allocation.annealing import anneal, step_work
from mpmodels.kinds.component_allocation.branching import split
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.incumbent import Incumbent
from mpmodels.kinds.component_allocation.relaxation import Findings, Region, bound_region
from mpmodels.kinds.component_allocation.space import Space, space_of

_ROOT_ROUNDS = 20
_ANNEALING_SHARE = 0.2
_LONGEST_ANNEALING = 4_000_000
_WORK_UNWATCHED = 50_000_000  # A kernel that does less ends long before a limit would be noticed.
_BYTES_A_NODE = 700  # Besides its arrays.


class _Node(NamedTuple):
    """A region that waits, with the bound of the one that it was split from."""

    bound: float
    order: int
    allowed: NDArray[np.uint8]  # Packed, eight to a byte.
    tops: Ints
    reference: Floats
    multiplier: float


def branch_and_bound(chains: Chains, incumbent: Incumbent, limits: Limits) -> float | None:
    """None once the incumbent is proven, or else a loss that no design goes below. Raises Stopped before the root."""
    return _Search(chains, space_of(incumbent.layout, chains, incumbent.all_ties, limits), incumbent, limits).run()


class _Search:
    def __init__(self, chains: Chains, space: Space, incumbent: Incumbent, limits: Limits) -> None:
        self.chains, self.space, self.incumbent, self.limits = chains, space, incumbent, limits
        self.findings = Findings.for_space(space)
        self.rounds = 2 + len(space.allowed) // 10
        self.round_work = 60 * space.allowed.size + 4 * step_work(chains)
        self.orders = itertools.count(0, -1)  # Of equal bounds the newest goes first, which leads to a design.

    def run(self) -> float | None:
        waiting, diving = [self._root()], list[_Node]()
        room = self.limits.bytes_left / 2 / (_BYTES_A_NODE + waiting[0].allowed.nbytes + waiting[0].reference.nbytes)
        explored, next_annealing = 0, 1
        while waiting or diving:
            if not diving and self.incumbent.excludes(waiting[0].bound):
                break
            if self.limits.reached():
                return self._floor(waiting[:1] + diving)
            node = diving.pop() if diving else heapq.heappop(waiting)
            for child in self._explore(node, self.rounds if explored else _ROOT_ROUNDS):
                if len(waiting) < room:
                    heapq.heappush(waiting, child)
                else:  # Depth first needs next to no memory.
                    diving.append(child)
            explored += 1
            if explored >= next_annealing and waiting:
                self._anneal(max(explored, 100))
                next_annealing = max(2 * explored, 200)
            if explored % 100 == 0 and waiting:
                losses = self.incumbent.loss, self._floor(waiting[:1] + diving)
                found, bound = (Chance.from_loss(loss).failure for loss in losses)
                progress(f"{explored:,} regions; unreliability {found:.6g}, bound {bound:.6g}")
        return None

    def _floor(self, nodes: list[_Node]) -> float:
        return self.incumbent.floor(min(node.bound for node in nodes))

    def _root(self) -> _Node:
        space = self.space
        tops = np.full(len(self.chains.starts) - 1, space.masses.shape[1] - 1, dtype=np.int64)
        reference = np.array([space.masses[first:stop].mean(axis=0) for first, stop in space.options])
        return _Node(0.0, next(self.orders), np.packbits(space.allowed), tops, reference, 0.0)

    def _explore(self, node: _Node, rounds: int) -> list[_Node]:
        chains, space, incumbent, limits = self.chains, self.space, self.incumbent, self.limits
        if incumbent.excludes(node.bound):
            return []
        allowed = np.unpackbits(node.allowed, count=space.allowed.size).view(bool).reshape(space.allowed.shape)
        region = Region(allowed, node.tops, node.reference.copy())
        arguments = (chains, space, region, self.findings, node.multiplier, incumbent.cutoff, rounds, limits.flag)
        watched = rounds * self.round_work > _WORK_UNWATCHED
        bound, multiplier = limits.call(bound_region, *arguments) if watched else bound_region(*arguments)
        bound = max(bound, node.bound)
        if incumbent.excludes(bound):
            return []
        if limits.reason is not None:
            return [node._replace(bound=bound)]
        incumbent.offer(chains, self.findings.choice)
        if incumbent.excludes(bound):
            return []
        parts = split(chains, space, region, self.findings)
        if not parts and allowed.any(axis=0).sum() == len(allowed):  # One design is left, of distinct components.
            incumbent.offer(chains, allowed.argmax(axis=1))
        return [
            _Node(bound, next(self.orders), np.packbits(part), tops, region.reference, multiplier)
            for part, tops in parts
        ]

    def _anneal(self, regions: int) -> None:
        """Spend a share of the work that so many regions take. Counting work, not time, keeps runs repeatable."""
        steps = math.ceil(_ANNEALING_SHARE * regions * self.rounds * self.round_work / step_work(self.chains))
        start = np.array(next(iter(self.incumbent.choices), self.findings.choice), dtype=np.int64)
        anneal(self.chains, self.space, start, min(steps, _LONGEST_ANNEALING), self.incumbent, self.limits)
