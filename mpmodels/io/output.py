"""Writing files safely: checked before the work, replaced in one step, and with users' text kept as text."""

import csv
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mpmodels.core.errors import InputError

# A spreadsheet runs a cell that starts like this. An apostrophe before it keeps it text, and reading removes one
# apostrophe again; text that already looks protected gets one more, so that it too reads back unchanged.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_outputs: ContextVar[Sequence[Path]] = ContextVar("outputs", default=())


def protect(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def check_writable(path: str | Path) -> None:
    """Raise an InputError now if `replacing(path)` would fail later. An existing file is left as it is."""
    with writing(path):
        if (target := _target(path)) is not None:
            _create_beside(target).unlink()


@contextmanager
def sparing_inputs(outputs: Sequence[Path]) -> Iterator[None]:
    """Refuse to read any of `outputs` in the block, as a result is about to replace it."""
    token = _outputs.set(outputs)
    try:
        yield
    finally:
        _outputs.reset(token)


def check_not_output(path: Path) -> None:
    for output in _outputs.get():
        with suppress(OSError):  # Either may not exist yet.
            if os.path.realpath(path) == os.path.realpath(output) or path.samefile(output):
                raise InputError("this is an input, which the output would replace: name another output", file=path)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary path with the same ending, which becomes `path` if the block ends without an error."""
    with writing(path):
        target = _target(path)
        if target is None:
            yield Path(path)
            return
        temporary = _create_beside(target)
        try:
            yield temporary
            with temporary.open("rb+") as stream:
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: str | Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, a row at a time. None is an empty cell."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(protect, columns))
        writer.writerows([protect(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


@contextmanager
def writing(path: str | Path) -> Iterator[None]:
    """Turn the operating system's errors in the block into an InputError about `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=str(path)) from None


def _target(path: str | Path) -> Path | None:
    """The file to replace, behind any link; None for a device or a pipe, which is written in place."""
    given = Path(path)
    with suppress(FileNotFoundError, NotADirectoryError):
        given.stat()  # From Python 3.14 on, the questions below hide every error, such as a name that is too long.
    if given.is_dir():
        raise OSError("this is a folder")
    if given.exists() and not os.access(given, os.W_OK):
        raise OSError("the file is read-only")
    if given.exists() and not given.is_file():
        return None
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise OSError(f"the folder {given.parent} does not exist")
    return target


def _create_beside(target: Path) -> Path:
    # A rename is atomic only within one file system. Unlike mkstemp, touch gives the user's usual permissions.
    temporary = target.with_name(f".mpmodels-{secrets.token_hex(6)}{target.suffix}")
    temporary.touch(exist_ok=False)
    return temporary
