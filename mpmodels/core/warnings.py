"""Warnings about input that was read in a way that its author may not have meant.

A reader calls `warn`. Inside `held_back`, the warnings wait in a list, so that a reading which is tried and given up
says nothing. Those that are passed on reach Python's `warnings`, and every `listening` block around them. Both lists
are context variables, so threads that read at the same time never see each other's warnings.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from types import FrameType

from mpmodels.core.errors import InputError, Location

_OUR_MODULES = ("mpmodels.", "heuristics.", "validation.", "pydantic.", "contextlib")
_held: ContextVar[list[InputError] | None] = ContextVar("held", default=None)
_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as it was meant. The message names the file, the place and the cause."""


def warn(
    cause: str, *, file: str | PathLike[str] | None = None, place: str | None = None, location: Location = ()
) -> None:
    """Report a doubtful reading. The arguments are those of InputError."""
    pass_on([InputError(cause, file=file, place=place, location=location)])


def pass_on(held: Iterable[InputError]) -> None:
    """Report the warnings that were `held` back: to the next `held_back` block further out, or else to the user."""
    if (outer := _held.get()) is not None:
        outer.extend(held)
        return
    for message in dict.fromkeys(map(str, held)):
        for heard in _listeners.get():
            heard.append(message)
        warnings.warn(message, InputWarning, stacklevel=_callers_level())


@contextmanager
def held_back() -> Iterator[list[InputError]]:
    """Gather the block's warnings in a list. They go no further unless the caller gives them to `pass_on`."""
    held: list[InputError] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Gather a copy of each message that reaches the user during the block."""
    heard: list[str] = []
    token = _listeners.set((*_listeners.get(), heard))
    try:
        yield heard
    finally:
        _listeners.reset(token)


def _callers_level() -> int:
    """The `stacklevel` of the user's own line, which is where Python should say that a warning came from."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OUR_MODULES):
        frame, level = frame.f_back, level + 1
    return level
