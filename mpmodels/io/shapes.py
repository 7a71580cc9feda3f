"""What the fields of a problem class hold, as far as reading files needs to know. No kind is known here by name."""

import enum
import functools
import re
import types
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from mpmodels.core.distribution import Distribution
from mpmodels.core.network import Network


class Form(enum.Enum):
    TEXT = enum.auto()
    NUMBER = enum.auto()
    PROBABILITY = enum.auto()
    FLAG = enum.auto()
    DISTRIBUTION = enum.auto()
    AMOUNTS = enum.auto()  # Numbers under names of the user's choosing, such as resources.
    FORMULAS = enum.auto()  # Text under names of the user's choosing.
    RECORDS = enum.auto()
    RECORD = enum.auto()
    NETWORK = enum.auto()


class Field(NamedTuple):
    form: Form
    shape: "Shape"
    required: bool = False


# By the keys that files use.
Shape = dict[str, Field]

_SIMPLE = {Distribution: Form.DISTRIBUTION, bool: Form.FLAG, int: Form.NUMBER, Decimal: Form.NUMBER, float: Form.NUMBER}
# A probability has the type of any other number. Its name tells that it may be a percentage or an interval.
_PROBABILITY = re.compile(r"(min_|max_)?reliability|error_rate|max_error|switch")


def singular(plural: str) -> str:
    return plural.removesuffix("ies") + "y" if plural.endswith("ies") else plural.removesuffix("s")


@functools.cache
def shape_of(cls: type[BaseModel]) -> Shape:
    """The fields of `cls`, and of the records within it."""
    shape = {}
    for name, info in cls.model_fields.items():
        field = Field(Form.PROBABILITY, {}) if _PROBABILITY.fullmatch(name) else _field(info.annotation)
        shape[info.alias or name] = field._replace(required=info.is_required())
    return shape


def _field(annotation: Any) -> Field:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, types.UnionType):
        return _field(next(argument for argument in arguments if argument is not type(None)))
    if origin in (tuple, list):
        item = _field(arguments[0])
        return Field(Form.RECORDS, item.shape) if item.form is Form.RECORD else Field(Form.TEXT, {})
    if isinstance(origin, type) and issubclass(origin, Mapping):
        return Field(Form.FORMULAS if _field(arguments[1]).form is Form.TEXT else Form.AMOUNTS, {})
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Field(Form.NETWORK if issubclass(annotation, Network) else Form.RECORD, shape_of(annotation))
    return Field(_SIMPLE.get(annotation, Form.TEXT), {})
