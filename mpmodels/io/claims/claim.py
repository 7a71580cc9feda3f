"""A claim, and the terms in which claims about one instance are made."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError, listed, shorten, some, suggestion
from mpmodels.core.warnings import warn
from mpmodels.io.claims.headings import Order
from mpmodels.io.claims.parts import printed_counts
from mpmodels.io.numbers import Notation, is_blank, is_number, percent, ungrouped
from mpmodels.io.tables.headings import REMARKS, heading_key, in_percent, report_units, unit_of, without_unit
from mpmodels.io.tables.rows import Percentage
from mpmodels.kinds.protocol import DesignKind, Kind

Vector = tuple[Decimal, ...]
# What a heading stands over: one part or position of a design, the whole design, one value, all values, or a label.
Role = Literal["part", "position", "design", "value", "values", "label"]

_QUALIFIERS = "(?:best|optimal|optimum|final|total|overall|system|network|reported|found|obtained|the)*"
_DESIGN = re.compile(
    rf"{_QUALIFIERS}(?:line|component|element)?(?:design|solution|assignment|allocation|sequence|routing|configuration"
    rf"|permutation|order|arrangement|chromosome|structure|vector|cut|d?m[cp])(?:vector)?{_QUALIFIERS}"
)
_VALUES = re.compile(rf"{_QUALIFIERS}(?:values?|objectives?|obj|fitness)(?:function)?(?:values?)?")
# What people record beside their results. Any other heading is reported: a misspelt value must not go unchecked.
_LABELS = REMARKS | {
    *(
        "",
        "no",
        "nr",
        "number",
        "id",
        "index",
        "name",
        "label",
        "rank",
        "row",
        "claim",
        "unnamed0",
        "status",
        "instance",
    ),
    *("algorithm", "method", "verdict", "misreported", "reason", "evaluator", "better", "author", "reference", "mpi"),
}
_EFFORT = (
    r"runs?|trials?|seed|generations?|iterations?|iters?|evaluations|evals|n?fes?|seconds|secs?|times?|cpu|elapsed"
    r"|duration|gap"
)
_ABOUT_RUN = re.compile(
    rf"(?:no|number|of|total|avg|average|mean|comput[a-z]*?|exec(?:ution)?|running|wall|clock|function|random|optimality"
    rf"|sol(?:ution|ving|ver?)|search)*(?:{_EFFORT})+(?:no|number|id|s|ms)?"
)
# Other words for the start of a value's name. They count only where no position, part or value has them.
_SHORT_NAMES = {
    "reliability": ("r", "re", "rel", "rs", "rsys", "availability"),
    "availability": ("a", "av", "avail", "as", "reliability", "r", "rs"),
    "cost": ("c", "cs"),
    "expected_cost": ("cost", "c", "ec", "meancost", "averagecost", "expectedtotalcost"),
}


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


class Terms:
    """The names that one source of claims may use. Without designs, its claims are about capacity vectors.

    `slots` are the positions of a design, or the elements of a vector. `orders` are the lines of headings that the
    reader has passed, which name the numbers that have no names of their own.
    """

    def __init__(self, kind: Kind[Any]) -> None:
        self.kind = kind
        self.has_designs = isinstance(kind, DesignKind)
        self.values = kind.value_names
        if isinstance(kind, DesignKind):
            self.slots = kind.positions
            self.objectives = tuple(objective.name for objective in kind.objectives)
        else:
            self.slots = kind.elements
            self.objectives = self.values[:1]
        names = (*self.values, *kind.instance_value_names)
        # Papers shorten "reliability" to R or Re.
        aliases = {re.sub("^reliability", short, name): name for name in names for short in ("r", "re")}
        self._values = _Names(aliases | {name: name for name in names})
        self._short_names = _Names(
            {
                short + name.removeprefix(start): name
                for start, shorts in _SHORT_NAMES.items()
                for name in names
                for short in shorts
                if name.startswith(start)
            }
        )
        self._slots = _Names({slot: slot for slot in self.slots})
        self._names = (*names, *self.slots)
        self._parts = kind.part_headings if isinstance(kind, DesignKind) else {}
        self.has_parts = bool(self._parts)
        self.orders: list[Order] = []
        self._value_names: dict[str, str | None] = {}
        self._roles: dict[str, Role | None] = {}
        self._columns: dict[int, Sequence[str | None]] = {}

    def slot(self, heading: object) -> str | None:
        """The position of a design, or the element of a vector, that a heading names."""
        return self._slots.find(str(heading))

    def part(self, heading: object) -> tuple[str, str] | None:
        """The position and the part of its choice that a heading names, such as a subsystem and a version."""
        text = str(heading)
        found = self._parts.get(text.casefold()) or self._parts.get(re.sub(r"[_{}$]| ?\(%\)", "", text.casefold()))
        return (
            found if found and not (text in self._slots.exact or self._values.find(text) or is_number(text)) else None
        )

    def value_name(self, heading: object) -> str | None:
        if (text := str(heading)) not in self._value_names:
            spellings = [text, without_unit(text)]
            spellings += [re.sub(f"^{_QUALIFIERS}", "", heading_key(spelling)) for spelling in spellings]
            found = (names.find(spelling) for names in (self._values, self._short_names) for spelling in spellings)
            self._value_names[text] = name = next(filter(None, found), None)
            report_units([text] if name else [], {})
        return self._value_names[text]

    def role(self, heading: object) -> Role | None:
        """What a heading stands over, or None if it is not known."""
        if (text := str(heading)) not in self._roles:
            self._roles[text] = self._role(text)
        return self._roles[text]

    def _role(self, heading: str) -> Role | None:
        if self.part(heading):
            return "part"
        if self.slot(heading):
            return "position"
        if is_number(heading):
            return None
        if self.value_name(heading):
            return "value"
        key = heading_key(without_unit(heading) or heading)[:60]
        if _DESIGN.fullmatch(key):
            return "design"
        if _VALUES.fullmatch(key):
            return "values"
        is_timing = unit_of(heading) in ("s", "ms", "sec")
        return "label" if key in _LABELS or _ABOUT_RUN.fullmatch(key) or is_timing else None

    def numbered(self, headings: Sequence[object]) -> list[int]:
        """The indices, in the order of their numbers, of headings such as `x1, x2 ...` that stand over a design."""
        families: dict[str, list[tuple[int, int]]] = {}
        for index, heading in enumerate(headings):
            match = re.fullmatch(r"([^\W\d]+)(\d{1,6})", heading_key(str(heading)))
            if match and not self.role(heading):
                families.setdefault(match[1], []).append((int(match[2]), index))
        for letter in sorted(families, key=lambda letter: (letter != "x", letter in ("f", "z", "obj"), letter)):
            numbers, indices = zip(*sorted(families[letter]), strict=True)
            fits = len(numbers) == len(self.slots) or (self.has_parts and len(numbers) > len(self.slots))
            if fits and numbers[0] < 2 and numbers == tuple(range(numbers[0], numbers[0] + len(numbers))):
                return list(indices)
        return []

    def unknown(self, what: str, heading: object) -> InputError:
        hint = suggestion(heading, self._names)
        return InputError(f"unknown {what} {shorten(heading)}{hint} (one named 'notes' would be ignored)")

    def design(self, data: object) -> Design:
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
        return next((order.positions for order in reversed(self.orders) if order.positions), []) if self.orders else []

    def number(self, cell: Any, heading: object, notation: Notation) -> Decimal:
        """The number in a `cell`, as a fraction if its `heading` says that it is a percentage."""
        if isinstance(cell, bool) or not isinstance(cell, str | Decimal | int):
            raise InputError(f"expected a number, found {shorten(cell)}")
        number = Decimal(notation.number(cell) if isinstance(cell, str) else cell)
        is_fraction = isinstance(cell, Percentage) or "%" in str(cell)
        return percent(number) if in_percent(str(heading)) and not is_fraction else number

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
                try:
                    number = self.number(cell, heading, notation)
                    if name not in self.kind.signed_values:
                        # Papers negate a cost so that every objective is maximised.
                        number = number.copy_abs() if "cost" in name else _not_negative(number)
                    stated[name] = number
                except InputError as error:
                    raise InputError(error.cause, place=name) from None
        return stated

    def add_order(self, order: Order) -> None:
        self.orders.append(order)
        self._columns.clear()

    @property
    def value_counts(self) -> list[int]:
        """How many numbers may follow a design: as many as there are headings, objectives or values."""
        headed = [len(order.after) for order in self.orders[-1:] if order.is_known and order.after]
        return [*headed, len(self.objectives), len(self.values)]

    def in_order(self, cells: list[Any]) -> dict[str, Any]:
        """Numbers without names, under the headings above them or else in the order that results give the values."""
        if len(cells) not in self._columns:
            self._columns[len(cells)] = self._headings(len(cells))
        return {name: cell for name, cell in zip(self._columns[len(cells)], cells, strict=True) if name}

    def _headings(self, count: int) -> Sequence[str | None]:
        usual = next((names for names in (self.values, self.objectives) if len(names) == count), None)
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
            raise InputError(f"expected the values {listed(self.values)}, found {count} numbers")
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


class _Names:
    """Finds a name as written or, where that is unambiguous, regardless of case and spacing."""

    def __init__(self, names: dict[str, str]) -> None:
        self.exact = names
        self.loose: dict[str, str | None] = {}
        for spelling, name in names.items():
            key = heading_key(spelling)
            self.loose[key] = name if key and not key.isdigit() and self.loose.get(key, name) == name else None

    def find(self, heading: str) -> str | None:
        return self.exact.get(heading) or self.loose.get(heading_key(heading))


def _unchained(data: Any) -> Any:
    """A sequence that is printed as 8-4-3 or 8→4→3, as a list."""
    is_one_word = isinstance(data, list) and len(data) == 1 and isinstance(data[0], str)
    return re.split("(?<=.)(?:->|[-–→])", data[0]) if is_one_word else data


def _whole(data: Any) -> Any:
    """NumPy, pandas and spreadsheets write option 3 as 3., 3.0 or 3.000e+00."""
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
