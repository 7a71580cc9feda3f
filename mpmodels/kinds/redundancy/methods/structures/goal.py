"""What the search over options must look for among a catalogue's configurations."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.structures.options import gains_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.search.archive import MARGIN, Archive
from mpmodels.systems.search.tree import Goal, Region, just_above


class CatalogueGoal(Goal):
    """A stand-in counts as an option. If a design with one is wanted, `submit` raises ListFurther."""

    def __init__(self, catalogue: ConfigurationCatalogue, view: ArchiveView) -> None:
        self.catalogue, self.problem, self.capacity = catalogue, view.problem, catalogue.capacity(view)
        self.gains, self.stocks = gains_of(view, view.archive.ties), np.zeros(len(self.capacity), bool)
        self.required = np.inf if view.problem.greatest_loss is None else view.problem.greatest_loss

    def regions(self, archive: Archive) -> list[Region]:
        view = ArchiveView(self.problem, archive, Limits())
        capacity, best = np.minimum(self.capacity, view.capacity()), view.front(self.problem.sides)
        if view.least_cost and len(archive) and not archive.ties:
            capacity[0] = min(capacity[0], archive.best @ self.problem.use[:, 0] - 1)
        # As in `Archive.excludes`, a design that only equals the best is not worth a search unless ties are wanted.
        margin = MARGIN if best.shape[1] == 1 else NOISE
        cutoffs = just_above(best) if archive.ties or view.least_cost else best / (1 + margin)
        cannot_work = np.zeros((1, best.shape[1]))
        cannot_work[0, -1] = just_above(MOST_LOSS)
        return [Region(0, capacity, np.concatenate([cutoffs, cannot_work]))]

    def submit(self, choices: Ints, archive: Archive, limits: Limits) -> None:
        self.catalogue.submit(choices, ArchiveView(self.problem, archive, limits), self.problem.sides)

    def bounds(self, losses: Floats, least: float, archive: Archive) -> tuple[float, ...]:
        view = ArchiveView(self.problem, archive, Limits())
        return view.bounds(least if view.least_cost else losses)
