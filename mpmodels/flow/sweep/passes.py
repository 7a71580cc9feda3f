"""One pass over the parts, which drops the states that matter least from a layer that is too large."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from mpmodels.core.arrays import Floats, Words
from mpmodels.core.chance import Chance
from mpmodels.flow.sweep.layer import Layer, batch_size, first_layer, masses
from mpmodels.flow.sweep.states import States

# A bound this close to certain failure is loosened, so that its complement keeps its digits.
NEARLY_CERTAIN = 0.99
# A layer is searched for negligible states if it is this large, and has grown so much since the last search.
WORTH_THINNING, REGROWTH = 1 << 12, 1.2
BOUNDS_BATCH = 1 << 16


class Allowance(Protocol):
    """How much a pass may spend."""

    negligible: float
    """The mass that each step may leave undecided merely to save work."""

    def width(self, step: int, states: int) -> int:
        """The most of these states that may take this step."""

    def room(self, words: int, states: int) -> int:
        """The most of these states that a layer may hold."""

    def check(self) -> None:
        """Raise Stopped if the pass is to be abandoned."""


class Outcome(NamedTuple):
    chance: Chance
    rows: Words
    """The states still open after the last step."""
    out_of_memory: bool


def sweep(states: States, allowance: Allowance) -> Outcome:
    """Sum the masses that succeed and fail. What dropped states might still do is the undecided mass."""
    rows = first_layer(states.first())
    shares: list[Chance] = []
    fitting = math.inf
    lean = 0  # The smallest layer since states were last dropped.
    for step in range(len(states.parts)):
        if not len(rows):
            break
        width = int(min(allowance.width(step, len(rows)), fitting))
        lean = min(lean, len(rows))
        while True:
            if len(rows) > width or (allowance.negligible and len(rows) > max(REGROWTH * lean, WORTH_THINNING)):
                rows, dropped = _thinned(states, step, rows, width, allowance)
                shares.append(dropped)
                lean = len(rows)
            following, decided, taken = _advance(states, step, rows, allowance)
            if taken == len(rows):
                rows = following
                shares.append(decided)
                break
            # The next layer overflowed: try again with fewer states, and keep to that many from now on.
            del following
            fitting = width = taken * 4 // 5
    return Outcome(_total(shares), rows, fitting < math.inf)


def _advance(states: States, step: int, rows: Words, allowance: Allowance) -> tuple[Words, Chance, int]:
    """The next layer, the masses decided, and how many of the rows were taken before memory ran out."""
    chances = np.array(states.parts[step].chances)
    words = states.words(step)
    most = len(rows) * len(chances)
    room = allowance.room(max(words, rows.shape[1] - 1), most)
    layer = Layer(words, room, len(rows))
    successes, failures = [], []
    batch = batch_size(words, len(chances))
    if room < most:  # A whole batch must fit before its children are merged.
        batch = min(batch, 1 + room // (8 * len(chances)))
    for first in range(0, len(rows), batch):
        allowance.check()
        parents = rows[first : first + batch]
        children = states.expand(step, parents)
        if not layer.has_room(children):
            return layer.rows, Chance(0.0, 0.0), first
        _, success, failure = layer.add(children, parents, chances)
        successes.append(success)
        failures.append(failure)
    return layer.rows, Chance(math.fsum(successes), math.fsum(failures)), len(rows)


def _thinned(states: States, step: int, rows: Words, width: int, allowance: Allowance) -> tuple[Words, Chance]:
    """The rows that are kept, and what is known of the others.

    A state with bounds on its chance to fail leaves only the gap between them undecided, so that gap times its
    mass is what it costs to drop.
    """
    low, high = np.empty((2, len(rows)))
    for first in range(0, len(rows), BOUNDS_BATCH):
        allowance.check()
        span = slice(first, first + BOUNDS_BATCH)
        low[span], high[span] = states.failure_bounds(step, rows[span])
    np.minimum(low, NEARLY_CERTAIN, out=low)
    high[high > NEARLY_CERTAIN] = 1.0
    mass = masses(rows)
    doubt = mass * np.maximum(high - low, 0.0)
    kept = doubt >= _negligible_below(doubt, allowance.negligible)
    allowance.check()
    if np.count_nonzero(kept) > width:
        kept[np.argpartition(doubt, len(rows) - width - 1)[: len(rows) - width]] = False
    allowance.check()
    mass = np.where(kept, 0.0, mass)
    dropped = Chance(float((mass * (1 - high)).sum()), float((mass * low).sum()), float((doubt * ~kept).sum()))
    return np.compress(kept, rows, axis=0), dropped


def _negligible_below(doubt: Floats, budget: float) -> float:
    """A power of two such that the doubts below it sum to no more than the budget."""
    if not budget:
        return math.ulp(0.0)
    # The bits of a float that is not negative start with its exponent.
    totals = np.bincount(doubt.view(np.int64) >> 52, doubt).cumsum()
    return math.ldexp(1.0, int(np.searchsorted(totals, budget, "right")) - 1023)


def _total(shares: list[Chance]) -> Chance:
    return Chance(
        math.fsum(share.success for share in shares),
        math.fsum(share.failure for share in shares),
        math.fsum(share.undecided for share in shares),
    )
