"""Runs on a Dask cluster that the user names."""

import pickle
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
from distributed import KilledWorker

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.warnings import warn
from mpmodels.search.cluster import on_this_release
from validation.studies.plan import Task
from validation.studies.store import RunKey, RunRecord
from validation.studies.worker import POLL_SECONDS, failure, perform


def run_on_cluster(client: Any, tasks: Sequence[Task], limits: Limits) -> Generator[RunRecord, None, None]:
    """Records as their runs end. Dask itself gives a dead worker's task to another, a few times over.

    A task travels as bytes, so that a heuristic that cannot be pickled here, or unpickled there, fails only its own
    runs. Dask would also take a task apart in search of other tasks, and could not rebuild it.

    If the cluster itself fails, that says nothing of a heuristic: the records end early, with a warning.
    """
    busy: dict[Any, Task] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    work = on_this_release(_perform_pickled)
    try:
        for task in tasks:
            try:
                pickled = cloudpickle.dumps(task)
            except Exception as error:
                yield failure(task.key, error)
            else:
                busy[future := client.submit(work, tuple(task.key), pickled, pure=False)] = task
                future.add_done_callback(ended.put)
        while busy and not limits.reached():
            if client.status != "running":
                raise OSError("the scheduler is gone")
            with suppress(Empty):
                future = ended.get(timeout=POLL_SECONDS)
                yield _record(future, busy.pop(future))
    except InputError:
        raise
    except Exception as error:
        warn(f"the cluster failed ({str(error) or type(error).__name__}), so runs are missing", place="scheduler")
    finally:
        if client.status == "running":
            client.cancel(list(busy))


def _record(future: Any, task: Task) -> RunRecord:
    """A run never raises. Of the errors that can still come, only the death of its workers is its own."""
    try:
        return future.result()
    except KilledWorker as error:
        return failure(task.key, error)


def _perform_pickled(key: tuple[Any, ...], pickled: bytes) -> RunRecord:
    try:
        task = pickle.loads(pickled)
    except Exception as error:
        return failure(RunKey(*key), error)
    return perform(task)
