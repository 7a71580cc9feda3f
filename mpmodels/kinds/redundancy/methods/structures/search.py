"""Branch and bound for any structure.

It chooses the subsystems' configurations in the order of the structure's decision diagram (`descent`), and drops a
partial design when tables of what the later subsystems could do at best (`tables`) show that it cannot match the best
designs so far. A system of several blocks in series is first split into those (`blocks`).
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.structures.blocks import BlockSearch, splits_into_blocks
from mpmodels.kinds.redundancy.methods.structures.exchange import exchange_pairs
from mpmodels.kinds.redundancy.methods.structures.options import LayerOptions, subsystem_options
from mpmodels.kinds.redundancy.methods.structures.tables import FlatDiagram, bound_tables, flat_diagram
from mpmodels.kinds.redundancy.methods.structures.tree import StructureTree, choices_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.native import call_kernel
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.runner import ExactRun

FIRST_ROWS = 60  # Of each subsystem.
LOCAL_OPTIONS = 80  # Of each subsystem, in the local search.
CELLS_A_LAYER = 64
COARSE_CELLS_A_LAYER = 8  # For comparing prices.


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(FIRST_ROWS, view)

    def search(attempt: int) -> None:
        options = [subsystem_options(catalogue, subsystem, view) for subsystem in problem.diagram.order]
        if not all(len(each.use) for each in options):
            return
        flat = flat_diagram(problem.diagram, options, problem.demand[list(problem.sides)])
        _offer_local_optima(catalogue, view, options, flat, attempt)
        capacity = catalogue.capacity(view)
        prices = _prices(flat, capacity, view)
        tables = bound_tables(flat, prices, float(capacity @ prices), CELLS_A_LAYER * len(options), run.limits)
        tree = StructureTree(catalogue, view, options, flat, tables, f"attempt {attempt}")
        run.archive.raise_floors(tree.root_bounds)
        if splits_into_blocks(view):
            BlockSearch(catalogue, view, prices).prove(run, f"attempt {attempt}")
        else:
            run.search(tree)

    until_listed(catalogue, view, search)


def _offer_local_optima(
    catalogue: ConfigurationCatalogue, view: ArchiveView, options: list[LayerOptions], flat: FlatDiagram, attempt: int
) -> None:
    """For each side. Raises ListFurther if the local search is better off with a stand-in."""
    listed = np.concatenate([each.rows[:, 0] < catalogue.subsystems[each.subsystems[0]].listed for each in options])
    capacity, target = view.problem.capacity, float(view.problem.greatest_loss or 0)

    def local_optima(allowed: Mask) -> Ints:
        steps = 20.0 * len(flat.use) ** 2 * flat.weights.shape[1]
        sides = range(len(flat.weights))
        designs = [
            call_kernel(view.limits, steps, exchange_pairs, flat, allowed, capacity, side, target) for side in sides
        ]
        choices = choices_of(options, flat, np.array(designs))
        return choices[np.all(catalogue.use(choices) <= capacity, axis=1)]

    few = np.concatenate([_best_for_their_size(each) for each in options])
    choices = local_optima(few)
    if catalogue.stand_ins(choices).any() and not attempt & (
        attempt - 1
    ):  # Ever more rarely, for a run that is stopped.
        catalogue.offer(local_optima(few & listed), view)
    catalogue.submit(choices, view, view.problem.sides)


def _best_for_their_size(options: LayerOptions) -> Mask:
    """All of a short list. Of a long one, some of those that fail less than every smaller one, as pairs are many."""
    if len(options.use) <= LOCAL_OPTIONS:
        return np.ones(len(options.use), bool)
    failures = options.chances[:, :, 0].sum(axis=1)
    records = np.flatnonzero(failures < np.minimum.accumulate(np.append(np.inf, failures[:-1])))
    return np.isin(np.arange(len(failures)), records[np.linspace(0, len(records) - 1, LOCAL_OPTIONS).astype(int)])


def _prices(flat: FlatDiagram, capacity: Ints, view: ArchiveView) -> Floats:
    """Weights for the resources. Any give valid bounds, so each is moved for as long as that raises the root's."""

    def root_loss(prices: Floats) -> float:
        cells = COARSE_CELLS_A_LAYER * len(flat.later_use)
        tables = bound_tables(flat, prices, float(capacity @ prices), cells, view.limits)
        return float(tables.least_losses(flat.weights)[-1, -1])

    prices, in_use = 1 / np.maximum(capacity, 1), np.flatnonzero(flat.use.any(axis=0))
    if len(in_use) > 1:
        best = root_loss(prices)
        for resource in in_use:
            for _ in range(4):
                trial = prices / np.where(np.arange(len(prices)) == resource, 4, 1)
                if (loss := root_loss(trial)) <= 1.05 * best:
                    break
                prices, best = trial, loss
    return prices
