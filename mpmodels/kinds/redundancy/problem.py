"""Subsystems, each of components in parallel whose performances add up, in series or in any other structure."""

import difflib
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.constraints import Term, Vocabulary
from mpmodels.core.distribution import Distribution, sided_names
from mpmodels.core.errors import InputError, Location, suggestion
from mpmodels.core.lifetimes import Lifetime as Lifetime
from mpmodels.core.lifetimes import TwoStates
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
)
from mpmodels.core.warnings import warn
from mpmodels.flow.structure.data import Structure


class Standby(Data):
    """Cold standby: one component runs while the others wait and cannot fail. The `switch` works with this chance."""

    switch: Probability


class Version(TwoStates, Record):
    """A type of component. `resources` is what one of them uses besides its `cost`, such as {"weight": 3}.

    Its `performance` is a distribution. With a `reliability`, a `lifetime` or an `mttf` it has two states instead: it
    fails, or it gives its one `performance`, which is 1 by default.
    """

    cost: Amount | None = None
    performance: Distribution | None = None
    max_count: Count | None = None
    resources: dict[Id, Amount] = {}
    standby: Standby | None = None

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        if self.standby is not None and not (self.law and self.law.is_erlang):
            cause = "needs a lifetime with a rate or an mttf, as what a spare adds depends on when the others fail"
            raise InputError(cause, location=("standby",))
        if not self.has_two_states:
            if self.performance is None:
                raise InputError("is required, unless there is a reliability or a lifetime", location=("performance",))
        elif self.performance is not None and len(self.performance.levels) > 1:
            cause = "beside a reliability or a lifetime it is one number: what a working component gives"
            raise InputError(cause, location=("performance",))
        return self

    def use(self, resource: str | None) -> Decimal:
        """What one component uses of a resource, where None stands for the cost."""
        return (self.cost if resource is None else self.resources.get(resource)) or Decimal(0)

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
    component with a lifetime works if it outlives the `mission_time`. `objectives` may name others, such as
    {"availability": "max", "cost": "min", "weight": "min"}; several give a front.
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
    objectives: dict[Id, Literal["max", "min"]] = {}

    @model_validator(mode="after")
    def _check_versions(self) -> Self:
        used = self.resource_names
        for name in self.limits:
            if name not in used:
                hint = "; the limit on cost is `budget`" if name == "cost" else suggestion(name, used)
                raise InputError(f"no version uses this resource{hint}", location=("limits", name))
        constrained = [term.name for each in self.comparisons for term in each.terms if term == Term(term.name)]
        limited = {name for name in (*self.limits, *constrained, *self.objectives) if name in used}
        needs_costs = self.budget is not None or (self.min_availability is not None and not self.objectives)
        has_costs = needs_costs or any(version.cost is not None for version in self.versions)
        for index, subsystem in enumerate(self.subsystems):
            for position, version in enumerate(subsystem.versions):
                location = ("subsystems", index, "versions", position)
                if has_costs and version.cost is None:
                    why = "the cost is limited or minimised" if needs_costs else "other versions have one"
                    raise InputError(f"is required, as {why}", location=(*location, "cost"))
                _refuse_misspelt(limited, version, location)
                _refuse_incomplete(self, subsystem, version, location)
            weakest = min(version.top_level for version in subsystem.versions)
            if subsystem.k and self.demand and subsystem.k * Fraction(weakest) < self.demand.levels[-1]:
                cause = f"it works whenever {subsystem.k} components do, though they may give less than the demand"
                warn(cause, location=("subsystems", index, "k"))
        if self.mission_time is not None and not any(v.law and not v.law.mttr for v in self.versions):
            warn("is not used, as no version has a lifetime without repair", location=("mission_time",))
        if self.structure is not None:
            self.structure.require_subsystems([subsystem.id for subsystem in self.subsystems])
        if self.objectives:
            self._check_objectives()
        return self

    def _check_objectives(self) -> None:
        known, amounts = self._availabilities_by_name(), self.vocabulary().values
        for name, direction in self.objectives.items():
            if name not in known and name not in amounts:
                raise InputError(f"unknown value{suggestion(name, [*known, *amounts])}", location=("objectives", name))
            if (direction == "max") != (name in known and name.startswith("availability")):
                cause = "only an availability can be greatest, and anything else least; `kind: system` takes a profit"
                raise InputError(cause, location=("objectives", name))

    @property
    def availabilities(self) -> tuple[str, ...]:
        """The names of a design's availabilities. With any interval, it has a low and a high one."""
        distributions = (self.effective_demand, *map(self.performance_of, self.versions))
        return tuple(sided_names("availability", any(each.is_interval for each in distributions)).values())

    @property
    def objective_names(self) -> tuple[str, ...]:
        """The values to optimise. To minimise an unavailability is to maximise an availability."""
        known = self._availabilities_by_name()
        names = self.objectives or ["availability" if self.min_availability is None else "cost"]
        return tuple(dict.fromkeys(each for name in names for each in known.get(name, [name])))

    @property
    def has_usual_objectives(self) -> bool:
        """Whether they are what they would be without the key `objectives`."""
        return not self.objectives or self.objective_names == self.model_copy(update={"objectives": {}}).objective_names

    @property
    def is_least_cost(self) -> bool:
        return self.min_availability is not None and self.has_usual_objectives

    def _availabilities_by_name(self) -> dict[str, tuple[str, ...]]:
        names = self.availabilities
        known = {"availability": names, "unavailability": names}
        for name, opposite in zip(names, names[::-1], strict=True):
            known |= {name: (name,), f"un{name}": (opposite,)}
        return known

    def vocabulary(self) -> Vocabulary:
        options = {subsystem.id: [version.id for version in subsystem.versions] for subsystem in self.subsystems}
        costs = ["cost"] if any(version.cost is not None for version in self.versions) else []
        return Vocabulary(options, dict.fromkeys(options, ("count",)), [*costs, *self.resource_names])

    @property
    def resource_names(self) -> list[str]:
        return list({name: None for version in self.versions for name in version.resources})

    @property
    def versions(self) -> list[Version]:
        """Those of all subsystems in turn, which are the columns of a row of counts."""
        return [version for subsystem in self.subsystems for version in subsystem.versions]

    def performance_of(self, version: Version) -> Distribution:
        """The distribution of one running component of `version`, however it was given."""
        if version.has_two_states:
            return version.two_states(version.top_level, self.mission_time)
        assert version.performance is not None
        return version.performance

    @property
    def effective_demand(self) -> Distribution:
        """The `demand` or, without one, a level that any one working component meets."""
        if self.demand is not None:
            return self.demand
        levels = (version.top_level for version in self.versions)
        return Distribution.parse(min(filter(None, levels), default=1))

    def may_mix(self, subsystem: Subsystem, version: Version) -> bool:
        """Whether components of `version` may share `subsystem` with those of another."""
        return version.standby is None and (self.mixing if subsystem.mixing is None else subsystem.mixing)


def _refuse_incomplete(problem: RedundancyProblem, subsystem: Subsystem, version: Version, location: Location) -> None:
    if problem.demand is None and not (subsystem.k or version.has_two_states):
        cause = f"is required, as version {version.id!r} of subsystem {subsystem.id!r} has no reliability or lifetime"
        raise InputError(cause, location=("demand",))
    if version.law is not None:
        version.law.require_time(problem.mission_time, (*location, "lifetime" if version.lifetime else "mttf"))


def _refuse_misspelt(limited: set[str], version: Version, location: Location) -> None:
    """A resource that a version leaves out counts as zero, so a slip in its name would lift the limit unseen."""
    missing = {name.casefold(): name for name in limited if name not in version.resources}
    for name in version.resources:
        if name not in limited and (near := difflib.get_close_matches(name.casefold(), missing, 1, 0.8)):
            cause = f"has no limit; did you mean {missing[near[0]]!r}? If not, give that resource as 0"
            raise InputError(cause, location=(*location, "resources", name))
