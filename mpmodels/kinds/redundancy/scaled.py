"""An instance as arrays, with costs, resources and performances in whole units."""

import copy
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.core.resources import Resources
from mpmodels.flow.structure.diagram import decision_diagram
from mpmodels.kinds.redundancy.constraints import conflict, implied_counts, offsets_of
from mpmodels.kinds.redundancy.designs import MOST_COMPONENTS
from mpmodels.kinds.redundancy.generating_function import Performances
from mpmodels.kinds.redundancy.problem import RedundancyProblem

UNLIMITED = 2**60
_DEAREST = 2**44  # In units; tens of thousands of the dearest version still add up within 64 bits.


class ScaledProblem:
    """A design is a row of counts, one for each version of each subsystem in turn.

    `use[version, resource]` is held against `capacity[resource]`; resource 0 is the cost, in `cost_unit`. Quantities
    with too many digits for 64 bits are rounded down, which can only admit more designs, and `rounded` says so.
    After the first `resources` columns come the instance's `constraints`. In those, `use` is only what a component
    is sure to add, and `use_of` gives a configuration's true use (see `constraints.py`).
    `allowed_counts` are the most of each version that the limits and the constraints allow.
    Probabilities have a *side*: the low and the high extreme, or the only one.

    `for_feasibility` says which designs are available enough, and so is the instance to solve. It differs only at a
    `min_availability` of 1, which is met only by a design that works with every component in its worst state. By their
    chances, designs would come ever closer to it, and seem to reach it once their failure underflows.
    """

    def __init__(self, problem: RedundancyProblem, constraints: Resources, limits: Limits) -> None:
        """Raises Stopped."""
        self.problem, self.constraints, self.all_versions = problem, constraints, problem.versions
        self.subsystems = len(problem.subsystems)
        self.starts = np.cumsum([0] + [len(subsystem.versions) for subsystem in problem.subsystems])
        self.min_counts = np.array([subsystem.min_count for subsystem in problem.subsystems])
        self.max_counts = np.array([_or_unlimited(subsystem.max_count) for subsystem in problem.subsystems])
        self.version_max_counts = np.array([_or_unlimited(version.max_count) for version in self.all_versions])
        self.costs = np.array([float(version.use(None)) for version in self.all_versions])

        self.mixable = np.array([problem.may_mix(s, version) for s in problem.subsystems for version in s.versions])
        self.diagram = decision_diagram(problem.structure, tuple(each.id for each in problem.subsystems), limits)

        demand = problem.effective_demand
        distributions = [problem.performance_of(version) for version in self.all_versions]
        names: list[Side] = ["low", "high"] if any(d.is_interval for d in (demand, *distributions)) else ["low"]
        # The system is least available where the demand is greatest.
        self.demand = np.array([demand.probabilities(side) for side in reversed(names)])
        self.performances = _performances(problem, distributions, names, limits)
        # `sides` are those that the objective or its constraint looks at.
        self.sides = tuple(range(len(names)))
        self.greatest_loss: float | None = None
        if problem.min_availability is not None:
            self.greatest_loss = Chance.of(Fraction(problem.min_availability)).loss * (1 + NOISE)
        self.least_cost = problem.is_least_cost
        if self.least_cost:
            self.sides = self.sides[:1] if problem.min_availability else self.sides[-1:]
        self._scale_resources()
        affordable = np.where(self.use > 0, self.capacity // np.maximum(self.use, 1), UNLIMITED).min(axis=1)
        of_subsystem = np.repeat(self.max_counts, np.diff(self.starts))
        self.allowed_counts = np.minimum.reduce([affordable, self.version_max_counts, of_subsystem])
        self._add_constraints()
        self.for_feasibility = self
        if problem.min_availability == 1:
            self.for_feasibility = worst = copy.copy(self)
            states = [Distribution.parse(each.levels[0]) for each in distributions]
            worst.for_feasibility, worst.performances = worst, _performances(problem, states, names, limits)

    @cached_property
    def top_demand(self) -> int:
        return int(self.performances.demands.max())

    def without_mixing(self) -> "ScaledProblem":
        """With one version to a subsystem the configurations are few, and the best design is a good one to beat."""
        unmixed = copy.copy(self)
        unmixed.mixable = np.zeros_like(self.mixable)
        return unmixed

    def with_every_count(self) -> "ScaledProblem":
        """The same instance, in which a count is of interest as long as it is allowed."""
        whole = copy.copy(self)
        whole.count_limits = self.allowed_counts
        return whole

    def versions(self, subsystem: int) -> slice:
        return slice(int(self.starts[subsystem]), int(self.starts[subsystem + 1]))

    def use_of(self, subsystem: int, counts: Ints) -> Ints:
        """[row, column]: what these rows of one subsystem's counts use."""
        return counts @ self._signed_use[self.versions(subsystem)] + self._offsets[subsystem]

    def sizes(self, use: Ints) -> Floats:
        """All resources as one number, in which a typical component counts about 1 for each."""
        return use @ self.size_weights

    def points(self, losses: Floats, use: Ints) -> Floats:
        """The objectives' losses, from rows of the losses by side and of the uses in units."""
        return np.hstack([use[:, : self.resources] * np.array(self.units, float), losses])[:, self.objective_columns]

    def available_enough(self, losses: Floats) -> Mask:
        """For losses by side (the last axis): whether the design can work, and reaches `min_availability`."""
        works = losses[..., -1] <= MOST_LOSS
        return works if self.greatest_loss is None else works & (losses[..., 0] <= self.greatest_loss)

    def _scale_resources(self) -> None:
        """The resources are the cost, and then those that have a limit or are an objective."""
        problem, chances = self.problem, self.problem.availabilities
        # As everywhere, None stands for the cost.
        objectives = [None if name == "cost" else name for name in problem.objective_names]
        amounts_to_lessen = [name for name in objectives if name not in chances]
        ceilings: dict[str | None, Decimal | None] = dict([(None, problem.budget), *problem.limits.items()])
        ceilings |= {name: None for name in amounts_to_lessen if name not in ceilings}
        # Where each objective stands in a row of the resources followed by the sides.
        self.objective_columns = [
            len(ceilings) + chances.index(name) if name in chances else list(ceilings).index(name)
            for name in objectives
        ]
        uses, capacities, units, self.rounded = [], [], [], False
        for name, most in ceilings.items():
            matters = most is not None or name in amounts_to_lessen
            amounts = [version.use(name) if matters else Decimal(0) for version in self.all_versions]
            affordable = [amount for amount in amounts if amount and (most is None or amount <= most)]
            unit = common_unit(affordable)
            if affordable and max(affordable) > unit * _DEAREST:
                unit, self.rounded = Fraction(max(affordable)) / _DEAREST, True
                # An amount that is an objective must keep the digits of the tolerance.
                if min(affordable) < unit * (2**32 if name in amounts_to_lessen else 1):
                    raise too_many_digits(f"the amounts of {name or 'cost'}")
            capacities.append(UNLIMITED if most is None else min(in_units(most, unit), UNLIMITED))
            uses.append([in_units(a, unit) if most is None or a <= most else capacities[-1] + 1 for a in amounts])
            units.append(unit)
        self.units, self.cost_unit = units, units[0]
        self.use, self.capacity = np.array(uses, dtype=np.int64).T.copy(), np.array(capacities, dtype=np.int64)
        self.resources = len(ceilings)

    def _add_constraints(self) -> None:
        """Gives each constraint its column, and then all columns their share in a size."""
        amounts = self.constraints.use.T
        self.may_be_needed = amounts.min(axis=1, initial=0) < 0  # The versions of which a constraint may ask for more.
        is_limited = self.allowed_counts < UNLIMITED
        if not self.least_cost and max(self.objective_columns) >= self.resources:
            # More is then always more available. An amount that is only an objective limits counts just to 64 bits.
            stated = np.minimum(self.version_max_counts, np.repeat(self.max_counts, np.diff(self.starts)))
            is_limited = (stated < UNLIMITED) | ((self.use > 0) & (self.capacity < UNLIMITED)).any(axis=1)
        counts = implied_counts(self.constraints, np.where(is_limited, self.allowed_counts, np.inf))
        self._is_endless = np.isinf(counts)
        self._uncapped_counts = np.minimum(self.allowed_counts, counts.clip(max=UNLIMITED).astype(np.int64))
        # An offset needs a greatest count. `refuse_if_capped` sees to it that no proof rests on this one.
        self.allowed_counts = self._uncapped_counts.clip(max=np.where(self.may_be_needed, MOST_COMPONENTS, UNLIMITED))
        spans = map(self.versions, range(self.subsystems))
        pairs = zip(spans, self.max_counts.tolist(), strict=True)
        offsets = np.array([offsets_of(amounts[own], self.allowed_counts[own], total) for own, total in pairs], object)
        if (offsets.sum(axis=0) > UNLIMITED // 2).any():
            raise too_many_digits("the factors of the constraints")
        capacity = np.minimum(self.constraints.capacity + offsets.sum(axis=0), UNLIMITED).astype(np.int64)
        if (capacity < 0).any():  # No design keeps that constraint. Only the empty one is left, and it oversteps.
            self.allowed_counts[:], offsets[0, capacity < 0] = 0, UNLIMITED // 4
        self._offsets = np.pad(offsets.astype(np.int64), ((0, 0), (self.resources, 0)))
        self._signed_use = np.hstack([self.use, amounts])
        falls = np.minimum.reduceat(self._signed_use, self.starts[:-1]) < 0
        self.use = np.where(np.repeat(falls, np.diff(self.starts), axis=0), 0, self._signed_use)
        self.capacity = np.append(self.capacity, capacity.clip(min=0))
        self.rounded |= not self.constraints.is_exact
        # A constraint counts towards a size only if it is much like a budget.
        sized = (np.arange(len(self.capacity)) < self.resources) | (~falls.any(axis=0) & (self.use > 0).all(axis=0))
        typical = np.where(self.use <= self.capacity, self.use, 0).mean(axis=0)
        self.size_weights = sized / np.maximum(typical, 1 / len(self.use))
        self.version_sizes = self.sizes(self.use)

    def refuse_endless(self) -> None:
        """A search needs something to limit the count of every version. An evaluation does not."""
        limited = [*self.problem.limits, *([None] if self.least_cost or self.problem.budget is not None else [])]
        for index, subsystem in enumerate(self.problem.subsystems):
            for position, version in enumerate(subsystem.versions):
                if self._is_endless[self.starts[index] + position] and not any(map(version.use, limited)):
                    why, cure = ("there is no budget", "a budget") if version.cost else ("it costs nothing", "a cost")
                    cause = f"nothing limits how many of version {version.id!r} are used, as {why}: give a max_count"
                    raise InputError(f"{cause} or {cure}", location=("subsystems", index, "versions", position))

    def has_conflict(self, limits: Limits) -> bool:
        """Whether the constraints and the counts' limits are seen to admit no design, however large. Raises Stopped.

        It is only tried where counts are capped, as a search would then list ever more components in vain.
        """
        if np.array_equal(self.allowed_counts, self._uncapped_counts):
            return False
        rows = np.column_stack([self.constraints.exact_use, self.constraints.exact_capacity]).tolist()
        for index, own in enumerate(np.repeat(np.eye(self.subsystems, dtype=int), np.diff(self.starts), axis=1)):
            must_work = index in self.diagram.in_series and self.performances.demands[self.starts[index], 0] > 0
            rows.append([*(-own).tolist(), -max(int(self.min_counts[index]), int(must_work))])
            rows += [[*own.tolist(), int(self.max_counts[index])]] * int(self.max_counts[index] < UNLIMITED)
        for version in np.flatnonzero(self._uncapped_counts <= MOST_COMPONENTS):
            rows.append([*(int(each == version) for each in range(len(self.use))), int(self._uncapped_counts[version])])
        return conflict(rows, limits)

    def least_cost_past_cap(self) -> float:
        """No design costs less that has more of some version than the search can hold."""
        return float(MOST_COMPONENTS * self.costs[self.allowed_counts < self._uncapped_counts].min(initial=np.inf))

    def refuse_if_capped(self, best: Ints | None = None) -> None:
        """Raises InputError if a design worth finding may need more of a version than the search can hold.

        With `best`, only those that cost no more than this design count. Further components are not needed if the
        first million leave nothing to gain, and keep each constraint that they help whatever else the design holds.
        """
        counts, costs, uses = self._uncapped_counts, self.use[:, 0], self.constraints.exact_use
        if best is not None:
            cost = best.astype(object) @ costs.astype(object)
            counts = np.minimum(counts, np.where(costs > 0, min(cost, UNLIMITED) // costs.clip(min=1), UNLIMITED))
        for version in np.flatnonzero(counts > MOST_COMPONENTS).tolist():
            helped = uses[:, version] < 0
            most = np.maximum(uses[helped], 0) @ counts.astype(object) + MOST_COMPONENTS * uses[helped, version]
            is_asked = (most > self.constraints.exact_capacity[helped]).any()
            if is_asked or (helped.any() and self._useful_count(version) > MOST_COMPONENTS):
                index = int(np.searchsorted(self.starts, version, side="right")) - 1
                cause = f"under the constraints, over {MOST_COMPONENTS:,} of version {self.all_versions[version].id!r}"
                location = ("subsystems", index, "versions", version - int(self.starts[index]))
                raise InputError(f"{cause} may be needed, which is too many: limit its count", location=location)

    @cached_property
    def count_limits(self) -> Ints:
        """Of each version, the most that an optimal design can hold."""
        if not self.least_cost:
            return self.allowed_counts
        is_spared = (self.costs > 0) & ~self.may_be_needed  # One component fewer then saves, and breaks no constraint.
        useful = np.array([self._useful_count(v) if spared else UNLIMITED for v, spared in enumerate(is_spared)])
        return np.minimum(self.allowed_counts, np.maximum(useful, np.repeat(self.min_counts, np.diff(self.starts))))

    def _useful_count(self, version: int) -> int:
        """A count beyond which a version only adds cost: on its own it then fails less often than rounding shows."""
        performances, required = self.performances, self.problem.min_availability if self.least_cost else 1
        assert required is not None
        if rows := int(performances.standby_starts[version + 1] - performances.standby_starts[version]):
            return rows
        states = slice(*performances.starts[version : version + 2])
        levels, masses = performances.levels[states], performances.probabilities[states, 0 if required else -1]
        if not (chance := float(masses[levels > 0].sum())):
            return 0
        needed = -(-int(performances.demands[version, -1]) // int(levels[levels > 0][0]))
        if not masses[levels == 0].any() or not required:
            return min(needed, UNLIMITED)
        # Chernoff: fewer than `needed` of n succeed with probability below exp(-(np - needed)² / 2np).
        scale = min(Fraction(required), 1 - Fraction(required))
        exponent = math.log(self.subsystems * 100 / NOISE) - math.log(max(float(scale), 1e-300))
        mean = needed + exponent + math.sqrt(exponent**2 + 2 * needed * exponent)
        return math.ceil(min(mean / chance, UNLIMITED))


def too_many_digits(what: str) -> InputError:
    return InputError(f"{what} span too many digits to be added exactly: round them to about 12 digits")


def _or_unlimited(count: int | None) -> int:
    return UNLIMITED if count is None else count


def _performances(
    problem: RedundancyProblem, distributions: Sequence[Distribution], sides: Sequence[Side], limits: Limits
) -> Performances:
    demand = problem.effective_demand.levels
    owners = [(subsystem, version) for subsystem in problem.subsystems for version in subsystem.versions]
    pairs = [(subsystem.k, each.levels) for (subsystem, _), each in zip(owners, distributions, strict=True)]
    added = {level for k, levels in pairs for level in levels if not k}
    unit = common_unit([level for level in added if level < demand[-1]])
    demands = [math.ceil(Fraction(level) / unit) for level in demand]
    if demands[-1] > 2**61:
        raise too_many_digits("the performance levels and the demand")
    whole = {level: in_units(level, unit) if level < demand[-1] else demands[-1] for level in added}
    standby = [np.empty((0, 2))] * len(owners)
    for index, (_, version) in enumerate(owners):
        if version.standby and version.law and problem.mission_time:
            limits.check()
            standby[index] = version.law.standby_chances(problem.mission_time, version.standby.switch)
    # In a subsystem with `k`, a working component gives 1 and every level of demand is k.
    return Performances(
        np.cumsum([0] + [len(levels) for _, levels in pairs]),
        np.array([int(level > 0) if k else whole[level] for k, levels in pairs for level in levels]),
        np.column_stack([np.concatenate([each.probabilities(side) for each in distributions]) for side in sides]),
        np.array([[k] * len(demands) if k else demands for k, _ in pairs]),
        np.cumsum([0, *map(len, standby)]),
        np.concatenate(standby),
    )
