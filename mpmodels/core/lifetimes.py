"""The ways to say how reliable a component with two states is: by a probability, or by the law of its lifetime.

An Erlang lifetime is `shape` exponential phases in a row. The number of phases that end within the mission is Poisson,
with the mean rate × mission time. So n lifetimes, one after another, outlast the mission with the chance L(n) that
fewer than n × shape phases end: a regularised incomplete gamma function, as is its complement.
"""

import math
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import model_validator

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location
from mpmodels.core.schema import Data, PositiveAmount, PositiveCount, Reliability

MOST_PHASES = 10_000


class Weibull(Data):
    """A lifetime that outlasts the time t with the chance exp(-(t / `scale`) ^ `shape`)."""

    shape: PositiveAmount
    scale: PositiveAmount


class Lifetime(Data):
    """The law of a component's time to failure, given by one of `rate`, `mttf` and `weibull`.

    The first two give an Erlang lifetime: `shape` exponential phases in a row, each of which ends at the `rate`, or
    which together have the mean `mttf`. With a mean time to repair, `mttr`, only the share of time that the component
    works matters: mttf / (mttf + mttr).
    """

    rate: PositiveAmount | None = None
    shape: PositiveCount = 1
    weibull: Weibull | None = None
    mttf: PositiveAmount | None = None
    mttr: PositiveAmount | None = None

    @model_validator(mode="after")
    def _check_law(self) -> Self:
        if self.mttr is not None and self.mttf is None:
            raise InputError("needs an mttf beside it", location=("mttr",))
        if sum(each is not None for each in (self.rate, self.weibull, self.mttf)) != 1:
            raise InputError("give exactly one of rate, mttf and weibull")
        if self.shape != 1 and not self.is_erlang:
            cause = "counts the phases of an Erlang lifetime; a Weibull law is weibull: {shape: ..., scale: ...}"
            raise InputError(cause, location=("shape",))
        return self

    @property
    def is_erlang(self) -> bool:
        return self.weibull is None and self.mttr is None

    @property
    def in_words(self) -> str:
        """The law as it was understood."""
        if self.weibull:
            return f"Weibull with shape {self.weibull.shape} and scale {self.weibull.scale}"
        if self.mttr:
            return f"repaired, in the steady state, with MTTF {self.mttf} and MTTR {self.mttr}"
        law = "exponential with" if self.shape == 1 else f"Erlang with {self.shape} phases and"
        return f"{law} rate {self.rate}" if self.rate else f"{law} mean {self.mttf}"

    def require_time(self, mission_time: Decimal | None, location: Location) -> None:
        """Raises InputError unless the law, which stands at `location`, can be evaluated for this mission."""
        if self.mttr is None and mission_time is None:
            raise InputError("is required, as a component has a lifetime", location=("mission_time",))
        if self.is_erlang and mission_time and max(self._phases(mission_time), self.shape) > MOST_PHASES:
            cause = f"the shape, and the rate times mission_time, are at most {MOST_PHASES:,}; are the units the same?"
            raise InputError(cause, location=location)

    def chance(self, mission_time: Decimal | None) -> Chance:
        """That one component works at the end of the mission."""
        if self.mttf and self.mttr:
            return Chance.of(Fraction(self.mttf) / (Fraction(self.mttf) + Fraction(self.mttr)))
        assert mission_time is not None
        if self.weibull:
            digits = Context(prec=40, traps=[])  # A hazard beyond all range becomes infinite, or 0.
            hazard = digits.power(digits.divide(mission_time, self.weibull.scale), self.weibull.shape)
            return Chance.from_log(-float(hazard))
        failure, success = _outlasting(self._phases(mission_time), np.array([self.shape]))[0].tolist()
        return Chance(success, failure)

    def standby_chances(self, mission_time: Decimal, switch: Decimal) -> Floats:
        """[n - 1, (failure, success)] for n Erlang components in cold standby, up to an n beyond which nothing changes.

        The success L(1) + s · (L(n) - L(1)) is computed as (1 - s) · L(1) + s · L(n), and the failure likewise, so that
        nothing cancels.
        """
        phases = self._phases(mission_time)
        most = phases + 40 * math.sqrt(phases) + 500  # By Bernstein's inequality, more end with a chance < 1e-324.
        chances = _outlasting(phases, self.shape * np.arange(1, most // self.shape + 2))
        return float(1 - Fraction(switch)) * chances[0] + float(switch) * chances

    def _phases(self, mission_time: Decimal) -> float:
        """The mean number of phases that end within the mission."""
        rate = self.shape / Fraction(self.mttf) if self.mttf else Fraction(self.rate or 0)
        return float(min(rate * Fraction(mission_time), Fraction(10**300)))


class TwoStates(Data):
    """The keys of a component that works or fails. `mttf` and `mttr` are short for a `lifetime` that holds them."""

    reliability: Reliability | None = None
    lifetime: Lifetime | None = None
    mttf: PositiveAmount | None = None
    mttr: PositiveAmount | None = None

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if self.mttr is not None and self.mttf is None:
            raise InputError("needs an mttf beside it", location=("mttr",))
        if len(given := [key for key in ("reliability", "lifetime", "mttf") if getattr(self, key) is not None]) > 1:
            raise InputError(f"give {given[0]} or {given[1]}, not both", location=(given[1],))
        return self

    @property
    def law(self) -> Lifetime | None:
        """The lifetime, however it was given."""
        return self.lifetime if self.mttf is None else Lifetime(mttf=self.mttf, mttr=self.mttr)

    @property
    def has_two_states(self) -> bool:
        """Whether any of the keys is given."""
        return not (self.reliability is None and self.lifetime is None and self.mttf is None)

    def two_states(self, level: Decimal, mission_time: Decimal | None) -> Distribution:
        """`level` while the component works, and otherwise 0."""
        if (law := self.law) is not None:
            return _mission_distribution(level, law, mission_time)
        return _two_states(level, self.reliability)


_two_states = lru_cache(maxsize=4096)(Distribution.two_states)


@lru_cache(maxsize=4096)
def _mission_distribution(level: Decimal, law: Lifetime, mission_time: Decimal | None) -> Distribution:
    """Both states can always occur, however rarely, and the smaller chance keeps its digits."""
    if not level:
        return Distribution.parse(0)
    chance, exact = law.chance(mission_time), Context(prec=MAX_PREC)
    smaller = Decimal(repr(max(min(chance.failure, chance.success), 5e-324)))
    masses = (smaller, exact.subtract(1, smaller))
    masses = masses if chance.failure < chance.success else masses[::-1]
    return Distribution((Decimal(0), level), masses, masses)


def _outlasting(phases: float, counts: Floats) -> Floats:
    """[count, (at least that many phases end, fewer do)]."""
    from scipy.special import gammainc, gammaincc

    return np.column_stack([gammainc(counts, phases), gammaincc(counts, phases)])
