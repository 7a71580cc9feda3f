"""Parts, each with options, in any structure."""

import difflib
import math
from collections.abc import Collection, Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.distribution import FLOAT_SLACK, Distribution, sided_names
from mpmodels.core.errors import InputError, Location, listed, suggestion
from mpmodels.core.formulas import FormulaText, SignedNumber, fault_at, named, parse
from mpmodels.core.schema import Amount, Id, OptionalRecords, PositiveAmount, Probability, Problem, Records
from mpmodels.core.warnings import warn
from mpmodels.kinds.system import events
from mpmodels.kinds.system.parts import Option, Part
from mpmodels.systems.fault_trees.tree import FaultTree
from mpmodels.systems.gates import GateOrName, check_names

CHANCES = ("reliability", "unreliability")


class SystemProblem(Problem):
    """The best choice for each of the `parts`, within the `budget`, the `limits` and the `constraints`.

    The system works when the level of its `structure` meets the `demand`, which is 1 by default. `blocks` names nodes
    of the structure, and `pools` lists of options that parts share. In each of the `scenarios`, which are given with
    their probabilities, the parts are independent. `values` are formulas in the other values and the `constants`.
    `objectives` says of some values whether they are to be "max" or "min"; by default the reliability is.

    A `fault_tree` takes the place of the structure. Its basic events are the parts, of which `parts` lists only those
    that differ, and the system works unless the gate `top` is true.
    """

    kind: Literal["system"] = "system"
    parts: OptionalRecords[Part] = ()
    pools: dict[Id, Records[Option]] = {}
    blocks: dict[Id, GateOrName] = {}
    structure: GateOrName | None = None
    fault_tree: FaultTree | None = None
    top: Id | None = None
    demand: Distribution | None = None
    mission_time: PositiveAmount | None = None
    scenarios: dict[Id, Probability] = {}
    constants: dict[Id, SignedNumber] = {}
    budget: Amount | None = None
    limits: dict[Id, Amount] = {}
    values: dict[Id, FormulaText] = {}
    objectives: dict[Id, Literal["max", "min"]] = {}

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for index, part in enumerate(self.parts):
            if part.pool is not None and part.pool not in self.pools:
                cause = f"unknown pool {part.pool!r}{suggestion(part.pool, self.pools)}"
                raise InputError(cause, location=("parts", index, "pool"))
        for name in sorted(self.pools.keys() - {part.pool for part in self.parts}):
            warn("no part draws on this pool", location=("pools", name))
        if self.scenarios and abs((total := math.fsum(self.scenarios.values())) - 1) > FLOAT_SLACK:
            raise InputError(f"the probabilities sum to {total}, not 1", location=("scenarios",))
        for option, location in self._all_options():
            self._check_option(option, location)
        is_timed = any(option.law for option, _ in self._all_options())
        if self.fault_tree is not None:
            is_timed |= events.check(self, self.fault_tree, self._all_options())
        elif not self.parts or self.structure is None or self.top is not None:
            cause = "belongs with a fault_tree" if self.top else "is required, unless there is a fault_tree"
            raise InputError(cause, location=("top" if self.top else "structure" if self.parts else "parts",))
        else:
            check_names(self.structure, self.blocks, dict.fromkeys(part.id for part in self.parts))
        if self.mission_time and not is_timed:
            warn("is not used, as no part has a lifetime", location=("mission_time",))
        return self

    def _check_option(self, option: Option, location: Location) -> None:
        is_as_in_tree = self.fault_tree is not None and location[0] == "parts"
        if not option.has_two_states and option.performance is None and not is_as_in_tree:
            others = "a performance, options, a pool" if isinstance(option, Part) else "a performance"
            raise InputError(
                f"is required, unless there is {others} or a lifetime", location=(*location, "reliability")
            )
        if option.stock is not None and location[0] != "pools":
            raise InputError("belongs with an option of a pool", location=(*location, "stock"))
        if option.law:
            option.law.require_time(self.mission_time, (*location, "lifetime"))
        if isinstance(option.reliability, dict) and option.reliability.keys() != self.scenarios.keys():
            wanted = f"one for each of {listed(self.scenarios)}" if self.scenarios else "one number, or else scenarios"
            raise InputError(f"give {wanted}", location=(*location, "reliability"))
        for formula in (each for each in option.reliabilities if isinstance(each, str)):
            if not isinstance(option, Part):
                cause = f"expected a number, found {formula[:40]!r}; only a part's own reliability can be a formula"
                raise InputError(cause, location=(*location, "reliability"))
            _require_names(formula, self._names_in(option), (*location, "reliability"))
        for name, formula in option.usage.items() if isinstance(option, Part) else ():
            _require_names(formula, self._names_in(option), (*location, "usage", name))
        # A resource that an option leaves out counts as zero, so a slip in its name would lift the limit unseen.
        missing = [name for name in self.limits if name not in _used_by(option)]
        for name, key in _used_by(option).items():
            if name.startswith(CHANCES) or (name, key) == ("cost", "resources"):
                raise InputError("this name has its own meaning", location=(*location, key, name))
            if name not in ("cost", *self.limits) and (near := difflib.get_close_matches(name, missing, 1, 0.8)):
                cause = f"has no limit; did you mean {near[0]!r}? If not, give that resource as 0"
                raise InputError(cause, location=(*location, key, name))

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        for name in (name for name in self.limits if name not in self.resource_names[1:]):
            hint = "; the limit on cost is `budget`" if name == "cost" else suggestion(name, self.resource_names[1:])
            raise InputError(f"no part uses this resource{hint}", location=("limits", name))
        known = [*self.chance_names, *self.resource_names]
        for name, formula in self.values.items():
            if name in known or name in self.constants or name in CHANCES:
                raise InputError("this name has its own meaning", location=("values", name))
            _require_names(formula, [*self.constants, *known], ("values", name))
            known.append(name)
        for name, direction in self.objectives.items():
            if name not in known and name not in CHANCES:
                raise InputError(f"unknown value{suggestion(name, known)}", location=("objectives", name))
            if name in (*CHANCES, *self.chance_names) and (direction == "min") != name.startswith("un"):
                raise InputError(f"{direction} would ask for the worst design", location=("objectives", name))
        return self

    def vocabulary(self) -> Vocabulary:
        return Vocabulary(
            {part.id: [each.id for each in self.options_of(part)] for part in self.parts if part.options or part.pool},
            {part.id: ["count", *(name for _, name in part.numbers)] for part in self.parts},
            self.resource_names,
            (*CHANCES, *self.chance_names),
        )

    @property
    def all_parts(self) -> tuple[Part, ...]:
        """The parts, in the order of the structure's elements."""
        return self.parts if self.fault_tree is None else events.as_parts(self, self.fault_tree)

    def options_of(self, part: Part) -> tuple[Option, ...]:
        """Those that are listed for it, or else the part itself."""
        return part.options or (self.pools.get(part.pool, ()) if part.pool else (part,))

    @property
    def resource_names(self) -> tuple[str, ...]:
        """The cost, and then each resource as it is first mentioned."""
        return tuple(dict.fromkeys(["cost", *(name for each, _ in self._all_options() for name in _used_by(each))]))

    @property
    def has_intervals(self) -> bool:
        """Whether any probability is an interval, so that a design has a low and a high reliability."""
        options = [option for option, _ in self._all_options()]
        chances = (each for option in options for each in option.reliabilities if isinstance(each, tuple))
        distributions = filter(None, [self.demand, *(option.performance for option in options)])
        return any(low != high for low, high in chances) or any(each.is_interval for each in distributions)

    @property
    def chance_names(self) -> tuple[str, ...]:
        intervals = self.has_intervals
        return tuple(sided for name in CHANCES for sided in sided_names(name, intervals).values())

    def _all_options(self) -> Iterator[tuple[Option, Location]]:
        for index, part in enumerate(self.parts):
            if part.options:
                yield from ((option, ("parts", index, "options", i)) for i, option in enumerate(part.options))
            elif part.pool is None:
                yield part, ("parts", index)
        for name, pool in self.pools.items():
            yield from ((option, ("pools", name, index)) for index, option in enumerate(pool))

    def _names_in(self, part: Any) -> list[str]:
        return [*(name for _, name in part.numbers), *part.constants, *self.constants]


def _used_by(option: Option) -> dict[str, str]:
    """Each resource that it names, with the key under which it does."""
    usage = option.usage if isinstance(option, Part) else {}
    return dict.fromkeys(option.resources, "resources") | dict.fromkeys(usage, "usage")


def _require_names(formula: str, known: Collection[str], location: Location) -> None:
    for name, character in named(parse(formula).steps):
        if name not in known:
            cause = f"unknown name {name!r}{suggestion(name, known)}"
            raise InputError(fault_at(formula, character, cause), location=location)
