"""Time, memory and Ctrl-C: one object that every method asks whether to go on."""

import logging
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, Token, copy_context
from typing import Any, Literal, Self, TypeVar

import numpy as np

from mpmodels.core import memory
from mpmodels.core.compilation import CLOCK
from mpmodels.core.errors import InputError

StopReason = Literal["time-limit", "memory-limit", "interrupted"]
T = TypeVar("T")

POLL_SECONDS = 0.02
_NATIVE_THREAD = "mpmodels-native"
# Set by Ctrl-C. It stops the run that caught it and the runs inside that one, but no run on another thread.
_interrupt: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


class Stopped(Exception):
    """A limit was reached. Whoever holds a partial answer catches this and returns it."""


class TurnOver(Exception):
    """A method has used the work that it was given for one turn. The run goes on with another."""


class Limits:
    """The limits of one run. Inside `with`, the first Ctrl-C asks the run to stop and a second one raises."""

    def __init__(
        self, time_limit: float | None = None, memory_limit: float | str | None = None, workers: int | None = None
    ) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"expected seconds, zero or more, found {time_limit}", place="time limit")
        if workers is not None and workers < 1:
            raise InputError(f"expected 1 or more, found {workers}", place="workers")
        self.time_limit = time_limit
        self.workers = workers or (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        )
        self.reason: StopReason | None = None
        self.flag = np.zeros(1, dtype=np.uint8)  # Raised with `reason`, for kernels that run under `call`.
        self.work_left = math.inf  # Of a method's turn. It is counted and never timed, in units of about a second.
        self._memory_bytes = None if memory_limit is None else memory.parse_size(memory_limit)
        self._start = time.perf_counter() - CLOCK.seconds
        self._next_memory_check = POLL_SECONDS
        self._handling: Token[threading.Event | None] | None = None

    def __enter__(self) -> Self:
        main = threading.current_thread() is threading.main_thread()
        if main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            event = threading.Event()
            self._handling = _interrupt.set(event)
            signal.signal(signal.SIGINT, lambda *_: _on_interrupt(event))
        return self

    def __exit__(self, *_: object) -> None:
        if self._handling:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _interrupt.reset(self._handling)
            self._handling = None

    @property
    def seconds(self) -> float:
        """The time used so far, not counting compilation."""
        return time.perf_counter() - CLOCK.seconds - self._start

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.seconds)

    @property
    def time_left(self) -> float | None:
        """`seconds_left` as the `time_limit` of a run inside this one: None if there is no limit."""
        return None if self.time_limit is None else self.seconds_left

    @property
    def memory_bytes(self) -> int:
        """The most that the whole process may hold."""
        if self._memory_bytes is None:
            self._memory_bytes = memory.default_limit()
        return self._memory_bytes

    @property
    def bytes_left(self) -> int:
        """Ask before a large allocation: polling alone would notice it too late."""
        return max(0, self.memory_bytes - memory.resident_bytes())

    def stop(self, reason: StopReason) -> None:
        """Record why the run ends short of its proof. A method that plans around a limit calls this itself."""
        if self.reason is None or reason == "interrupted":
            self.reason = reason
        self.flag[0] = 1

    def reached(self) -> bool:
        """Whether to stop now. It takes under a microsecond."""
        now = self.seconds
        if (interrupt := _interrupt.get()) is not None and interrupt.is_set():
            self.stop("interrupted")
        elif self.time_limit is not None and now >= self.time_limit:
            self.stop("time-limit")
        elif now >= self._next_memory_check:
            self._next_memory_check = now + POLL_SECONDS
            if not self.bytes_left:
                self.stop("memory-limit")
        return self.reason is not None

    def check(self) -> None:
        if self.reached():
            raise Stopped

    def spend(self, work: float) -> None:
        """Count work that has been done, and raise TurnOver if it ends a method's turn."""
        self.work_left -= work
        if self.work_left <= 0:
            raise TurnOver

    def reserve(self, size: float) -> None:
        """Raise Stopped unless `size` more bytes fit."""
        if size > self.bytes_left:
            self.stop("memory-limit")
            raise Stopped

    def part(self, seconds: float) -> "Limits":
        """Limits for one phase of the run, whose end does not end the whole."""
        # An unlimited part of an unlimited run has no time limit either, and so still refuses hopeless work.
        time_limit = None if self.time_limit is None and math.isinf(seconds) else min(seconds, self.seconds_left)
        return Limits(time_limit, self.memory_bytes / memory.MEGABYTE, self.workers)

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        on_stop: Callable[[], object] | None = None,
        patience: float = math.inf,
    ) -> T:
        """Run native code on another thread while this one watches the limits (about 0.1 ms of overhead).

        A kernel takes `flag` among its arguments and polls it with `must_stop`. A solver is stopped by `on_stop`.
        Code that runs on for `patience` seconds after that is left to end by itself, and Stopped is raised.
        """
        self.reached()
        pool = ThreadPoolExecutor(1, thread_name_prefix=_NATIVE_THREAD)
        future = pool.submit(copy_context().run, function, *arguments)
        deadline = math.inf
        try:
            while not wait([future], POLL_SECONDS).done:
                if self.reached():
                    if on_stop:
                        on_stop()
                    deadline = min(deadline, self.seconds + patience)
                    if self.seconds > deadline:
                        raise Stopped
        except KeyboardInterrupt:
            self.stop("interrupted")
            if on_stop:
                on_stop()
            raise
        finally:
            pool.shutdown(wait=future.done())
        return future.result()

    def refuse_if_hopeless(self, hopeless: bool, work: str, instead: str) -> None:
        """Refuse work that would not end, unless the user has put a time limit on it."""
        if hopeless and self.time_limit is None:
            raise InputError(f"{work} is hopeless: use {instead}, or give a time limit to try anyway", place="method")


def progress(message: str) -> None:
    """Say how far a long run has come. The command shows it on a terminal."""
    logging.getLogger("mpmodels.progress").info(message)


def work_left_running() -> bool:
    """Whether native code that `call` gave up on is still running. Python would wait for it at exit."""
    return any(thread.name.startswith(_NATIVE_THREAD) for thread in threading.enumerate())


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For finishing a result after Ctrl-C: limits inside ignore that first one."""
    token = _interrupt.set(None)
    try:
        yield
    finally:
        _interrupt.reset(token)


def _on_interrupt(event: threading.Event) -> None:
    if event.is_set():
        raise KeyboardInterrupt
    event.set()
