"""Work on the cores of this machine. Kernels release the GIL, so threads share a run's tables without copying them."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from mpmodels.core.limits import POLL_SECONDS, Limits
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, TaskResult, Tree, run_task

T = TypeVar("T")


class Threads:
    """`limits.workers` threads, for use in `with`. The thread that waits for them watches the limits."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._pool = ThreadPoolExecutor(limits.workers, thread_name_prefix="mpmodels-worker")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is KeyboardInterrupt:
            self._limits.stop("interrupted")
        self._pool.shutdown(cancel_futures=True)

    def start(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        return self._pool.submit(contextvars.copy_context().run, function, *arguments)

    def result(self, task: Future[T]) -> T:
        while not wait([task], POLL_SECONDS).done:
            self._limits.reached()
        return task.result()

    def map(self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], *, brief: bool = False) -> list[T]:
        """The function's result for each tuple of arguments, in their order.

        A kernel takes `limits.flag` among its arguments, and the caller checks the limits before it trusts the results.
        With `brief`, a single call is too short to hand over. It stays on this thread, and nothing watches the limits.
        """
        if brief and len(calls) == 1:
            return [function(*calls[0])]
        self._limits.reached()
        return [self.result(task) for task in [self.start(function, *arguments) for arguments in calls]]


class TreeThreads(Threads):
    """Threads that run the tasks of one tree."""

    def __init__(self, tree: Tree, limits: Limits) -> None:
        super().__init__(limits)
        self._tree = tree

    def submit(self, subtrees: list[Subtree], archive: Archive, out: int) -> Future[TaskResult]:
        return self.start(run_task, self._tree, subtrees, archive, self._limits)
