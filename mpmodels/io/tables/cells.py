"""The value of one cell, by the form of its field."""

import re
from decimal import Decimal
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import Notation, is_number, percent, tidy, ungrouped, whole_if_plain
from mpmodels.io.tables.rows import Cell

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}
# In order: a comma splits only where no other mark does, as it may be a decimal comma; "1e-3" holds no range.
_BETWEEN_ENDS = (r";", r"\.\.+|~| to ", r"(?<=[\d% ])-", r",\s", r"\s+", r",")


def flag(cell: object) -> bool:
    if (word := str(cell).strip().lower()) not in _FLAGS:
        raise InputError(f"{shorten(cell)} is neither true nor false")
    return _FLAGS[word]


def quantity(cell: Cell, notation: Notation) -> int | Decimal:
    return whole_if_plain(notation.number(cell))


def probability(cell: Cell, *, in_percent: bool = False) -> Decimal | list[Decimal]:
    """A number, or an interval such as `[0.01, 0.05]`, `0,01; 0,05` or `1%-5%`."""

    def share(text: Cell) -> Decimal:
        if isinstance(text, Decimal):
            return percent(text) if in_percent else text
        # No probability has a thousands separator, so 1,000 is one.
        number = ungrouped(text)
        return percent(number) if in_percent and "%" not in text else number

    if isinstance(cell, Decimal) or is_number(cell):
        return share(cell)
    inside = tidy(cell).strip("[]() ")
    for mark in _BETWEEN_ENDS:
        ends = re.split(mark, inside)
        if len(ends) == 2 and all(map(is_number, ends)):
            if ("%" in ends[0]) != ("%" in ends[1]) and not in_percent:
                raise InputError(f"{shorten(cell)} is ambiguous: put a percent sign on both ends")
            return [share(end) for end in ends]
    raise InputError(f"{shorten(cell)} is neither a number nor an interval such as [0.01, 0.05]")


def level(cell: Cell, notation: Notation) -> str:
    """A level as the key of a distribution, in one spelling so that 2 and 2.0 are seen to repeat."""
    number = notation.number(cell)
    return str(int(number)) if number == int(number) else str(number)


def distribution(cell: Cell, notation: Notation) -> Any:
    """A certain level, or a whole distribution in one cell: `{0: 0.03, 2: 0.97}`."""
    if isinstance(cell, Decimal) or not cell.startswith("{"):
        return quantity(cell, notation)
    from mpmodels.io.documents import parse_document

    return parse_document(re.sub(r":(?! )", ": ", cell), ".yaml")
