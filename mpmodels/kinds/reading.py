"""What the kinds share in reading a design as people write it. Every fault is an InputError."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import to_id

T = TypeVar("T")

LISTS = (list, tuple, np.ndarray)


def not_a_design(data: object) -> InputError:
    return InputError(f"a design is a mapping or a list, found {type(data).__name__}")


def read_as(convert: Callable[[Any], T], value: object, place: str | None) -> T:
    """The value as an id, a count or the like."""
    try:
        return convert(value)
    except ValueError as error:
        raise InputError(str(error), place=place) from None


def known_id(value: object, ids: Collection[str], noun: str, place: str | None) -> str:
    if (name := read_as(to_id, value, place)) not in ids:
        raise InputError(f"unknown {noun} {name!r}{suggestion(name, ids)}", place=place)
    return name


def by_id(data: Mapping[Any, Any], ids: Collection[str], noun: str, place: str | None = None) -> dict[str, Any]:
    """The mapping with some of the `ids` as its keys. The keys 1 and "1" are one id, so one would hide the other."""
    given = {}
    for key, value in data.items():
        if (name := str(key)) not in ids:
            name = known_id(key, ids, noun, place)
        if name in given:
            raise InputError(f"{noun} {name!r} is given twice", place=place)
        given[name] = value
    return given


def cell_entries(text: str, noun: str, expected: str, place: str) -> Any:
    """What a table's cell holds: a JSON object with a key for each `noun`, or else words in their order."""
    if "{" not in text:
        return re.findall(r"[^\s,;()\[\]]+", text)
    try:
        pairs = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        pairs = None
    if not isinstance(pairs, tuple):
        raise InputError(f"expected {expected}, found {text[:40]!r}", place=place)
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"a {noun} is given twice", place=place)
    return dict(pairs)
