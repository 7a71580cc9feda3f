"""The decorator for Numba kernels, and the way a kernel learns that it must stop."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from mpmodels.core.compilation import CLOCK
from mpmodels.core.kernel_cache import SourceCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, cached on disk and without the GIL. Never fast-math: proofs rest on IEEE arithmetic."""
    return _compiled(function)


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers, which saves the reference counting of array arguments."""
    return _compiled(function, inline="always")


def borrowing(function: F) -> F:
    """A kernel that makes no arrays, and so is spared Numba's counting of references to those that it is given."""
    return _compiled(function, _nrt=False)


def _compiled(function: F, **options: Any) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # It goes uncached if neither the installation nor the user's cache folder can be written, or without its source.
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = SourceCache(function)  # What cache=True does, with our cache in place of Numba's.
    return cast(F, compiled)


@intrinsic
def _read_flag(typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 1)

    return numba.uint8(flag), generate


@inlined
def must_stop(flag: Any) -> bool:
    """Whether `Limits.flag` is raised. A plain `flag[0]` may be read once and hoisted out of the loop."""
    return _read_flag(flag) != 0


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        CLOCK.start()

    def on_end(self, _: Any) -> None:
        CLOCK.stop()


def _load_numba_without_blas() -> None:
    """Numba imports all of scipy.linalg to see whether np.correlate may use BLAS, a quarter of a short run's time.

    Told no, it computes np.correlate with a plain loop. Nothing else asks at this point, and np.dot asks again.
    """
    name = "scipy.linalg.cython_blas"
    if "scipy.linalg" not in sys.modules:
        sys.modules[name] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[name]


_load_numba_without_blas()
event.register("numba:compile", _Listener())
