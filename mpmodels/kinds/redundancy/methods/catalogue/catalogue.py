"""Lists each subsystem's configurations only as far as a method needs, so that counts need no limit."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.fronts import front_indices
from mpmodels.kinds.redundancy.evaluation import Chances, in_series, in_structure, losses_of, within_limits
from mpmodels.kinds.redundancy.methods.catalogue.configurations import Configurations, list_configurations
from mpmodels.kinds.redundancy.methods.catalogue.shortfall import MANY_COMPONENTS, ShortfallBound, shortfall_bound
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import too_many_digits
from mpmodels.search.archive import MARGIN
from mpmodels.search.threads import Threads

_SHORT = 100  # Configurations in one subsystem.
_LONG = 5000  # Configurations in the mean subsystem. Listing further may take very long.
_VISITS_A_ROW = 20
_THREAD_VISITS = 3000  # Listings that were shorter than this last time are together not worth a thread.
_IMPROVEMENT = 3  # With many components, a step lists up to a size at which the least failure falls by this factor.


class ConfigurationCatalogue:
    """A *choice* is a row of each subsystem's configurations. It is a design if none of them is a stand-in."""

    def __init__(
        self, view: ArchiveView, crowded: Sequence[int] = (), improve: Callable[[ArchiveView], None] | None = None
    ) -> None:
        """`crowded` are the subsystems with many components, which are listed under the bound of `shortfall`.

        `improve` finds good designs without a catalogue. It takes a second or more, and so is for hard instances only.
        """
        self.problem = problem = view.problem
        self._crowded, self._improve = frozenset(crowded), improve
        indices = range(problem.subsystems)
        self.subsystems = [list_configurations(problem, index, problem.capacity, 0.0, view.limits) for index in indices]
        self._least_use = np.array([each.least_use for each in self.subsystems])
        if crowded and np.isfinite(view.front(problem.sides)[0]).all():
            self._skip_hopeless_sizes([index for index in crowded if not self.subsystems[index].is_whole], view)

    def extend(self, subsystems: Iterable[int], view: ArchiveView) -> None:
        """Lists more in subsystems that have a stand-in. Earlier choices are then void. Raises Stopped."""
        if sum(each.visited for each in self.subsystems) > _LONG * len(self.subsystems):
            self.improve_once(view)
        plain = []
        for index in map(int, subsystems):
            old = self.subsystems[index]
            # The configurations number about the size to the power of the versions: each step multiplies them by few.
            growth = 1 + min(max(1 / old.counts.shape[1], 0.1), 0.25)
            size = max(growth * old.size, self.problem.sizes(old.use[old.listed :]).min() * (1 + 1e-9))
            if index in self._crowded and old.size and np.isfinite(view.front(self.problem.sides)[0]).all():
                self._list_under(index, *self._bounded_step(index, size, view, _IMPROVEMENT), view)
            else:
                if old.visited < _SHORT:  # A short list takes no time beside the call that makes it.
                    size = max(size, growth**3 * old.size)
                plain.append((index, self._room(index, view), size, view.limits, 256 + 5 * old.visited))

        def list_each(calls: list[Any]) -> None:
            for index, *arguments in calls:
                self._replace(index, list_configurations(self.problem, index, *arguments))

        visits = sum(self.subsystems[index].visited for index, *_ in plain)
        parts = 1 if view.limits.workers == 1 else max(1, min(len(plain), visits // _THREAD_VISITS))
        with Threads(view.limits) as threads:
            threads.map(list_each, [(plain[part::parts],) for part in range(parts)], brief=True)

    def improve_once(self, view: ArchiveView) -> None:
        """Calls `improve` at the first sign that the run may be stopped before its proof. Raises Stopped."""
        improve, self._improve = self._improve, None
        if improve:
            improve(view)

    def extend_to(self, rows: int, view: ArchiveView) -> None:
        """Lists each subsystem whole, or until it has at least that many rows.

        Constraints may rule out every larger configuration, so under them it also ends after passing very many.
        """
        most = _VISITS_A_ROW * rows if len(self.problem.constraints) else np.inf
        while short := [
            i
            for i, each in enumerate(self.subsystems)
            if not each.is_whole and each.listed < rows and each.visited < most
        ]:
            self.extend(short, view)

    def _list_under(self, index: int, size: float, bound: ShortfallBound, view: ArchiveView) -> None:
        room = self._room(index, view)
        self._replace(index, list_configurations(self.problem, index, room, size, view.limits, np.inf, bound))

    def _replace(self, index: int, new: Configurations) -> None:
        self.subsystems[index], self._least_use[index] = new, new.least_use

    def _bounded_step(self, index: int, size: float, view: ArchiveView, factor: float) -> tuple[float, ShortfallBound]:
        """The next size to list up to, and the bound to list under.

        The useful configurations begin at some size and then multiply very fast. So a step goes to the size at which
        they begin, and then only so far that the least failure falls by `factor`, or to `size` if that is nearer.
        """
        room, old_size = self.problem.sizes(self._room(index, view)), self.subsystems[index].size
        while True:
            bound = shortfall_bound(view, index, size)
            with np.errstate(over="ignore"):
                excess = (bound.least_failures / bound.ceilings).min(axis=1)  # By cell; at most 1 where of use.
            if excess[-1] <= 1 or size > room:
                break
            size *= 2
        old_cell = int(old_size / bound.cell_size)
        enough = np.flatnonzero(excess < min(1, excess[old_cell]) / factor)
        if len(enough):  # Two cells are more than the old size however it was rounded, so a step always lists further.
            size = min(size, max(enough[0], old_cell + 2) * bound.cell_size)
        return size, bound

    def _skip_hopeless_sizes(self, subsystems: list[int], view: ArchiveView) -> None:
        """Lists each up to where its useful configurations begin. What that leaves over gives a first bound."""
        problem = self.problem
        for index in subsystems:
            size, bound = self._bounded_step(index, MANY_COMPONENTS, view, 1)
            self._list_under(index, max(size - bound.cell_size, size / 2), bound, view)
        if view.least_cost:
            view.archive.raise_floors(view.bounds(self._least_use[:, 0].sum()))
        elif subsystems and (room := float(problem.sizes(self._room(subsystems[0], view)))) > 0:
            failures = shortfall_bound(view, subsystems[0], room).least_failures[-1]
            view.archive.raise_floors(view.bounds(failures * (1 - MARGIN)))  # A loss is at least its failure.

    def _room(self, subsystem: int, view: ArchiveView) -> Ints:
        """Of each resource, the most that the other subsystems can leave to this one."""
        return view.capacity() - self._least_use.sum(axis=0) + self._least_use[subsystem]

    def capacity(self, view: ArchiveView) -> Ints:
        """Of each resource, what a design worth finding may use or, if that is less, the most that any choice uses."""
        most = np.sum([each.use.max(axis=0, initial=0) for each in self.subsystems], axis=0)
        return np.minimum(view.capacity(), most)

    def offer(self, choices: Ints, view: ArchiveView) -> None:
        """Hands the best of those that are designs to the archive."""
        choices = choices[~self.stand_ins(choices).any(axis=1)]
        losses = losses_of(self.problem, self.chances(choices))
        # Where rounding decides whether a design is available enough, only its fresh evaluation may say so.
        surely, perhaps = (self.problem.available_enough(losses * (1 + sign * MARGIN)) for sign in (1, -1))
        use = self.use(choices)
        order = np.lexsort((losses[:, 0], use[:, 0]))
        order = order[surely[order]]
        best = order[front_indices(self.problem.points(losses, use)[order], ties=view.archive.ties)]
        designs = self.designs(choices[np.concatenate([best, np.flatnonzero(perhaps & ~surely)])])
        view.offer(designs)
        if self.problem.rounded and not within_limits(self.problem, designs).all():
            # The design may have displaced one that does fit, so nothing could be proven.
            raise too_many_digits("a design misses a limit only in its last digits, and the amounts")

    def too_short(self, choices: Ints, view: ArchiveView, sides: tuple[int, ...]) -> list[int]:
        """The subsystems in which these choices have a stand-in and would, with it, improve on the archive."""
        choices = choices[self.stand_ins(choices).any(axis=1)]
        if not len(choices):
            return []
        losses = losses_of(self.problem, self.chances(choices)) * (
            1 - MARGIN * (self.problem.greatest_loss is not None)
        )
        better = view.would_improve(losses, self.use(choices), sides)
        return np.flatnonzero(self.stand_ins(choices[better]).any(axis=0)).tolist()

    def submit(self, choices: Ints, view: ArchiveView, sides: tuple[int, ...]) -> None:
        """Offers the designs among these choices, and raises ListFurther if a stand-in would improve on them."""
        self.offer(choices, view)
        if short := self.too_short(choices, view, sides):
            raise ListFurther(short, view.archive.news())

    def stand_ins(self, choices: Ints) -> Mask:
        return choices >= np.array([each.listed for each in self.subsystems])

    def designs(self, choices: Ints) -> Ints:
        return np.hstack([each.counts[rows] for each, rows in zip(self.subsystems, choices.T, strict=True)])

    def use(self, choices: Ints) -> Ints:
        return np.sum([each.use[rows] for each, rows in zip(self.subsystems, choices.T, strict=True)], axis=0)

    def chances(self, choices: Ints) -> Chances:
        pairs = zip(self.subsystems, choices.T, strict=True)
        parts = ((each.success[rows], each.failure[rows]) for each, rows in pairs)
        return in_series(parts) if self.problem.diagram.is_series else in_structure(self.problem, parts)


class ListFurther(Exception):
    """A search has met a stand-in that it cannot rule out. The arguments are its subsystems, and a task's designs."""


def until_listed(catalogue: ConfigurationCatalogue, view: ArchiveView, search: Callable[[int], None]) -> None:
    """Calls `search` with the number of the attempt, again and again with a longer catalogue, until it returns."""
    for attempt in itertools.count():
        try:
            search(attempt)
            return
        except ListFurther as request:
            subsystems, found = request.args
        for rows, losses in found:
            view.archive.offer_many(rows, losses)
        catalogue.extend(subsystems, view)
