"""How large an input may be. The limits lie far above real use and keep a damaged file from exhausting the machine."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, localcontext

from mpmodels.core.errors import InputError

MOST_BYTES = 64 * 2**20
MOST_NESTING = 32
MOST_RECORDS = 100_000
MOST_ROWS = 1_000_000
MOST_SHEET_ROWS = 100_000
MOST_COLUMNS = 16_384
MOST_VALUES = 20_000_000
MOST_REPEATED_VALUES = 2_000_000
# Exact arithmetic on 1e999999999 would need a gigabyte for the one number.
MOST_DIGITS = 400

TOO_DEEP = f"more than {MOST_NESTING} levels of nesting, which is the limit"
TOO_MANY_DIGITS = f"a number with more than {MOST_DIGITS} digits, which is the limit"


def check_count(count: int, most: int, what: str, place: str | None = None) -> None:
    if count > most:
        raise InputError(f"more than {most:,} {what}, which is the limit", place=place)


def check_nesting(depth: int, place: str | None = None) -> None:
    if depth > MOST_NESTING:
        raise InputError(TOO_DEEP, place=place)


@contextmanager
def while_reading() -> Iterator[None]:
    """The caller's decimal context must not round what is read. And reading builds many objects and frees few, so
    collecting garbage meanwhile only makes large files slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        with localcontext(Context(prec=28)):
            yield
    finally:
        if was_enabled:
            gc.enable()
