"""The flag --all-rows, which any command that shows a result gets without declaring it."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Annotated, Any

from typer import Option

AllRows = Annotated[bool, Option("--all-rows", help="Show every row and table. A terminal otherwise gets a screenful.")]

_wanted: ContextVar[bool] = ContextVar("all rows", default=False)


def all_rows_wanted() -> bool:
    """Whether the command that is running was given the flag."""
    return _wanted.get()


def with_all_rows(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the flag among its options. typer reads these from the signature and the annotations."""

    @functools.wraps(command)
    def flagged(*, all_rows: bool = False, **options: Any) -> None:
        token = _wanted.set(all_rows)
        try:
            command(**options)
        finally:
            _wanted.reset(token)

    signature = inspect.signature(command)
    flag = inspect.Parameter("all_rows", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=AllRows)
    vars(flagged)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), flag])
    flagged.__annotations__ = command.__annotations__ | {"all_rows": AllRows}
    return flagged
