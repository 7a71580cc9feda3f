"""The order that a line of headings gives to the unnamed numbers below it.

Pasted text has no reliable columns, and one heading may stand over a whole bracketed list. So such a line is read as
a sequence: what comes before the design, the design (perhaps position by position), and what comes after it.
"""

import re
from dataclasses import dataclass, field

from mpmodels.core.warnings import warn
from mpmodels.io.claims.names import Headings
from mpmodels.io.numbers import is_number
from mpmodels.io.tables.headings import taken_apart

_MARKUP = re.compile(r"\\[a-zA-Z]+|\\(?!\w)|\$(?!\))|[{}]|^[#%\s]+(?=\w|\()")
# A word with its unit, argument or indices, as in `time (s)`, `R(B)` and `R(1,2)`; or else what ends a cell.
_TOKEN = re.compile(r'([^\s,;|&"()\[\]]++(?: ?[(\[][^\s,;()\[\]]*[)\]]|\(\d+, ?\d+\))?)|[\t,;|&()\[\]]| {2}')
_SMALL_WORDS = frozenset(
    {"of", "for", "the", "with", "and", "by", "in", "on", "under", "at", "table", "fig.", "figure"}
)
_SUBJECTS = ("design", "position", "part")


@dataclass
class Order:
    """What the line `text` says. `is_known`: most of it was understood. `is_title`: it heads no columns."""

    text: str
    place: str | None
    before: list[str] = field(default_factory=list)
    positions: list[str] = field(default_factory=list)
    after: list[str] = field(default_factory=list)
    is_known: bool = False
    is_title: bool = False
    has_words: bool = False  # The headings after the design are words, which say more than symbols such as f1.


def read_order(text: str, place: str | None, terms: Headings) -> Order:
    """The order of the headings in `text`, which stands at `place` above claims in these `terms`."""
    items = _items(text[:2000], terms)
    roles = [terms.role(item) for item in items]
    order = Order(text, place)
    if any(role is None and _SMALL_WORDS & set(item.lower().split()) for item, role in zip(items, roles, strict=True)):
        # A sentence names columns only in a bracketed list.
        for group in re.findall(r"\(((?:[^()]|\([^()]*\))*)\)", text[:2000]):
            if len(inner := _items(group, terms)) > 1 and all(terms.role(item) == "value" for item in inner):
                order.after = inner
        order.is_title = "value" not in roles
        return order
    numbered = terms.numbered(items)
    subject = [index for index, role in enumerate(roles) if role in _SUBJECTS or index in numbered]
    if len(lists := [index for index, item in enumerate(items) if item.islower() and terms.common_part(item)]) > 1:
        subject += lists[:2]  # As in `n r`, each over a list.
    is_separated = bool(re.search(r"[\t;|&]|,\S", text))
    if not subject and not terms.has_designs and "value" in roles:
        start = end = 0
    elif not subject:  # The design's heading is the first that is not known, if that comes before the values.
        start = end = next((index for index, role in enumerate(roles) if role != "label"), 0)
        while end < len(roles) and roles[end] is None and not (is_separated and end > start):
            end += 1
    else:
        start, end = min(subject), max(subject) + 1
    order.before, order.after = items[:start], items[end:]
    order.has_words = all(
        re.search(r"[^\W\d_]{3}$", taken_apart(item).name) and (is_separated or not item.islower())
        for item in order.after
    )
    named = [slot for item in items[start:end] if (slot := terms.slot(item))]
    if sorted(named) == sorted(terms.slots):
        order.positions = named
    elif len(numbered) == len(terms.slots):
        order.positions = [terms.slots[numbered.index(index)] for index in sorted(numbered)]
    elif len(named) > 1 and not any(map(is_number, named)) and not re.search(r"\.\.|…|dots", text):
        warn(
            "the headings do not name each position once, so the positions are read in the instance's order",
            place=place,
        )
    known = sum(role is not None or index in subject for index, role in enumerate(roles))
    order.is_known = 2 * known > len(items) and not any(map(is_number, items))
    order.is_title = len(items) < 2 and not known
    return order


def _items(text: str, terms: Headings) -> list[str]:
    """The single headings of a line, without LaTeX or Markdown."""
    cells: list[list[str]] = [[]]
    for token in _TOKEN.finditer(_MARKUP.sub("", re.sub(r"_\{(\d+), ?(\d+)\}", r"_\1\2", text))):
        if token[1]:
            cells[-1].append(token[1])
        elif cells[-1]:
            cells.append([])
    items = []
    for words in filter(None, cells):
        found = _phrases(words, terms)
        is_one = len(cells) > 1 and not any(map(terms.role, found)) and not any(word[-1].isdigit() for word in words)
        items += [" ".join(words)] if is_one else found
    return items


def _phrases(words: list[str], terms: Headings) -> list[str]:
    """The words, with those joined that make one heading: `Total cost` and `CPU time`, but not `Run Seed`."""
    phrases, start = [], 0
    while start < len(words):
        for count in (3, 2, 1):
            some = words[start : start + count]
            roles = list(map(terms.role, some))
            is_timing = set(roles) == {"label"} and count == 2 and some[-1].lower().startswith(("time", "no"))
            if count == 1 or ((is_timing or sum(map(bool, roles)) < 2) and terms.role(" ".join(some))):
                break
        phrases.append(" ".join(some))
        start += len(some)
    return phrases
