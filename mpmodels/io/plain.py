"""Plain data: mappings with text keys, lists, text, ints, finite Decimals, booleans and None, of bounded size."""

import numbers
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location, shorten
from mpmodels.io.numbers import checked
from mpmodels.io.sizes import MOST_DIGITS, MOST_VALUES, TOO_MANY_DIGITS, check_count, check_nesting

_LARGEST_INT = 10**MOST_DIGITS


class Pairs(list[tuple[Any, Any]]):
    """A mapping as its file lists it, before the check for repeated keys."""


class LocatedRecord(dict[str, Any]):
    """A record that remembers where it was read, so that a fault found later can point at its row."""

    def __init__(self, file: Path, place: str, fields: dict[str, Any] | None = None) -> None:
        super().__init__(fields or {})
        self.file, self.place = file, place


def plain(value: object) -> Any:
    """A checked copy of a parsed file or of Python objects. A float becomes the decimal that it prints as."""
    return _Copier().copy(value, ())


def is_records(value: Any) -> bool:
    """Whether the value is a list of mappings, and not an empty one."""
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(item, dict) for item in value)


def holds_records(value: Any) -> bool:
    """Whether the value is a list of records, or a mapping with such a list somewhere inside it."""
    return is_records(value) or (isinstance(value, dict) and any(map(holds_records, value.values())))


class _Copier:
    def __init__(self) -> None:
        self.count = 0

    def copy(self, value: Any, steps: Location) -> Any:
        try:
            if isinstance(value, str | int | Decimal | float) or value is None:
                return _scalar(value)
            if isinstance(value, BaseModel | Distribution):
                return value
            if hasattr(value, "tolist"):
                return self.copy(value.tolist(), steps)
            if not isinstance(value, Mapping | list | tuple | range):
                return _scalar(value)
            self.count += len(value)
            check_count(self.count, MOST_VALUES, "values")
            check_nesting(len(steps) + 1)
            if isinstance(value, Mapping | Pairs):
                return self._mapping(value if isinstance(value, Pairs) else value.items(), steps)
            return [self.copy(item, (*steps, index)) for index, item in enumerate(value)]
        except InputError as error:
            if error.place:
                raise
            raise InputError(error.cause, location=steps[:8]) from None

    def _mapping(self, pairs: Any, steps: Location) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for given, item in pairs:
            key = str(_scalar(given)).strip()
            if key in mapping:
                raise InputError(f"the key {shorten(key)} is repeated")
            mapping[key] = self.copy(item, (*steps, key))
        return mapping


def _scalar(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
            raise InputError(f"{shorten(value)} holds half of a UTF-16 character")
        return str(value)
    if isinstance(value, Decimal):
        return checked(value)
    if isinstance(value, int | numbers.Integral):
        if abs(int(value)) >= _LARGEST_INT:
            raise InputError(TOO_MANY_DIGITS)
        return int(value)
    if isinstance(value, Fraction):
        return checked(Decimal(value.numerator) / value.denominator)
    if isinstance(value, numbers.Real):
        return checked(Decimal(repr(float(value))))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise InputError(f"expected a number, text, a list or a mapping, not a {type(value).__name__}")
