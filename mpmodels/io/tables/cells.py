"""The value of one cell, by the form of its field."""

import re
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.numbers import shortest
from mpmodels.io.numbers import UNCALCULATED, Notation, is_number, percent, tidy, ungrouped, whole_if_plain
from mpmodels.io.tables.rows import Cell, Percentage, Uncalculated

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}
# In order: a comma splits only where no other mark does, as it may be a decimal comma; "1e-3" holds no range.
_BETWEEN_ENDS = (r";", r"\.\.+|~| to ", r"(?<=[\d% ])-", r",\s", r"\s+", r",")
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,10}[!?])|#{3,}|Err:\d{3}")
# What programs write for a missing value, and the date that a spreadsheet makes of a name such as 1-2.
_NO_NAME = re.compile(r"nan|NaN|NA|[Nn]/[Aa]|<NA>|NULL|null|None|[-–—?]|\d{4}-\d\d-\d\d 00:00:00")


def text(cell: Cell) -> str:
    """The cell as text. A workbook's number is the same text whatever digits its format shows."""
    return shortest(cell) if isinstance(cell, Decimal) else cell


def name(cell: Cell) -> str:
    """The cell as the name of something."""
    if isinstance(cell, Uncalculated):
        raise InputError(f"{shorten(cell)} {UNCALCULATED}")
    if isinstance(cell, str) and _SHEET_ERROR.fullmatch(cell):
        raise InputError(f"{shorten(cell)} is a spreadsheet's error, not a name")
    return text(cell)


def is_total(cell: Cell) -> bool:
    """Whether the cell labels a row that sums up the others."""
    return bool(re.fullmatch(r"(?i)(?:grand |sub)?(?:totals?|sum|average|mean):?", str(cell)))


def is_doubtful_name(name: str) -> bool:
    return bool(_NO_NAME.fullmatch(name))


def flag(cell: object) -> bool:
    if (word := str(cell).strip().lower()) not in _FLAGS:
        raise InputError(f"{shorten(cell)} is neither true nor false")
    return _FLAGS[word]


def quantity(cell: Cell, notation: Notation) -> int | Decimal:
    return whole_if_plain(Decimal(notation.number(cell)))


def probability(cell: Cell, *, in_percent: bool = False) -> Decimal | list[Decimal]:
    """A number, or an interval such as `[0.01, 0.05]`, `0,01; 0,05` or `1%-5%`."""

    def share(text: Cell) -> Decimal:
        if isinstance(text, Decimal):
            return percent(text) if in_percent and not isinstance(text, Percentage) else Decimal(text)
        # No probability has a thousands separator, so 1,000 is one.
        number = ungrouped(text)
        return percent(number) if in_percent and "%" not in text else number

    if isinstance(cell, Decimal | Uncalculated) or is_number(cell):
        return share(cell)
    inside = tidy(cell).strip("[]() ")
    for mark in _BETWEEN_ENDS:
        ends = re.split(mark, inside)
        if len(ends) == 2 and all(map(is_number, ends)):
            if ("%" in ends[0]) != ("%" in ends[1]) and not in_percent:
                raise InputError(f"{shorten(cell)} is ambiguous: put a percent sign on both ends")
            return [share(end) for end in ends]
    raise InputError(f"{shorten(cell)} is neither a number nor an interval such as [0.01, 0.05]")


def reliability(cell: Cell, in_percent: bool, of_failure: bool) -> Decimal | list[Decimal]:
    """A probability or an interval. Given `of_failure`, the cell holds its complement."""
    given = probability(cell, in_percent=in_percent)
    if max(given if isinstance(given, list) else [given]) > 1:
        hint = "" if in_percent or "%" in str(cell) else "; for percentages, put (%) in the heading"
        raise InputError(f"the probability {cell} is outside [0, 1]{hint}")
    if not of_failure:
        return given
    with localcontext(prec=MAX_PREC):  # A subtraction that rounded would lose a rare failure.
        return [1 - end for end in reversed(given)] if isinstance(given, list) else 1 - given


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
