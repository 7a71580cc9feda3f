"""A claim, and the terms in which claims about one instance are made."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError, listed, shorten, suggestion
from mpmodels.io.claims.counts import printed_counts
from mpmodels.io.numbers import Notation, is_blank, is_number, ungrouped
from mpmodels.io.tables.table import REMARKS, heading_key, without_unit
from mpmodels.io.text import at
from mpmodels.kinds.protocol import DesignKind, Kind

Vector = tuple[Decimal, ...]

# Headings under which a whole design, or all its values, stand in one cell.
DESIGN_HEADINGS = frozenset({"design", "solution", "assignment", "allocation", "sequence", "routing", "configuration"})
VALUES_HEADINGS = frozenset({"values", "objectives"})
# What people record beside their results. Any other heading is an error: a misspelt value must not go unchecked.
LABELS = REMARKS | {
    *("", "no", "number", "id", "index", "name", "label", "rank", "row", "claim", "unnamed0", "status", "instance"),
    *("run", "seed", "algorithm", "method", "generation", "iteration", "evaluations", "seconds", "time", "runtime"),
    *("gap", "verdict", "misreported", "reason", "evaluator", "better"),
}


@dataclass(frozen=True)
class Claim:
    """`stated` keeps each value's printed digits; `vectors` are rows of levels in the order of the elements."""

    place: str
    design: Design | None = None
    stated: dict[str, Decimal] = field(default_factory=dict)
    vectors: list[Vector] | None = None


class Terms:
    """The names that claims about an instance use. Without designs, its claims are about capacity vectors."""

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
        self._slots = _Names({slot: slot for slot in self.slots})
        self._names = (*names, *self.slots)
        self._versions = kind.part_headings if isinstance(kind, DesignKind) else {}
        self.has_counts = bool(self._versions)

    def slot(self, heading: object) -> str | None:
        """The position of a design, or the element of a vector, that a heading names."""
        return self._slots.find(str(heading))

    def version(self, heading: object) -> tuple[str, str] | None:
        """The subsystem and the version whose count a heading names."""
        text = str(heading)
        found = self._versions.get(text.casefold())
        return found if found and not (text in self._slots.exact or self.value_name(text) or is_number(text)) else None

    def value_name(self, heading: object) -> str | None:
        return self._values.find(str(heading)) or self._values.find(without_unit(str(heading)))

    def unknown(self, what: str, heading: object) -> InputError:
        hint = suggestion(heading, self._names)
        return InputError(f"unknown {what} {shorten(heading)}{hint} (one named 'notes' would be ignored)")

    def design(self, data: object) -> Design:
        assert isinstance(self.kind, DesignKind)
        if self.has_counts and isinstance(data, dict):
            data = {position: printed_counts(choice) for position, choice in data.items()}
        try:
            return self.kind.read_design(data)
        except InputError:
            if (whole := _whole(data)) == data:
                raise
        return self.kind.read_design(whole)

    def stated(self, values: Mapping[str, Any], notation: Notation) -> dict[str, Decimal]:
        """The values under their proper names, without the blank ones."""
        stated = {}
        for heading, cell in values.items():
            if (name := self.value_name(heading)) is None:
                raise self.unknown("value", heading)
            if name in stated:
                raise InputError(f"{name} is stated twice")
            if not is_blank(cell):
                with at(name):
                    # Papers negate a cost so that every objective is maximised. Nothing else can be negative.
                    stated[name] = _number(cell, notation, may_be_negated="cost" in name)
        return stated

    def in_order(self, cells: list[Any]) -> dict[str, Any]:
        """Values without names are all the values, or the objectives, in the order that results give them."""
        for names in (self.values, self.objectives):
            if len(cells) == len(names):
                return dict(zip(names, cells, strict=True))
        raise InputError(f"expected the values {listed(self.values)}, found {len(cells)} numbers")

    def vector(self, cells: Iterable[Any], notation: Notation) -> Vector:
        vector = tuple(_number(cell, notation) for cell in cells)
        if len(vector) != len(self.slots):
            raise InputError(f"a vector has {len(self.slots)} levels, one for each element; found {len(vector)}")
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


def _number(cell: Any, notation: Notation, *, may_be_negated: bool = False) -> Decimal:
    if isinstance(cell, bool) or not isinstance(cell, str | Decimal | int):
        raise InputError(f"expected a number, found {shorten(cell)}")
    number = Decimal(cell) if isinstance(cell, int) else notation.number(cell)
    if number < 0 and not may_be_negated:
        raise InputError(f"must not be negative, found {number}")
    return number.copy_abs()
