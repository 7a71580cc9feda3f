"""What a network must do to count as working, and the ways to evaluate it that all such requirements share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from mpmodels.core.answers import Sampling
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.memory import MEGABYTE
from mpmodels.flow.blocks import Block, BlockTest, as_block
from mpmodels.flow.sampling import Estimate, draw_states, estimate

T = TypeVar("T")
UNION_METHODS = ("rsdp", "decomposition", "inclusion-exclusion")
_MOST_ENTRIES = 30_000_000  # Past this, sorting the vectors would overrun a time limit by a second.


class Importance(NamedTuple):
    """The chances of the network given that an element is at a level, as arrays [element, level index]."""

    success: Floats
    failure: Floats


class Requirement(ABC):
    """A monotone condition on the levels of some elements. Probabilities come as tables [element, level index]."""

    own_method: ClassVar[str]  # The name of the method that lists no vectors.

    def __init__(self, level_counts: Iterable[int]) -> None:
        self.level_counts = tuple(level_counts)

    @abstractmethod
    def own_chances(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        """The chance of working under each table, by `own_method`. A limit leaves some mass undecided."""

    @abstractmethod
    def test(self, limits: Limits) -> BlockTest:
        """The exact test of many states. Raises Stopped."""

    @abstractmethod
    def blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        """Every minimal vector once, or with `cuts` every maximal failing vector. Raises Stopped at a limit."""

    def importance(self, table: Floats, limits: Limits) -> Importance:
        """The chances given each element's level. By default each is held at each level in turn. Raises Stopped."""
        places = [(element, index) for element, count in enumerate(self.level_counts) for index in range(count)]
        limits.reserve(3 * len(places) * table.nbytes)
        held = np.tile(table, (len(places), 1, 1))
        for own, (element, index) in zip(held, places, strict=True):
            own[element] = np.arange(table.shape[1]) == index
        given = Importance(np.zeros_like(table), np.zeros_like(table))
        for place, chance in zip(places, self.own_chances(list(held), limits) if places else [], strict=True):
            if not chance.exact:
                raise Stopped
            given.success[place], given.failure[place] = chance.success, chance.failure
        return given

    def brute_force(self, rows: Sequence[Sequence[float]], limits: Limits) -> Chance:
        """The chance of working, by a test of every state. `rows` is a table without its padding."""
        from mpmodels.flow.unions.states import by_testing_states

        try:
            return by_testing_states(self.test(limits), rows, limits)
        except Stopped:
            return UNKNOWN

    def estimate(self, table: Floats, sampling: Sampling, limits: Limits) -> tuple[Chance, Estimate]:
        """What is certain of the chance, and its estimate. By default all states are sampled."""
        works = self.test(limits)

        def trial(generator: np.random.Generator, count: int, _: Limits) -> tuple[int, int]:
            return count - int(works(draw_states(generator, np.broadcast_to(table, (count, *table.shape)))).sum()), 0

        return UNKNOWN, estimate(UNKNOWN, trial, sampling, limits)

    def counts(self, cuts: bool, limits: Limits) -> Iterator[int]:
        """Numbers that add up to the count of vectors, so that a stopped run has counted something. Raises Stopped."""
        return map(len, self.blocks("auto", cuts, limits))

    def chances(self, tables: Sequence[Floats], method: str, limits: Limits, vectors: str = "auto") -> list[Chance]:
        """The chance of working under each table. A union method takes its vectors from the method `vectors`."""
        if method in UNION_METHODS:
            return self._by_union(tables, method, vectors, limits)
        if method != "brute-force":
            return self.own_chances(tables, limits)
        rows = [[row[:count].tolist() for row, count in zip(table, self.level_counts, strict=True)] for table in tables]
        return sharing_time(lambda own, share: [self.brute_force(own, share)], rows, limits)

    def _by_union(self, tables: Sequence[Floats], union: str, method: str, limits: Limits) -> list[Chance]:
        from mpmodels.flow.unions import refuse_too_many, union_probability

        elements, listing = len(self.level_counts), limits.part(limits.seconds_left / 2)
        blocks, count, is_complete = [as_block([], elements)], 0, True
        room = min(_MOST_ENTRIES, limits.bytes_left // 10)  # Two bytes an entry, and the unions make copies.
        try:
            for block in self.blocks(method, False, listing):
                blocks.append(block)
                count += len(block)
                refuse_too_many(count, union, listing)
                if count * elements > room:
                    raise Stopped
        except Stopped:
            is_complete = False
        vectors = np.concatenate(blocks)
        del blocks  # The unions need the memory.
        chances = sharing_time(lambda own, share: [union_probability(vectors, own, union, share)], tables, limits)
        if is_complete:
            return chances
        # The states that no listed vector covers may be covered by one that was not reached.
        limits.stop(listing.reason or "memory-limit")
        return [only_success(chance) for chance in chances]


def with_a_moment(limits: Limits, seconds: float = 0.1) -> Limits:
    """Limits for a step without which there is nothing to report. It may take a moment more than the run has left."""
    if limits.seconds_left >= seconds and limits.reason is None:
        return limits
    return Limits(seconds, limits.memory_bytes / MEGABYTE, limits.workers)


def only_success(chance: Chance) -> Chance:
    """What remains proven of a chance that was computed with some ways to succeed left out."""
    return Chance(chance.success, 0.0, chance.failure + chance.undecided)


def only_failure(chance: Chance) -> Chance:
    """What remains proven of a chance that was computed with some ways to fail left out."""
    return only_success(chance.complement()).complement()


def tightest(one: Chance, other: Chance) -> Chance:
    """What two sets of bounds on one chance prove together."""
    if one.exact:
        return one
    success, failure = max(one.success, other.success), max(one.failure, other.failure)
    # The gap is taken on the smaller side, which has the digits.
    most_success = min(one.success + one.undecided, other.success + other.undecided)
    most_failure = min(one.failure + one.undecided, other.failure + other.undecided)
    gap = most_failure - failure if most_failure < most_success else most_success - success
    return Chance(success, failure, max(gap, 0.0))


def sharing_time(evaluate: Callable[[T, Limits], list[Chance]], cases: Sequence[T], limits: Limits) -> list[Chance]:
    """The chances of all the cases in turn, each with an equal share of the time that is left."""
    chances: list[Chance] = []
    reasons = []
    for done, case in enumerate(cases):
        share = limits.part(limits.seconds_left / (len(cases) - done))
        found = evaluate(case, share)
        chances += found
        reasons.append(None if all(chance.exact for chance in found) else share.reason)
    for reason in filter(None, reasons):
        limits.stop(reason)
    return chances


def mixture(chances: Sequence[Chance], weights: Floats) -> Chance:
    """The chance when one of several cases arises, each with its weight. Each mass is summed by itself."""
    masses = ((c.success * w, c.failure * w, c.undecided * w) for c, w in zip(chances, weights, strict=True))
    return Chance(*map(math.fsum, zip(*masses, strict=True)))
