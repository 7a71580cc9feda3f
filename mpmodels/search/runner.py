"""Runs a kind's exact methods: chooses for `auto`, refuses the hopeless, handles stops and builds the outcome."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from mpmodels.core.answers import Design, Outcome
from mpmodels.core.arrays import Rows
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped, TurnOver, progress
from mpmodels.search.archive import Archive
from mpmodels.search.branching import Workers, search_tree
from mpmodels.search.threads import TreeThreads
from mpmodels.search.tree import Subtree, Tree

HOPELESS_SECONDS = 1e5  # About a day.
_SECONDS_BETWEEN_REPORTS = 0.25
_WORK_A_TASK = 0.03  # In the units of `Limits.work_left`.
_FIRST_TURN = 0.5
_FEW_TIES = 100  # So many are reported however little time is left.
_GRACE_SECONDS = 0.5  # How far reporting may run past the time limit.


@dataclass(frozen=True)
class Method:
    """One way to solve an instance exactly.

    `prove` offers the run's archive every best design and returns, or raises Stopped after raising the archive's floors
    as far as it can. To return with an empty archive proves that no design is feasible.

    `seconds` is a rough estimate of its work on one core. `auto` takes the least, the first of equals. Any other method
    is refused past HOPELESS_SECONDS unless the run has a time limit, in a message that calls it `work`. `unfit` says
    why the method cannot take this instance at all. `branches` says that its long work is in `ExactRun.search`, and so
    can be spread over a cluster and resumed. A method without `proves` only tries some designs: its outcome is never
    proven, and it runs only when it is asked for by name. A method runs on an instance with constraints only if it
    `honours_constraints`: that is, if each of its pruning rules holds under them.

    If the method that `auto` has picked proves slow, each other one that `takes_turns` gets a turn now and then, with
    the best designs so far. All its long work must be in `ExactRun.search` or in a solver, where work is counted, and
    what it finds must not depend on the number of workers.
    """

    name: str
    prove: Callable[["ExactRun"], None]
    seconds: float | Callable[[Limits], float] = 1.0
    work: str | None = None
    unfit: str | None = None
    branches: bool = False
    proves: bool = True
    honours_constraints: bool = False
    takes_turns: bool = False


class Checkpoint(Protocol):
    """Where a run keeps its designs and its open subtrees, by the keys of their trees."""

    def restore(self, archive: Archive) -> None:
        """Offer the designs that an earlier run saved."""

    def open_subtrees(self, key: str) -> list[Subtree] | None:
        """What an earlier run left open of a tree, or None if it never began that one."""

    def save(self, archive: Archive, trees: Callable[[], dict[str, list[Subtree]]], *, now: bool) -> None:
        """Keep the archive and these trees, besides those kept before. Without `now`, only if it is time to."""


class ExactRun:
    """What a method works with: the archive, the limits, and the workers that search its trees.

    `report_seconds` is the time to evaluate one design afresh for the result. `cluster` is a Dask client.
    """

    def __init__(
        self,
        objectives: Sequence[Objective],
        archive: Archive,
        limits: Limits,
        report_seconds: float = 0.0,
        cluster: Any = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.objectives, self.archive, self.limits = objectives, archive, limits
        self.report_seconds, self.cluster, self.checkpoint = report_seconds, cluster, checkpoint
        self._next_report = _SECONDS_BETWEEN_REPORTS
        self._searched: set[str] = set()
        self.after_work: Callable[[float], None] = limits.spend  # It is told of each task of a tree.

    def check(self) -> None:
        """Raise Stopped at a limit, early enough to report the archive in time. A method calls it between steps."""
        if self._report_is_due():
            self._report()
        self.limits.check()

    def search(self, tree: Tree) -> None:
        """Search a tree to its end, or raise Stopped. Its bounds must hold for all designs not yet ruled out."""

        if tree.key in self._searched:  # A checkpoint would take the second tree for finished.
            raise RuntimeError(f"two trees of one run have the key {tree.key!r}")
        self._searched.add(tree.key)
        start = self.checkpoint.open_subtrees(tree.key) if self.checkpoint else None
        if start is None:
            start = tree.roots()

        def after_task(still_open: Callable[[], list[Subtree]]) -> None:
            if self._report_is_due():
                self._raise_floors(subtrees := still_open())
                self._report(f"; {len(subtrees):,} subtrees open")
            if self.checkpoint:
                self.checkpoint.save(self.archive, lambda: {tree.key: still_open()}, now=False)
            if not self.limits.reason:
                self.after_work(_WORK_A_TASK)

        with self._workers(tree) as workers:
            left = search_tree(tree, start, self.archive, self.limits, workers, after_task)
        if self.checkpoint:
            self.checkpoint.save(self.archive, lambda: {tree.key: left}, now=True)
        if left:
            self._raise_floors(left)
            raise Stopped

    def _workers(self, tree: Tree) -> AbstractContextManager[Workers]:
        if self.cluster:
            from mpmodels.search.cluster import TreeCluster

            return TreeCluster(self.cluster, tree, self.limits)
        if tree.holds_gil and self.limits.workers > 1:
            from mpmodels.search.processes import TreeProcesses

            return TreeProcesses(tree, self.limits)
        return TreeThreads(tree, self.limits)

    def _raise_floors(self, subtrees: list[Subtree]) -> None:
        if subtrees:
            self.archive.raise_floors(np.min([subtree.bounds for subtree in subtrees], axis=0))

    def _report_is_due(self) -> bool:
        if self.limits.time_limit is not None:
            reporting = len(self.archive) * self.report_seconds
            if reporting > self.limits.seconds_left + _GRACE_SECONDS:
                self.limits.stop("time-limit")
        return self.limits.seconds >= self._next_report

    def _report(self, more: str = "") -> None:
        # Ever less often, as listing the open subtrees takes ever longer.
        self._next_report = self.limits.seconds * 1.02 + _SECONDS_BETWEEN_REPORTS
        if len(self.objectives) > 1 or not len(self.archive):
            progress(f"{len(self.archive.points):,} best designs so far{more}")
        else:
            best, bound = (self.objectives[0].value(loss) for loss in (self.archive.loss, self.archive.floors[0]))
            progress(f"{self.objectives[0].name} {best:.9g}, bound {bound:.9g}{more}")


def under_constraints(methods: Sequence[Method]) -> list[Method]:
    """The methods, of which those that do not honour constraints are now unfit."""
    return [m if m.honours_constraints else replace(m, unfit=f"{m.name} cannot honour constraints") for m in methods]


def choose(methods: Sequence[Method], name: str, limits: Limits, branching: bool = False) -> Method:
    """The method of that name, or for `auto` the one with the least estimate. Raises InputError to refuse it.

    `branching` admits only methods that a cluster and a checkpoint work with.
    """
    fit = [each for each in methods if each.proves and each.unfit is None and (each.branches or not branching)]
    asked = next((method for method in methods if method.name == name), None)
    if not fit:
        lack = "use a cluster or a checkpoint" if branching else "honour constraints"
        raise InputError(f"no method for this instance can {lack}", place="method")
    if asked is not None and branching and not asked.branches:
        raise InputError(f"{name} can use neither a cluster nor a checkpoint: use {fit[0].name}", place="method")
    if asked is not None and asked.unfit is not None:
        raise InputError(f"{asked.unfit}: use {' or '.join(method.name for method in fit)}", place="method")
    if asked is not None and (limits.time_limit is not None or _seconds(asked, limits) <= HOPELESS_SECONDS):
        return asked
    quickest = min(fit, key=lambda method: _seconds(method, limits))
    if asked is not None and limits.reason is not None:  # It was stopped while it estimated, and will stop again.
        return asked
    if asked is not None and asked is not quickest:
        limits.refuse_if_hopeless(True, asked.work or f"{asked.name} on this instance", quickest.name)
    return quickest


def run_method(
    method: Method, run: ExactRun, decode: Callable[[Rows], Design], others: Sequence[Method] = ()
) -> Outcome:
    """What the method finds, or one of the `others` that ends sooner in its turns.

    It never raises Stopped: a limit gives an outcome that is not proven.
    """
    archive, limits = run.archive, run.limits
    if run.checkpoint:
        run.checkpoint.restore(archive)
    try:
        method = _Turns(method, others, run).prove()
        proven = method.proves
    except Stopped:
        limits.stop(limits.reason or "memory-limit")  # A table that does not fit raises Stopped without a reason.
        proven = False
    if run.checkpoint:
        run.checkpoint.save(archive, dict, now=True)
    rows = archive.rows
    if archive.ties and run.report_seconds:
        room = max(_FEW_TIES, (limits.seconds_left + 2 * _GRACE_SECONDS) / run.report_seconds)
        if len(rows) > max(room, len(archive.points)):  # The list of ties is cut short, and so is not proven whole.
            if proven:
                archive.raise_floors(math.inf)
            limits.stop("time-limit")
            rows, proven = _fewer_ties(archive, int(room)), False
    bounds = None if proven else tuple(archive.floors.tolist())
    return Outcome([decode(row) for row in rows], proven, method.name, bounds)


class _Turns:
    """The others' turns are a quarter of the first method's work so far, or a little at the start.

    Work is counted and never timed, so a run that finishes takes the same turns every time. A method begins afresh at
    each turn, which is four times as long as its last. Only a first method that branches goes on where it was.
    """

    class _Proven(Exception):
        """Carries the method that has ended, out of the first one's search."""

    def __init__(self, first: Method, others: Sequence[Method], run: ExactRun) -> None:
        self.first, self.run = first, run
        self.others = [m for m in others if m.takes_turns and m.proves and m.unfit is None and m is not first]
        self.done, self.due = 0.0, _FIRST_TURN

    def prove(self) -> Method:
        """The method that has ended. Raises Stopped."""
        try:
            if self.others and self.first.takes_turns and not self.first.branches:
                while not self._ends(self.first, self.due):
                    self._after_work(self.due)
            else:
                self.run.after_work = self._after_work
                self.first.prove(self.run)
        except self._Proven as proven:
            return proven.args[0]
        return self.first

    def _after_work(self, work: float) -> None:
        self.done += work
        if self.done < self.due:
            return
        turn, self.due = max(_FIRST_TURN, self.due / 4), max(16 * _FIRST_TURN, 4 * self.due)
        for method in list(self.others):
            try:
                if self._ends(method, turn):
                    raise self._Proven(method)
            except (Stopped, InputError):  # It does not fit in memory, or refuses. A limit will stop the first too.
                self.others.remove(method)

    def _ends(self, method: Method, work: float) -> bool:
        limits = self.run.limits.part(math.inf)
        limits.work_left = work
        try:
            method.prove(ExactRun(self.run.objectives, self.run.archive, limits, self.run.report_seconds))
        except TurnOver:
            return False
        except Stopped:
            if method is self.first and limits.reason:
                self.run.limits.stop(limits.reason)
            raise
        return True


def _fewer_ties(archive: Archive, room: int) -> list[Rows]:
    """One design of every point, and further ones up to `room`."""
    rows, firsts = archive.rows, np.unique(archive.losses, axis=0, return_index=True)[1]
    others = np.setdiff1d(np.arange(len(rows)), firsts)[: max(0, room - len(firsts))]
    return [rows[index] for index in np.union1d(firsts, others)]


def _seconds(method: Method, limits: Limits) -> float:
    try:
        return method.seconds(limits) if callable(method.seconds) else method.seconds
    except Stopped:
        return math.inf
