"""Good designs for branch and bound to beat: one descent of `exchange` over the catalogue, from the smallest design."""

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits, uninterrupted
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.structures.options import exchange_pairs
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.systems.search.exchange import best_for_their_size
from mpmodels.systems.search.layers import LayerOptions


def offer_first_designs(catalogue: ConfigurationCatalogue, view: ArchiveView, options: list[LayerOptions]) -> None:
    """Offers what it reaches without stand-ins, even if it is stopped on the way. Raises Stopped."""
    listed = [each.only(each.rows[:, 0] < catalogue.subsystems[each.parts[0]].listed) for each in options]
    if all(len(each.use) for each in listed):
        choices = _local_optima(catalogue, view, listed)
        with uninterrupted():
            catalogue.offer(choices, ArchiveView(view.problem, view.archive, Limits()))
    view.limits.check()


def try_stand_ins(catalogue: ConfigurationCatalogue, view: ArchiveView, options: list[LayerOptions]) -> None:
    """Raises ListFurther if it is better off with a stand-in, which is far quicker to find so than by a proof."""
    if not all(each.is_whole for each in catalogue.subsystems):
        catalogue.submit(_local_optima(catalogue, view, options), view, view.problem.sides)


def _local_optima(catalogue: ConfigurationCatalogue, view: ArchiveView, options: list[LayerOptions]) -> Ints:
    """The choices that fit, from a descent for each side."""
    problem, options, found = view.problem, [best_for_their_size(each) for each in options], []
    for side, scales in enumerate(np.eye(len(problem.sides))):
        # The smallest options that can meet the lowest demand, where there are any.
        start = [int(np.argmax(each.chances[:, side * problem.demand.shape[1], 1] > 0)) for each in options]
        found.append(np.hstack(exchange_pairs(view, options, start, scales)))
    choices = np.vstack(found)
    return choices[np.all(catalogue.use(choices) <= problem.capacity, axis=1)]
