"""Proof for a series system by a sequence of mixed-integer programmes (see `series_model`).

Each is a relaxation. HiGHS proposes a design and gives a bound, and we evaluate the design without it and refine the
programme there, until the bound meets the best design.
"""

import dataclasses

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE, TOLERANCE, Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.goal import goal_for
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import shortlist
from mpmodels.kinds.redundancy.methods.labels.search import first_catalogue
from mpmodels.kinds.redundancy.methods.programme.choices import SLACK
from mpmodels.kinds.redundancy.methods.programme.series_model import SeriesModel, hazards_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel, Reply
from mpmodels.search.runner import ExactRun

EXPORTED_ROWS = 20_000


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped.

    A front is walked from its best high availability down, each point with a better low one than the last.
    """
    view = ArchiveView(problem, run.archive, run.limits)
    point = PointProof(first_catalogue(view)[0], view, problem.sides[-1])
    point.close(run)
    while len(problem.sides) > 1 and len(known := point.known()) and (low := known[-1, 0]):
        point.below, point.breakpoints = low / (1 + NOISE), point.breakpoints[-2:]
        point.close(run)


class PointProof:
    """The least cost or the least loss on one side; with `below`, among the designs whose low loss is below that.

    Each design that the solver proposes is evaluated, excluded and made a breakpoint. The model is built anew for each
    solve, as the best design so far sets its scale, the range of its hazards and the configurations worth a column.
    """

    def __init__(self, catalogue: ConfigurationCatalogue, view: ArchiveView, side: int) -> None:
        self.catalogue, self.view, self.problem, self.side = catalogue, view, view.problem, side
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

    def build(self, slack: float) -> SeriesModel:
        view = self.view
        ceilings = {self.side: self.ceiling()} if self.below is None else {0: self.below, 1: self.ceiling()}
        front = np.array([list(ceilings.values())])
        goal = goal_for(tuple(ceilings), self.problem.demand, front, view.archive.ties, view.least_cost)
        rows = [shortlist(self.catalogue, index, goal, view.limits).rows for index in range(self.problem.subsystems)]
        built = SeriesModel(self.catalogue, rows, self.catalogue.capacity(view))
        terms = {side: built.shortfall(side, loss, slack, self.breakpoints) for side, loss in ceilings.items()}
        built.model.minimise(built.cost() if view.least_cost else terms[self.side])
        return built

    def close(self, run: ExactRun) -> None:
        """Solves until no design that counts here is better than the best one found. Raises Stopped."""
        while True:
            run.check()
            ceiling, built = self.ceiling(), self.build(SLACK)
            if not all(built.columns):
                return
            for choice in self.excluded:
                built.exclude(choice.tolist())
            if not run.archive.ties:
                built.order_twins()
            before = self._best(built)
            resolution = self._resolution(built) if np.isfinite(before) else 0.0
            reply = _solve(built.model, run.limits, resolution, before)
            self._record_bound(built, min(reply.bound, before))
            if reply.values is not None:
                self._judge(built.choice(reply.values))
            if not reply.finished:
                raise Stopped
            if reply.values is None:
                return
            # The columns were chosen in the digits that suit the ceiling, so it must not have been far off.
            settled = np.isfinite(best := self._best(built)) and self.ceiling() >= ceiling / 100
            if settled and not run.archive.ties and max(reply.bound, 0) >= best - self._resolution(built):
                return

    def _best(self, built: SeriesModel) -> float:
        if not len(self.known()):
            return np.inf
        return float(self.view.capacity()[0]) if self.view.least_cost else built.excess(self.side, self.ceiling())

    def _resolution(self, built: SeriesModel) -> float:
        """The difference in the objective that amounts to half the tolerance."""
        if self.view.least_cost:
            return TOLERANCE / 2 * self._best(built)
        best = Chance.from_loss(self.ceiling())
        return TOLERANCE / 2 * (best.failure if built.one_level else min(best.failure, best.success))

    def _record_bound(self, built: SeriesModel, bound: float) -> None:
        view = self.view
        if view.least_cost and np.isfinite(bound):
            view.archive.raise_floors(view.bounds(bound))
        elif self.below is None and np.isfinite(bound):
            least = min(built.least_loss(self.side, bound), self.ceiling())
            view.archive.raise_floors(view.side_bounds(self.side, least))

    def _judge(self, choice: Ints) -> None:
        catalogue, view = self.catalogue, self.view
        self.breakpoints.append(hazards_of(catalogue.chances(choice[None]))[0])
        self.excluded.append(choice)
        if np.all(catalogue.use(choice[None]) <= self.problem.capacity):
            catalogue.offer(choice[None], view)
            if short := catalogue.too_short(choice[None], view, self.problem.sides):
                catalogue.extend(short, view)
                self.excluded.clear()


def _solve(model: LinearModel, limits: Limits, resolution: float, ceiling: float) -> Reply:
    """The solver's own scaling would overflow on an objective near the least float, so that is first brought to 1."""
    largest = float(max(model.objective.values(), default=1))
    unit = largest if largest < 1e-100 else 1.0
    model.minimise({variable: float(term) / unit for variable, term in model.objective.items()})
    reply = open_solver("milp", model).solve(limits, resolution / unit or None, ceiling / unit)
    return dataclasses.replace(reply, bound=reply.bound * unit)


def first_model(problem: ScaledProblem, objective: int) -> LinearModel:
    """The first programme for one objective, in the instance's own units, with a description of what it is."""
    view = ArchiveView(problem, new_archive(problem, ties=False), Limits())
    catalogue = first_catalogue(view)[0]
    while sum(each.listed for each in catalogue.subsystems) < EXPORTED_ROWS:
        if not (unfinished := [index for index, each in enumerate(catalogue.subsystems) if not each.is_whole]):
            break
        catalogue.extend(unfinished, view)
    side = problem.sides[objective]
    built = PointProof(catalogue, view, side).build(TOLERANCE if view.least_cost else SLACK)
    built.model.minimise(built.model.objective, offset=-built.excess(side, 0.0))
    if built.one_level:
        return built.for_export(objective, "-log of the {}availability")
    remark = "It is the first of a sequence of piecewise-linear relaxations, so its optimum is a bound."
    return built.for_export(objective, "the {}unavailability", [remark])
