"""The label search for subsystems in series.

Subsystems are added one at a time. A partial design is dropped if another beats it whatever follows (`dominance`), or
if tables of what the remaining subsystems can do show that it cannot match the best designs so far (`bounds`). A pass
with room for all other partial designs therefore misses nothing. The problem is that of Sun, Li and Zio, whose paper
has no exact method.
"""

from mpmodels.core.arrays import Floats
from mpmodels.core.fronts import Objective
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.catalogue.prices import find_prices
from mpmodels.kinds.redundancy.methods.catalogue.shortfall import has_many_components
from mpmodels.kinds.redundancy.methods.labels.trees import FrontInterior, LabelTree, LeastCost, MostAvailable
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.runner import ExactRun


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    catalogue, prices, order = first_catalogue(view)

    def search(tree: type[LabelTree], sides: tuple[int, ...]) -> None:
        until_listed(catalogue, view, lambda attempt: run.search(tree(catalogue, prices, order, sides, attempt)))

    if view.least_cost:
        search(LeastCost, problem.sides)
        return
    # The best design for one side gives the other its floor: nothing below that is on the front.
    for side in problem.sides:
        search(MostAvailable, (side,))
        run.archive.raise_floors(view.side_bounds(side, view.front((side,))[0, 0]))
    if len(problem.sides) > 1 and len(run.archive) > (0 if run.archive.ties else 1):
        search(FrontInterior, problem.sides)


def first_catalogue(view: ArchiveView) -> tuple[ConfigurationCatalogue, Floats, list[int]]:
    """A catalogue that is about long enough, with the results of its `find_prices`. Raises Stopped."""
    problem = view.problem
    crowded = [index for index in range(problem.subsystems) if has_many_components(problem, index)]
    if crowded:
        _offer_best_unmixed(view)
    catalogue = ConfigurationCatalogue(view, crowded, _improve)
    return catalogue, *find_prices(catalogue, view)


def _improve(view: ArchiveView) -> None:
    from mpmodels.kinds.redundancy.methods.structures.local_search import improve  # Few series come to need it.

    improve(view)


def _offer_best_unmixed(view: ArchiveView) -> None:
    unmixed = view.problem.without_mixing()
    objective = Objective("cost" if view.least_cost else "availability", maximise=not view.least_cost)
    inner = ExactRun([objective] * len(unmixed.sides), archive := new_archive(unmixed, ties=False), view.limits)
    try:
        prove(unmixed, inner)
    finally:
        view.archive.offer_many(archive.rows, archive.losses)
