"""The mixed-integer programme of any structure: probability flows down the decision diagram.

For each demand level, a mass of 1 starts at the root. A node's mass is shared among its subsystem's configurations, and
a share is at most that configuration's binary, so all of it goes to the chosen one. That passes it on to the node's two
children in proportion to its chances. The mass that reaches FAILED is the unavailability, exactly and linearly.

The solver holds masses only to about 1e-7, far short of our tolerance. So no optimum of the solver is taken as a proof.
Every design that it proposes is evaluated and excluded, until none is left within 1e-6 of the best.
"""

from collections import defaultdict

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.structure.diagram import ROOT
from mpmodels.flow.structure.needs import FAILED
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue, until_listed
from mpmodels.kinds.redundancy.methods.programme.choices import ROW_SCALE, SLACK, ChoiceModel
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel
from mpmodels.search.runner import ExactRun

FIRST_ROWS = 20  # Of each subsystem.
EXPORTED_ROWS = 1000


class StructureModel(ChoiceModel):
    """The choices, and how available they make any structure."""

    def __init__(self, catalogue: ConfigurationCatalogue, view: ArchiveView) -> None:
        rows = [subsystem_options(catalogue, index, view).rows[:, 0] for index in range(view.problem.subsystems)]
        super().__init__(catalogue, rows, catalogue.capacity(view))

    def unavailability(self, side: int) -> dict[int, float]:
        """Adds the flows of one side, and returns its unavailability as a sum of terms."""
        terms: dict[int, float] = {}
        for level, weight in enumerate(self.problem.demand[side].tolist()):
            terms |= {share: weight * chance for share, chance in self._flows(side, level)}
        return terms

    def keep_within(self, terms: dict[int, float], most: float, unit: float = 1.0) -> None:
        """Keeps an unavailability within `most`, in a row that counts in `unit`. To cap a huge term only relaxes it."""
        row = {share: ROW_SCALE * min(chance / unit, 1e4) for share, chance in terms.items()}
        self.model.add(row, high=ROW_SCALE * most / unit)

    def _flows(self, side: int, level: int) -> list[tuple[int, float]]:
        """The terms of the mass that fails at one level."""
        model, diagram = self.model, self.problem.diagram
        arriving: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for depth, (subsystem, layer) in enumerate(zip(diagram.order, diagram.layers, strict=True)):
            configurations = self.catalogue.subsystems[subsystem]
            earlier, arriving = arriving, defaultdict(list, {FAILED: arriving[FAILED]})
            for node, (down, up) in enumerate(layer[ROOT:].tolist(), ROOT):
                shares = []
                for row, binary in self.columns[subsystem].items():
                    shares.append(share := model.continuous(f"mass_{side}_{level}_{depth}_{node}_{row}", 0, 1))
                    model.add({share: 1, binary: -1}, high=0)
                    success, failure = (
                        configurations.success[row, side, level],
                        configurations.failure[row, side, level],
                    )
                    for child, chance in [(up, 1.0)] if down == up else [(down, failure), (up, success)]:
                        arriving[child].append((share, float(chance)))
                # An inequality, so that a tiny chance that the solver drops only lowers the unavailability.
                inflow = [(share, -chance) for share, chance in earlier[node]]
                model.add([*((share, 1) for share in shares), *inflow], low=0 if depth else 1)
        return arriving[FAILED]


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view = ArchiveView(problem, run.archive, run.limits)
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(FIRST_ROWS, view)
    closed: set[tuple[float, ...]] = set()  # Corners that no design reaches, other than those already judged.

    def search(_: int) -> None:
        judged: list[Ints] = []
        while corner := next((each for each in _corners(view) if each not in closed), None):
            run.check()
            if (choice := _proposal(catalogue, view, corner, judged)) is None:
                closed.add(corner)
                continue
            judged.append(choice)
            if np.all(catalogue.use(choice[None]) <= problem.capacity):
                catalogue.submit(choice[None], view, problem.sides)

    until_listed(catalogue, view, search)


def _corners(view: ArchiveView) -> list[tuple[float, ...]]:
    """Losses by side, one row of which a design must reach to match the best so far anywhere."""
    front: Floats = view.front(view.problem.sides)
    if front.shape[1] > 1:
        front = np.column_stack([np.append(front[:, 0], np.inf), np.insert(front[:, 1], 0, np.inf)])
    return [tuple(corner) for corner in front.tolist()]


def _proposal(
    catalogue: ConfigurationCatalogue, view: ArchiveView, corner: tuple[float, ...], judged: list[Ints]
) -> Ints | None:
    """A good choice that is not yet judged and may reach the corner, or None if there is none. Raises Stopped."""
    built = StructureModel(catalogue, view)
    if not all(built.columns):
        return None
    for side, loss in zip(view.problem.sides, corner, strict=True):
        built.keep_within(terms := built.unavailability(side), Chance.from_loss(loss).failure + SLACK)
    built.model.minimise(built.cost() if view.least_cost else terms)
    for choice in judged:
        built.exclude(choice.tolist())
    reply = open_solver("milp", built.model).solve(view.limits)
    if len(corner) == 1 and 0 < reply.bound < np.inf:
        failure = min(max(reply.bound - SLACK, 0.0), 1 - SLACK)
        view.archive.raise_floors(view.bounds(reply.bound if view.least_cost else failure / (1 - failure)))
    if not reply.finished:
        raise Stopped
    return None if reply.values is None else built.choice(reply.values)


def first_model(problem: ScaledProblem, objective: int) -> LinearModel:
    """The programme for one objective, in the instance's own units, with a description of what it is."""
    view = ArchiveView(problem, new_archive(problem, ties=False), Limits())
    catalogue = ConfigurationCatalogue(view)
    catalogue.extend_to(EXPORTED_ROWS, view)
    built = StructureModel(catalogue, view)
    built.model.minimise(terms := built.unavailability(problem.sides[objective]))
    if problem.greatest_loss is not None:
        most = Chance.from_loss(problem.greatest_loss).failure
        built.keep_within(terms, most, most or 1.0)
    remarks = [
        "Masses of probability follow the structure's decision diagram. A solver holds them only to about 1e-7, so "
        "where a mass below about 1e-4 decides, the optimum that it reports may be only a bound."
    ]
    if not problem.problem.min_availability:
        remarks.append("It also admits designs that can never work.")
    return built.for_export(objective, "the {}unavailability", remarks)
