"""Lists as papers print them: `(2 3 1 6 5)`, `{9, 9, 9}`, `8,4,6` and `((e1 e2) (e3))`."""

import re
from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.io.documents import parse_document
from mpmodels.io.numbers import tidy
from mpmodels.io.sizes import check_nesting

OPENING = "([{⟨（"
_BRACKET = re.compile(r"[(\[{⟨（）⟩}\])]")
_TERM = re.compile(r"(\d+) ?× ?\[(.*)\]")


def split_brackets(text: str) -> list[str]:
    """The text cut into its outermost bracketed groups and what lies between them."""
    parts, depth, start = [], 0, 0
    for bracket in _BRACKET.finditer(text):
        depth += 1 if bracket[0] in OPENING else -1
        check_nesting(depth)
        if depth < 0:
            raise InputError("a bracket is closed that was never opened")
        if depth == 1 and bracket[0] in OPENING:
            parts.append(text[start : bracket.start()])
            start = bracket.start()
        elif depth == 0:
            parts.append(text[start : bracket.end()])
            start = bracket.end()
    if depth:
        raise InputError("a bracket is never closed")
    return [part for part in (*parts, text[start:]) if part.strip()]


def is_group(text: str) -> bool:
    return bool(text) and text[0] in OPENING


def has_brackets(text: str) -> bool:
    return bool(_BRACKET.search(text))


def depth_change(text: str) -> int:
    """How many more brackets the text opens than it closes."""
    return sum(1 if bracket in OPENING else -1 for bracket in _BRACKET.findall(text))


def entries(text: str) -> Any:
    """A design's entries: a list, nested as the brackets are, or a mapping such as `{a1: 2, a2: 3}`."""
    text = text.strip()
    found = _nested(text)
    return found[0] if len(found) == 1 and is_group(text) else found


def _nested(text: str) -> list[Any]:
    found: list[Any] = []
    for part in split_brackets(text):
        if part.startswith("{") and ":" in part:
            found.append(parse_document(part, ".yaml"))
        elif is_group(part):
            found.append(_nested(part[1:-1]))
        else:
            words = (word.strip("\"'") for word in re.split(r"[\s,;]+", part))
            found.extend("-" if tidy(word) == "-" else word for word in words if word)
    return found


def fields(text: str) -> list[str]:
    """Numbers side by side. A comma separates them only where nothing else does, as it may be a decimal comma."""
    text = text.strip()
    text = re.sub(r"[|&\"$\\]", " ", text[1:-1] if is_group(text) else text).strip(" \t,;")
    # Copying from a PDF detaches signs and powers of ten from their numbers.
    text = re.sub(r"(?<=[−–]) (?=\d)| (?=[×%])|(?<=×) ", "", text)
    words = re.split(r"[\s;]+" if re.search(r"[\s;]", text) else ",", text)
    return [stripped for word in words if (stripped := word.strip(","))]


def printed_counts(choice: Any) -> Any:
    """`3 × [mesh] + 4 × [small]`, as results print it, as a mapping; anything else as it is."""
    if not isinstance(choice, str):
        return choice
    terms = [_TERM.fullmatch(term) for term in re.split(r"(?<=\]) \+ (?=\d)", choice.strip())]
    counts = {term[2]: term[1] for term in terms if term}
    return counts if len(counts) == len(terms) else choice
