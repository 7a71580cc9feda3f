"""Runs on a Dask cluster that the user names."""

import pickle
from collections.abc import Generator, Sequence
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from mpmodels.core.limits import Limits
from validation.studies.plan import Task
from validation.studies.store import RunRecord
from validation.studies.worker import POLL_SECONDS, failure, perform


def run_on_cluster(client: Any, tasks: Sequence[Task], limits: Limits) -> Generator[RunRecord, None, None]:
    """Records as their runs end. Dask itself gives a dead worker's task to another, a few times over.

    A task travels as bytes, so that a heuristic that cannot be pickled here, or unpickled there, fails only its own
    runs. Dask would also take a task apart in search of other tasks, and could not rebuild it.
    """
    busy, unsent = {}, []
    for task in tasks:
        try:
            pickled = cloudpickle.dumps(task)
        except Exception as error:
            unsent.append(failure(task, error))
        else:
            busy[client.submit(_perform_pickled, pickled, pure=False)] = task
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in busy:
        future.add_done_callback(ended.put)
    try:
        yield from unsent
        while busy and not limits.reached():
            try:
                future = ended.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            task = busy.pop(future)
            try:
                record = future.result()
            except Exception as error:
                record = failure(task, error)
            yield record
    finally:
        client.cancel(list(busy))


def _perform_pickled(task: bytes) -> RunRecord:
    return perform(pickle.loads(task))
