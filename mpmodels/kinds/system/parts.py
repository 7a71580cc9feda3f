"""A system's parts as data: fixed, or with options that are listed, drawn from a pool, or made by formulas."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import WithJsonSchema, WrapValidator, model_validator

from mpmodels.core.distribution import Distribution, to_interval
from mpmodels.core.errors import InputError
from mpmodels.core.formulas import FormulaText, SignedNumber, parse, to_signed
from mpmodels.core.lifetimes import TwoStates
from mpmodels.core.schema import Amount, Count, Data, Id, Record, Records, to_id, validate

MOST_COMBINATIONS = 100_000

Chance = tuple[Decimal, Decimal] | str  # The two ends of a probability, or a formula.


def _chance(value: Any) -> Chance:
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            parse(value)
            return value
    return to_interval(value)


def _reliability(value: Any, _: Any) -> Chance | dict[str, Chance]:
    return {to_id(key): _chance(each) for key, each in value.items()} if isinstance(value, Mapping) else _chance(value)


class Range(Data):
    """The whole numbers from `min` to `max`."""

    min: Count
    max: Count

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.min > self.max:
            raise InputError(f"{self.min} is above max, {self.max}", location=("min",))
        return self


def _variable(value: Any, _: Any) -> Range | tuple[dict[str, Any], ...]:
    if isinstance(value, Range | Mapping):
        return validate(Range, value)
    if not (isinstance(value, list | tuple) and value and all(isinstance(record, Mapping) for record in value)):
        raise ValueError("expected {min: ..., max: ...} or a list of records, such as [{id: small, r: 0.9}]")
    records: list[dict[str, Any]] = []
    for index, given in enumerate(value):
        record: dict[str, Any] = {"id": str(index + 1)}
        for key, number in given.items():
            try:
                record[to_id(key)] = to_id(number) if key == "id" else to_signed(number)
            except ValueError as error:
                raise InputError(str(error), location=(index, str(key))) from None
        for key in sorted(record.keys() ^ records[0].keys()) if records else ():
            raise InputError("every record of a variable has the same keys", location=(index, key))
        records.append(record)
    if len({record["id"] for record in records}) < len(records):
        raise ValueError("an id is repeated")
    return tuple(records)


_ANY = WithJsonSchema({"type": ["number", "string", "array", "object"]})
_Reliability = Annotated[Chance | dict[str, Chance], WrapValidator(_reliability), _ANY]
Variable = Annotated[Range | tuple[dict[str, Any], ...], WrapValidator(_variable), _ANY]


class Option(TwoStates, Record):
    """One way to build a part. `resources` is what it uses besides its `cost`, such as {"weight": 3}.

    Its `performance` is a distribution. With a `reliability` or a `lifetime` it has two states instead: it fails, or it
    gives its one `performance`, which is 1 by default. A reliability may be given for each scenario. In a pool, the
    option can be used `stock` times, by default once.
    """

    reliability: _Reliability | None = None  # type: ignore[assignment]
    performance: Distribution | None = None
    cost: Amount = Decimal(0)
    resources: dict[Id, Amount] = {}
    stock: Count | None = None

    @model_validator(mode="after")
    def _check_performance(self) -> Self:
        if self.has_two_states and self.performance is not None and len(self.performance.levels) > 1:
            cause = "beside a reliability or a lifetime it is one number: what a working part gives"
            raise InputError(cause, location=("performance",))
        return self

    @property
    def levels(self) -> tuple[Decimal, ...]:
        """Ascending. With two states they are both there, even if one is certain."""
        own = (Decimal(1),) if self.performance is None else self.performance.levels
        return tuple(sorted({Decimal(0), *own})) if self.has_two_states else own

    @property
    def reliabilities(self) -> list[Chance]:
        """All that are given: none, one, or one for each scenario."""
        given = self.reliability
        return list(given.values()) if isinstance(given, dict) else [] if given is None else [given]


class Part(Option):
    """A part is fixed, with the keys of an option, or a design chooses for it in one of three ways.

    It takes one of its `options`, or one of the `pool` of that name. Or it gives a value to each of its `variables`,
    which are ranges of whole numbers or lists of records. Its `reliability`, and its `usage` of the cost and of each
    resource, may be formulas in the variables, the numbers of their records, and the `constants`.
    """

    options: Records[Option] | None = None
    pool: Id | None = None
    variables: dict[Id, Variable] = {}
    constants: dict[Id, SignedNumber] = {}
    usage: dict[Id, FormulaText] = {}

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        given = [key for key, value in self if value and key != "id"]
        if listing := next((key for key in ("options", "pool") if key in given), None):
            for key in (key for key in given if key != listing):
                raise InputError(f"does not go with {listing}, as each option has its own figures", location=(key,))
        for name in (name for name in self.usage if name in self.resources or (name == "cost" and self.cost)):
            raise InputError("is given as a number too", location=("usage", name))
        if (count := math.prod(self.sizes)) > MOST_COMBINATIONS:
            cause = f"they have {count:,} combinations, and may have {MOST_COMBINATIONS:,}: narrow their ranges"
            raise InputError(cause, location=("variables",))
        seen = set(self.constants)
        for variable, name in self.numbers:
            if name in seen:
                raise InputError(f"the name {name!r} has two meanings in this part", location=("variables", variable))
            seen.add(name)
        return self

    @property
    def is_fixed(self) -> bool:
        return not (self.options or self.pool or self.variables)

    @property
    def sizes(self) -> list[int]:
        """How many values each variable has."""
        return [each.max - each.min + 1 if isinstance(each, Range) else len(each) for each in self.variables.values()]

    @property
    def numbers(self) -> list[tuple[str, str]]:
        """The names that formulas and constraints may use, each after its variable."""
        return [
            (variable, name)
            for variable, each in self.variables.items()
            for name in ([variable] if isinstance(each, Range) else [key for key in each[0] if key != "id"])
        ]
