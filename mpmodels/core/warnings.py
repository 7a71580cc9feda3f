"""The warning about input that was read in a way that its author may not have meant."""

import warnings
from os import PathLike

from mpmodels.core.errors import InputError, Location


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as it was meant. The message names the file, the place and the cause."""


def warn(
    cause: str, *, file: str | PathLike[str] | None = None, place: str | None = None, location: Location = ()
) -> None:
    """Report a doubtful reading. The arguments are those of InputError."""
    warnings.warn(str(InputError(cause, file=file, place=place, location=location)), InputWarning, stacklevel=2)
