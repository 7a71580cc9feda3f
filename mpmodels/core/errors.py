"""The error that bad input raises, and helpers that word it."""

import difflib
from collections.abc import Iterable
from os import PathLike

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""

    def __init__(
        self, cause: str, *, file: str | PathLike[str] | None = None, place: str | None = None, location: Location = ()
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.location = location  # The keys and indices that lead to the field, where there is one.
        self.place = place or "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in location).lstrip(".")

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the first few."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(str(word).casefold(), folded, n=1):
        return f"; did you mean {folded[near[0]]!r}?"
    if not choices:
        return ""
    return f"; choose from {', '.join(choices[:12])}{' ...' if len(choices) > 12 else ''}"


def shorten(text: object) -> str:
    """Users' text for a message: quoted, on one line and of bounded length."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(texts: Iterable[object]) -> str:
    """Users' texts for a message: the first few, quoted, and how many more there are."""
    texts = list(texts)
    return listed([*map(shorten, texts[:6]), *([f"{len(texts) - 6:,} more"] if len(texts) > 6 else [])])


def listed(words: Iterable[str]) -> str:
    """Words as a sentence lists them: "a, b and c"."""
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last
