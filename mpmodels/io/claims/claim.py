"""A claim, and the terms in which claims about one instance are made."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError, listed, shorten, some
from mpmodels.core.warnings import warn
from mpmodels.io.claims.brackets import printed_counts
from mpmodels.io.claims.headings import Order
from mpmodels.io.claims.names import Headings, is_chance
from mpmodels.io.numbers import Notation, is_blank, under_scale, ungrouped
from mpmodels.io.tables.headings import taken_apart
from mpmodels.io.text import at
from mpmodels.kinds.protocol import DesignKind, Kind

Vector = tuple[Decimal, ...]


@dataclass(frozen=True)
class Claim:
    """`stated` keeps each value's printed digits; `vectors` are rows of levels in the order of the elements.

    `cuts` tells whether the vectors are said to be cuts. It is None where the claim does not say.
    """

    place: str
    design: Design | None = None
    stated: dict[str, Decimal] = field(default_factory=dict)
    vectors: list[Vector] | None = None
    cuts: bool | None = None


class Terms(Headings):
    """Reads the designs, values and vectors of one source of claims.

    `orders` are the lines of headings that the reader has passed, which name the numbers that have no names of their
    own.
    """

    def __init__(self, kind: Kind[Any]) -> None:
        super().__init__(kind)
        self.orders: list[Order] = []
        self._columns: dict[int, Sequence[str | None]] = {}

    def design(self, data: object) -> Design:
        """The design that a list or a mapping stands for. Raises InputError if it is none."""
        assert isinstance(self.kind, DesignKind)
        if isinstance(data, list) and len(positions := self._positions()) == len(data) > 0:
            data = dict(zip(positions, data, strict=True))
        if self.has_parts and isinstance(data, dict):
            data = {position: printed_counts(choice) for position, choice in data.items()}
        try:
            return self.kind.read_design(data)
        except InputError:
            if (whole := _whole(_unchained(data))) == data:
                raise
        return self.kind.read_design(whole)

    def is_design(self, data: object) -> bool:
        try:
            return self.has_designs and bool(self.design(data))
        except InputError:
            return False

    def _positions(self) -> list[str]:
        """The order of the positions that the nearest headings above give, if any do."""
        return next((order.positions for order in reversed(self.orders) if order.positions), [])

    def number(self, cell: Any, heading: object, notation: Notation) -> Decimal:
        """The number in a `cell`, under the scale of its `heading`, such as a percent sign."""
        if isinstance(cell, bool) or not isinstance(cell, str | Decimal | int):
            raise InputError(f"expected a number, found {shorten(cell)}")
        number = Decimal(notation.number(cell) if isinstance(cell, str) else cell)
        apart = taken_apart(str(heading))
        is_applied = apart.places and (apart.is_sure or is_chance(self.value_name(heading) or ""))
        return under_scale(number, cell, apart.places) if is_applied else number

    def stated(self, values: Mapping[str, Any], notation: Notation) -> dict[str, Decimal]:
        """The values under their proper names, without the blank ones and the labels."""
        stated = {}
        for heading, cell in values.items():
            if (name := self.value_name(heading)) is None:
                if self.role(heading) == "label":
                    continue
                raise self.unknown("value", heading)
            if name in stated:
                raise InputError(f"{name} is stated twice")
            if not is_blank(cell):
                with at(name):
                    # A percent sign in the value's own name, as in `reliability_peak 95%`, is no unit.
                    is_own = taken_apart(name).places and heading.endswith(name)
                    number = self.number(cell, "" if is_own else heading, notation)
                    if name not in self.kind.signed_values:
                        # Papers negate a cost so that every objective is maximised.
                        number = number.copy_abs() if "cost" in name else _not_negative(number)
                    stated[name] = number
        return stated

    def add_order(self, order: Order) -> None:
        self.orders.append(order)
        self._columns.clear()

    @property
    def printed_values(self) -> tuple[str, ...]:
        """The values that papers print beside a design. An unavailability is read only under its name."""
        return tuple(name for name in self.values if not name.startswith("unavailability"))

    @property
    def value_counts(self) -> list[int]:
        """How many numbers may follow a design: as many as there are headings, objectives or values."""
        headed = [len(order.after) for order in self.orders[-1:] if order.is_known and order.after]
        return [*headed, len(self.objectives), len(self.printed_values)]

    def in_order(self, cells: list[Any]) -> dict[str, Any]:
        """Numbers without names, under the headings above them or else in the order that results give the values."""
        if len(cells) not in self._columns:
            self._columns[len(cells)] = self._headings(len(cells))
        return {name: cell for name, cell in zip(self._columns[len(cells)], cells, strict=True) if name}

    def _headings(self, count: int) -> Sequence[str | None]:
        """The heading of each of `count` unnamed numbers, or None for one that is no value. A guess is reported."""
        usual = next((names for names in (self.printed_values, self.objectives) if len(names) == count), None)
        for order in reversed(self.orders):
            roles = list(map(self.role, order.after))
            if len(roles) != count or not ({"value", "label"} & set(roles) or (order.has_words and not any(roles))):
                continue
            names = list(map(self.value_name, order.after))
            if (known := [name for name in names if name]) and len(set(known)) < len(known):
                raise InputError(f"the headings {shorten(order.text)} name a value twice")
            unknown = [text for text, role in zip(order.after, roles, strict=True) if role not in ("value", "label")]
            agrees = usual and all(name in (None, other) for name, other in zip(names, usual, strict=True))
            if unknown and agrees and "label" not in roles and not order.has_words:
                break
            if unknown:
                warn(
                    f"the numbers under {some(unknown)} are not checked: the values are {listed(self.values)}",
                    place=order.place,
                )
            return [text if role == "value" else None for text, role in zip(order.after, roles, strict=True)]
        if usual is None:
            raise InputError(f"expected the values {listed(self.printed_values)}, found {count} numbers")
        for order in [order for order in self.orders if not order.is_title][-1:]:
            if [self.role(text) for text in order.after] != ["values"]:
                cause = f"the headings {shorten(order.text)} do not name each value, so the numbers are read as "
                warn(cause + listed(usual), place=order.place)
        return usual

    def vector(self, cells: Iterable[Any], notation: Notation) -> Vector:
        vector = tuple(_not_negative(self.number(cell, "", notation)) for cell in cells)
        if len(vector) != len(self.slots):
            raise InputError(f"a vector has {len(self.slots)} levels, one for each element; found {len(vector)}")
        if positions := self._positions():
            return tuple(map(dict(zip(positions, vector, strict=True)).__getitem__, self.slots))
        return vector


def _unchained(data: Any) -> Any:
    """A sequence that is printed as 8-4-3 or 8→4→3, as a list."""
    is_one_word = isinstance(data, list) and len(data) == 1 and isinstance(data[0], str)
    return re.split("(?<=.)(?:->|[-–→])", data[0]) if is_one_word else data


def _whole(data: Any) -> Any:
    """NumPy, pandas and spreadsheets write option 3 as 3., 3.0 or 3.000e+00, and papers have many dashes for none."""
    if data and is_blank(data):
        return "-"
    if isinstance(data, dict):
        return {key: _whole(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_whole(item) for item in data]
    if isinstance(data, str | Decimal) and re.fullmatch(r"\d{1,18}\.\d*([eE]\+?\d\d?)?", str(data)):
        number = ungrouped(str(data))
        return str(int(number)) if number == int(number) else data
    return data


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise InputError(f"must not be negative, found {number}")
    return number.copy_abs()
