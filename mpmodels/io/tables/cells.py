"""The value of one cell, by the form of its field."""

import re
from collections import Counter
from decimal import MAX_PREC, Context, Decimal
from typing import Any

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.numbers import shortest
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import UNCALCULATED, Notation, is_number, tidy, under_scale, ungrouped, whole_if_plain
from mpmodels.io.tables.rows import Cell, Uncalculated

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}
# In order: a comma splits only where no other mark does, as it may be a decimal comma; "1e-3" holds no range.
_BETWEEN_ENDS = (r";", r"\.\.+|~| to ", r"(?<=[\d% ])-", r",\s", r"\s+", r",")
_TOTAL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|average|mean):?")
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,10}[!?])|#{3,}|Err:\d{3}")
# What programs write for a missing value, the date that a spreadsheet makes of a name such as 1-2, mere signs, text
# that is struck out, and cells that a stray quotation mark or a comment has run together.
_NO_NAME = re.compile(
    r"nan|NaN|NA|[Nn]/[Aa]|<NA>|NULL|null|None|\d{4}-\d\d-\d\d 00:00:00|\W+|~~.*|sout.*|[,;].*|.*(?:\n|\s#\s\D).*",
    re.DOTALL,
)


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


def node_name(cell: Cell) -> str:
    if not is_balanced(text := name(cell)):
        raise InputError(f"{shorten(text)} has an unbalanced bracket, so it is no node's name")
    return text


def is_balanced(text: str) -> bool:
    return text.isalnum() or all(text.count(opening) == text.count(closing) for opening, closing in ("()", "[]", "{}"))


def is_total(cell: Cell) -> bool:
    """Whether the cell labels a row that sums up the others."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def is_doubtful_name(name: str) -> bool:
    return bool(_NO_NAME.fullmatch(name))


def report_strays(edges: list[tuple[str, str, str]]) -> None:
    """Any two words pass for an edge's ends, so warn of a row that no other meets, or of one word among numbers."""
    degrees = Counter(end for _, tail, head in edges for end in {tail, head})
    words = [name for name in degrees if not (name.isdigit() or is_number(name))]
    are_few = len(words) < min(4, len(degrees))
    odd = {name for name in words if (are_few and degrees[name] == 1 < len(name)) or is_doubtful_name(name)}
    for place, tail, head in edges:
        if (is_alone := degrees[tail] == degrees[head] == 1 < len(edges)) or tail in odd or head in odd:
            cause = "no other edge meets it" if is_alone else "it is unlike the others"
            hint = "if it is none, put # before it, or for a header write 'from to'"
            warn(f"{shorten(f'{tail} {head}')} is read as an edge, though {cause}; {hint}", place=place)
            return


def flag(cell: object) -> bool:
    if (word := str(cell).strip().lower()) not in _FLAGS:
        raise InputError(f"{shorten(cell)} is neither true nor false")
    return _FLAGS[word]


def quantity(cell: Cell, notation: Notation) -> int | Decimal:
    return whole_if_plain(Decimal(notation.number(cell)))


def probability(cell: Cell, places: int = 0) -> Decimal | list[Decimal]:
    """A number, or an interval such as `[0.01, 0.05]`, `0,01; 0,05` or `1%-5%`. `places` is its heading's scale."""

    def share(text: Cell) -> Decimal:
        # No probability has a thousands separator, so 1,000 is one.
        return under_scale(text if isinstance(text, Decimal) else ungrouped(text), text, places)

    if isinstance(cell, Decimal | Uncalculated) or is_number(cell):
        return share(cell)
    inside = tidy(cell).strip("[]() ")
    for mark in _BETWEEN_ENDS:
        ends = re.split(mark, inside)
        if len(ends) == 2 and all(map(is_number, ends)):
            if ("%" in ends[0]) != ("%" in ends[1]) and places != 2:
                raise InputError(f"{shorten(cell)} is ambiguous: put a percent sign on both ends")
            return [share(end) for end in ends]
    raise InputError(f"{shorten(cell)} is neither a number nor an interval such as [0.01, 0.05]")


def reliability(cell: Cell, places: int, of_failure: bool) -> Decimal | list[Decimal]:
    """A probability or an interval. Given `of_failure`, the cell holds its complement."""
    given = probability(cell, places)
    if max(given if isinstance(given, list) else [given]) > 1:
        hint = "" if places or "%" in str(cell) else "; for percentages, put (%) in the heading"
        raise InputError(f"the probability {cell} is outside [0, 1]{hint}")
    if not of_failure:
        return given
    subtract = Context(prec=MAX_PREC).subtract  # A subtraction that rounded would lose a rare failure.
    return [subtract(1, end) for end in reversed(given)] if isinstance(given, list) else subtract(1, given)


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
