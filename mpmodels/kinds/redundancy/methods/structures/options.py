"""What each layer of a diagram may choose from: the configurations that no other beats."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.native import call_kernel


class LayerOptions(NamedTuple):
    """The ways to fill one subsystem or a block of them.

    A *case* is one demand level on one of the sides that matter. The cases are independent copies of the diagram.
    """

    subsystems: tuple[int, ...]
    rows: Ints  # [option, subsystem]: in the catalogue
    use: Ints  # [option, resource]
    chances: Floats  # [option, case, (failure, success)]

    def only(self, options: Ints) -> "LayerOptions":
        return LayerOptions(self.subsystems, self.rows[options], self.use[options], self.chances[options])


def subsystem_options(catalogue: ConfigurationCatalogue, subsystem: int, view: ArchiveView) -> LayerOptions:
    """The subsystem's undominated configurations and stand-ins. Raises Stopped."""
    listed, sides = catalogue.subsystems[subsystem], list(view.problem.sides)
    chances = np.stack([listed.failure[:, sides], listed.success[:, sides]], axis=-1)
    chances = chances.reshape(len(chances), view.problem.demand[sides].size, 2)
    return undominated_options(LayerOptions((subsystem,), np.arange(len(chances))[:, None], listed.use, chances), view)


def undominated_options(options: LayerOptions, view: ArchiveView) -> LayerOptions:
    """Without those that use no less than another and are no more likely to work in any case; the smallest first.

    A structure is monotone, so the other does at least as well. It may do no better, as when the rest of its path is
    empty. So where ties are wanted, only a lower cost in a search for the least cost beats an option.
    """
    with np.errstate(divide="ignore", over="ignore"):
        odds = options.chances[:, :, 0] / options.chances[:, :, 1]
    order = np.lexsort((odds[:, 0], view.problem.sizes(options.use)))
    if not view.archive.ties or view.least_cost:
        use = options.use[order]
        as_rival = use + (np.arange(use.shape[1]) == 0) * view.archive.ties
        order = order[call_kernel(view.limits, len(use) ** 2 / 4, _unbeaten, use, as_rival, odds[order])]
    return options.only(order)


@kernel
def _unbeaten(use: Ints, as_rival: Ints, odds: Floats, stop: Flag) -> Ints:
    """The rows that no earlier row beats."""
    kept, count = np.empty(len(use), np.int64), 0
    for row in range(len(use)):
        beaten = must_stop(stop)
        place = count
        while place and not beaten:
            place -= 1
            beaten = True
            for resource in range(use.shape[1]):
                beaten &= as_rival[kept[place], resource] <= use[row, resource]
            for case in range(odds.shape[1]):
                beaten &= odds[kept[place], case] <= odds[row, case]
        kept[count] = row
        count += not beaten
    return kept[:count]
