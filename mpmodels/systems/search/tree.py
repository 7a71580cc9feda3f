"""The search down a diagram, as a tree for the search layer.

It chooses the parts' options in the order of the diagram (`descent`), and drops a partial design when tables of what
the later parts could do at best (`tables`) show that it is not wanted. Where that takes long, a breadth-first pass
first drops the partial designs that others beat (`labels`). A kind says what is wanted through its `Goal`.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.search.archive import MARGIN, Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree
from mpmodels.systems.search.descent import Wanted, descend, new_descent
from mpmodels.systems.search.labels import surviving_labels
from mpmodels.systems.search.layers import FlatDiagram, LayerOptions
from mpmodels.systems.search.tables import DiagramTables

TASK_WORK = 1e7  # In products of a mass and a bound.
MOST_ROOTS = 20_000
_DESIGNS_AT_ONCE = 1024


def just_above(losses: ArrayLike) -> Floats:
    """A cutoff that lets these losses pass, however they were rounded."""
    return np.asarray(losses) * (1 + MARGIN) + np.finfo(float).tiny


class Region(NamedTuple):
    """Of the designs within `capacity` that use at least `least` of the first resource, none is wanted whose losses
    by side are all at least some row of `cutoffs`."""

    least: int
    capacity: Ints
    cutoffs: Floats


class Goal(ABC):
    """What a kind wants of the search. It is pickled with the tree.

    A design may be passed over for one that fails no more often and uses `gains` less of each resource, unless that is
    None. `required` is a loss on the first side that no wanted design exceeds. `stocks` are as in `surviving_labels`.
    """

    gains: Ints | None
    stocks: Mask
    required: float

    @abstractmethod
    def regions(self, archive: Archive) -> list[Region]:
        """Always the same number of them, each with the same `least`. Together they hold every wanted design."""

    @abstractmethod
    def submit(self, choices: Ints, archive: Archive, limits: Limits) -> None:
        """Evaluate designs that may be wanted, and offer the feasible ones. Each has the `rows` of its options."""

    @abstractmethod
    def bounds(self, losses: Floats, least: float, archive: Archive) -> tuple[float, ...]:
        """Bounds on the objectives, from bounds on the losses by side and on the use of the first resource."""


def choices_of(options: Sequence[LayerOptions], flat: FlatDiagram, designs: Ints) -> Ints:
    """[design, part]: the `rows` of designs that have an option for each layer."""
    choices = np.empty((len(designs), sum(len(layer.parts) for layer in options)), np.int64)
    for layer, picks in zip(options, (designs - flat.option_starts[:-1]).T, strict=True):
        choices[:, layer.parts] = layer.rows[picks]
    return choices


class ChoiceTree(Tree):
    """A subtree's state is the options of the first layers, some options for the next, and the number of a region.

    `options` and `flat` describe the layers, and `tables` serve for any capacity that is still of interest. `name`
    tells the tree from the run's others. With `partial`, the options are not all that could matter, and so the tree's
    bounds say nothing of the instance.
    """

    batch = 32

    def __init__(
        self,
        goal: Goal,
        archive: Archive,
        options: Sequence[LayerOptions],
        flat: FlatDiagram,
        tables: DiagramTables,
        name: str,
        partial: bool = False,
    ) -> None:
        self.goal, self.options, self.flat, self.tables, self.partial = goal, options, flat, tables, partial
        digest = hashlib.sha256(b"".join(np.asarray(array).tobytes() for array in flat)).hexdigest()[:16]
        self.key = f"choices-1 {name} {digest}"
        regions, losses = goal.regions(archive), tables.least_losses(flat)
        cells = int(np.count_nonzero(losses[0] > just_above(goal.required)))
        self._least_uses = [max(each.least, tables.least_use(cells, each.capacity)) for each in regions]
        self._bounds = [
            tuple(archive.floors.tolist())
            if partial
            else goal.bounds(losses[:, tables.cell(each.capacity)], use, archive)
            for each, use in zip(regions, self._least_uses, strict=True)
        ]
        self._beginnings = [(np.empty(0, np.int64), np.arange(flat.option_starts[1]))]
        archive.raise_floors(np.min(self._bounds, axis=0))

    def roots(self) -> list[Subtree]:
        numbered = enumerate(self._bounds)
        return [Subtree(bounds, (*each, np.array([n]))) for n, bounds in numbered for each in self._beginnings]

    def is_proven_quickly(self, run: ExactRun, tasks: int) -> bool:
        """Whether so many tasks finish the search. If not, they have at least found designs. Raises Stopped."""
        subtrees = self.roots()
        for _ in range(tasks):
            subtrees = self.explore(subtrees, run.archive, run.limits)
        return not subtrees

    def prove(self, run: ExactRun) -> None:
        """By labels as far as they fit, and depth first from there. Raises Stopped."""
        goal, archive = self.goal, run.archive
        wanted = [self._wanted(region) for region in goal.regions(archive)]
        gains = goal.gains
        for chosen, losses in (
            () if gains is None else surviving_labels(self.flat, self.tables, wanted, gains, goal.stocks, run.limits)
        ):
            if len(wanted) == 1 and not self.partial:
                archive.raise_floors(goal.bounds(losses, self._least_uses[0], archive))
            run.check()
            if chosen.shape[1] == len(self.options) or not len(chosen):
                for start in range(0, len(chosen), _DESIGNS_AT_ONCE):
                    run.check()
                    designs = chosen[start : start + _DESIGNS_AT_ONCE]
                    goal.submit(choices_of(self.options, self.flat, designs), archive, run.limits)
                return
            if len(chosen) * len(wanted) <= MOST_ROOTS:
                self._beginnings = [(row[:-1], row[-1:]) for row in chosen]
        run.search(self)

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        work, regions = TASK_WORK, self.goal.regions(archive)
        found = np.empty((64 if archive.ties or len(regions) > 1 else 1, len(self.options)), np.int64)
        for index, subtree in enumerate(subtrees):
            chosen, options, number = subtree.state
            state = new_descent(self.flat, chosen, options)
            while state.depth[0] >= 0 and work > 0:
                wanted = self._wanted(regions[number[0]])
                count, work = descend(self.flat, self.tables, state, wanted, found, work, limits.flag)
                limits.check()
                if count:
                    self.goal.submit(choices_of(self.options, self.flat, found[:count]), archive, limits)
                    regions, work = self.goal.regions(archive), work - TASK_WORK / 50
            if work <= 0:
                left = []
                for before, rest in state.still_open(self.flat):
                    own = self.goal.bounds(state.losses[rest].min(axis=0), self._least_uses[number[0]], archive)
                    bounds = subtree.bounds if self.partial else tuple(map(max, own, subtree.bounds))
                    left.append(Subtree(bounds, (before, rest, number)))
                return left + subtrees[index + 1 :]
        return []

    def _wanted(self, region: Region) -> Wanted:
        return Wanted(region.capacity, self.tables.spare(region.capacity), region.cutoffs)
