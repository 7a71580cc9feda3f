"""Further processes on this machine, for work that holds Python's GIL and so gains nothing from threads."""

import math
import os
import signal
import threading
from collections import deque
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from mpmodels.core import memory
from mpmodels.core.compilation import ALWAYS_COMPILE
from mpmodels.core.limits import POLL_SECONDS, Limits
from mpmodels.search.archive import Archive
from mpmodels.search.threads import TreeThreads
from mpmodels.search.tree import Subtree, TaskResult, Tree, run_task

PROCESS_MEGABYTES = 400  # A process needs about so much for its libraries and kernels alone.
# One thread each. Their work is long, and a study times it, so they interpret no kernel.
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", ALWAYS_COMPILE), "1")
_SECONDS_BEFORE_PROCESSES = 1.0  # A process takes about so long to start, so a shorter search starts none.

_kept: list[Tree] = []  # In a process that `TreeProcesses` started, its tree.


def new_process() -> Any:
    """An executor with one process. Each is a pool of its own, because a death breaks a whole pool.

    loky's pools accept lambdas and notebook functions, and need no `__main__` guard in the user's script.
    """
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT)


def memory_shares(spare_bytes: float, wanted: int) -> tuple[int, float]:
    """How many of the `wanted` processes fit, and the megabytes for each. Left to itself, each would count on all."""
    spare = spare_bytes / memory.MEGABYTE
    count = min(wanted, int(spare // PROCESS_MEGABYTES))
    return count, spare / max(count, 1)


class TreeProcesses(TreeThreads):
    """Threads that pass their tasks to processes, as many as the workers and the memory limit allow.

    A task runs in this process whenever no other is ready for it, so one that cannot start or dies costs only time.
    """

    def __init__(self, tree: Tree, limits: Limits) -> None:
        super().__init__(tree, limits)
        self._started: list[Any] = []
        self._idle: deque[Any] = deque()
        self._start_at = limits.seconds + _SECONDS_BEFORE_PROCESSES
        # This process keeps as much again for its open subtrees as each of the others may take.
        shares, self._megabytes = memory_shares(limits.bytes_left, limits.workers + 1)
        self._most = shares - 1

    def __exit__(self, *error: Any) -> None:
        for process in self._started:
            process.shutdown(kill_workers=True)
        super().__exit__(*error)

    def submit(self, subtrees: list[Subtree], archive: Archive, out: int) -> Future[TaskResult]:
        if (wanted := min(self._most, out)) > 1 and self._limits.seconds >= self._start_at:
            try:
                while len(self._started) < wanted:
                    self._start_process()
            except (OSError, AssertionError):  # The system has no more, or this is a daemon, which may start none.
                self._most = 0
        return self.start(self._run, subtrees, archive)

    def _start_process(self) -> None:
        self._started.append(process := new_process())
        ready = process.submit(_keep, self._tree)
        ready.add_done_callback(lambda _: None if ready.exception() else self._idle.append(process))

    def _run(self, subtrees: list[Subtree], archive: Archive) -> TaskResult:
        # No process is idle, or it has died. An error of the task's own is raised again when the task runs here.
        with suppress(Exception):
            process = self._idle.popleft()
            task = process.submit(_work, subtrees, archive, self._limits.time_left, self._megabytes)
            while not wait([task], POLL_SECONDS).done:
                if self._limits.reason:
                    return TaskResult([], None)
            result: TaskResult = task.result()
            self._idle.append(process)
            if result.left is not None or self._limits.reached():
                return result
        return run_task(self._tree, subtrees, archive, self._limits)


def _keep(tree: Tree) -> None:
    """loky would replace a process that has grown by 300 MB with one that lacks the tree. Ours have a memory limit."""
    from loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    _kept.append(tree)


def _work(subtrees: list[Subtree], archive: Archive, time_limit: float | None, megabytes: float) -> TaskResult:
    return run_task(_kept[0], subtrees, archive, Limits(time_limit, megabytes, workers=1))


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end when that does, even if it is killed."""
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # Standard error may be closed.
        os.dup2(2, 1)  # What a user's heuristic prints must not spoil the JSON on standard output.

    def end_with_parent() -> None:
        try:
            psutil.Process(parent).wait()
        finally:
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
