"""The search down a diagram, as a tree for the search layer."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.prices import amount_of
from mpmodels.kinds.redundancy.methods.structures.descent import Wanted, descend, new_descent
from mpmodels.kinds.redundancy.methods.structures.options import LayerOptions
from mpmodels.kinds.redundancy.methods.structures.tables import DiagramTables, FlatDiagram
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import MOST_LOSS
from mpmodels.search.archive import MARGIN, Archive
from mpmodels.search.tree import Subtree, Tree

TASK_WORK = 1e7  # In products of a mass and a bound.


def just_above(losses: ArrayLike) -> Floats:
    """A cutoff that lets these losses pass, however they were rounded."""
    return np.asarray(losses) * (1 + MARGIN) + np.finfo(float).tiny


def choices_of(options: Sequence[LayerOptions], flat: FlatDiagram, designs: Ints) -> Ints:
    """Rows of the catalogue, from designs that have an option for each layer."""
    choices = np.empty((len(designs), sum(len(layer.subsystems) for layer in options)), np.int64)
    for layer, picks in zip(options, (designs - flat.option_starts[:-1]).T, strict=True):
        choices[:, layer.subsystems] = layer.rows[picks]
    return choices


class StructureTree(Tree):
    """A subtree's state is the options of the first layers, and some options for the next.

    `options` and `flat` describe the layers, and `tables` serve for any capacity that is still of interest. `name`
    tells the tree from the run's others. With `partial`, the options are not all that could matter, and so the tree's
    bounds say nothing of the instance.
    """

    batch = 32

    def __init__(
        self,
        catalogue: ConfigurationCatalogue,
        view: ArchiveView,
        options: Sequence[LayerOptions],
        flat: FlatDiagram,
        tables: DiagramTables,
        name: str,
        partial: bool = False,
    ) -> None:
        self.catalogue, self.options, self.flat, self.tables, self.partial = catalogue, options, flat, tables, partial
        self.capacity = catalogue.capacity(view)
        self.root_bounds = tuple(view.archive.floors.tolist()) if partial else self._bounds_of_all(view)
        digest = hashlib.sha256(b"".join(array.tobytes() for array in flat)).hexdigest()[:16]
        self.key = f"redundancy-structure-1 {name} {digest}"

    def roots(self) -> list[Subtree]:
        return [Subtree(self.root_bounds, (np.empty(0, np.int64), np.arange(self.flat.option_starts[1])))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        view, work = ArchiveView(self.catalogue.problem, archive, limits), TASK_WORK
        found = np.empty((64 if archive.ties else 1, len(self.options)), np.int64)
        wanted = self._wanted(view)
        for index, subtree in enumerate(subtrees):
            state = new_descent(self.flat, *subtree.state)
            while state.depth[0] >= 0 and work > 0:
                count, work = descend(self.flat, self.tables, state, wanted, found, work, limits.flag)
                limits.check()
                if count:
                    self.catalogue.submit(choices_of(self.options, self.flat, found[:count]), view, view.problem.sides)
                    wanted, work = self._wanted(view), work - TASK_WORK / 50
            if work <= 0:
                known = view.least_cost or self.partial
                left = [
                    Subtree(subtree.bounds if known else view.bounds(state.losses[rest].min(axis=0)), (chosen, rest))
                    for chosen, rest in state.still_open(self.flat)
                ]
                return left + subtrees[index + 1 :]
        return []

    def _wanted(self, view: ArchiveView) -> Wanted:
        archive, capacity = view.archive, np.minimum(self.capacity, view.capacity())
        best = view.front(view.problem.sides)
        if view.least_cost and len(archive) and not archive.ties:
            capacity[0] = min(capacity[0], archive.best @ view.problem.use[:, 0] - 1)
        # As in `Archive.excludes`, a design that only equals the best is not worth a search unless ties are wanted.
        cutoffs = just_above(best) if archive.ties or view.least_cost else best / (1 + NOISE)
        cannot_work = np.zeros((1, best.shape[1]))
        cannot_work[0, -1] = just_above(MOST_LOSS)
        return Wanted(capacity, self.tables.spare(capacity), np.concatenate([cutoffs, cannot_work]))

    def _bounds_of_all(self, view: ArchiveView) -> tuple[float, ...]:
        losses = self.tables.least_losses(self.flat.weights)
        if not view.least_cost:
            return view.bounds(losses[:, -1])
        # The cost must make up whatever amount the other resources cannot.
        rates, required = self.tables.rates, just_above(view.front(view.problem.sides)[0, 0])
        amount = (self.tables.least_amount + np.count_nonzero(losses[0] > required)) * (1 - MARGIN)
        return view.bounds(max(0.0, amount - amount_of(self.capacity[1:], rates[1:])) / rates[0])
