"""How the kernels are run under limits."""

from collections.abc import Callable
from typing import Any, TypeVar

from mpmodels.core.limits import Limits

T = TypeVar("T")

BRIEF = 2e7  # Steps that take a small fraction of a second, and so are not worth a watching thread.


def call_kernel(limits: Limits, steps: float, function: Callable[..., T], *arguments: Any) -> T:
    """Call a kernel of at most about `steps` steps, whose last argument is the stop flag. Raises Stopped."""
    result = function(*arguments, limits.flag) if steps < BRIEF else limits.call(function, *arguments, limits.flag)
    limits.check()
    return result
