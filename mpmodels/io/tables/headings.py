"""The text of a heading: its spelling, its unit, and headings that take two rows or several words."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable

from mpmodels.core.errors import shorten
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import is_blank, is_number
from mpmodels.io.tables.rows import Cell, Row

# Headings of columns that are for the reader, not for us.
REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})

# Whether the caller knows what a heading means.
Knows = Callable[[Cell], bool]

_DIMENSIONS = {
    "rate": r"[kmgt]?(?:bps|b/s|bits?/s)",
    "time": r"[mµμun]?s|m?sec|seconds|minutes|h|hours|days",
    "length": r"k?m|mi|miles",
    "power": r"[kmg]w",
    "mass": r"kg|lbs?|tons?",
}
_KNOWN_UNIT = "|".join([*_DIMENSIONS.values(), "%|[$€£¥]|usd|eur|rmb|units?"])
# Brackets that hold a comparison, as in P(x=0), are part of the heading.
_UNIT = re.compile(rf"\s*(?:[(\[]([^()\[\]=<>≤≥]*)[)\]]|(?:\sin\s|[\s_/,]|(?<=\d))({_KNOWN_UNIT})|(%))$", re.IGNORECASE)
_SCALE = re.compile(
    r"thousand|million|billion|1[, ]?000|'000|10\s*[\^⁻²³⁴-⁹]|1e-?\d|\b[km]\s?[$€£]|[$€£]\s?[km]\b", re.I
)


def heading_key(heading: Cell) -> str:
    """A heading without its case, spacing and punctuation: `Lead Time` and `lead_time` are one."""
    if (text := str(heading)).isascii() and text.isalnum():
        return text.lower()
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def without_unit(heading: Cell) -> str:
    return _UNIT.sub("", str(heading)[:200])


def without_brackets(heading: Cell) -> str:
    """For names of the user's own, in which an ending such as `_kg` is no unit."""
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", str(heading)[:200])


def unit_of(heading: Cell) -> str:
    match = _UNIT.search(str(heading)[:200])
    unit = (match[1] or match[2] or match[3] or "").strip() if match else ""
    return "" if is_number(unit) else unit


@functools.lru_cache(maxsize=256)
def in_percent(heading: Cell) -> bool:
    return bool(re.search(r"%|\b(?:percent|pct)\b", str(heading), re.IGNORECASE))


def report_units(headings: Iterable[Cell], seen: dict[str, Cell]) -> None:
    """Warn of units that would have to be converted. `seen` keeps a heading for each dimension, across tables."""
    for heading in headings:
        unit = unit_of(heading)
        if _SCALE.search(unit):
            warn(f"the numbers under {shorten(heading)} are read as they stand: units are not converted")
        dimension = next((name for name, units in _DIMENSIONS.items() if re.fullmatch(units, unit.lower())), None)
        if dimension and unit_of(other := seen.setdefault(dimension, heading)).lower() != unit.lower():
            warn_of_mixed_units(other, heading)


def warn_of_mixed_units(first: Cell, second: Cell) -> None:
    warn(f"{shorten(second)} stands beside {shorten(first)}, and units are not converted: write both in one unit")


def with_row_below(upper: Row, lower: Row, knows: Knows) -> Row | None:
    """The two rows as one header, or None if `lower` is data.

    It continues the header if each of its cells is a unit, completes the heading above it, or is one of several under
    a heading that spans them.
    """
    spans = _spans(upper, lower)
    own = [index for index, cell in enumerate(lower.cells) if cell not in ("", upper.cell(index))]
    cells = [*upper.cells, *[""] * (len(lower.cells) - len(upper.cells))]
    # Words are more likely names than units in a row that leaves no cell out, and so are single letters by themselves.
    has_gaps = len(own) < sum(cell != "" for cell in spans)
    has_more = any(not is_blank(cell) and not re.fullmatch(r"\w", str(cell)) for cell in map(lower.cell, own))
    for index in own:
        above, below = spans[index], lower.cells[index]
        if is_blank(below) and has_gaps:  # A dash says that the column has no unit.
            continue
        is_spanned = above != "" and sum(spans[other] == above for other in own) > 1
        may_complete = has_gaps and has_more and not is_number(below)
        if not is_spanned and not (may_complete and (_is_unit(below) or knows(f"{above} {below}"))):
            return None
        cells[index] = _joined(above, below, knows)
    return Row(upper.number, cells) if own and 2 * sum(knows(cells[index]) for index in own) > len(own) else None


def with_row_above(upper: Row, lower: Row, knows: Knows) -> Row:
    """The header `lower`, completed by the headings that span it in `upper`. A title completes nothing."""
    filled = [index for index, cell in enumerate(upper.cells) if cell != ""]
    if upper.number + 1 != lower.number or (len(filled) == 1 and all(cell == "" for cell in lower.cells[: filled[0]])):
        return lower
    cells: list[Cell] = []
    for index, above in enumerate(_spans(upper, lower)):
        if (below := lower.cell(index)) == "":
            cells.append(upper.cell(index) if upper.cell(index) != "" and knows(above) else "")
        else:
            cells.append(below if above in ("", below) else _joined(above, below, knows))
    return Row(lower.number, cells)


def with_words_joined(header: Row, width: int, knows: Knows) -> Row:
    """Where spaces separate `width` columns, put together the words of headings such as `lead time`."""
    cells = list(header.cells)
    for count in (3, 2):
        for index in range(len(cells)):
            words = cells[index : index + count]
            if len(words) == count and len(cells) - count >= width - 1 and knows(text := " ".join(map(str, words))):
                cells[index : index + count] = [text]
    return Row(header.number, cells) if len(cells) == width else header


def _spans(upper: Row, lower: Row) -> list[Cell]:
    """The heading above each column. One spans the empty cells to its right, as a merged cell does."""
    spans: list[Cell] = []
    for index in range(max(len(upper.cells), len(lower.cells))):
        spans.append(upper.cell(index) if upper.cell(index) != "" or not spans else spans[-1])
    return spans


def _is_unit(cell: Cell) -> bool:
    return bool(re.fullmatch(rf"[(\[][^\d,]*[)\]]|{_KNOWN_UNIT}", str(cell), re.IGNORECASE))


def _joined(above: Cell, below: Cell, knows: Knows) -> Cell:
    if _is_unit(below):
        return f"{above} ({str(below).strip('()[]')})"
    unit = f" ({unit_of(above)})" if unit_of(above) and not unit_of(below) else ""
    name = without_unit(above) if unit else above
    if knows(joined := f"{name} {below}{unit}"):
        return joined
    return f"{below}{unit}" if is_number(below) and unit else below
