"""The text of headings and titles: a name, a unit and a scale, and whatever else is said, which must be reported."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from mpmodels.core.errors import shorten, some
from mpmodels.core.vocabulary import TURNING, terms_of, words_in
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import is_blank, is_number
from mpmodels.io.tables.rows import Cell, Row, is_comment

# Headings of columns that are for the reader, not for us.
REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})

# Whether the caller knows what a heading means.
Knows = Callable[[Cell], bool]

_DIMENSIONS = {
    "rate": r"[kmgt]?(?:bps|b/s|bits?/s)",
    "time": r"[mµμun]?s|m?sec|seconds|minutes|h|hrs?|hours?|days?|months?|yrs?|years?",
    "length": r"k?m|mi|miles",
    "power": r"[kmg]w|mva",
    "mass": r"kg|lbs?|tons?",
}
_MEASURE = "|".join([*_DIMENSIONS.values(), "[$€£¥]|usd|eur|rmb|units?"])
_UNIT = rf"(?:(?:in |per |(?:1|f|failures) ?/ ?|failures per |/ ?)?(?:{_MEASURE}|min)(?![a-z])(?:\^?-1)? ?)++"
# After a level, `lb` is its lower bound.
_LAST_UNIT = re.compile(rf"(?:\sin\s|\sper\s|[\s_/,]|(?<=\d))(?!(?<=\d[ _])lb$)({_MEASURE})$", re.IGNORECASE)
# Brackets that hold a comparison or numbers, as in P(x=0) and R(1,2), are part of the name.
_BRACKETS = re.compile(r"\s*[(\[](?![\d.,\s]+[)\]])([^()\[\]=<>≤≥]*)[)\]]")
# By how many places each scale moves the decimal point. The first five can be read in only one way.
_PLACES = {"%|per ?cent(?:ages?)?|pct": 2, "‰|per ?mille": 3, "ppm": 6, "ppb": 9, "per unit|p\\.u\\.": 0, "fits?": 9}
_PLACES |= {r"thousands?|'000s?|k ?[$€£]|[$€£] ?k": 3, r"millions?|m ?[$€£]|[$€£] ?m": 6, "billions?": 9}
_SCALE = re.compile(
    r"(?:\b(?:in|per|x) ?|[×*·/] ?)?(?:"
    + "".join(rf"(?:(?<![a-z])|(?=\W))({words})(?![a-z])|" for words in _PLACES)
    + r"(?<![\d=.])(?<!\d-)(?:10\^\{?[-+]?|10-|(?:1|(?<![a-z]))e-|(?<=[(×x*])1e\+?)(\d{1,2})(?!\d)\}?)"
    + r"|(?:\b(?:in|per|x(?= )) ?|[×*·/] ?|(?<=\()x)1((?:[, ]?0){2,12})(?!\d)",
    re.IGNORECASE,
)
# Words of a title that say nothing about the numbers.
_PLAIN_TITLE = terms_of("table tab data list a an and with in example network system edge node distribution")


class Heading(NamedTuple):
    """`Failure rate (Weibull, 10^-6/h)` has a `name`, a `unit`, a scale, and an `aside` that is none of these.

    Under a scale, a probability or a rate is `places` powers of ten smaller than it is printed. `is_sure` says that
    nobody could mean the scale in another way, as they could ×10³.
    """

    name: str
    aside: str
    unit: str
    places: int
    is_sure: bool


@functools.lru_cache(maxsize=1024)
def taken_apart(heading: Cell) -> Heading:
    text = _plain(heading)
    if is_number(text) and "%" not in text:
        return Heading(text, "", "", 0, True)
    places, is_sure, sizes = 0, True, list(_PLACES.values())
    for scale in _SCALE.finditer(text):
        index = (scale.lastindex or 0) - 1
        printed = scale[index + 1]
        places += sizes[index] if index < len(sizes) else int(printed) if index == len(sizes) else printed.count("0")
        is_sure &= index < 5
    text = _SCALE.sub("", text)
    inside = [part.strip() for group in _BRACKETS.findall(text) for part in re.split("[,;]", group)]
    name = _BRACKETS.sub(" ", text).strip()
    # By itself, "min" is the least.
    units = [part for part in inside if re.fullmatch(_UNIT, part, re.IGNORECASE) and part.lower() != "min"]
    aside = " ".join(part for part in inside if part not in units and re.search(r"\w", part))
    if last := _LAST_UNIT.search(name):
        name, units = name[: last.start()], [*units, last[1]]
    return Heading(name.strip(" ,_"), aside, " ".join(units).removeprefix("in "), places, is_sure)


def _plain(heading: Cell) -> str:
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", str(heading)[:2000])
    return re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))


def heading_key(heading: Cell) -> str:
    """A heading without its case, spacing and punctuation: `Lead Time` and `lead_time` are one."""
    if (text := str(heading)).isascii() and text.isalnum():
        return text.lower()
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def without_brackets(heading: Cell) -> str:
    """For names of the user's own, in which an ending such as `_kg` is no unit."""
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", str(heading)[:200])


def report_scale(heading: Cell, *, is_applied: bool) -> None:
    """Warn of a scale that is not applied to the numbers, or that might have been meant in another way."""
    apart = taken_apart(heading)
    if apart.places and not is_applied:
        warn(f"the numbers under {shorten(heading)} are read as they stand: units are not converted")
    elif not apart.is_sure:
        hours = "; they are then per hour, so give mission_time in hours" * ("fit" in words_in(heading))
        warn(f"the numbers under {shorten(heading)} are multiplied by 1e-{apart.places}{hours}")


def report_unread(words: str, heading: Cell, meaning: str) -> None:
    """Warn of the `words` of a heading that no rule has used. A lone letter is only a symbol, as in `Cost (C)`."""
    if re.search(r"\w\w|\d", words):
        warn(f"{shorten(words)} is not understood in the heading {shorten(heading)}, which is read as {meaning}")


def report_mixed_units(headings: Iterable[Cell], seen: dict[str, Cell]) -> None:
    """Warn of units that would have to be converted. `seen` keeps a heading for each dimension, across tables."""
    for heading in headings:
        unit = _measure(heading)
        dimension = next((name for name, units in _DIMENSIONS.items() if re.fullmatch(units, unit)), None)
        if dimension and _measure(other := seen.setdefault(dimension, heading)) != unit:
            cause = "and units are not converted: write both in one unit"
            warn(f"{shorten(heading)} stands beside {shorten(other)}, {cause}")


def _measure(heading: Cell) -> str:
    """The heading's unit or, for a rate, the unit that it is per."""
    return re.sub(r"^(?:(?:1|f|failures)? ?/ ?|(?:failures )?per )", "", taken_apart(heading).unit.lower())


def report_title(title: Row, headings: Iterable[Cell], *, is_strict: bool) -> None:
    """A title changes no number, so warn of what it says and the `headings` do not.

    Of a comment, and unless `is_strict`, that is only a scale and words such as "failure".
    """
    text, headings = " ".join(str(cell) for cell in title.cells if cell != ""), list(headings)
    said = _PLAIN_TITLE.union(*map(terms_of, headings))
    is_strict &= not is_comment(text)
    text = text.lstrip("#%/ ")
    unread = [scale[0] for scale in _SCALE.finditer(_plain(text))]
    unread += [
        word
        for word in words_in(_SCALE.sub("", _plain(text)))
        if not word.isdigit() and (terms_of(word) if is_strict else terms_of(word) & TURNING) - said
        if word.removesuffix("s") not in said
    ]
    if unread:
        cause = f"the title {shorten(text)} is not applied to the numbers, and it says {some(dict.fromkeys(unread))}"
        warn(f"{cause}: say in a heading what matters" + ", or put # before it" * is_strict, place=title.place)


def with_row_below(upper: Row, below: list[Row], knows: Knows) -> Row | None:
    """The header `upper` and the first row `below` it as one header, or None if that row is data.

    It continues the header if each of its cells is a unit over numbers, completes the heading above it, or is one of
    several under a heading that spans them.
    """
    lower = below[0]
    spans = spanning(upper, lower)
    own = [index for index, cell in enumerate(lower.cells) if not is_blank(cell) and cell != upper.cell(index)]
    cells = [*upper.cells, *[""] * (len(lower.cells) - len(upper.cells))]
    # In a row that leaves no cell out, words are more likely names: nodes may be called `s` and `m`.
    has_gaps = len(own) < sum(cell != "" for cell in spans) or not all(str(lower.cells[i]).isalpha() for i in own)
    for index in own:
        above, cell = spans[index], lower.cells[index]
        is_spanned = above != "" and sum(spans[other] == above for other in own) > 1
        is_unit = _is_unit(cell) and any(is_number(row.cell(index)) for row in below[1:4])
        completes = len(str(cell)) > 1 and not is_number(cell) and not _is_unit(cell) and knows(f"{above} {cell}")
        if not (is_spanned or (has_gaps and (is_unit or (completes and "(" not in str(cell))))):
            return None
        cells[index] = _joined(above, cell, knows)
    has_only_dashes = not own and all(map(is_blank, lower.cells))
    is_known = 2 * sum(knows(cells[index]) or _is_unit(lower.cells[index]) for index in own) > len(own)
    return Row(upper.number, cells) if has_only_dashes or is_known else None


def with_row_above(upper: Row, lower: Row, knows: Knows) -> Row:
    """The header `lower`, completed by the headings that span it in `upper`. A title completes nothing."""
    filled = [index for index, cell in enumerate(upper.cells) if cell != ""]
    if upper.number + 1 != lower.number or (len(filled) == 1 and all(cell == "" for cell in lower.cells[: filled[0]])):
        return lower
    cells: list[Cell] = []
    for index, above in enumerate(spanning(upper, lower)):
        if (below := lower.cell(index)) == "":
            cells.append(upper.cell(index) if upper.cell(index) != "" and knows(above) else "")
        else:
            cells.append(below if above in ("", below) else _joined(above, below, knows))
    return Row(lower.number, cells)


def with_words_joined(header: Row, width: int, knows: Knows) -> Row:
    """Where spaces separate `width` columns, put together the words of headings such as `lead time`."""
    cells = header.cells[header.cells[0] in ("#", "%", "//") and len(header.cells) > width :]
    for count in (3, 2):
        for index in range(len(cells)):
            words = cells[index : index + count]
            if len(words) == count and len(cells) - count >= width - 1 and knows(text := " ".join(map(str, words))):
                cells[index : index + count] = [text]
    return Row(header.number, cells) if len(cells) == width else header


def spanning(upper: Row, lower: Row) -> list[Cell]:
    """The heading above each column. One spans the empty cells to its right, as a merged cell does."""
    spans: list[Cell] = []
    for index in range(max(len(upper.cells), len(lower.cells))):
        spans.append(upper.cell(index) if upper.cell(index) != "" or not spans else spans[-1])
    return spans


def _is_unit(cell: Cell) -> bool:
    """Whether the cell holds a unit or a scale, or anything but numbers in brackets."""
    apart = taken_apart(f"({str(cell).strip('()[]')})")
    return not apart.name and (not apart.aside or bool(re.fullmatch(r"[(\[][^\d,]*[)\]]", str(cell))))


def _joined(above: Cell, below: Cell, knows: Knows) -> Cell:
    if _is_unit(below):
        return f"{above} ({str(below).strip('()[]')})"
    name = taken_apart(above).name
    rest = str(above).removeprefix(name) if str(above).startswith(name) else ""
    rest = "" if taken_apart(below).unit and not taken_apart(above).places else rest
    if knows(joined := f"{name if rest else above} {below}{rest}"):
        return joined
    return f"{below}{rest}" if is_number(below) else below
