"""An instance as arrays, with costs, resources and performances in whole units."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.distribution import Side
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.kinds.redundancy.generating_function import Performances
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Version, has_intervals

UNLIMITED = 2**60
_DEAREST = 2**44  # In units; tens of thousands of the dearest version still add up within 64 bits.


class ScaledProblem:
    """A design is a row of counts, one for each version of each subsystem in turn.

    `use[version, resource]` is held against `capacity[resource]`; resource 0 is the cost, in `cost_unit`. Quantities
    with too many digits for 64 bits are rounded down, which can only admit more designs, and `rounded` says so.
    `count_limits` loses no optimal design. Probabilities have a *side*: the low and the high extreme, or the only one.
    """

    def __init__(self, problem: RedundancyProblem) -> None:
        self.problem = problem
        news = [s.k or s.mixing is False or any(v.standby for v in s.versions) for s in problem.subsystems]
        if problem.structure or not problem.mixing or any(news):
            raise InputError("no method takes structure, mixing, k or standby yet")
        self.all_versions = [version for subsystem in problem.subsystems for version in subsystem.versions]
        self.subsystems = len(problem.subsystems)
        self.starts = np.cumsum([0] + [len(subsystem.versions) for subsystem in problem.subsystems])
        self.min_counts = np.array([subsystem.min_count for subsystem in problem.subsystems])
        self.max_counts = np.array([_or_unlimited(subsystem.max_count) for subsystem in problem.subsystems])
        self.version_max_counts = np.array([_or_unlimited(version.max_count) for version in self.all_versions])
        self.costs = np.array([float(version.cost) for version in self.all_versions])

        names: list[Side] = ["low", "high"] if has_intervals(problem) else ["low"]
        # The system is least available where the demand is greatest.
        self.demand = np.array([problem.effective_demand.probabilities(side) for side in reversed(names)])
        self.performances = _performances(problem, self.all_versions, names)
        # `sides` are those that the objective or its constraint looks at.
        self.sides = tuple(range(len(names)))
        self.greatest_loss: float | None = None
        if problem.min_availability is not None:
            self.greatest_loss = Chance.of(Fraction(problem.min_availability)).loss * (1 + NOISE)
            self.sides = self.sides[:1] if problem.min_availability else self.sides[-1:]
        self._scale_resources()
        self.count_limits = self._count_limits()

    def versions(self, subsystem: int) -> slice:
        return slice(int(self.starts[subsystem]), int(self.starts[subsystem + 1]))

    def sizes(self, use: Ints) -> Floats:
        """All resources as one number, in which a typical component counts about 1 for each."""
        return use @ self._per_typical_use

    def available_enough(self, losses: Floats) -> Mask:
        """For losses by side (the last axis): whether the design can work, and reaches `min_availability`."""
        works = np.isfinite(losses[..., -1])
        return works if self.greatest_loss is None else works & (losses[..., 0] <= self.greatest_loss)

    def _scale_resources(self) -> None:
        problem = self.problem
        least_cost = problem.min_availability is not None
        matters = least_cost or problem.budget is not None
        columns = [("cost", [v.cost if matters else Decimal(0) for v in self.all_versions], problem.budget)]
        for name, limit in problem.limits.items():
            columns.append((name, [v.resources.get(name, Decimal(0)) for v in self.all_versions], limit))
        uses, capacities, units, self.rounded = [], [], [], False
        for index, (name, amounts, most) in enumerate(columns):
            affordable = [amount for amount in amounts if amount and (most is None or amount <= most)]
            unit = common_unit(affordable)
            if affordable and max(affordable) > unit * _DEAREST:
                unit, self.rounded = Fraction(max(affordable)) / _DEAREST, True
                # A cost that is the objective must keep the digits of the tolerance.
                if min(affordable) < unit * (2**32 if least_cost and index == 0 else 1):
                    raise too_many_digits(f"the amounts of {name}")
            capacities.append(UNLIMITED if most is None else min(in_units(most, unit), UNLIMITED))
            uses.append([in_units(a, unit) if most is None or a <= most else capacities[-1] + 1 for a in amounts])
            units.append(unit)
        self.cost_unit = units[0]
        self.use, self.capacity = np.array(uses, dtype=np.int64).T.copy(), np.array(capacities, dtype=np.int64)
        affordable_use = np.where(self.use <= self.capacity, self.use, 0)
        self._per_typical_use = 1 / np.maximum(affordable_use.mean(axis=0), 1 / len(self.use))

    def _count_limits(self) -> Ints:
        per_subsystem = np.diff(self.starts)
        affordable = np.where(self.use > 0, self.capacity // np.maximum(self.use, 1), UNLIMITED).min(axis=1)
        limits = np.minimum.reduce([affordable, self.version_max_counts, np.repeat(self.max_counts, per_subsystem)])
        if self.problem.min_availability is None:
            return limits
        useful = np.array([_useful_count(self.problem, version) for version in self.all_versions])
        return np.minimum(limits, np.maximum(useful, np.repeat(self.min_counts, per_subsystem)))


def too_many_digits(what: str) -> InputError:
    return InputError(f"{what} span too many digits to be added exactly: round them to about 12 digits")


def _or_unlimited(count: int | None) -> int:
    return UNLIMITED if count is None else count


def _performances(problem: RedundancyProblem, versions: Sequence[Version], sides: Sequence[Side]) -> Performances:
    greatest = problem.effective_demand.levels[-1]
    levels = [level for version in versions for level in problem.performance_of(version).levels]
    unit = common_unit([level for level in levels if level < greatest])
    demands = [math.ceil(Fraction(level) / unit) for level in problem.effective_demand.levels]
    if demands[-1] > 2**61:
        raise too_many_digits("the performance levels and the demand")
    return Performances(
        np.cumsum([0] + [len(problem.performance_of(version).levels) for version in versions]),
        np.array([in_units(level, unit) if level < greatest else demands[-1] for level in levels]),
        np.column_stack(
            [np.concatenate([problem.performance_of(v).probabilities(side) for v in versions]) for side in sides]
        ),
        np.array(demands),
    )


def _useful_count(problem: RedundancyProblem, version: Version) -> int:
    """A count beyond which a version only adds cost: on its own it then fails less often than rounding shows."""
    assert problem.min_availability is not None
    if not version.cost:
        return UNLIMITED
    step = next((level for level in problem.performance_of(version).levels if level), None)
    chance = (
        problem.performance_of(version).survival(step, "low" if problem.min_availability else "high") if step else 0
    )
    if not step or not chance:
        return 0
    needed = math.ceil(Fraction(problem.effective_demand.levels[-1]) / Fraction(step))
    if chance == 1 or not problem.min_availability:
        return min(needed, UNLIMITED)
    # Chernoff: fewer than `needed` of n succeed with probability below exp(-(np - needed)² / 2np).
    scale = min(problem.min_availability, 1 - problem.min_availability)
    exponent = math.log(len(problem.subsystems) * 100 / NOISE) - math.log(max(float(scale), 1e-300))
    mean = needed + exponent + math.sqrt(exponent**2 + 2 * needed * exponent)
    return math.ceil(min(mean / float(chance), UNLIMITED))
