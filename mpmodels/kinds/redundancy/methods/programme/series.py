"""Proof for a series system by a sequence of mixed-integer programmes (see `series_model`).

Each is a relaxation. The solver proposes a design and gives a bound, and we evaluate the design without it and refine
the programme there, until the bound meets the best design.
"""

import math
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.fronts import loss_of_log
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.goal import goal_for
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import shortlist
from mpmodels.kinds.redundancy.methods.labels.search import first_catalogue
from mpmodels.kinds.redundancy.methods.programme.choices import ConfigurationChoices
from mpmodels.kinds.redundancy.methods.programme.series_model import SeriesModel, hazards_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel, Reply
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped.

    A front is walked from its best high availability down, each point with a better low one than the last.
    """
    view = ArchiveView(problem, run.archive, run.limits)
    point = PointProof(first_catalogue(view)[0], view, run)
    point.close()
    while len(problem.sides) > 1 and len(known := point.known()) and (low := known[-1, 0]):
        point.below, point.breakpoints = low / (1 + NOISE), point.breakpoints[-2:]
        point.close()


class PointProof:
    """The least cost or the least loss on the last side; with `below`, among the designs whose low loss is below that.

    Each design that the solver proposes is evaluated, excluded and made a breakpoint. The model is built anew for each
    solve, as the best design so far sets its scale, the range of its hazards and the configurations worth a column.
    To the proof loop this is one solver, whose objective is the cost in units or else the system's hazard.
    """

    model: LinearModel
    options: dict[str, Any]

    def __init__(self, catalogue: ConfigurationCatalogue, view: ArchiveView, run: ExactRun) -> None:
        self.catalogue, self.view, self.run = catalogue, view, run
        self.problem, self.side = view.problem, view.problem.sides[-1]
        self.below: float | None = None
        self.excluded: list[Ints] = []
        self.breakpoints: list[Floats] = []

    def known(self) -> Floats:
        """The archive's points that count here, the best last."""
        points = self.view.archive.points
        points = points if self.below is None else points[points[:, 0] < self.below]
        return points[np.argsort(-points[:, 0 if self.view.least_cost else self.side])]

    def ceiling(self) -> float:
        """The greatest loss on our side that is of interest."""
        if self.problem.greatest_loss is not None:
            return self.problem.greatest_loss
        return float(self.known()[:, self.side].min(initial=np.inf))

    def close(self) -> None:
        """Solves until no design that counts here is better than the best one found. Raises Stopped."""
        view, of_hazard = self.view, not self.view.least_cost
        proof = prove_minimum(
            self, self._judge, view.limits, best=self._best(), logarithmic=of_hazard, ties=view.archive.ties
        )
        if view.least_cost:
            view.archive.raise_floors(view.bounds(proof.bound))
        elif self.below is None:
            view.archive.raise_floors(view.side_bounds(self.side, loss_of_log(proof.bound)))
        if not proof.closed:
            raise Stopped

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        """Builds the next model and solves it. Raises Stopped."""
        self.run.check()
        view, side, loss = self.view, self.side, self.ceiling()
        losses = {side: loss} if self.below is None else {0: self.below, 1: loss}
        front = np.array([list(losses.values())])
        goal = goal_for(tuple(losses), self.problem.demand, front, view.archive.ties, view.least_cost)
        rows = [shortlist(self.catalogue, index, goal, limits).rows for index in range(self.problem.subsystems)]
        if not all(map(len, rows)):
            return Reply(finished=True, bound=math.inf)
        self.choices = choices = ConfigurationChoices(self.catalogue, rows)
        self.model, series = choices.model, SeriesModel(choices)
        choices.keep_within(self.catalogue.capacity(view))
        terms = {each: series.shortfall(each, most, self.breakpoints) for each, most in losses.items()}
        for choice in self.excluded:
            choices.exclude(choices.options_of(choice))
        if not view.archive.ties:
            series.order_twins()
        self.model.minimise(choices.use(0) if view.least_cost else terms[side])
        if view.least_cost:
            return open_solver("milp", self.model).solve(limits, resolution, ceiling)
        if resolution and not series.one_level:  # From a difference in the hazard to one in the unavailability.
            resolution /= 1 + loss
        excess = series.excess(side, loss) if math.isfinite(loss) else math.inf
        reply = open_solver("milp", self.model).solve(limits, resolution, excess)
        least = series.least_loss(side, reply.bound) if reply.bound < math.inf else math.inf
        # The columns were chosen in the digits that suit the best loss so far, and say nothing of a far smaller one.
        return Reply(reply.finished, reply.values, math.log1p(least) if least >= loss / 100 else 0.0)

    def _best(self) -> float:
        if not len(self.known()):
            return math.inf
        return float(self.view.capacity()[0]) if self.view.least_cost else math.log1p(self.ceiling())

    def _judge(self, values: Floats) -> float:
        catalogue, view, choice = self.catalogue, self.view, self.choices.choice(values)
        self.breakpoints.append(hazards_of(catalogue.chances(choice[None]))[0])
        self.excluded.append(choice)
        if np.all(catalogue.use(choice[None]) <= self.problem.capacity):
            catalogue.offer(choice[None], view)
            if short := catalogue.too_short(choice[None], view, self.problem.sides):
                catalogue.extend(short, view)
                self.excluded.clear()
        return self._best()
