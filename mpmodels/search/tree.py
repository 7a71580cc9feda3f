"""What a branch and bound tells the search layer, so that threads, a cluster and a checkpoint can share its work."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.limits import Limits, Stopped
from mpmodels.search.archive import Archive


class Subtree(NamedTuple):
    """A set of designs that is still to be searched, and a loss in each objective that none of them goes below.

    `state` says which set it is, in arrays of numbers, so that it can be sent to another machine or kept in a file.
    """

    bounds: tuple[float, ...]
    state: tuple[NDArray[Any], ...]


class Tree(ABC):
    """The fixed data of a branch and bound. It is pickled for a cluster, and so holds no Limits and no solver."""

    # Names the meaning of the states. A checkpoint's subtrees are used only by a tree with the same key, so the key
    # changes with the code that reads them, and with whatever else they depend on besides the instance and `all_ties`.
    key: str
    batch: int = 1  # The most subtrees that one task takes.
    depth_first: bool = False  # Otherwise the subtree with the least bound in the first objective goes first.
    holds_gil: bool = False  # Its tasks run mostly in Python, so a long search gives them to processes.

    @abstractmethod
    def roots(self) -> list[Subtree]:
        """Subtrees that together hold every design that the search must consider."""

    @abstractmethod
    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        """One task: search these subtrees for a while, offer designs to `archive`, and return what is still open.

        - A task ends after an amount of work that is counted, never timed, and worth some hundredths of a second.
          What it returns depends on its arguments alone, and what should be searched first comes first.
        - Several tasks run at once, so a task changes neither the tree nor the states, and should spend its time in
          kernels, which release the GIL. It calls them directly: another thread watches the limits for it.
        - At a limit it may return anything or raise Stopped. Its designs are kept, and its subtrees stay open.
        """


class TaskResult(NamedTuple):
    """The designs that a task found, and what it left open: None if a limit stopped it."""

    found: list[tuple[Rows, Floats]]
    left: list[Subtree] | None


def run_task(tree: Tree, subtrees: list[Subtree], archive: Archive, limits: Limits) -> TaskResult:
    """Explore with a copy of the run's archive."""
    try:
        left = None if limits.reason else tree.explore(subtrees, archive, limits)
    except Stopped:
        left = None
    # A kernel that saw the stop flag may have returned early, so nothing that it says of the subtrees is believed.
    return TaskResult(archive.news(), None if limits.reason else left)
