"""What the fields of a problem class hold, as far as reading files needs to know. No kind is known here by name."""

import enum
import functools
import re
import types
from collections.abc import Mapping, Sequence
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
    GROUP = enum.auto()  # A list or a mapping of anything else. Its shape has one field, `ITEM`.


class Field(NamedTuple):
    form: Form
    shape: "Shape"
    required: bool = False


# By the keys that files use.
Shape = dict[str, Field]
ITEM = "item"

_SIMPLE = {Distribution: Form.DISTRIBUTION, bool: Form.FLAG, int: Form.NUMBER, Decimal: Form.NUMBER, float: Form.NUMBER}
_HAVE_FIELDS = (Form.RECORD, Form.RECORDS, Form.NETWORK, Form.GROUP)
# A probability has the type of any other number. Its name tells that it may be a percentage or an interval.
_PROBABILITY = re.compile(r"(min_|max_)?reliability|error_rate|max_error|switch")


def singular(plural: str) -> str:
    return plural.removesuffix("ies") + "y" if plural.endswith("ies") else plural.removesuffix("s")


@functools.cache
def shape_of(cls: type[BaseModel]) -> Shape:
    """The fields of `cls`, and of the records within it. The shape of a class that holds itself does so too."""
    return _field(cls, {}).shape


def _field(annotation: Any, begun: dict[Any, Shape]) -> Field:
    """`begun` holds the shape of each class met so far, which may still be filling."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _field(arguments[0], begun)
    if origin in (Union, types.UnionType):
        # Of several types, one that has fields may name a file.
        fields = [_field(argument, begun) for argument in arguments if argument is not type(None)]
        return next((field for field in fields if field.form in _HAVE_FIELDS), fields[0])
    if origin in (tuple, list, Sequence):
        item = _field(arguments[0], begun)
        if item.form is Form.RECORD and get_origin(_bare(arguments[0])) is None:
            return Field(Form.RECORDS, item.shape)
        return Field(Form.GROUP, {ITEM: item}) if item.form in _HAVE_FIELDS else Field(Form.TEXT, {})
    if isinstance(origin, type) and issubclass(origin, Mapping):
        if (item := _field(arguments[1], begun)).form in _HAVE_FIELDS:
            return Field(Form.GROUP, {ITEM: item})
        return Field(Form.FORMULAS if item.form is Form.TEXT else Form.AMOUNTS, {})
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return Field(_SIMPLE.get(annotation, Form.TEXT), {})
    if annotation not in begun:
        shape = begun[annotation] = {}
        if any("ForwardRef" in repr(info.annotation) for info in annotation.model_fields.values()):
            annotation.model_rebuild()  # Until a class is built, the types that it names ahead are only text.
        for name, info in annotation.model_fields.items():
            field = Field(Form.PROBABILITY, {}) if _PROBABILITY.fullmatch(name) else _field(info.annotation, begun)
            shape[info.alias or name] = field._replace(required=info.is_required())
    return Field(Form.NETWORK if issubclass(annotation, Network) else Form.RECORD, begun[annotation])


def _bare(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
