"""The mixed-integer programme of any structure: the rows of its decision diagram, once for each demand level.

A solver holds a chance only to about 1e-5, far short of our tolerance. So no greatest availability of the solver is
taken as a proof. Every design that it proposes is evaluated and excluded, until none is left that may match the best.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.programme.choices import ConfigurationChoices
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.models import open_solver
from mpmodels.models.diagram_rows import DiagramRows
from mpmodels.models.linear import Solver
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

FIRST_ROWS = 20  # Of each subsystem.


def unavailability(
    choices: ConfigurationChoices, side: int, limits: Limits
) -> tuple[dict[int, float], list[DiagramRows]]:
    """Adds one side's rows. Returns its unavailability as a sum of terms, and the rows of each demand level."""
    terms, levels = {}, []
    for level, weight in enumerate(choices.problem.demand[side].tolist()):
        masses = [np.column_stack([fails[:, side, level], works[:, side, level]]) for works, fails in choices.chances]
        levels.append(rows := DiagramRows(choices, choices.problem.diagram, masses, limits, ("failure", side, level)))
        terms[rows.variable] = weight * rows.scale
    return terms, levels


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(FIRST_ROWS, view)
    closed: set[tuple[float, ...]] = set()
    until_listed(catalogue, view, lambda _: CornerProof(catalogue, view, run, closed).close_all())


class CornerProof:
    """A *corner* is a loss on each side. A design must reach one to match the best so far anywhere.

    `closed` are those that no design reaches, other than the ones already judged. Each solve takes the first other one.
    """

    def __init__(
        self, catalogue: ConfigurationCatalogue, view: ArchiveView, run: ExactRun, closed: set[tuple[float, ...]]
    ) -> None:
        self.catalogue, self.view, self.run, self.closed = catalogue, view, run, closed
        self.rows = [subsystem_options(catalogue, index, view).rows[:, 0] for index in range(view.problem.subsystems)]
        self.judged: list[Ints] = []
        self.corner: tuple[float, ...] = ()  # That of the last solve.

    def close_all(self) -> None:
        """Raises Stopped, or ListFurther."""
        view = self.view
        while all(map(len, self.rows)) and self._open_corners():
            proof = prove_minimum(self._solver, self._judge, view.limits, best=self._cost(), ties=view.archive.ties)
            if not proof.closed:
                if len(view.problem.sides) == 1:
                    failure = min(proof.bound, 0.999)  # Nearer to 1, it says too little of the odds.
                    view.archive.raise_floors(view.bounds(proof.bound if view.least_cost else failure / (1 - failure)))
                raise Stopped
            self.closed.add(self.corner)

    def _open_corners(self) -> list[tuple[float, ...]]:
        front = self.view.front(self.view.problem.sides)
        if front.shape[1] > 1:
            front = np.column_stack([np.append(front[:, 0], np.inf), np.insert(front[:, 1], 0, np.inf)])
        return [corner for corner in map(tuple, front.tolist()) if corner not in self.closed]

    def _cost(self) -> float:
        """The least so far, in units, if it is the objective. Only a cost may end the proof by meeting a bound."""
        return float(self.view.capacity()[0]) if self.view.least_cost and len(self.view.archive) else math.inf

    def _solver(self) -> Solver:
        self.run.check()
        self.corner = next(iter(self._open_corners()), self.corner)
        self.choices = choices = ConfigurationChoices(self.catalogue, self.rows)
        choices.keep_within(self.catalogue.capacity(self.view))
        judged = [choices.options_of(choice) for choice in self.judged]
        for side, loss in zip(self.view.problem.sides, self.corner, strict=True):
            terms, levels = unavailability(choices, side, self.view.limits)
            choices.model.add(terms, high=Chance.from_loss(loss).failure)
            for rows in levels:
                for options in () if rows.is_exact else judged:
                    rows.refine(options)
        choices.model.minimise(choices.use(0) if self.view.least_cost else terms)
        for options in judged:
            choices.exclude(options)
        return open_solver("milp", choices.model)

    def _judge(self, values: Floats) -> float:
        self.judged.append(choice := self.choices.choice(values))
        if np.all(self.catalogue.use(choice[None]) <= self.view.problem.capacity):
            self.catalogue.submit(choice[None], self.view, self.view.problem.sides)
        return self._cost()
