"""The decorator for Numba kernels, and the way a kernel learns that it must stop.

Compiling a method takes ten seconds or more, and a small instance needs a thousandth of that. So a kernel that is not
in the cache is first interpreted, with the same results. If that goes on, another process compiles it meanwhile.
What the run itself never needed compiled is compiled afterwards, for the next run.
"""

import contextlib
import gc
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from mpmodels.core.compilation import ALWAYS_COMPILE, BACKGROUND, CLOCK, Abandoned, Order, without_scipy

with without_scipy():
    import numba
    import numba.np.arraymath
    from numba.core import event
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import OmittedArg
    from numba.core.registry import CPUDispatcher
    from numba.extending import intrinsic

from mpmodels.core.kernel_cache import SourceCache

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SECONDS_TO_INTERPRET = 0.3  # For all calls of one kernel, before it is worth compiling. Most take longer to compile.


def kernel(function: F) -> F:
    """Compiled when that pays, cached on disk and without the GIL. Never fast-math: proofs rest on IEEE arithmetic."""
    return _compiled(function)


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers, which saves the reference counting of array arguments."""
    return _compiled(function, inline="always")


def borrowing(function: F) -> F:
    """A kernel that makes no arrays, and so is spared Numba's counting of references to those that it is given."""
    return _compiled(function, _nrt=False)


def expect_much_work(*kernels: Callable[..., Any]) -> None:
    """Interpreting these would only put off their compiling, so from now on they are compiled at once if need be."""
    for each in kernels:
        if isinstance(each, _Kernel):
            each.has_much_work = True


def interpreted_as(function: Callable[..., Any]) -> Callable[[F], F]:
    """Gives an intrinsic the plain function that stands for it while a kernel is interpreted."""

    def decorate(intrinsic: Any) -> Any:
        intrinsic.interpreted = function
        return intrinsic

    return decorate


def _compiled(function: F, **options: Any) -> F:
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, _Kernel(function, locals={}, targetoptions=OPTIONS | options))


class _Kernel(CPUDispatcher):
    """What numba.njit makes, but with our cache, and interpreted while compiling would not pay."""

    def __init__(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
        super().__init__(function, *arguments, **keywords)
        self._seconds_left, self.has_much_work = _SECONDS_TO_INTERPRET, False
        # It goes uncached without its source, or if neither the installation nor the user's cache can be written.
        with contextlib.suppress(RuntimeError, OSError):
            self._cache = SourceCache(function)

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        """Numba asks what to call only when it has no machine code for these types, so a warm call pays nothing."""
        if self._cache.cache_path and not os.environ.get(ALWAYS_COMPILE) and OmittedArg not in map(type, arguments):
            with global_compiler_lock, contextlib.suppress(Abandoned):
                signature = tuple(map(self.typeof_pyval, arguments))
                file = self._cache.path(signature, self.targetctx.codegen())
                if not self.overloads and not file.exists():
                    result = self._interpret(arguments, Order(self.__module__, self.__name__, signature, file))
                    return lambda *_: result
        return super()._compile_for_args(*arguments)

    def _interpret(self, arguments: tuple[Any, ...], order: Order) -> Any:
        """No other thread runs this kernel meanwhile: it has no machine code, and the compiler's lock is held."""
        from mpmodels.core.interpreter import interpret

        deadline = time.thread_time() + self._seconds_left

        def goes_on() -> bool:
            return not self.has_much_work and (time.thread_time() < deadline or BACKGROUND.is_coming(order))

        CLOCK.start(aloud=False)
        try:
            result = interpret(self.py_func, arguments, goes_on)
        except Abandoned:
            BACKGROUND.outrun(order)
            raise
        finally:
            CLOCK.stop()
            self._seconds_left = deadline - time.thread_time()
        BACKGROUND.later(order)
        return result


@interpreted_as(lambda flag: int(flag[0]))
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
    """Numba makes many objects and little garbage, so that collecting it is put off while Numba compiles."""

    def __init__(self) -> None:
        self._thresholds: list[tuple[int, ...]] = []

    def on_start(self, _: Any) -> None:
        CLOCK.start()
        self._thresholds.append(gc.get_threshold())
        gc.set_threshold(500_000)

    def on_end(self, _: Any) -> None:
        gc.set_threshold(*self._thresholds.pop())
        CLOCK.stop()


event.register("numba:compile", _Listener())
