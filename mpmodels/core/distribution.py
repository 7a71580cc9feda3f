"""Discrete distributions with point or interval probabilities, and their extreme distributions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic_core import core_schema

from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import MOST_DIGITS, Exact, shortest, to_decimal

Side = Literal["low", "high"]

MOST_LEVELS = 10_000
FLOAT_SLACK = Decimal("1e-12")  # Three floats of 1/3 miss 1 by this little, and mean what they should.
MOST_ROUNDING = Decimal("0.05")  # A sum further from 1 is a mistake, however few digits were printed.
NO_PROBABILITIES = (
    "the probabilities are missing: max_capacity gives only the levels, which is enough to list vectors. "
    "Give a distribution such as capacity: {0: 0.05, 1: 0.15, 2: 0.8}, or a capacity and a reliability"
)


@dataclass(frozen=True)
class Distribution:
    """Ascending levels, each with the least and the greatest probability it can have (equal for a point)."""

    levels: tuple[Decimal, ...]
    lower: tuple[Decimal, ...]
    upper: tuple[Decimal, ...]
    # Levels that were declared with no probability. They are no states, and take no part in the instance's meaning.
    impossible: tuple[Decimal, ...] = field(default=(), compare=False, repr=False)
    # False where only the levels are known. Each then has the bounds 0 and 1, and asking for probabilities is an error.
    has_probabilities: bool = field(default=True, repr=False)

    @classmethod
    def parse(cls, data: object, *, normalize: bool = False) -> Self:
        """From {level: probability}, {level: [low, high]} or one certain level."""
        if isinstance(data, cls):
            return data
        if isinstance(data, list | tuple):
            raise ValueError("expected a mapping from level to probability, such as {0: 0.1, 1: 0.9}, found a list")
        if not isinstance(data, Mapping):
            data = {to_decimal(data): 1}
        if not 0 < len(data) <= MOST_LEVELS:
            raise ValueError(f"a distribution has from 1 to {MOST_LEVELS:,} levels, found {len(data):,}")
        states: dict[Decimal, tuple[Decimal, Decimal]] = {}
        for key, probability in data.items():
            try:
                if (level := to_decimal(key)) in states:
                    raise ValueError("it is given twice")
                states[level] = to_interval(probability)
            except ValueError as error:
                raise ValueError(f"level {key}: {error}") from None
        with localcontext(Context(prec=28)):  # The caller's own context might round the sum.
            states = _summing_to_one(states, normalize)
        spare = 1 - sum(Fraction(low) for low, _ in states.values())
        # A level that no admissible distribution gives any mass is no state.
        levels = sorted(level for level, (low, high) in states.items() if low > 0 or (high > 0 and spare > 0))
        lower, upper = zip(*(states[level] for level in levels), strict=True)
        return cls(tuple(levels), lower, upper, tuple(sorted(states.keys() - levels)))

    @classmethod
    def two_states(cls, level: object, reliability: object) -> Self:
        """`level` with the probability `reliability`, which may be an interval, and otherwise 0."""
        low, high = to_interval(reliability)
        if not to_decimal(level):
            return cls.parse(0)
        # The complement keeps all the digits that a number may have, and so is exact unless the reliability is tiny.
        # An interval's is then rounded outwards, which leaves the reliability's own ends in force.
        down, up = (Context(prec=MOST_DIGITS, rounding=rounding) for rounding in (ROUND_FLOOR, ROUND_CEILING))
        least = down.subtract(1, high).copy_abs()
        return cls.parse({0: [least, least if low == high else up.subtract(1, low)], level: [low, high]})

    @classmethod
    def up_to(cls, greatest: int) -> Self:
        """The whole levels from 0 to `greatest`, without probabilities."""
        if not greatest:
            return cls.parse(0)
        if (count := greatest + 1) > MOST_LEVELS:
            raise ValueError(f"a distribution has from 1 to {MOST_LEVELS:,} levels, found {count:,}")
        levels = tuple(map(Decimal, range(count)))
        return cls(levels, (Decimal(0),) * count, (Decimal(1),) * count, has_probabilities=False)

    @property
    def is_interval(self) -> bool:
        return self.has_probabilities and self.lower != self.upper

    def exact(self, side: Side = "low") -> tuple[Fraction, ...]:
        """Each level's probability in the stochastically least or greatest admissible distribution.

        For a monotone system these two give the infimum and supremum. With point probabilities they are the same.
        """
        if not self.has_probabilities:
            raise InputError(NO_PROBABILITIES)
        return self._extremes[side]

    def probabilities(self, side: Side = "low") -> Floats:
        return np.array([float(p) for p in self.exact(side)])

    def survival(self, level: Exact, side: Side = "low") -> Fraction:
        """P(X >= level)."""
        return sum((p for x, p in zip(self.levels, self.exact(side), strict=True) if x >= level), Fraction(0))

    def to_data(self) -> dict[str, Decimal | list[Decimal]]:
        """The mapping that `parse` reads back."""
        states = zip(self.levels, self.lower, self.upper, strict=True)
        is_point = self.lower == self.upper
        return {shortest(level): low if is_point else [low, high] for level, low, high in states}

    @cached_property
    def _extremes(self) -> dict[Side, tuple[Fraction, ...]]:
        order = range(len(self.levels))
        low = self._filled(order)
        return {"low": low, "high": self._filled(order[::-1]) if self.is_interval else low}

    def _filled(self, order: Sequence[int]) -> tuple[Fraction, ...]:
        """Start every level at its lower bound and hand out the rest of the mass in the given order."""
        masses = [Fraction(low) for low in self.lower]
        spare = 1 - sum(masses)
        for index in order:
            if spare > 0:
                extra = min(spare, Fraction(self.upper[index]) - masses[index])
                masses[index] += extra
                spare -= extra
        return tuple(mass / (1 - spare) for mass in masses) if spare else tuple(masses)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda data, info: cls.parse(data, normalize=bool(info.context and info.context.get("normalize"))),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_data),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        probability = {"type": "number", "minimum": 0, "maximum": 1}
        interval = {"type": "array", "items": probability, "minItems": 2, "maxItems": 2}
        states = {"type": "object", "additionalProperties": {"anyOf": [probability, interval]}, "minProperties": 1}
        return {"anyOf": [{"type": "number", "minimum": 0}, states]}


def probability_table(distributions: Sequence[Distribution], side: Side = "low") -> Floats:
    """One row a distribution and one column a level index, padded with zeros."""
    table = np.zeros((len(distributions), max((len(d.levels) for d in distributions), default=1)))
    rows = {distribution: distribution.probabilities(side) for distribution in set(distributions)}
    for row, distribution in zip(table, distributions, strict=True):
        row[: len(distribution.levels)] = rows[distribution]
    return table


def sided_names(name: str, intervals: bool) -> dict[Side, str]:
    """The extreme distributions to evaluate, each with the name of the value it gives."""
    return {"low": f"{name}_low", "high": f"{name}_high"} if intervals else {"low": name}


def to_interval(data: object) -> tuple[Decimal, Decimal]:
    """The two ends of [low, high], or a single probability twice."""
    ends = list(data) if isinstance(data, list | tuple) else [data, data]
    if len(ends) != 2:
        raise ValueError(f"an interval is [low, high], found {len(ends)} numbers")
    low, high = map(to_decimal, ends)
    if max(low, high) > 1:
        raise ValueError(f"the probability {max(low, high)} is outside [0, 1]")
    if low > high:
        raise ValueError(f"the interval [{low}, {high}] is empty")
    return low, high


def _summing_to_one(
    states: dict[Decimal, tuple[Decimal, Decimal]], normalize: bool
) -> dict[Decimal, tuple[Decimal, Decimal]]:
    lows, highs = zip(*states.values(), strict=True)
    if sum(lows) <= 1 + FLOAT_SLACK and sum(highs) >= 1 - FLOAT_SLACK:
        return states
    ends, what = (lows, "lower bounds") if sum(lows) > 1 else (highs, "upper bounds")
    total = sum(ends)
    rounding = sum(Decimal(5).scaleb(int(p.as_tuple().exponent) - 1) for p in ends if p)
    rounded = abs(total - 1) <= min(rounding, MOST_ROUNDING)
    if normalize and rounded:
        return {
            level: (min(low / total, Decimal(1)), min(high / total, Decimal(1)))
            for level, (low, high) in states.items()
        }
    cause = f"the {'probabilities' if lows == highs else what} sum to {total}, "
    cause += "not 1" if lows == highs else "so no distribution fits the intervals"
    if rounded:
        cause += "; if that is only the rounding of the printed digits, --normalize rescales them"
    elif normalize:
        cause += "; that is more than rounding explains, so --normalize does not apply"
    raise ValueError(cause)
