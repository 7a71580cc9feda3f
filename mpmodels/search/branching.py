"""The loop of every branch and bound: hand open subtrees to workers, and merge what they find in a fixed order.

Results are merged in the order in which the tasks were handed out, and each task sees the archive as it stood when it
was handed out. How many tasks may be out at once depends only on how many have been merged. So neither the number of
workers nor their speed changes any task, and a finished run returns the same designs wherever it ran.
"""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, TaskResult, Tree

_MOST_TASKS_OUT = 256
_MERGED_FOR_ONE_MORE = 8  # A task that is out may prove needless. This holds such work to an eighth of all so far.
_MOST_QUEUE_BYTES = 2**29
_BYTES_A_SUBTREE, _BYTES_AN_ARRAY = 300, 150  # Besides the arrays' data.


class Workers(Protocol):
    """Where the tasks of one tree run."""

    def submit(self, subtrees: list[Subtree], archive: Archive, out: int) -> Any:
        """Start a task, and return a handle on it. With it, `out` tasks are still to be merged."""

    def result(self, task: Any) -> TaskResult:
        """Wait for a task. At a limit it returns soon, with the task's subtrees left open if need be."""


class OpenSubtrees:
    """Best first while they fit in `room` bytes, and depth first beyond that, which needs next to no memory."""

    def __init__(self, room: float) -> None:
        self._room = room
        self._heap: list[tuple[float, int, Subtree]] = []
        self._stack: list[Subtree] = []
        self._order = itertools.count(0, -1)  # Of equal bounds the newest goes first, which leads to a design.

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[Subtree]:
        return itertools.chain(reversed(self._stack), (entry[2] for entry in self._heap))

    def add(self, subtrees: list[Subtree]) -> None:
        for subtree in reversed(subtrees):
            if not self._stack and self._room > 0:
                self._room -= _size(subtree)
                heapq.heappush(self._heap, (subtree.bounds[0], next(self._order), subtree))
            else:
                self._stack.append(subtree)

    def take(self, count: int, archive: Archive) -> list[Subtree]:
        """Up to `count` subtrees. Those that the archive now excludes are dropped on the way."""
        taken: list[Subtree] = []
        while self and len(taken) < count:
            some = [self._pop() for _ in range(min(count - len(taken), len(self)))]
            taken += itertools.compress(some, ~archive.excludes_each(np.array([each.bounds for each in some], float)))
        return taken

    def _pop(self) -> Subtree:
        if self._stack:
            return self._stack.pop()
        subtree = heapq.heappop(self._heap)[2]
        self._room += _size(subtree)
        return subtree


def search_tree(
    tree: Tree,
    start: list[Subtree],
    archive: Archive,
    limits: Limits,
    workers: Workers,
    after_task: Callable[[Callable[[], list[Subtree]]], None],
) -> list[Subtree]:
    """Search from `start` and return what is still open, which is nothing unless a limit was reached.

    `after_task` gets a function that lists the subtrees open at that moment.
    """
    waiting = OpenSubtrees(0 if tree.depth_first else min(_MOST_QUEUE_BYTES, limits.memory_bytes // 4))
    waiting.add(start)
    out: deque[tuple[list[Subtree], Any]] = deque()

    def still_open() -> list[Subtree]:
        return [*(subtree for subtrees, _ in out for subtree in subtrees), *waiting]

    for merged in itertools.count():
        width = min(_MOST_TASKS_OUT, 2 + merged // _MERGED_FOR_ONE_MORE)
        while waiting and len(out) < width and not limits.reached():
            if subtrees := waiting.take(min(tree.batch, math.ceil(len(waiting) / (width - len(out)))), archive):
                out.append((subtrees, workers.submit(subtrees, archive.copy(), len(out) + 1)))
        if not out:
            break
        result = workers.result(out[0][1])
        for rows, losses in result.found:
            archive.offer_many(rows, losses)
        subtrees, _ = out.popleft()
        if result.left is None and not limits.reached():
            limits.stop("memory-limit")  # Only a worker's own memory stops a task and not the run.
        waiting.add(subtrees if result.left is None else result.left)
        after_task(still_open)
    return still_open()


def _size(subtree: Subtree) -> int:
    return _BYTES_A_SUBTREE + sum(_BYTES_AN_ARRAY + array.nbytes for array in subtree.state)
