"""Runs on processes of this machine."""

from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from loky import ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError

from mpmodels.core import memory
from mpmodels.core.limits import Limits
from mpmodels.search.processes import PROCESS_MEGABYTES, memory_shares, new_process
from validation.studies.plan import Task
from validation.studies.store import RunKey, RunRecord
from validation.studies.worker import POLL_SECONDS, failure, perform

_ATTEMPTS = 2  # A worker may die of something other than its run; twice in a row, it hardly does.


def run_locally(tasks: Sequence[Task], limits: Limits) -> Generator[RunRecord, None, None]:
    """Records as their runs end, until a limit ends the runs in progress."""
    spare = max(memory.default_limit() - memory.resident_bytes(), PROCESS_MEGABYTES * memory.MEGABYTE)  # One starts.
    count, share = memory_shares(spare, min(limits.workers, len(tasks)))
    waiting = deque(replace(task, memory_limit=share) if task.memory_limit is None else task for task in tasks)
    idle = [new_process() for _ in range(count)]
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
                idle.append(worker if error is None else new_process())
                if not isinstance(error, TerminatedWorkerError):
                    yield future.result() if error is None else failure(task.key, error)
                    continue
                deaths[task.key] += 1
                if deaths[task.key] < _ATTEMPTS:
                    waiting.appendleft(task)
                else:
                    yield RunRecord(key=task.key, error=f"its worker died {_ATTEMPTS} times")
    finally:
        for worker in [*idle, *(worker for _, worker in busy.values())]:
            worker.shutdown(kill_workers=True)


def _submit(worker: ProcessPoolExecutor, task: Task) -> Future[RunRecord]:
    try:
        return worker.submit(perform, task)
    except TerminatedWorkerError as error:  # It died while idle, which is handled like any other death.
        future: Future[RunRecord] = Future()
        future.set_exception(error)
        return future
