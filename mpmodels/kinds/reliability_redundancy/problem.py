"""Subsystems of identical components in parallel, whose number and reliability are both to be chosen."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from mpmodels.core.constraints import Term, Vocabulary
from mpmodels.core.errors import InputError, Location, listed, suggestion
from mpmodels.core.formulas import FUNCTIONS, RESERVED, FormulaText, SignedNumber, fault_at, parse
from mpmodels.core.numbers import LARGEST
from mpmodels.core.schema import Count, Id, Probability, Problem, Record, Records
from mpmodels.core.warnings import warn
from mpmodels.flow.structure.data import Structure
from mpmodels.kinds.reliability_redundancy.usage import MOST_WORK, Usage, require_defined

MOST_COMPONENTS = 10_000  # In one subsystem.
VARIABLES = ("n", "r")
CHANCES = ("reliability", "unreliability")


def _fits_a_double(value: Decimal) -> Decimal:
    exact = Fraction(value)
    if abs(Fraction(repr(float(value))) - exact) * 10**9 > min(exact, 1 - exact):
        raise ValueError(f"{value} is too near 1 for double precision, in which a design holds its reliabilities")
    return value


def _formula(text: str) -> str:
    for action, character, _ in parse(text).steps:
        if action in FUNCTIONS and action not in RESERVED:  # The bounds need two derivatives in r.
            cause = f"this kind has only the functions {listed(RESERVED)}; `kind: system` has {action} too"
            raise InputError(fault_at(text, character, cause))
    return text


ComponentReliability = Annotated[Probability, AfterValidator(_fits_a_double)]
SmoothFormula = Annotated[FormulaText, AfterValidator(_formula)]


class ParallelSubsystem(Record):
    """From `min_count` to `max_count` identical components, of which one must work.

    Their reliability is either fixed as `reliability`, or chosen from `min_reliability` to `max_reliability`. The
    subsystem's own `constants` and `usage` take the place of the instance's of the same names.
    """

    min_count: Count = 1
    max_count: Count
    reliability: ComponentReliability | None = None
    min_reliability: ComponentReliability | None = None
    max_reliability: ComponentReliability | None = None
    constants: dict[Id, SignedNumber] = {}
    usage: dict[Id, SmoothFormula] = {}

    @property
    def counts(self) -> range:
        return range(self.min_count, self.max_count + 1)

    @property
    def reliabilities(self) -> tuple[float, float]:
        """The least and the greatest reliability of its components."""
        low, high = (self.min_reliability, self.max_reliability) if self.reliability is None else [self.reliability] * 2
        assert low is not None and high is not None
        return float(low), float(high)

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.max_count > MOST_COMPONENTS:
            raise InputError(f"may be up to {MOST_COMPONENTS:,}, found {self.max_count:,}", location=("max_count",))
        if self.min_count > self.max_count:
            raise InputError(f"{self.min_count} is above max_count, {self.max_count}", location=("min_count",))
        for key in ("min_reliability", "max_reliability"):
            if (getattr(self, key) is None) == (self.reliability is None):
                cause = "is required, unless" if self.reliability is None else "has no meaning where"
                raise InputError(f"{cause} the reliability is fixed by `reliability`", location=(key,))
        if (self.min_reliability or 0) > (self.max_reliability or 0):
            cause = f"{self.min_reliability} is above max_reliability, {self.max_reliability}"
            raise InputError(cause, location=("min_reliability",))
        return self


class ReliabilityRedundancyProblem(Problem):
    """The greatest reliability of the `structure` (by default a series) with every resource within its limit.

    `usage` gives, for each resource, a formula for what one subsystem uses, in its count `n`, its components'
    reliability `r` and the `constants`. `limits` gives the greatest total of a resource.
    """

    kind: Literal["reliability-redundancy"] = "reliability-redundancy"
    subsystems: Records[ParallelSubsystem]
    usage: dict[Id, SmoothFormula] = {}
    limits: dict[Id, SignedNumber] = {}
    constants: dict[Id, SignedNumber] = {}
    structure: Structure | None = None

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for usage in self._usages() for name in usage))

    def vocabulary(self) -> Vocabulary:
        """`pump.count` is a subsystem's count, and `pump[3]` is 1 if that count is 3."""
        counts = {counts: list(map(str, counts)) for counts in {subsystem.counts for subsystem in self.subsystems}}
        options = {subsystem.id: counts[subsystem.counts] for subsystem in self.subsystems}
        return Vocabulary(options, dict.fromkeys(options, ("count",)), self.resources)

    def _usages(self) -> list[dict[str, str]]:
        return [self.usage, *(subsystem.usage for subsystem in self.subsystems)]

    def usage_of(self, subsystem: ParallelSubsystem, resource: str) -> Usage:
        """The formula for a `subsystem`'s use of a `resource`, with its constants. Without a formula it is 0."""
        text = subsystem.usage.get(resource, self.usage.get(resource, "0"))
        constants = self.constants | subsystem.constants
        return Usage(text, tuple((name, constants[name]) for name in sorted(parse(text).names & constants.keys())))

    def share_of(self, subsystem: ParallelSubsystem, terms: Mapping[Term, Fraction]) -> Usage:
        """What a `subsystem` adds to a sum of a constraint's `terms`."""
        parts = []
        for term, factor in terms.items():
            if term == Term(term.name):
                parts.append((factor, self.usage_of(subsystem, term.name)))
            elif term.name == subsystem.id:
                parts.append((factor, Usage("n") if term.option is None else Usage("1", only_count=int(term.option))))
        return Usage("0", parts=tuple(parts))

    @model_validator(mode="after")
    def _check_comparisons(self) -> Self:
        free = [subsystem for subsystem in self.subsystems if len(set(subsystem.reliabilities)) > 1]
        for index, each in enumerate(self.comparisons):
            if any(abs(number) > LARGEST for number in (*each.terms.values(), each.low, each.high) if number):
                raise InputError("its factors and its constant may be up to 1e18", location=("constraints", index))
            if each.low == each.high and any(self.share_of(s, each.terms).depends_on_reliability for s in free):
                cause = "a total that depends on a free reliability is hardly ever met exactly: use <= or >="
                raise InputError(cause, location=("constraints", index))
        return self

    @model_validator(mode="after")
    def _check_formulas(self) -> Self:
        if self.structure is not None:
            self.structure.require_subsystems([subsystem.id for subsystem in self.subsystems])
        resources = self.resources
        for name in self.limits:
            if name not in resources:
                cause = f"no formula in `usage` has this name{suggestion(name, resources)}"
                raise InputError(cause, location=("limits", name))
        work = 0
        for index, subsystem in enumerate(self.subsystems):
            for name in resources:
                owner = ("subsystems", index) if name in subsystem.usage else ()
                work += self._check_usage(subsystem, name, location := (*owner, "usage", name))
                if work > MOST_WORK:
                    cause = "showing that it has a value for every count takes too much work: lower max_count"
                    raise InputError(cause, location=location)
        used = {name for usage in self._usages() for text in usage.values() for name in parse(text).names}
        self._check_names(self, used, ())
        for index, subsystem in enumerate(self.subsystems):
            self._check_names(subsystem, used, ("subsystems", index))
        return self

    def _check_usage(self, subsystem: ParallelSubsystem, resource: str, location: Location) -> int:
        """Returns the work of showing that the formula is defined."""
        usage = self.usage_of(subsystem, resource)
        known = [*VARIABLES, *self.constants, *subsystem.constants]
        for action, character, name in parse(usage.text).steps:
            if action == "name" and name not in known:
                cause = f"subsystem {subsystem.id} has no constant {name!r}{suggestion(name, known)}"
                raise InputError(fault_at(usage.text, character, cause), location=location)
        is_limited = resource in self.limits and not self._is_constrained(resource)
        try:
            return require_defined(usage, subsystem.counts, *subsystem.reliabilities, is_limited)
        except InputError as error:
            raise InputError(f"in subsystem {subsystem.id} it {error.cause}", location=location) from None

    def _is_constrained(self, resource: str) -> bool:
        return any(Term(resource) in each.terms for each in self.comparisons)

    def _check_names(
        self, owner: "ReliabilityRedundancyProblem | ParallelSubsystem", used: set[str], location: Location
    ) -> None:
        """A misspelt name would leave the instance's own formula or constant in force, unseen."""
        for name in owner.constants:
            if name in (*VARIABLES, *RESERVED):
                raise InputError("this name has its own meaning in a formula", location=(*location, "constants", name))
            if name not in used:
                warn("no formula uses this constant", location=(*location, "constants", name))
        for name in owner.usage:
            if name in CHANCES:
                raise InputError("a resource needs another name than this", location=(*location, "usage", name))
            if name not in self.limits and not self._is_constrained(name) and (owner is self or name not in self.usage):
                warn("this resource has no limit, so it is only reported", location=(*location, "usage", name))
