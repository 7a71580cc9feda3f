"""The chance that components with Erlang lifetimes outlast the mission, alone or in cold standby.

A lifetime is `shape` exponential phases in a row. The number of phases that end within the mission is Poisson, with
the mean `phases` = rate × mission time. So n lifetimes, one after another, outlast the mission with the chance L(n)
that fewer than n × shape phases end: a regularised incomplete gamma function, as is its complement.
"""

import math
from decimal import MAX_PREC, Decimal, localcontext
from functools import lru_cache

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.distribution import Distribution

MOST_PHASES = 10_000


@lru_cache(maxsize=4096)
def mission_distribution(level: Decimal, phases: float, shape: int) -> Distribution:
    """`level` if one component outlives the mission, and otherwise 0. It can always fail, however rarely."""
    if not level:
        return Distribution.parse(0)
    failure, success = (Decimal(repr(max(p, 5e-324))) for p in _outlasting(phases, np.array([shape]))[0].tolist())
    with localcontext(prec=MAX_PREC):  # The smaller chance keeps its digits.
        masses = (failure, 1 - failure) if failure < success else (1 - success, success)
    return Distribution((Decimal(0), level), masses, masses)


def standby_chances(phases: float, shape: int, switch: Decimal) -> Floats:
    """[n - 1, (failure, success)] for n components in cold standby, up to an n beyond which nothing changes.

    The success L(1) + s · (L(n) - L(1)) is computed as (1 - s) · L(1) + s · L(n), and the failure likewise, so that
    nothing cancels.
    """
    most_phases = phases + 40 * math.sqrt(phases) + 500  # By Bernstein's inequality, more end with a chance < 1e-324.
    chances = _outlasting(phases, shape * np.arange(1, most_phases // shape + 2))
    return float(1 - switch) * chances[0] + float(switch) * chances


def _outlasting(phases: float, counts: Floats) -> Floats:
    """[count, (at least that many phases end, fewer do)]."""
    from scipy.special import gammainc, gammaincc

    return np.column_stack([gammainc(counts, phases), gammaincc(counts, phases)])
