"""Subsystems in series, each of components in parallel whose performances add up."""

import difflib
from typing import Literal, Self

from pydantic import model_validator

from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location, suggestion
from mpmodels.core.schema import Amount, Count, Id, Probability, Problem, Record, Records


class Version(Record):
    """A type of component. `resources` is what one of them uses besides its cost, such as {"weight": 3}."""

    cost: Amount
    performance: Distribution
    max_count: Count | None = None
    resources: dict[Id, Amount] = {}


class Subsystem(Record):
    """The versions to choose from, in any mix. The counts limit all its components together."""

    versions: Records[Version]
    min_count: Count = 0
    max_count: Count | None = None

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.max_count is not None and self.min_count > self.max_count:
            raise InputError(f"{self.min_count} is above max_count, {self.max_count}", location=("min_count",))
        return self


class RedundancyProblem(Problem):
    """The greatest availability within `budget` and `limits` or, with `min_availability`, the least cost."""

    kind: Literal["redundancy"] = "redundancy"
    demand: Distribution
    subsystems: Records[Subsystem]
    budget: Amount | None = None
    limits: dict[Id, Amount] = {}
    min_availability: Probability | None = None

    @model_validator(mode="after")
    def _check_resources(self) -> Self:
        used = {name: None for subsystem in self.subsystems for v in subsystem.versions for name in v.resources}
        for name in self.limits:
            if name not in used:
                hint = "; the limit on cost is `budget`" if name == "cost" else suggestion(name, used)
                raise InputError(f"no version uses this resource{hint}", location=("limits", name))
        for index, subsystem in enumerate(self.subsystems):
            for position, version in enumerate(subsystem.versions):
                location = ("subsystems", index, "versions", position)
                _refuse_misspelt(self, version, location)
                if subsystem.max_count is None and version.max_count is None:
                    _refuse_endless(self, version, location)
        return self


def has_intervals(problem: RedundancyProblem) -> bool:
    versions = (version for subsystem in problem.subsystems for version in subsystem.versions)
    return problem.demand.is_interval or any(version.performance.is_interval for version in versions)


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
