"""The front of any `objectives`, such as the availability against the cost and the weight.

Each objective is better if a design fails less often or uses less, and every amount that is an objective is one of the
search's resources. So a partial design that another beats in all its uses and chances leads to no new point. The
search over options drops just those, subsystem by subsystem, and the whole designs that are left contain the front.
"""

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.kinds.redundancy.designs import random_rows
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.structures.goal import CatalogueGoal
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.systems.search.layers import flat_diagram
from mpmodels.systems.search.tables import priced_tables
from mpmodels.systems.search.tree import ChoiceTree, Region, just_above

FIRST_ROWS = 1000  # Of each subsystem. Every longer list costs a whole search, so the first is generous.
RANDOM_DESIGNS = 50  # For a run that is stopped, as the search has no whole design before its end.


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    if run.limits.time_limit is not None:
        view.offer(random_rows(problem, np.random.default_rng(0), RANDOM_DESIGNS))
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(FIRST_ROWS, view)

    def search(attempt: int) -> None:
        goal = FrontGoal(catalogue, view)
        options = [subsystem_options(catalogue, subsystem, view) for subsystem in problem.diagram.order]
        if all(len(each.use) for each in options):
            flat = flat_diagram(problem.diagram, options, problem.demand)
            tables = priced_tables(flat, problem.size_weights > 0, goal.capacity, goal.capacity, run.limits)
            ChoiceTree(goal, run.archive, options, flat, tables, f"objectives, attempt {attempt}").prove(run)

    until_listed(catalogue, view, search)


class FrontGoal(CatalogueGoal):
    """Every design is wanted that keeps the limits, can work and reaches `min_availability`."""

    def regions(self, archive: Archive) -> list[Region]:
        cutoffs = np.zeros((2, len(self.problem.sides)))
        cutoffs[0, 0], cutoffs[1, -1] = just_above([self.required, MOST_LOSS])
        return [Region(0, self.capacity, cutoffs[np.isfinite(cutoffs[:, 0])])]

    def bounds(self, losses: Floats, least: float, archive: Archive) -> tuple[float, ...]:
        use = np.sum([each.least_use for each in self.catalogue.subsystems], axis=0)
        return tuple(self.problem.points(losses[None], use[None])[0].tolist())
