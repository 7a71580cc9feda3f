"""Subsystems, each of components in parallel whose performances add up, in series or in any other structure."""

import difflib
from decimal import Decimal
from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location, suggestion
from mpmodels.core.schema import (
    Amount,
    Count,
    Data,
    Id,
    PositiveAmount,
    PositiveCount,
    Probability,
    Problem,
    Record,
    Records,
    Reliability,
)
from mpmodels.core.warnings import warn
from mpmodels.flow.structure.data import Structure
from mpmodels.kinds.redundancy.lifetimes import MOST_PHASES, mission_distribution


class Lifetime(Data):
    """An Erlang lifetime: `shape` exponential phases in a row, each of which ends at the `rate`."""

    rate: PositiveAmount
    shape: PositiveCount = 1


class Standby(Data):
    """Cold standby: one component runs while the others wait and cannot fail. The `switch` works with this chance."""

    switch: Probability


class Version(Record):
    """A type of component. `resources` is what one of them uses besides its cost, such as {"weight": 3}.

    Its `performance` is a distribution. With a `reliability` or a `lifetime` it has two states instead: it fails, or
    it gives its one `performance`, which is 1 by default.
    """

    cost: Amount
    performance: Distribution | None = None
    max_count: Count | None = None
    resources: dict[Id, Amount] = {}
    reliability: Reliability | None = None
    lifetime: Lifetime | None = None
    standby: Standby | None = None

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        if self.reliability is not None and self.lifetime is not None:
            raise InputError("give a reliability or a lifetime, not both", location=("lifetime",))
        if self.standby is not None and self.lifetime is None:
            cause = "needs a lifetime, as what a spare adds depends on when the running component fails"
            raise InputError(cause, location=("standby",))
        if self.reliability is None and self.lifetime is None:
            if self.performance is None:
                raise InputError("is required, unless there is a reliability or a lifetime", location=("performance",))
        elif self.performance is not None and len(self.performance.levels) > 1:
            cause = "beside a reliability or a lifetime it is one number: what a working component gives"
            raise InputError(cause, location=("performance",))
        return self

    @property
    def top_level(self) -> Decimal:
        """The performance of a component in its best state."""
        return Decimal(1) if self.performance is None else self.performance.levels[-1]


class Subsystem(Record):
    """The versions to choose from. The counts limit all its components together.

    With `k` it works when at least that many components work. `mixing` overrides the instance's.
    """

    versions: Records[Version]
    min_count: Count = 0
    max_count: Count | None = None
    k: PositiveCount | None = None
    mixing: bool | None = None

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        for key, count in (("min_count", self.min_count), ("k", self.k or 0)):
            if self.max_count is not None and count > self.max_count:
                raise InputError(f"{count} is above max_count, {self.max_count}", location=(key,))
        for position, version in enumerate(self.versions if self.k else ()):
            if version.performance is not None and sum(map(bool, version.performance.levels)) > 1:
                cause = "k counts working components, so a version has two states, one of them 0"
                raise InputError(cause, location=("versions", position, "performance"))
            if version.standby is not None and self.k != 1:
                cause = f"in cold standby one component runs at a time, so {self.k} never work together"
                raise InputError(cause, location=("versions", position, "standby"))
        return self


class RedundancyProblem(Problem):
    """The greatest availability within `budget` and `limits` or, with `min_availability`, the least cost.

    The subsystems are in series unless there is a `structure`. Without `mixing`, each holds one version only. A
    component with a lifetime works if it outlives the `mission_time`.
    """

    kind: Literal["redundancy"] = "redundancy"
    demand: Distribution | None = None
    subsystems: Records[Subsystem]
    budget: Amount | None = None
    limits: dict[Id, Amount] = {}
    min_availability: Probability | None = None
    structure: Structure | None = None
    mixing: bool = True
    mission_time: PositiveAmount | None = None

    @model_validator(mode="after")
    def _check_versions(self) -> Self:
        versions = [version for subsystem in self.subsystems for version in subsystem.versions]
        used = {name: None for version in versions for name in version.resources}
        for name in self.limits:
            if name not in used:
                hint = "; the limit on cost is `budget`" if name == "cost" else suggestion(name, used)
                raise InputError(f"no version uses this resource{hint}", location=("limits", name))
        for index, subsystem in enumerate(self.subsystems):
            for position, version in enumerate(subsystem.versions):
                location = ("subsystems", index, "versions", position)
                _refuse_misspelt(self, version, location)
                _refuse_incomplete(self, subsystem, version, location)
                if subsystem.max_count is None and version.max_count is None:
                    _refuse_endless(self, version, location)
            weakest = min(version.top_level for version in subsystem.versions)
            if subsystem.k and self.demand and subsystem.k * weakest < self.demand.levels[-1]:
                cause = f"it works whenever {subsystem.k} components do, though they may give less than the demand"
                warn(cause, location=("subsystems", index, "k"))
        if self.mission_time is not None and not any(version.lifetime for version in versions):
            warn("is not used, as no version has a lifetime", location=("mission_time",))
        if self.structure is not None:
            self.structure.require_subsystems([subsystem.id for subsystem in self.subsystems])
        return self

    def performance_of(self, version: Version) -> Distribution:
        """The distribution of one running component of `version`, however it was given."""
        if version.lifetime is not None:
            assert self.mission_time is not None
            phases = float(version.lifetime.rate * self.mission_time)
            return mission_distribution(version.top_level, phases, version.lifetime.shape)
        if version.reliability is not None:
            return Distribution.two_states(version.top_level, version.reliability)
        assert version.performance is not None
        return version.performance

    @property
    def effective_demand(self) -> Distribution:
        """The `demand` or, without one, a level that any one working component meets."""
        if self.demand is not None:
            return self.demand
        levels = (version.top_level for subsystem in self.subsystems for version in subsystem.versions)
        return Distribution.parse(min(filter(None, levels), default=1))

    def may_mix(self, subsystem: Subsystem, version: Version) -> bool:
        """Whether components of `version` may share `subsystem` with those of another."""
        return version.standby is None and (self.mixing if subsystem.mixing is None else subsystem.mixing)


def has_intervals(problem: RedundancyProblem) -> bool:
    """Whether any probability is an interval, so that a design has a low and a high availability."""
    versions = (version for subsystem in problem.subsystems for version in subsystem.versions)
    return problem.effective_demand.is_interval or any(problem.performance_of(v).is_interval for v in versions)


def _refuse_incomplete(problem: RedundancyProblem, subsystem: Subsystem, version: Version, location: Location) -> None:
    if problem.demand is None and not (subsystem.k or version.lifetime or version.reliability is not None):
        cause = f"is required, as version {version.id!r} of subsystem {subsystem.id!r} has no reliability or lifetime"
        raise InputError(cause, location=("demand",))
    if version.lifetime is None:
        return
    if problem.mission_time is None:
        raise InputError("is required, as a version has a lifetime", location=("mission_time",))
    if version.lifetime.rate * problem.mission_time > MOST_PHASES or version.lifetime.shape > MOST_PHASES:
        cause = f"the shape, and the rate times mission_time, are at most {MOST_PHASES:,}; are the units the same?"
        raise InputError(cause, location=(*location, "lifetime"))


def _refuse_misspelt(problem: RedundancyProblem, version: Version, location: Location) -> None:
    """A resource that a version leaves out counts as zero, so a slip in its name would lift the limit unseen."""
    missing = {name.casefold(): name for name in problem.limits if name not in version.resources}
    for name in version.resources:
        if name not in problem.limits and (near := difflib.get_close_matches(name.casefold(), missing, 1, 0.8)):
            cause = f"has no limit; did you mean {missing[near[0]]!r}? If not, give that resource as 0"
            raise InputError(cause, location=(*location, "resources", name))


def _refuse_endless(problem: RedundancyProblem, version: Version, location: Location) -> None:
    cost_counts = problem.budget is not None or problem.min_availability is not None
    if (cost_counts and version.cost) or any(version.resources.get(name) for name in problem.limits):
        return
    why, remedy = ("it costs nothing", "a cost") if not version.cost else ("there is no budget", "a budget")
    cause = f"nothing limits how many of version {version.id!r} are used, as {why}: give a max_count or {remedy}"
    raise InputError(cause, location=location)
