"""What each layer of a diagram may choose from: the configurations that no other beats."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.kinds.redundancy.groups import group_under_best
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem


class LayerOptions(NamedTuple):
    """The ways to fill one subsystem or a block of them.

    A *case* is one demand level on one of the sides that matter. The cases are independent copies of the diagram.
    """

    subsystems: tuple[int, ...]
    rows: Ints  # [option, subsystem]: in the catalogue
    use: Ints  # [option, resource]
    chances: Floats  # [option, case, (failure, success)]

    def only(self, options: Ints | Mask) -> "LayerOptions":
        return LayerOptions(self.subsystems, self.rows[options], self.use[options], self.chances[options])


def by_case(problem: ScaledProblem, success: Floats, failure: Floats) -> Floats:
    """[row, case, (failure, success)], from chances by row, side and demand level."""
    sides = list(problem.sides)
    chances = np.stack([failure[:, sides], success[:, sides]], axis=-1)
    return chances.reshape(len(chances), len(sides) * problem.demand.shape[1], 2)


def subsystem_options(catalogue: ConfigurationCatalogue, subsystem: int, view: ArchiveView) -> LayerOptions:
    """The subsystem's undominated configurations and stand-ins. Raises Stopped."""
    listed = catalogue.subsystems[subsystem]
    chances = by_case(view.problem, listed.success, listed.failure)
    rows = undominated_rows(listed.use, chances, view, view.archive.ties)
    return LayerOptions((subsystem,), rows[:, None], listed.use[rows], chances[rows])


def undominated_rows(use: Ints, chances: Floats, view: ArchiveView, ties: bool) -> Ints:
    """All but those that use no less than another and are no more likely to work in any case; the smallest first.

    A structure is monotone, so the other does at least as well. It may do no better, as when the rest of its path is
    empty. So where `ties` are wanted, only a lower cost in a search for the least cost beats an option.
    """
    with np.errstate(divide="ignore", over="ignore"):
        odds = chances[:, :, 0] / chances[:, :, 1]
    order = np.lexsort((odds[:, 0], view.problem.sizes(use)))
    if ties and not view.least_cost:
        return order
    return group_under_best(use, odds, order, view.limits, cost_gain=int(ties))[1]
