"""What the three methods share: a first sequence, the choice of chain, and the outcome."""

from collections.abc import Callable

import numpy as np

from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.local_search import descend
from mpmodels.kinds.sequencing.pipeline import Sequences

# A method offers the incumbent an optimal sequence (with `all_ties`, each one), or raises Stopped.
Method = Callable[[Incumbent, Limits], None]

_TIES_WHEN_STOPPED = 100
_SECONDS_A_NODE = 1e-4  # Each tie is evaluated afresh after the method has ended.


def least_cost(
    chain: Chain, start: Sequences, method: Method, limits: Limits, all_ties: bool
) -> tuple[list[Sequences], float | None]:
    """The best sequences and, unless they are proven, an expected cost that none goes below."""
    incumbent = Incumbent(chain, start, all_ties)
    sequences, proven = _run(incumbent, method, limits)
    return sequences, None if proven else incumbent.floor


def likeliest(
    failure: Chain, success: Chain, start: Sequences, method: Method, limits: Limits, all_ties: bool
) -> tuple[list[Sequences], float | None]:
    """The best sequences and, unless they are proven, odds against that none goes below.

    The proof must hold relative to the smaller of success and failure, so it is made on the chain of that one.
    """
    scout = Incumbent(failure, start, all_ties=False)
    _attempt(descend, scout, limits)
    start = scout.sequence
    if scout.value > 0.5:
        incumbent = Incumbent(success, start, all_ties)
        sequences, proven = _run(incumbent, method, limits)
        if not proven:
            return sequences, _odds(1 + incumbent.floor - NOISE, -incumbent.floor)
        if incumbent.value > -0.75:
            return sequences, None
        start = incumbent.sequence  # The first sequence misled us: failure is the smaller side after all.
    incumbent = Incumbent(failure, start, all_ties)
    sequences, proven = _run(incumbent, method, limits)
    return sequences, None if proven else _odds(incumbent.floor, 1 - incumbent.floor)


def _run(incumbent: Incumbent, method: Method, limits: Limits) -> tuple[list[Sequences], bool]:
    proven, sequences = _attempt(method, incumbent, limits), incumbent.best()
    seconds = len(sequences) * incumbent.chain.size * _SECONDS_A_NODE
    if proven and len(sequences) > _TIES_WHEN_STOPPED and seconds > limits.seconds_left + 0.5:
        limits.stop("time-limit")
        incumbent.raise_floor(np.inf)
        proven = False
    return sequences if proven else sequences[:_TIES_WHEN_STOPPED], proven


def _attempt(method: Method, incumbent: Incumbent, limits: Limits) -> bool:
    try:
        method(incumbent, limits)
    except Stopped:
        return False
    return True


def _odds(failure: float, success: float) -> float:
    return max(failure, 0.0) / success if success > 0 else np.inf
