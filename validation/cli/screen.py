"""Standard streams that may go away: closed by the shell, a pipe that `head` has closed, or a full disk."""

import io
import os
import sys
from typing import Any, TextIO


class OutputLost(Exception):
    """It is no OSError, which typer and rich turn into exit status 1, the status of a refuted claim."""

    def __init__(self, error: OSError) -> None:
        super().__init__(error.strerror)
        self.is_closed_pipe = isinstance(error, BrokenPipeError)


class _Redirected(io.FileIO):
    _lost = False

    def write(self, data: Any) -> int:
        if self._lost:  # Python flushes once more as it exits.
            return len(data)
        try:
            return super().write(data)
        except OSError as error:
            self._lost = True
            raise OutputLost(error) from None


def _nowhere() -> TextIO:
    """In place of a stream that was closed, which Python gives as None.

    It takes the stream's free descriptor, so that no file of ours gets that, and a study's workers inherit it.
    """
    stream = open(os.devnull, "w", errors="backslashreplace")  # noqa: SIM115
    os.set_inheritable(stream.fileno(), True)
    return stream


def prepare_output() -> None:
    stream = sys.stdout = sys.stdout or _nowhere()
    sys.stderr = sys.stderr or _nowhere()
    if not isinstance(stream, io.TextIOWrapper):
        return
    if stream is sys.__stdout__ and not stream.isatty():
        raw = _Redirected(stream.fileno(), "w", closefd=False)
        sys.stdout = stream = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding)
    stream.reconfigure(errors="backslashreplace")  # An id need not exist in the terminal's code page.
