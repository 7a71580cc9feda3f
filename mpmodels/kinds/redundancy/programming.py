"""Proof by a sequence of mixed-integer programmes: HiGHS proposes and bounds, and we recompute and refine."""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE, TOLERANCE, Chance
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.kinds.redundancy.archive import Archive
from mpmodels.kinds.redundancy.catalogue import Catalogue
from mpmodels.kinds.redundancy.evaluation import in_series
from mpmodels.kinds.redundancy.goal import aim
from mpmodels.kinds.redundancy.model import RedundancyModel, hazards_of
from mpmodels.kinds.redundancy.options import worthwhile
from mpmodels.kinds.redundancy.prices import survey
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.search.solvers import open_solver
from mpmodels.search.solvers.linear import LinearModel

SLACK = 1e-6  # Ceilings are raised by this share, so that the solver's rounding cuts off nothing that meets them.
EXPORTED_ROWS = 20_000


def prove(archive: Archive, limits: Limits) -> None:
    """Fills the archive with the optimum or the front. Raises Stopped.

    A front is walked from its best high availability down, each point with a better low one than the last.
    """
    problem = archive.problem
    catalogue = Catalogue(problem, limits)
    survey(catalogue, archive)
    step = Step(catalogue, archive, problem.sides[-1])
    step.close()
    while len(problem.sides) > 1 and len(found := step.known()) and (low := archive.losses[found[-1], 0]):
        step.below, step.breakpoints = low / (1 + NOISE), step.breakpoints[-2:]
        step.close()


class Step:
    """The least cost or the least loss on one side; with `below`, among the designs whose low loss is below that.

    Each design that the solver proposes is evaluated, excluded and made a breakpoint. The model is built anew for each
    solve, as the best design so far sets its scale, the range of its hazards and the configurations worth a column.
    """

    def __init__(self, catalogue: Catalogue, archive: Archive, side: int) -> None:
        self.catalogue, self.archive, self.problem = catalogue, archive, catalogue.problem
        self.side = side
        self.below: float | None = None
        self.least_cost = self.problem.greatest_loss is not None
        self.excluded: list[Ints] = []
        self.breakpoints: list[Floats] = []

    def known(self) -> Ints:
        """The archive's designs that count here, the best last."""
        losses = self.archive.losses
        rows = np.flatnonzero(losses[:, 0] < self.below) if self.below is not None else np.arange(len(losses))
        return rows[np.argsort(-losses[rows, self.side])]

    def ceiling(self) -> float:
        """The greatest loss on our side that is of interest."""
        if self.problem.greatest_loss is not None:
            return self.problem.greatest_loss
        return float(self.archive.losses[self.known(), self.side].min(initial=np.inf))

    def build(self, slack: float) -> RedundancyModel:
        ceilings = {self.side: self.ceiling()} if self.below is None else {0: self.below, 1: self.ceiling()}
        front = np.array([list(ceilings.values())])
        goal = aim(tuple(ceilings), self.problem.demand, front, self.archive.ties, self.least_cost)
        rows = [worthwhile(self.catalogue, index, goal).rows for index in range(self.problem.subsystems)]
        capacity = self.catalogue.capacity()
        capacity[0] = min(capacity[0], self.archive.budget())
        built = RedundancyModel(self.catalogue, rows, capacity)
        terms = {side: built.shortfall(side, loss, slack, self.breakpoints) for side, loss in ceilings.items()}
        built.model.minimise(built.cost() if self.least_cost else terms[self.side])
        return built

    def close(self) -> None:
        archive, limits = self.archive, self.catalogue.limits
        while True:
            ceiling, built = self.ceiling(), self.build(SLACK)
            if not all(built.columns):
                return
            for choice in self.excluded:
                built.exclude(choice.tolist())
            if not archive.ties:
                built.order_twins()
            before = self._best(built)
            resolution = self._resolution(built) if np.isfinite(before) else 0.0
            reply = open_solver("milp", built.model).solve(limits, resolution or None, before)
            self._record_bound(built, min(reply.bound, before))
            if reply.values is not None:
                self._judge(built.choice(reply.values))
            if not reply.finished:
                raise Stopped
            best = self._best(built)
            progress(f"{len(archive.rows)} best designs; objective {best:.6g}, bound {min(reply.bound, best):.6g}")
            if reply.values is None:
                return
            # The columns were chosen in the digits that suit the ceiling, so it must not have been far off.
            settled = np.isfinite(best) and self.ceiling() >= ceiling / 100
            if settled and not archive.ties and max(reply.bound, 0) >= best - self._resolution(built):
                return

    def _best(self, built: RedundancyModel) -> float:
        if not len(self.known()):
            return np.inf
        return float(self.archive.budget()) if self.least_cost else built.excess(self.side, self.ceiling())

    def _resolution(self, built: RedundancyModel) -> float:
        """The difference in the objective that amounts to half the tolerance."""
        if self.least_cost:
            return TOLERANCE / 2 * self.archive.budget()
        best = Chance.from_loss(self.ceiling())
        return TOLERANCE / 2 * (best.failure if built.one_level else min(best.failure, best.success))

    def _record_bound(self, built: RedundancyModel, bound: float) -> None:
        if self.least_cost and np.isfinite(bound):
            self.archive.least_cost = max(self.archive.least_cost, bound)
        elif self.below is None and np.isfinite(bound):
            least = min(built.least_loss(self.side, bound), self.ceiling())
            self.archive.least_losses[self.side] = max(self.archive.least_losses[self.side], least)

    def _judge(self, choice: Ints) -> None:
        pairs = zip(self.catalogue.subsystems, choice, strict=True)
        self.breakpoints.append(hazards_of(in_series((each.success[row], each.failure[row]) for each, row in pairs)))
        self.excluded.append(choice)
        fits = np.all(self.catalogue.use(choice[None]) <= self.problem.capacity)
        if fits and self.catalogue.submit(choice[None], self.archive, self.problem.sides):
            self.excluded.clear()


def first_model(problem: ScaledProblem, objective: int) -> LinearModel:
    """The first programme for one objective, in the instance's own units, with a description of what it is."""
    archive, catalogue = Archive(problem, ties=False), Catalogue(problem, Limits())
    survey(catalogue, archive)
    while sum(each.listed for each in catalogue.subsystems) < EXPORTED_ROWS:
        if not (unfinished := [i for i, each in enumerate(catalogue.subsystems) if len(each.use) > each.listed]):
            break
        catalogue.extend(unfinished)
    step = Step(catalogue, archive, problem.sides[objective])
    built = step.build(TOLERANCE if step.least_cost else SLACK)
    model, one_level = built.model, built.one_level
    if step.least_cost:
        model.minimise({v: float(int(cost) * problem.cost_unit) for v, cost in model.objective.items()})
    else:
        model.minimise(model.objective, offset=-built.excess(step.side, 0.0))
    extreme = "" if len(problem.sides) == 1 else ("low ", "high ")[objective]
    goal = f"-log of the {extreme}availability" if one_level else f"the {extreme}unavailability"
    sentences = [
        f"Minimises {'the cost' if step.least_cost else goal}, with a binary for each undominated way to fill a "
        "subsystem, named by its counts."
    ]
    if not one_level:
        sentences.append("It is the first of a sequence of piecewise-linear relaxations, so its optimum is a bound.")
    if any(rows.max(initial=-1) >= each.listed for rows, each in zip(built.rows, catalogue.subsystems, strict=True)):
        sentences.append("An 'unlisted' column stands for all larger fillings; an optimum that uses one is a bound.")
    if extreme:
        sentences.append("It is one end of the front.")
    model.description = " ".join(sentences)
    return model
