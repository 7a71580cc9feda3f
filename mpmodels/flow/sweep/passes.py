"""One pass over the parts, which drops the states that matter least from a layer that is too large.

A layer is a list of shards (see `layer.py`). How it is divided depends only on its size, and threads only share out the
batches and the shards, so a pass gives the same bits with any number of workers.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from mpmodels.core.arrays import Floats, Mask, Words
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.sweep.layer import Arrivals, Each, Layer, batch_size, first_layer, masses, one_by_one
from mpmodels.flow.sweep.states import StateEncoding
from mpmodels.search.threads import Threads

# A bound this close to certain failure is loosened, so that its complement keeps its digits.
NEARLY_CERTAIN = 0.99
# A layer is searched for negligible states if it is this large, and has grown so much since the last search.
WORTH_THINNING, REGROWTH = 1 << 12, 1.2
BOUNDS_BATCH = 1 << 16
# A step of at least so many batches makes a layer of SHARDS shards, a power of two, and runs on threads.
WORTH_SHARDING, SHARDS = 128, 16
# Its batches are so many times as large, so that threads seldom wait for Python's lock between them.
LARGER = 4
# The batches that each worker expands before all are merged.
BATCHES_A_ROUND = 32
# The size of a class of masses, as a shift of their bits: four classes to each power of two.
CLASS_SHIFT = 50


class Allowance(Protocol):
    """How much a pass may spend."""

    negligible: float
    """The mass that the step last given a `width` may leave undecided merely to save work."""

    def width(self, step: int, states: int) -> int:
        """The most of these states that may take this step."""

    def room(self, words: int, states: int) -> int:
        """The most of these states that a layer may hold."""

    def check(self) -> None:
        """Raise Stopped if the pass is to be abandoned."""


class SweepResult(NamedTuple):
    chance: Chance
    rows: Words
    """The states still open after the last step."""
    out_of_memory: bool


def sweep(states: StateEncoding, allowance: Allowance, limits: Limits) -> SweepResult:
    """Sum the masses that succeed and fail. What dropped states might still do is the undecided mass.

    The limits give the number of workers. Whether they end the pass is for the allowance to say.
    """
    with Threads(limits) as threads:
        return _Steps(states, allowance, threads, limits.workers).run()


class _Steps:
    def __init__(self, states: StateEncoding, allowance: Allowance, threads: Threads, workers: int) -> None:
        self._states, self._allowance, self._threads, self._workers = states, allowance, threads, min(workers, SHARDS)
        self._layer = [first_layer(states.first())]
        self._shares: list[Chance] = []

    @property
    def _count(self) -> int:
        return sum(map(len, self._layer))

    def run(self) -> SweepResult:
        fitting = math.inf
        lean = 0  # The smallest layer since states were last dropped.
        for step in range(len(self._states.parts)):
            if not (count := self._count):
                break
            width = int(min(self._allowance.width(step, count), fitting))
            lean = min(lean, count)
            while True:
                if count > width or (self._allowance.negligible and count > max(REGROWTH * lean, WORTH_THINNING)):
                    self._thin(step, width)
                    lean = count = self._count
                if (taken := self._advance(step)) == count:
                    break
                # The next layer overflowed: try again with fewer states, and keep to that many from now on.
                fitting = width = taken * 4 // 5
        return SweepResult(_total(self._shares), np.concatenate(self._layer), fitting < math.inf)

    def _each(self, sharded: bool) -> Each:
        return self._in_threads if sharded and self._workers > 1 else one_by_one

    def _in_threads(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        """The calls are too short for a task each, so a worker's one task takes calls while any are left."""
        waiting = enumerate(list(calls))
        done = self._threads.map(lambda: [(turn, function(*call)) for turn, call in waiting], [()] * self._workers)
        return [result for _, result in sorted(itertools.chain(*done), key=lambda pair: pair[0])]

    def _advance(self, step: int) -> int:
        """Replace the layer by the next, unless that overflows. Returns how many states were taken until then."""
        chances, words, count = np.array(self._states.parts[step].chances), self._states.words(step), self._count
        most = count * len(chances)
        room = self._allowance.room(max(words, self._layer[0].shape[1] - 1), most)
        batch = batch_size(words, len(chances))
        sharded = min(count, room // len(chances)) >= WORTH_SHARDING * batch
        shards, batch, at_once = (SHARDS, LARGER * batch, BATCHES_A_ROUND * self._workers) if sharded else (1, batch, 1)
        if room < most:  # All the children of a round must fit before they are merged.
            batch = min(batch, 1 + room // (8 * len(chances)))
            at_once = max(min(at_once, room // (8 * len(chances) * batch)), 1)
        # Taking the shards in turn keeps states near those that arrived with them, whose children they often share.
        firsts = range(0, max(map(len, self._layer)), batch)
        batches = [rows[first : first + batch] for first in firsts for rows in self._layer if first < len(rows)]
        arrivals = Arrivals(words, min(at_once, len(batches)), min(batch, count) * len(chances), shards)
        following, each = Layer(words, room, count, shards, len(arrivals.rows)), self._each(sharded)

        def expand(place: int, parents: Words) -> Chance:
            return Chance(*arrivals.put(place, self._states.expand(step, parents), parents, chances)[1:])

        decided = []
        for first in range(0, len(batches), at_once):
            self._allowance.check()
            some = batches[first : first + at_once]
            decided += each(expand, enumerate(some))
            if following.merge(arrivals, len(some), each) is None:
                return sum(map(len, batches[:first]))
        self._layer = following.shards
        self._shares += decided
        return count

    def _thin(self, step: int, width: int) -> None:
        """Drop the negligible states, and as many more as leave `width`.

        A state with bounds on its chance to fail leaves only the gap between them undecided, so that gap times its
        mass is what it costs to drop.
        """
        each, count = self._each(len(self._layer) > 1), self._count
        low, high, cost = np.empty((3, count))
        ends = list(itertools.accumulate(map(len, self._layer), initial=0))
        shards = list(zip(self._layer, itertools.starmap(slice, itertools.pairwise(ends)), strict=True))

        def price(rows: Words, span: slice) -> Floats:
            """Fill in a shard's bounds and costs, and return the sum of the costs in each class."""
            totals = np.zeros(1 << 63 - CLASS_SHIFT)
            for first in range(0, len(rows), BOUNDS_BATCH):
                self._allowance.check()
                some = rows[first : first + BOUNDS_BATCH]
                at = slice(span.start + first, span.start + first + len(some))
                least, most = self._states.failure_bounds(step, some)
                low[at], high[at] = np.minimum(least, NEARLY_CERTAIN), np.where(most > NEARLY_CERTAIN, 1.0, most)
                cost[at] = masses(some) * np.maximum(high[at] - low[at], 0.0)
                totals += np.bincount(cost[at].view(np.int64) >> CLASS_SHIFT, cost[at], len(totals))
            return totals

        def drop(rows: Words, span: slice) -> tuple[Words, Chance]:
            self._allowance.check()
            gone = np.flatnonzero(~kept[span])
            mass, at = masses(rows)[gone], gone + span.start
            known = Chance(float((mass * (1 - high[at])).sum()), float((mass * low[at]).sum()), float(cost[at].sum()))
            return np.compress(kept[span], rows, axis=0), known

        totals = np.sum(each(price, shards), axis=0)
        kept: Mask = cost >= _negligible_below(totals, self._allowance.negligible)
        if np.count_nonzero(kept) > width:
            kept[np.argpartition(cost, count - width - 1)[: count - width]] = False
        thinned = each(drop, shards)
        self._layer = [rows for rows, _ in thinned]
        self._shares += [known for _, known in thinned]


def _negligible_below(totals: Floats, budget: float) -> float:
    """The start of the first class of costs whose total, with those below it, exceeds the budget."""
    # Floats that are not negative are in the order of their bits.
    first = min(int(np.searchsorted(totals.cumsum(), budget, "right")), len(totals) // 2)
    return max(float(np.int64(first << CLASS_SHIFT).view(np.float64)), math.ulp(0.0))


def _total(shares: list[Chance]) -> Chance:
    return Chance(
        math.fsum(share.success for share in shares),
        math.fsum(share.failure for share in shares),
        math.fsum(share.undecided for share in shares),
    )
