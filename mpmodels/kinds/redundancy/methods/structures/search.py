"""Branch and bound for any structure.

It chooses the subsystems' configurations in the order of the structure's decision diagram (`descent`), and drops a
partial design when tables of what the later subsystems could do at best (`tables`) show that it cannot match the best
designs so far. A system of several blocks in series is first split into those (`blocks`).
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.structures.blocks import BlockSearch, splits_into_blocks
from mpmodels.kinds.redundancy.methods.structures.first_designs import offer_first_designs, try_stand_ins
from mpmodels.kinds.redundancy.methods.structures.local_search import improve
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.structures.tables import FlatDiagram, bound_tables, flat_diagram
from mpmodels.kinds.redundancy.methods.structures.tree import StructureTree
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.runner import ExactRun

FIRST_ROWS = 60  # Of each subsystem.
HARD_ATTEMPT = 6  # An instance is hard if its catalogue has so often been too short,
EASY_TASKS = 5  # or if its tree takes more tasks than this.
LONG_SECONDS = 10
CELLS_A_LAYER = 64
COARSE_CELLS_A_LAYER = 8  # For comparing prices.


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    catalogue = ConfigurationCatalogue(view, improve=improve)
    catalogue.extend_to(FIRST_ROWS, view)
    # Under a time limit `improve` takes a second or more. A long limit leaves time to see first whether it is needed.
    leeway = 4 if (run.limits.time_limit or 0) > LONG_SECONDS else 1

    def search(attempt: int) -> None:
        options = [subsystem_options(catalogue, subsystem, view) for subsystem in problem.diagram.order]
        if not all(len(each.use) for each in options):
            return
        if not attempt & (attempt - 1):  # At the powers of two, so ever more rarely.
            offer_first_designs(catalogue, view, options)
        if attempt == HARD_ATTEMPT * leeway:
            catalogue.improve_once(view)
        try_stand_ins(catalogue, view, options)
        flat = flat_diagram(problem.diagram, options, problem.demand[list(problem.sides)])
        capacity = catalogue.capacity(view)
        prices = _prices(flat, capacity, view)
        tables = bound_tables(flat, prices, float(capacity @ prices), CELLS_A_LAYER * len(options), run.limits)
        tree = StructureTree(catalogue, view, options, flat, tables, f"attempt {attempt}")
        run.archive.raise_floors(tree.root_bounds)
        if splits_into_blocks(view):
            BlockSearch(catalogue, view).prove(run, f"attempt {attempt}")
        elif not _is_proven_quickly(tree, run, EASY_TASKS * leeway):
            catalogue.improve_once(view)
            run.search(tree)

    until_listed(catalogue, view, search)


def _is_proven_quickly(tree: StructureTree, run: ExactRun, tasks: int) -> bool:
    subtrees = tree.roots()
    for _ in range(tasks):
        subtrees = tree.explore(subtrees, run.archive, run.limits)
    return not subtrees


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
