"""What each layer of a diagram may choose from: the configurations that no other beats."""

from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.systems.search.exchange import exchange
from mpmodels.systems.search.layers import LayerOptions, flat_diagram, undominated


def by_case(problem: ScaledProblem, success: Floats, failure: Floats) -> Floats:
    """[row, case, (failure, success)], from chances by row, side and demand level, each of which is a case."""
    sides = list(problem.sides)
    chances = np.stack([failure[:, sides], success[:, sides]], axis=-1)
    return chances.reshape(len(chances), len(sides) * problem.demand.shape[1], 2)


def subsystem_options(catalogue: ConfigurationCatalogue, subsystem: int, view: ArchiveView) -> LayerOptions:
    """The subsystem's undominated configurations and stand-ins. Raises Stopped."""
    listed = catalogue.subsystems[subsystem]
    chances = by_case(view.problem, listed.success, listed.failure)
    rows = undominated_rows(listed.use, chances, view, view.archive.ties)
    return LayerOptions((subsystem,), rows[:, None], listed.use[rows], chances[rows])


def gains_of(view: ArchiveView, ties: bool) -> Ints | None:
    """As `undominated` takes them. Where `ties` are wanted, only less of an amount that is an objective beats.

    A design that fails less often may still tie, but one that is cheaper does not.
    """
    problem, gains = view.problem, np.zeros(len(view.problem.capacity), np.int64)
    amounts = [column for column in problem.objective_columns if column < problem.resources]
    if ties and not amounts:
        return None
    gains[amounts[:1]] = ties
    return gains


def undominated_rows(use: Ints, chances: Floats, view: ArchiveView, ties: bool) -> Ints:
    return undominated(use, chances, view.problem.sizes(use), gains_of(view, ties), view.limits)


def exchange_pairs(view: ArchiveView, options: Sequence[LayerOptions], start: list[int], scales: Floats) -> list[Ints]:
    """For each subsystem, the `rows` of its option in each design that `exchange` gives from the options `start`."""
    problem = view.problem
    flat = flat_diagram(problem.diagram, options, problem.demand[list(problem.sides)])
    firsts, target = flat.option_starts[:-1], float(scales[0] * (problem.greatest_loss or 0))
    picks = (
        exchange(flat, firsts + start, problem.capacity, scales, target, view.front(problem.sides), view.limits)
        - firsts
    )
    return [options[layer].rows[picks[:, layer]] for layer in np.argsort(problem.diagram.order)]
