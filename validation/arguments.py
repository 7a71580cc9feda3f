"""Checks of arguments that several public functions share."""

from mpmodels.core.errors import InputError
from mpmodels.core.results import Result


def check_result(result: object) -> None:
    """Refuse anything but a result, such as the path of a result's file."""
    if not isinstance(result, Result):
        cause = f"expected a result, found {type(result).__name__}; load_result reads one from a file"
        raise InputError(cause, place="result")
