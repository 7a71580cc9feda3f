"""Work on a Dask cluster that the user names."""

import itertools
import pickle
import threading
import traceback
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from mpmodels.core.errors import InputError
from mpmodels.core.limits import POLL_SECONDS, Limits, progress
from mpmodels.core.results import versions
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, TaskResult, Tree, run_task

_CONNECT_SECONDS = 10
_MOST_IN_A_PARCEL = 16
_MOST_ATTEMPTS = 5  # Dask itself tries each of these on several workers.
_PATIENCE_SECONDS = 10  # After so long without a result, the user is told that we are waiting.


@contextmanager
def connection(address: str) -> Iterator[Any]:
    """A Dask client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('needs Dask: pip install "dask[distributed]"', place="scheduler") from None
    if not isinstance(address, str) or not address.strip():  # Dask would look for a cluster, or start one.
        raise InputError(f"expected an address such as tcp://host:8786, found {address!r}", place="scheduler")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot connect to {address}: {error}", place="scheduler") from None
    with client:
        yield client


def on_this_release(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function for a worker, which refuses it unless it has our release of mpmodels.

    The check is a closure, which travels as code. So it also runs on a release that lacks it, or lacks the function.
    """
    version, pickled = versions()["mpmodels"], pickle.dumps(function)

    def checked(*arguments: Any) -> Any:
        if version != (own := versions()["mpmodels"]):
            raise InputError(f"a worker has mpmodels {own}, and this is {version}", place="scheduler")
        return pickle.loads(pickled)(*arguments)

    return checked


@dataclass
class _Parcel:
    """Tasks that travel together and run one after another on one worker."""

    tasks: list[tuple[list[Subtree], Archive]] = field(default_factory=list)
    answer: Future[bytes] = field(default_factory=Future)
    results: list[TaskResult] | None = None


class TreeCluster:
    """Runs the tasks of one tree on a cluster, for use in `with`.

    A task's subtrees stay open until its result has arrived, so a worker that dies costs time and never a part of the
    proof. Arguments travel pickled, or Dask would take them apart in search of other tasks.

    Dask takes longer to send a task than many tasks take to run. So tasks are held back while results are at hand to
    merge, and leave together. That changes neither a task nor the order of merging.
    """

    def __init__(self, client: Any, tree: Tree, limits: Limits) -> None:
        import cloudpickle

        self._client, self._limits, self._pickled = client, limits, cloudpickle.dumps(tree)
        self._tree, self._threads = self._send_tree(), max(1, sum(client.nthreads().values()))
        self._unsent = _Parcel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            self._client.cancel([self._tree])  # And with it every task that needs it.

    def submit(self, subtrees: list[Subtree], archive: Archive, out: int) -> tuple[_Parcel, int]:
        parcel = self._unsent
        parcel.tasks.append((subtrees, archive))
        # Parcels stay so small that each thread of the cluster has one to run and one waiting.
        if len(parcel.tasks) >= min(_MOST_IN_A_PARCEL, out // (2 * self._threads)):
            self._send(parcel)
        return parcel, len(parcel.tasks) - 1

    def result(self, task: tuple[_Parcel, int]) -> TaskResult:
        parcel, index = task
        if parcel.results is None:
            if self._unsent.tasks and not parcel.answer.done():
                self._send(self._unsent)
            parcel.results = self._results(parcel)
        return parcel.results[index]

    def _results(self, parcel: _Parcel) -> list[TaskResult]:
        from distributed import KilledWorker

        for attempt in itertools.count(1):
            since = self._limits.seconds
            while not wait([parcel.answer], POLL_SECONDS).done and self._client.status == "running":
                if self._limits.reached():
                    return [TaskResult([], None)] * len(parcel.tasks)
                if self._limits.seconds > since + _PATIENCE_SECONDS:
                    progress("waiting for the cluster's workers")
            try:
                results = pickle.loads(parcel.answer.result(timeout=0))
                break
            except (KilledWorker, CancelledError, OSError) as error:
                if attempt == _MOST_ATTEMPTS or self._client.status != "running":
                    cause = f"the cluster failed ({str(error) or 'no answer'}); a checkpoint keeps the work so far"
                    raise InputError(cause, place="scheduler") from None
            if self._tree.status in ("error", "cancelled"):
                self._tree = self._send_tree()
            self._send(parcel)
        if isinstance(results, Exception):
            raise results
        return results

    def _send_tree(self) -> Any:
        """As a task and not as scattered data, so that Dask can make it again when the workers that held it die."""
        return self._client.submit(on_this_release(pickle.loads), self._pickled, key=f"tree-{uuid.uuid4().hex}")

    def _send(self, parcel: _Parcel) -> None:
        import cloudpickle

        work = cloudpickle.dumps((parcel.tasks, self._limits.time_left))
        parcel.answer, sent = Future(), self._client.submit(_work, self._tree, work, pure=False)
        threading.Thread(target=_fetch, args=(sent, parcel.answer), name="mpmodels-fetch", daemon=True).start()
        if parcel is self._unsent:
            self._unsent = _Parcel()


def _fetch(sent: Any, answer: Future[bytes]) -> None:
    """On a thread of its own, as a timeout in Dask's `result` would also break off a transfer that is under way."""
    try:
        answer.set_result(sent.result())
    except BaseException as error:
        answer.set_exception(error)


def _work(tree: Tree, work: bytes) -> bytes:
    tasks, time_limit = pickle.loads(work)
    limits = Limits(time_limit, workers=1)
    try:
        return pickle.dumps([run_task(tree, subtrees, archive, limits) for subtrees, archive in tasks])
    except Exception as error:  # It is for the caller, whose method may expect it. Dask would log it as a failure.
        error.add_note(traceback.format_exc())
        return pickle.dumps(error)
