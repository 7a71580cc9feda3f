"""When kernels are compiled: now, on a clock that does not count against a time limit, or in the background."""

import atexit
import importlib
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

ALWAYS_COMPILE = "MPMODELS_COMPILE"  # With this variable set, no kernel is interpreted and nothing is left for later.
_STALE_SECONDS = 300  # The process that was to carry out so old an order has been killed.
_MOST_PROCESSES = 3  # Of 200 MB each. A script of many different commands would otherwise leave one behind for each.
_PROGRAM = f"import {__name__} as module; module.carry_out()  # {__file__!r}"  # It tells this installation's processes.


@contextmanager
def without_scipy() -> Iterator[None]:
    """For importing Numba, which would import all of scipy.linalg to see whether np.correlate may use BLAS.

    That is a quarter of a short run's time. Told no, it computes np.correlate with a plain loop, and np.dot asks again.
    Numba also reads SciPy's version, whereupon Pyomo imports scipy.stats, for a second. So all of SciPy is hidden,
    unless another thread could be about to import it.
    """
    is_alone = "scipy" not in sys.modules and threading.active_count() == 1
    hidden = [] if "scipy.linalg" in sys.modules else ["scipy" if is_alone else "scipy.linalg.cython_blas"]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


class Abandoned(Exception):
    """An interpreted call was not finished, and its arguments are as they were."""


class CompilationClock:
    """Runs while any kernel compiles or is interpreted. Numba compiles under one global lock, but compilations nest."""

    def __init__(self) -> None:
        self._depth, self._has_spoken = 0, False
        self._state: tuple[float, float | None] = (0.0, None)  # One value, as other threads read it.

    def start(self, aloud: bool = True) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (self._state[0], time.perf_counter())
        if aloud and not self._has_spoken:
            self._has_spoken = True
            message = "Compiling kernels for this machine; they are cached where possible."
            logging.getLogger("mpmodels.compilation").info(message)

    def stop(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._state = (self.seconds, None)

    @property
    def seconds(self) -> float:
        finished, since = self._state
        return finished if since is None else finished + time.perf_counter() - since


class Order(NamedTuple):
    """A kernel to compile for one signature, and the file of the cache that will then hold it."""

    module: str
    name: str
    signature: Any
    file: Path


class Background:
    """Compiles kernels into the cache on another core, in processes that end when they are done.

    An order travels as a file beside the cache's, by which runs in quick succession see that it has been given.
    """

    def __init__(self) -> None:
        self._backlog: dict[Path, Order] = {}
        self._given: set[Path] = set()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._is_long_run = False
        atexit.register(self._leave)

    def later(self, order: Order) -> None:
        """For the next run: a kernel that this one has only interpreted."""
        self._backlog[order.file] = order

    def is_coming(self, order: Order) -> bool:
        """Whether to go on interpreting a kernel with much work. It is compiled meanwhile, and the quicker way wins."""
        if self._is_long_run or order.file.exists():
            return False
        if order.file not in self._given and not self._is_busy():
            self._start([order])
        return self._is_busy()

    def outrun(self, order: Order) -> None:
        """Interpreting has lost. So this is a long run, which compiles for itself while the backlog is worked off."""
        self._given.add(order.file)
        self._is_long_run = True
        if not self._is_busy():
            self._start_backlog()

    def _is_busy(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    def _start_backlog(self) -> None:
        def is_open(file: Path) -> bool:
            with suppress(OSError):
                if time.time() < file.with_suffix(".nbo").stat().st_mtime + _STALE_SECONDS:
                    return False
            return file not in self._given and not file.exists()

        orders = [order for file, order in self._backlog.items() if is_open(file)]
        if orders and _count_processes() < _MOST_PROCESSES:  # Otherwise a later run gives these orders.
            self._start(orders)

    def _start(self, orders: list[Order]) -> None:
        """Whatever fails here only leaves the kernels to this run or a later one."""
        self._given.update(order.file for order in orders)
        if not orders or getattr(sys, "frozen", False):
            return
        with suppress(Exception):
            files = [order.file.with_suffix(".nbo") for order in orders]
            for file, order in zip(files, orders, strict=True):
                file.write_bytes(pickle.dumps(order))
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, *files],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._processes.append(process)

    def _leave(self) -> None:
        """Nobody waits for them any more, so they give way to whatever the user does next."""
        self._start_backlog()
        for process in self._processes:
            if process.poll() is None:
                import psutil

                with suppress(psutil.Error):
                    psutil.Process(process.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))


def _count_processes() -> int:
    import psutil

    return sum(_PROGRAM in (process.info["cmdline"] or ()) for process in psutil.process_iter(["cmdline"]))


def carry_out() -> None:
    """The work of a background process, whose arguments are the files of its orders."""
    for file in map(Path, sys.argv[1:]):
        with suppress(Exception):
            order = pickle.loads(file.read_bytes())
            getattr(importlib.import_module(order.module), order.name).compile(order.signature)
            file.unlink()


CLOCK, BACKGROUND = CompilationClock(), Background()
