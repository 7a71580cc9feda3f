"""The options of one part by their numbers: what each is called in a design, what it uses, and how it performs."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Side
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import Exact, to_count
from mpmodels.core.schema import to_id
from mpmodels.kinds.reading import LISTS, by_id, cell_entries, known_id, read_as
from mpmodels.kinds.system.parts import Option, Part, Range
from mpmodels.kinds.system.problem import SystemProblem


class Figures(NamedTuple):
    """Of one option. A *case* is one side of the intervals in one scenario, side by side."""

    use: dict[str, Fraction]  # By resource. One that is left out is not used.
    chances: Floats  # [case, level index]


class PartOptions:
    """With variables, an option's number counts through their combinations, the last variable fastest."""

    def __init__(self, problem: SystemProblem, part: Part, sides: tuple[Side, ...]) -> None:
        self.problem, self.part, self.sides = problem, part, sides
        self.listed = problem.options_of(part)
        self.count = len(self.listed) * math.prod(part.sizes)
        self.levels = sorted({level for option in self.listed for level in option.levels})
        self._figures: dict[int, Figures] = {}

    def entry(self, number: int) -> Any:
        """The option as a design gives it."""
        if not self.part.variables:
            return self.listed[number].id
        return {name: each["id"] if isinstance(each, dict) else each for name, each in self._settings(number).items()}

    def label(self, number: int) -> str:
        """The option as one word."""
        entry = self.entry(number)
        return entry if isinstance(entry, str) else ",".join(f"{name}={value}" for name, value in entry.items())

    def number(self, entry: object) -> int:
        """The inverse of `entry`. It also takes what tables and lists hold, such as "3 small" for two variables."""
        if not (variables := self.part.variables):
            return _position(entry, [option.id for option in self.listed], "option", self.part.id)
        if isinstance(entry, str):
            entry = cell_entries(entry, "variable", "a value for each variable", self.part.id)
        positions = []
        for (name, values), value in zip(
            variables.items(), by_name(entry, [*variables], "variable", self.part.id), strict=True
        ):
            place = f"{self.part.id}.{name}"
            if isinstance(values, Range):
                positions.append(read_as(to_count, value, place) - values.min)
                if not 0 <= positions[-1] <= values.max - values.min:
                    raise InputError(f"expected {values.min} to {values.max}, found {value}", place=place)
            else:
                positions.append(_position(value, [record["id"] for record in values], "record", place))
        return int(np.ravel_multi_index(positions, self.part.sizes))

    def amount(self, number: int, term: Term) -> Exact:
        """What the option adds to a resource, or to a term that names this part."""
        if term.option is None and term.attribute is None:
            return self.figures(number).use.get(term.name, 0)
        if term.attribute is None:
            return int(self.listed[number].id == term.option)
        return ({"count": 1} | self._numbers(number))[term.attribute]

    def figures(self, number: int) -> Figures:
        """Raises InputError if a formula has no value there, or an impossible one."""
        if number not in self._figures:
            option = self.part if self.part.variables else self.listed[number]
            use = {name: Fraction(amount) for name, amount in {"cost": option.cost, **option.resources}.items()}
            use |= {name: self._value(text, number, f"usage.{name}") for name, text in self.part.usage.items()}
            scenarios = [*self.problem.scenarios] or [""]
            cases = [self._masses(option, number, side, name) for side in self.sides for name in scenarios]
            chances = np.array([[float(masses.get(level, 0)) for level in self.levels] for masses in cases])
            self._figures[number] = Figures(use, chances)
        return self._figures[number]

    def _masses(self, option: Option, number: int, side: Side, scenario: str) -> dict[Any, Fraction]:
        top, given = option.levels[-1], option.reliability
        if (chance := given[scenario] if isinstance(given, dict) else given) is None:
            distribution = option.two_states(top, self.problem.mission_time) if option.law else option.performance
            assert distribution is not None
            return dict(zip(distribution.levels, distribution.exact(side), strict=True))
        works = (
            self._value(chance, number, "reliability") if isinstance(chance, str) else Fraction(chance[side == "high"])
        )
        return {0: 1 - works, top: works} if top else {0: Fraction(1)}

    def _value(self, formula: str, number: int, key: str) -> Fraction:
        from mpmodels.core.arithmetic import value_of

        try:
            value = value_of(formula, {**self.problem.constants, **self.part.constants, **self._numbers(number)})
            if value < 0 or (key == "reliability" and value > 1):
                raise InputError(f"the formula gives {float(value):.17g}, {'below 0' if value < 0 else 'above 1'}")
        except InputError as error:
            where = f"with {self.label(number)}, " if self.part.variables else ""
            raise InputError(where + error.cause, place=f"part {self.part.id}, {key}") from None
        return value

    def _settings(self, number: int) -> dict[str, Any]:
        """Each variable's whole number or record."""
        positions = map(int, np.unravel_index(number, self.part.sizes)) if self.part.variables else ()
        pairs = zip(self.part.variables.items(), positions, strict=True)
        return {name: each.min + index if isinstance(each, Range) else each[index] for (name, each), index in pairs}

    def _numbers(self, number: int) -> dict[str, Exact]:
        settings = self._settings(number)
        return {
            name: each[name] if isinstance(each := settings[key], dict) else each for key, name in self.part.numbers
        }


def by_name(data: object, names: list[str], noun: str, place: str | None = None) -> list[Any]:
    """A value for each of the names, from a mapping or from a list in their order."""
    if not isinstance(data, Mapping):
        values = list(data) if isinstance(data, LISTS) else [data]
        if len(values) != len(names):
            raise InputError(f"expected a choice for each of {len(names)} {noun}s, found {len(values)}", place=place)
        return values
    given = by_id(data, names, noun, place)
    for name in (name for name in names if given.get(name) is None):
        raise InputError(f"nothing is chosen for {noun} {name!r}", place=place)
    return [given[name] for name in names]


def _position(value: object, ids: list[str], noun: str, place: str | None) -> int:
    """Where no id is a number, numbers count them from 1, as papers do."""
    name = read_as(to_id, value, place)
    if name not in ids and name in map(str, range(1, len(ids) + 1)) and not any(map(str.isdigit, ids)):
        return int(name) - 1
    return ids.index(known_id(name, ids, noun, place))
