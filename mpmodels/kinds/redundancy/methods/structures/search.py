"""Branch and bound for any structure.

The subsystems' configurations are listed only as far as the search needs them. A system of several blocks in series is
first split into those (`blocks`).
"""

from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.structures.blocks import BlockSearch, splits_into_blocks
from mpmodels.kinds.redundancy.methods.structures.first_designs import offer_first_designs, try_stand_ins
from mpmodels.kinds.redundancy.methods.structures.goal import CatalogueGoal
from mpmodels.kinds.redundancy.methods.structures.local_search import improve
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.runner import ExactRun
from mpmodels.systems.search.layers import flat_diagram
from mpmodels.systems.search.tables import priced_tables
from mpmodels.systems.search.tree import ChoiceTree

FIRST_ROWS = 60  # Of each subsystem.
HARD_ATTEMPT = 6  # An instance is hard if its catalogue has so often been too short,
EASY_TASKS = 5  # or if its tree takes more tasks than this.
LONG_SECONDS = 10
CLOSE = 0.8  # Of a bound to the best design's loss.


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
        goal = CatalogueGoal(catalogue, view)
        tables = priced_tables(flat, problem.size_weights > 0, goal.capacity, goal.capacity, run.limits)
        tree = ChoiceTree(goal, run.archive, options, flat, tables, f"attempt {attempt}")
        # Under loose limits the bound of the whole is close, while prices fall towards 0 and tell nothing apart.
        is_close = tables.least_losses(flat)[0, tables.cell(goal.capacity)] > CLOSE * view.front(problem.sides)[0, 0]
        if splits_into_blocks(view) and not is_close:
            BlockSearch(catalogue, view).prove(run, f"attempt {attempt}")
        elif not tree.is_proven_quickly(run, EASY_TASKS * leeway):
            if not is_close:
                catalogue.improve_once(view)
            tree.prove(run)

    until_listed(catalogue, view, search)
