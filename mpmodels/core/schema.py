"""The base classes and field types of instance data."""

import hashlib
import json
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from mpmodels.core.constraints import Comparison, Vocabulary, check_constraints, parse
from mpmodels.core.display import Displayed
from mpmodels.core.distribution import to_interval
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import shortest, to_count, to_decimal
from mpmodels.core.vocabulary import hint_for
from mpmodels.core.warnings import held_back, pass_on

FORMAT = 1
# Warnings are no fields: they take no part in equality, hashes or files. They stand in a model's __dict__ under these
# names, which pydantic copies and pickles with the model and otherwise leaves alone.
_WARNINGS, _FROM_CHECKS = "_warnings", "_warnings_from_checks"


def to_id(value: object) -> str:
    """Ids are text: 3, 3.0 from a spreadsheet and "3" are the same id."""
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        raise ValueError(f"an id is text or a number, found {'nothing' if value is None else type(value).__name__}")
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
    if not text:
        raise ValueError("an id cannot be empty")
    return text


def _positive(value: Decimal | int) -> Decimal | int:
    if value <= 0:
        raise ValueError("must be greater than 0")
    return value


def _at_most_one(value: Decimal) -> Decimal:
    if value > 1:
        raise ValueError(f"the probability {value} is outside [0, 1]")
    return value


def _json_number(kind: str, **range_: int) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, **range_})


Id = Annotated[str, BeforeValidator(to_id), WithJsonSchema({"type": ["string", "number"]})]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | Decimal) else value)]
Amount = Annotated[Decimal, BeforeValidator(to_decimal), _json_number("number", minimum=0)]
PositiveAmount = Annotated[Amount, AfterValidator(_positive), _json_number("number", exclusiveMinimum=0)]
Probability = Annotated[Amount, AfterValidator(_at_most_one), _json_number("number", minimum=0, maximum=1)]
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
# A probability or an interval of them, held as its two ends.
Reliability = Annotated[
    tuple[Decimal, Decimal],
    PlainValidator(to_interval),
    WithJsonSchema({"anyOf": [_SHARE, {"type": "array", "items": _SHARE, "minItems": 2, "maxItems": 2}]}),
]
Count = Annotated[int, BeforeValidator(to_count), _json_number("integer", minimum=0)]
PositiveCount = Annotated[Count, AfterValidator(_positive), _json_number("integer", minimum=1)]


class Data(BaseModel):
    """Immutable, validated data. A check across fields raises InputError with the field's `location`."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and (others := [key for key in data if key not in cls.__pydantic_fields__]):
            known = [field.alias or name for name, field in cls.__pydantic_fields__.items()]
            for key in others:
                if key not in known:
                    raise InputError(f"unknown key{hint_for(key, known)}", location=(str(key),))
        return data

    def replace(self, **changes: Any) -> Self:
        """A validated copy with the fields in `changes` changed. It keeps the warnings that still apply."""
        with held_back() as held:
            copy = validate(type(self), {**dict(self), **changes})
        # The copy has been checked afresh, so a warning that only the original's checks gave no longer applies.
        before, now = self.__dict__.get(_FROM_CHECKS, ()), copy.__dict__.get(_FROM_CHECKS, ())
        outdated = tuple(message for message in before if message not in now)
        new = [warning for warning in held if str(warning) not in before]
        if kept := [message for message in self.__dict__.get(_WARNINGS, ()) if not message.endswith(outdated)]:
            keep_warnings(copy, [*kept, *map(str, new)])
        pass_on(new)
        return copy


class Record(Data):
    """One of a list of things with ids. Without an id it gets its position, counted from 1."""

    id: Id = ""


R = TypeVar("R", bound=Record)
D = TypeVar("D", bound=Data)


def _numbered(records: tuple[R, ...]) -> tuple[R, ...]:
    records = tuple(r if r.id else r.model_copy(update={"id": str(n)}) for n, r in enumerate(records, 1))
    seen: set[str] = set()
    for index, record in enumerate(records):
        if record.id in seen:
            raise InputError(f"the id {record.id!r} is repeated", location=(index, "id"))
        seen.add(record.id)
    return records


def _not_empty(records: tuple[R, ...]) -> tuple[R, ...]:
    if not records:
        raise ValueError("needs at least one entry")
    return records


OptionalRecords = Annotated[tuple[R, ...], AfterValidator(_numbered)]
Records = Annotated[tuple[R, ...], AfterValidator(_numbered), AfterValidator(_not_empty)]


class Problem(Displayed, Data):
    """An instance of any kind. `normalized` records that its probabilities were rescaled when it was read.

    `constraints` are linear comparisons that a design, or a flow, must keep besides the kind's own conditions.
    """

    format: Literal[1] = 1
    kind: str
    name: Text | None = None
    description: Text | None = None
    normalized: bool = False
    constraints: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        if self.constraints:
            if (vocabulary := self.vocabulary()) is None:
                raise InputError(f"a {self.kind} instance takes none", location=("constraints",))
            check_constraints(self.constraints, vocabulary)
        return self

    @field_validator("format", mode="before")
    @classmethod
    def _refuse_other_formats(cls, value: object) -> int:
        if to_count(value) != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, found {value}; a newer mpmodels may read it")
        return FORMAT

    def vocabulary(self) -> Vocabulary | None:
        """The terms that its constraints may use. A kind that honours constraints overrides this."""
        return None

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(map(parse, self.constraints))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was read in a way that its author may not have meant. Every result about the instance repeats it."""
        if _WARNINGS not in self.__dict__:  # A constructor made it, and nobody gathered what its checks said.
            with held_back():
                keep_warnings(self, validate(type(self), dict(self)).__dict__[_WARNINGS])
        own = self.__dict__[_WARNINGS]
        inner = (message for _, part in self if isinstance(part, Data) for message in part.__dict__.get(_WARNINGS, ()))
        return tuple(dict.fromkeys([*own, *inner]))


def keep_warnings(data: Data, messages: Iterable[str]) -> None:
    """Make `messages` the warnings of `data`, which has just been read."""
    data.__dict__[_WARNINGS] = tuple(dict.fromkeys(messages))


def validate(cls: type[D], data: object, *, normalize: bool = False) -> D:
    """The data as `cls`, or an InputError about its first fault. A problem keeps what its checks warn of."""
    with held_back() as held:
        valid = _validated(cls, data, normalize)
    if isinstance(valid, Problem):
        keep_warnings(valid, map(str, held))
        valid.__dict__[_FROM_CHECKS] = valid.__dict__[_WARNINGS]
    pass_on(held)
    return valid


def _validated(cls: type[D], data: object, normalize: bool) -> D:
    try:
        return cls.model_validate(data, context={"normalize": normalize})
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    inner = fault.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        raise InputError(inner.cause, location=(*fault["loc"], *inner.location))
    wording = {
        "missing": "is required",
        "tuple_type": "expected a list",
        "model_type": "expected a mapping of keys to values",
        "dict_type": "expected a mapping of keys to values",
    }
    cause = str(inner) if inner else wording.get(fault["type"], fault["msg"].replace("Input should", "should"))
    raise InputError(cause, location=fault["loc"])


def instance_hash(problem: Problem) -> str:
    """A digest of what the instance means: its name, its file type and how its numbers were spelled do not count."""
    # Leaving defaults out keeps the digest when a later release adds an optional key.
    data = problem.model_dump(by_alias=True, exclude_defaults=True, exclude={"name", "description", "normalized"})
    text = json.dumps([problem.kind, data], sort_keys=True, default=shortest)
    return hashlib.sha256(text.encode()).hexdigest()
