"""Claims as text without a header, such as `1  (2 3 1 6 5)  (0.893855 0.90307 0.90307 0.91238 -775000)`."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError, listed, shorten
from mpmodels.core.warnings import warn
from mpmodels.io.claims.brackets import depth_change, entries, fields, has_brackets, is_group, split_brackets
from mpmodels.io.claims.claim import Claim, Terms
from mpmodels.io.claims.headings import Order, read_order
from mpmodels.io.numbers import Notation, is_number
from mpmodels.io.sizes import MOST_ROWS, check_count
from mpmodels.io.tables.headings import report_title
from mpmodels.io.tables.rows import Row, is_end_marker
from mpmodels.io.text import at

_CAPTION = re.compile(r"[#%]|//|(?:table|tab\.|fig\.|figure)\s|[-=|:+\s]+$", re.IGNORECASE)
_LABEL = re.compile(r"(?:no\.?\s*)?\d+[.:]?|[^\W\d][\w*]{0,12} ?\d*\s*[=:]|[^\W\d]\d+", re.IGNORECASE)
_NAMED = re.compile(r"([^\W\d][\w ]{0,60}?) ?[=:]\s*(\S+)")
_LIST = r"[(\[{][^()\[\]{}]*+[)\]}]"
_TWO_LISTS = re.compile(rf"([^()\[\]{{}}]*+)({_LIST})[\s,;]*+(?:\w+\s*[=:]\s*)?({_LIST})(.*)")
_ROW_NUMBER = re.compile(r"^\d+\)\s|^# ?\d+(?:[.:)]\s*|\s*(?=[(\[{]))")


@dataclass
class _Item:
    """A design or a vector, with the still unread values beside it."""

    place: str
    subject: Any = None
    values: dict[str, Any] = field(default_factory=dict)


def pasted_claims(lines: list[tuple[str, str]], terms: Terms) -> list[Claim]:
    """`lines` are pairs of a place and its text."""
    check_count(len(lines), MOST_ROWS, "rows")
    lines = [(place, _ROW_NUMBER.sub("", text.strip())) for place, text in lines if text.strip()]
    lines = lines[: -1 if len(lines) > 1 and is_end_marker(lines[-1][1]) else None]
    uncaptioned = [(place, text) for place, text in lines if not _CAPTION.match(text)]
    if terms.has_designs and (design := _one_position_a_line(uncaptioned, terms)):
        return [Claim(uncaptioned[0][0], design)]
    items: list[_Item] = []
    headings = set()
    for place, text in _paired(_unwrapped(lines), terms) if terms.has_parts else _unwrapped(lines):
        if _CAPTION.match(text):
            order = read_order(text, place, terms)
            if order.after and (order.is_known or not order.before) and any(map(terms.value_name, order.after)):
                terms.add_order(order)
            _report_caption(text, place, order, terms)
            continue
        try:
            with at(place):
                _read_line(text, place, items, terms)
        except InputError:
            # Above the claims stand a title and headings, which a table of several pages repeats.
            order = read_order(text, place, terms)
            is_header = order.is_known and (not items or len(order.after) > 1)
            if text not in headings and not is_header and (items or not _is_prose(text, terms)):
                raise
            headings.add(text)
            _report_caption(text, place, order, terms)
            terms.add_order(order)
    return _claims(items, terms)


def _report_caption(text: str, place: str, order: Order, terms: Terms) -> None:
    """A line that is passed over may hold a claim, or say how the numbers below it are meant."""
    numbers = re.findall(r"(?<![\w.])\d[\d.]*", _CAPTION.sub("", text, count=1))
    if len(numbers) >= max(2, len(terms.slots)) and not _is_prose(text.lstrip("#%/ "), terms):
        warn(f"{shorten(text)} is a comment or a caption, and is not checked", place=place)
    for heading in filter(terms.value_name, order.after):
        text = text.replace(heading, "")
    report_title(Row(int(place.split()[1]), [text], place.split()[0]), order.after, is_strict=False)


def without_frame_labels(lines: list[tuple[str, str]], terms: Terms) -> list[tuple[str, str]]:
    """pandas heads unnamed columns 0, 1, 2 ... and by default numbers the rows in a column before them."""
    filled = [(place, text) for place, text in lines if text.strip()]
    if len(filled) < 2:
        return lines
    place, first = filled[0]
    labels = re.split(r"[,;\t]", first.rstrip())
    is_indexed = labels[0] == ""
    labels = labels[is_indexed:]
    if len(labels) < 3 or labels != [str(number) for number in range(len(labels))]:
        return lines
    if is_indexed:
        return [(place, re.split(r"[,;\t]", text, maxsplit=1)[-1]) for place, text in filled[1:]]
    try:
        pasted_claims(filled[:1], terms)
    except InputError:
        return filled[1:]
    raise InputError("ambiguous: a header or a claim? Remove a header like this, or move the claim down", place=place)


def _read_line(text: str, place: str, items: list[_Item], terms: Terms) -> None:
    """Add the line's designs to `items`, or its values to the last of them."""
    if positions := _by_position(text, terms):
        items.append(_Item(place, terms.design(positions)))
        return
    if items and items[-1].subject and terms.kind.needs_design and _NAMED.match(text) and not has_brackets(text):
        named = dict(_NAMED.findall(text))
        if all(map(terms.value_name, named)) and named.keys().isdisjoint(items[-1].values):  # They follow their design.
            items[-1].values |= _values(text, terms)
            return
    before = next((order.before for order in terms.orders[-1:] if order.is_known), [])
    has_values = any(map(terms.value_name, before))
    if has_values or len(before) > 1:
        separator = r"\s*[\t;|]\s*|,?\s+" if re.search(r"[\s;|]", text) else ","
        *leading, rest = re.split(separator, text, maxsplit=len(before))
        with suppress(*() if has_values else (InputError,)):
            if len(leading) < len(before) or has_brackets("".join(leading)):
                raise InputError(f"expected {listed(before)} before the design, as in the headings")
            (_read_groups if has_brackets(rest) else _read_bare)(rest, place, items, terms)
            items[-1].values |= {
                name: cell for name, cell in zip(before, leading, strict=True) if terms.value_name(name)
            }
            return
    (_read_groups if has_brackets(text) else _read_bare)(text, place, items, terms)


def _paired(lines: list[tuple[str, str]], terms: Terms) -> list[tuple[str, str]]:
    """Two lists that make one design, as in `n = (3, 2), r = (0.78, 0.87)`, as one group on one line."""
    paired: list[tuple[str, str]] = []
    for place, text in lines:
        if paired and has_brackets(paired[-1][1]) and (joined := _as_one_group(f"{paired[-1][1]} {text}", terms)):
            paired[-1] = paired[-1][0], joined
        else:
            paired.append((place, _as_one_group(text, terms) or text))
    return paired


def _as_one_group(text: str, terms: Terms) -> str | None:
    match = _TWO_LISTS.fullmatch(text)
    if not match or terms.is_design(entries(match[2])) or not terms.is_design([entries(match[2]), entries(match[3])]):
        return None
    label = re.sub(r"\w+\s*[=:]\s*$", "", match[1])
    return f"{label}({match[2]} {match[3]}){match[4]}"


def _claims(items: list[_Item], terms: Terms) -> list[Claim]:
    notation = Notation.of(cell for item in items for cell in item.values.values())
    claims = []
    for item in items:
        with at(item.place):
            if terms.has_designs or item.values:
                design = item.subject if terms.has_designs else None
                claims.append(Claim(item.place, design, terms.stated(item.values, notation)))
    if not terms.has_designs and (rows := [item for item in items if item.subject]):
        claims.insert(0, Claim(f"from {rows[0].place}", vectors=[item.subject for item in rows]))
    return claims


def _is_prose(text: str, terms: Terms) -> bool:
    """Whether a line that is no claim is a heading. One that has a claim's shape is a claim with a mistake."""
    groups = [text, *re.findall(r"[(\[{]([\w\s,;.-]*)[)\]}]", text)]
    has_shape = any(len(fields(group.replace(",", " "))) == len(terms.slots) for group in groups[len(groups) > 1 :])
    words = re.findall(r"\b[^\W\d]{2,}\b", text)
    numbers = sum(map(is_number, fields(text.replace(",", " "))))
    return len(words) > numbers and not text[0].isdigit() and not (has_shape and (numbers or len(groups) > 1))


def _unwrapped(lines: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A narrow column breaks a line inside its brackets."""
    joined: list[tuple[str, list[str]]] = []
    depth = 0
    for place, text in lines:
        if depth > 0 and not _CAPTION.match(text):
            joined[-1][1].append(text)
        else:
            joined.append((place, [text]))
        depth = 0 if _CAPTION.match(text) else max(0, depth + depth_change(text))
    return [(place, " ".join(texts)) for place, texts in joined]


def _one_position_a_line(lines: list[tuple[str, str]], terms: Terms) -> Design | None:
    """One design written downwards, `a1, 2` or `a1: 2`, perhaps under a header."""
    if (len(terms.slots) < 3 and any(map(str.isdigit, terms.slots))) or not 0 <= len(lines) - len(terms.slots) <= 1:
        return None
    pairs = [re.split(r"\s*[\t,;:=]\s*|\s+", text, maxsplit=1) for _, text in lines]
    if len(pairs) > len(terms.slots) and pairs.pop(0)[0] in terms.slots:  # That is no header.
        return None
    design = {pair[0]: pair[-1].strip('"') for pair in pairs if len(pair) == 2}
    if design.keys() != set(terms.slots):
        return None
    try:
        return terms.design(design)
    except InputError:
        # Numbered designs look the same where the positions are numbers too.
        if all(map(str.isdigit, design)):
            return None
        raise


def _by_position(text: str, terms: Terms) -> dict[str, str] | None:
    """A design as results print it on one line, `c1: e1 e2; c2: e3`."""
    if not terms.has_designs or not text.count(": ") == len(terms.slots) > 1:
        return None
    design = dict(part.partition(": ")[::2] for part in text.split("; "))
    return design if design.keys() == set(terms.slots) else None


def _read_groups(text: str, place: str, items: list[_Item], terms: Terms) -> None:
    """A line with brackets. Each group is a design or a vector, unless it holds the values of the one before."""
    parts = [part if is_group(part) else " ".join(_numbers(part, terms)) for part in split_brackets(text)]
    parts = [part for part in parts if part]
    if terms.has_designs and sum(map(is_group, parts)) == len(parts) == len(terms.slots) > 1:
        # A group for each position, such as each commodity's path, is one design.
        with suppress(InputError):
            items.append(_Item(place, terms.design(entries(text))))
            return
    found: list[_Item] = []
    for index, part in enumerate(parts):
        last = next(reversed(found or items), None)
        if not is_group(part) and index + 1 < len(parts):
            part = _without_label(part, terms, is_first=not found)
        if not part:
            continue
        if is_group(part) and not (last and not last.values and _is_values(part, terms, is_beside=bool(found))):
            found.append(_Item(place, _subject(entries(part) if terms.has_designs else fields(part), terms)))
        elif last is None or last.values or not (found or is_group(part)):
            raise InputError(f"cannot tell what {shorten(part)} belongs to")
        else:
            last.values = _values(part, terms)
    items.extend(found)


def _without_label(text: str, terms: Terms, *, is_first: bool) -> str:
    """What stands before a group, without the number or name that labels the group."""
    if _LABEL.fullmatch(text) or (is_first and re.fullmatch(r"[^\W\d][\w-]*", text)):
        return ""
    before, _, label = text.rpartition(" ")
    is_spare = len(fields(text)) not in terms.value_counts
    return before if is_spare and _LABEL.fullmatch(label) else text


def _is_values(group: str, terms: Terms, *, is_beside: bool) -> bool:
    """Whether a group after a design holds its values. On a new line, a mistyped design must not pass for them."""
    numbers = fields(group)
    if not terms.has_designs or not any(map(is_number, numbers)):
        return False
    unlike_ids = sum(not number.isdigit() for number in numbers)
    if 2 * unlike_ids < len(numbers) and not (is_beside and (unlike_ids or len(numbers) != len(terms.slots))):
        return False
    return not terms.is_design(entries(group))


def _subject(data: Any, terms: Terms) -> Any:
    return terms.design(data) if terms.has_designs else terms.vector(data, Notation())


def _values(text: str, terms: Terms) -> dict[str, Any]:
    if named := _NAMED.findall(text):
        if fields(_NAMED.sub("", text)):
            raise InputError(f"name every value or none in {shorten(text)}")
        return {name: value.rstrip(",;)") for name, value in named}
    return terms.in_order(_numbers(text, terms))


def _numbers(text: str, terms: Terms) -> list[str]:
    """The numbers side by side in `text`. Where only one is expected, `775 000` and `56,4` are one."""
    found = fields(text)
    is_one = len(found) > 1 and len(found) not in terms.value_counts and 1 in terms.value_counts and is_number(text)
    return [text.strip()] if is_one else found


def _read_bare(text: str, place: str, items: list[_Item], terms: Terms) -> None:
    """Without brackets, only the count tells a row's number, the design and its values apart."""
    words = fields(text)
    if re.fullmatch(r"[^\W\d][\w-]*\s+\d*\.\d+", text) and terms.kind.needs_design and not terms.is_design(words[:1]):
        words = words[1:]  # A method's name, and its value.
    if not terms.has_designs and re.fullmatch(r"0,\d+%?", text):
        words = [text]
    is_value = len(words) in terms.value_counts and all(map(is_number, words))
    if not terms.has_designs and len(terms.value_counts) > 2 and len(words) == terms.value_counts[0]:
        is_value = is_value or any(map(is_number, words))  # Under headings, a method's name may stand beside them.
    is_value = is_value and not (len(words) == len(terms.slots) and all(map(str.isdigit, words)))
    # Many papers print a value and no design. A whole number alone is more likely a design with a mistake.
    if is_value and terms.has_designs:
        is_value = bool(re.search(r"\.\d*[1-9]", words[0])) and not terms.is_design(words)
    named = _NAMED.match(text)
    if is_value or (named and (not terms.kind.needs_design or terms.value_name(named[1]))):
        values = _values(text, terms) if _NAMED.match(text) else terms.in_order(words)
        items.append(_Item(place, values=values))
        return
    readings, faults = [], []
    for count in dict.fromkeys((*terms.value_counts, 0) if terms.has_designs else (0,)):
        split = len(words) - count
        for start in (0, 1) if words and _LABEL.fullmatch(words[0]) else (0,):
            if split > start and all(map(is_number, words[split:])):
                try:
                    subject = _subject(entries(" ".join(words[start:split])), terms)
                    readings.append(_Item(place, subject, terms.in_order(words[split:]) if count else {}))
                except InputError as fault:
                    # A fault with a place was found in a design of the right length. Otherwise only a design with
                    # parts, whose length is not that of its positions, is best judged with all its words.
                    distance = count + start if terms.has_parts else abs(split - start - len(terms.slots))
                    faults.append(((not fault.place, distance), fault))
        if readings and len(terms.value_counts) > 2 and count == terms.value_counts[0]:  # The headings settle it.
            break
    if len(readings) > 1:
        raise InputError("ambiguous: put the design in brackets, to set it off from the row's number and the values")
    if not readings:
        raise min(faults, key=lambda pair: pair[0])[1] if faults else InputError(f"no claim in {shorten(text)}")
    items.append(readings[0])
