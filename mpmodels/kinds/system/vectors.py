"""The minimal path sets and cut sets of a system with two states, as vectors of its parts' levels."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from mpmodels.core.answers import VectorStream
from mpmodels.core.arrays import Rows
from mpmodels.core.errors import InputError, shorten
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.kinds.system.compiled import METHOD, System
from mpmodels.systems.fault_trees.minimal_sets import MinimalSets

_SETS_AT_ONCE = 1024


def vector_stream(system: System, row: Rows, cuts: bool, limits: Limits, max_order: int | None = None) -> VectorStream:
    """The likeliest first, by each part's mean chance over the scenarios and the ends of its interval."""
    for part in (each.part for each in system.parts if len(each.levels) > 2):
        raise InputError(f"the part {shorten(part.id)} has more than two levels, so there are no path sets or cut sets")
    if system.demands:
        raise InputError("has several levels, so there are no path sets or cut sets", place="demand")
    demand, highest = (
        shortest(system.demand.levels[0]),
        np.array([len(part.levels) - 1 for part in system.parts], np.int8),
    )

    def minimal_sets() -> MinimalSets:
        try:
            return MinimalSets(system.structure, cuts, max_order, limits)
        except Stopped:
            limits.stop(limits.reason or "memory-limit")
            raise

    def blocks() -> Iterator[tuple[str, Any]]:
        chances = system.chances_of(row)[:, :, int(not cuts)] @ system.weights.ravel() / len(system.weights)
        sets = minimal_sets().likeliest_first(chances)
        while True:
            some = list(itertools.islice(sets, _SETS_AT_ONCE))
            block = np.tile(highest * cuts, (len(some), 1))
            block[np.repeat(np.arange(len(some)), [*map(len, some)]), [*itertools.chain(*some)]] = not cuts
            yield demand, block
            if len(some) < _SETS_AT_ONCE:
                return
            limits.check()

    def count() -> Iterator[tuple[str, int]]:
        yield demand, minimal_sets().count()

    names, levels = zip(*((each.part.id, tuple(each.levels)) for each in system.parts), strict=True)
    as_sets, up_to = (
        all(len(own) == 2 and not own[0] for own in levels),
        partial(vector_stream, system, row, cuts, limits),
    )
    return VectorStream(
        names, levels, METHOD, blocks(), count, cuts=cuts, as_sets=as_sets, up_to=up_to, max_order=max_order
    )
