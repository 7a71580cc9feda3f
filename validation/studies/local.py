"""Runs on processes of this machine."""

import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace

import psutil
from loky import ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError

from mpmodels.core import memory
from mpmodels.core.limits import Limits
from validation.studies.plan import Task
from validation.studies.store import RunKey, RunRecord
from validation.studies.worker import POLL_SECONDS, failure, perform

_ATTEMPTS = 2  # A worker may die of something other than its run; twice in a row, it hardly does.
_LEAST_MEGABYTES = 400  # A worker needs about so much for its libraries and kernels alone.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def run_locally(tasks: Sequence[Task], limits: Limits) -> Generator[RunRecord, None, None]:
    """Records as their runs end, until a limit ends the runs in progress.

    Each process is a pool of its own, because a death breaks a whole pool and takes every run in it along. loky's
    pools accept lambdas and notebook functions, and need no `__main__` guard in the user's script.
    """
    count, share = memory_shares(min(limits.workers, len(tasks)))
    waiting = deque(replace(task, memory_limit=share) if task.memory_limit is None else task for task in tasks)
    idle = [_new_worker() for _ in range(count)]
    busy: dict[Future[RunRecord], tuple[Task, ProcessPoolExecutor]] = {}
    deaths: Counter[RunKey] = Counter()
    try:
        while (waiting or busy) and not limits.reached():
            while waiting and idle:
                task, worker = waiting.popleft(), idle.pop()
                busy[_submit(worker, task)] = task, worker
            for future in wait(busy, POLL_SECONDS, FIRST_COMPLETED).done:
                task, worker = busy.pop(future)
                error = future.exception()
                if error is not None:
                    worker.shutdown(kill_workers=True)
                idle.append(worker if error is None else _new_worker())
                if not isinstance(error, TerminatedWorkerError):
                    yield future.result() if error is None else failure(task, error)
                    continue
                deaths[task.key] += 1
                if deaths[task.key] < _ATTEMPTS:
                    waiting.appendleft(task)
                else:
                    yield RunRecord(key=task.key, error=f"its worker died {_ATTEMPTS} times")
    finally:
        for worker in [*idle, *(worker for _, worker in busy.values())]:
            worker.shutdown(kill_workers=True)


def memory_shares(workers: int) -> tuple[int, float]:
    """How many of the workers to start, and the megabytes for each.

    Left to itself, each would count on all the memory that the machine or its container has left.
    """
    spare = max((memory.default_limit() - memory.resident_bytes()) / memory.MEGABYTE, _LEAST_MEGABYTES)
    count = min(workers, int(spare // _LEAST_MEGABYTES))
    return count, spare / max(count, 1)


def _submit(worker: ProcessPoolExecutor, task: Task) -> Future[RunRecord]:
    try:
        return worker.submit(perform, task)
    except TerminatedWorkerError as error:  # It died while idle, which is handled like any other death.
        future: Future[RunRecord] = Future()
        future.set_exception(error)
        return future


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the study's own process, and end when that does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # Standard error may be closed.
        os.dup2(2, 1)  # What a user's heuristic prints must not spoil the JSON on standard output.

    def end_with_parent() -> None:
        try:
            psutil.Process(parent).wait()
        finally:
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
