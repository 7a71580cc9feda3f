"""How the kernels are run under limits, and on threads."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from mpmodels.core.limits import Limits
from mpmodels.search.threads import Threads

T = TypeVar("T")

BRIEF = 2e7  # Steps that take a small fraction of a second, and so are not worth a watching thread.


def call_kernel(limits: Limits, steps: float, function: Callable[..., T], *arguments: Any) -> T:
    """Call a kernel of at most about `steps` steps, whose last argument is the stop flag. Raises Stopped."""
    result = function(*arguments, limits.flag) if steps < BRIEF else limits.call(function, *arguments, limits.flag)
    limits.check()
    return result


def side_by_side(threads: Threads, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> list[T]:
    """`threads.map`, except that a single call stays on this thread: most steps are too brief to hand over."""
    return [function(*calls[0])] if len(calls) == 1 else threads.map(function, calls)
