"""What the fields of a problem class hold, as far as reading files needs to know. No kind is known here by name."""

import enum
import functools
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
    FLAG = enum.auto()
    DISTRIBUTION = enum.auto()
    AMOUNTS = enum.auto()  # Numbers under names of the user's choosing, such as resources.
    RECORDS = enum.auto()
    RECORD = enum.auto()
    NETWORK = enum.auto()


class Field(NamedTuple):
    form: Form
    shape: "Shape"


# By the keys that files use.
Shape = dict[str, Field]

_SIMPLE = {Distribution: Form.DISTRIBUTION, bool: Form.FLAG, int: Form.NUMBER, Decimal: Form.NUMBER}


@functools.cache
def shape_of(cls: type[BaseModel]) -> Shape:
    return {info.alias or name: _field(info.annotation) for name, info in cls.model_fields.items()}


def _field(annotation: Any) -> Field:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, types.UnionType):
        return _field(next(argument for argument in arguments if argument is not type(None)))
    if origin in (tuple, list) and arguments[0] is Decimal:
        return Field(Form.NUMBER, {})
    if origin in (tuple, list):
        return Field(Form.RECORDS, _field(arguments[0]).shape)
    if isinstance(origin, type) and issubclass(origin, Mapping):
        return Field(Form.AMOUNTS, {})
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Field(Form.NETWORK if issubclass(annotation, Network) else Form.RECORD, shape_of(annotation))
    return Field(_SIMPLE.get(annotation, Form.TEXT), {})
