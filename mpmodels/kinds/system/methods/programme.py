"""The mixed-integer programme: a binary for each option, and the rows of the diagram once for each case.

A solver holds a chance only to about 1e-5 of the greatest, so none of its optima is taken as a proof. Each design that
it proposes is evaluated and excluded, until it has none left that the goal of the branch and bound would still want.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.constraints import Term
from mpmodels.core.fronts import Objective, front_indices
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.system.compiled import Tables
from mpmodels.kinds.system.methods.goal import SystemGoal
from mpmodels.models import open_solver
from mpmodels.models.choices import Choices
from mpmodels.models.diagram_rows import DiagramRows
from mpmodels.models.linear import LinearModel, Solver, name_of
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

Corner = tuple[tuple[int, ...], tuple[float, ...]]  # A capacity, and a loss on each side to stay below.


class SystemModel:
    """Every feasible design is a solution. `failures[side]` are terms that can be as low as its unreliability."""

    def __init__(self, tables: Tables, limits: Limits) -> None:
        system, self.model = tables.system, LinearModel("")
        labels = {each.part.id: [*map(each.label, range(each.count))] for each in system.parts}
        self.choices = choices = Choices(self.model, labels)
        numbers = [Term(each.part.id, attribute=name) for each in system.parts for _, name in each.part.numbers]
        for term in (*map(Term, system.values.resources), *numbers):
            limits.check()
            adding = system.adding_to(term)
            amounts = {i: [system.parts[i].amount(number, term) for number in range(system.counts[i])] for i in adding}
            self.model.define(term, choices.total(amounts, adding))
        for number, each in enumerate(system.comparisons, 1):
            self.model.add_exactly(
                {name_of(term): factor for term, factor in each.terms.items()},
                each.low,
                each.high,
                ("constraint", number),
            )

        diagram, self.rows = system.structure.diagram(limits), []
        by_element = np.split(tables.chances, np.cumsum(system.counts))[: len(diagram.elements)]
        self.failures: list[dict[int, float]] = [{} for _ in system.weights]
        for case, ((side, scenario), weight) in enumerate(np.ndenumerate(system.weights)):
            masses = [each[:, case, : diagram.children.shape[1]] for each in by_element]
            rows = DiagramRows(
                choices, diagram, masses, limits, ("failure", side, scenario), system.structure.is_monotone
            )
            self.rows.append(rows)
            self.failures[side][rows.variable] = weight * rows.scale
        self.keep_within(system.values.most_losses)

    def keep_within(self, losses: Floats) -> None:
        for side, (terms, loss) in enumerate(zip(self.failures, losses.tolist(), strict=True)):
            if math.isfinite(loss):
                self.model.add(terms, high=Chance.from_loss(loss).failure, name=("unreliability", side))


def complete_model(tables: Tables, objective: Objective, limits: Limits) -> LinearModel:
    """The programme for one objective, with a description of what it is."""
    built, values = SystemModel(tables, limits), tables.system.values
    model, name = built.model, objective.name
    remarks = ["The choice of an option for each part."]
    if objective.is_probability:
        model.minimise(built.failures[values.sides[name][0]])
        remarks.append(f"It minimises 1 - {name}.")
    elif name in values.resources:
        terms, _ = model.definitions[name_of(Term(name))]
        model.minimise({binary: Fraction(use) * (-1 if objective.maximise else 1) for binary, use in terms.items()})
        remarks.append(f"It minimises {'minus ' * objective.maximise}the {name}.")
    else:
        remarks.append(f"It has no objective, as {name} is a formula.")
    if not all(rows.is_exact for rows in built.rows):
        remarks.append("To keep it small, its unreliability is only a lower bound.")
    remarks.append("It also admits designs that are sure to fail, or more reliable than a constraint allows.")
    model.description, model.complete = " ".join(remarks), True
    return model


def prove(tables: Tables, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    system, archive, limits = tables.system, run.archive, run.limits
    goal = SystemGoal(tables, archive.ties, limits)
    closed: set[Corner] = set()  # No design that has not been judged reaches these.
    judged: list[Ints] = []
    latest: list[tuple[Corner, Choices]] = []

    def open_corner() -> Corner | None:
        regions = goal.regions(archive)
        corners = ((tuple(each.capacity.tolist()), losses) for each in regions for losses in _corners(each.cutoffs))
        return next((corner for corner in corners if corner not in closed), None)

    def solver() -> Solver:
        run.check()
        built, corner = SystemModel(tables, limits), open_corner() or latest[0][0]
        latest[:] = [(corner, built.choices)]
        first = built.choices.total(np.split(goal.use[:, 0], system.starts[1:]))
        built.model.add(first, high=corner[0][0])
        built.keep_within(np.array(corner[1]))
        built.model.minimise(first if goal.is_one_amount else built.failures[-1])
        for row in judged:
            built.choices.exclude(row)
            for rows in built.rows:
                rows.refine(row)
        return open_solver("milp", built.model)

    def judge(values: Floats) -> float:
        judged.append(latest[0][1].chosen(values))
        goal.submit(judged[-1][None], archive, limits)
        return math.inf

    while open_corner():
        proof = prove_minimum(solver, judge, limits)
        if not proof.closed:
            if len(goal.regions(archive)) == len(system.weights) == 1:
                failure = (
                    0 if goal.is_one_amount else min(proof.bound, 0.999)
                )  # Nearer to 1, it says little of the odds.
                losses = np.array([failure / (1 - failure)])
                archive.raise_floors(goal.bounds(losses, proof.bound if goal.is_one_amount else 0, archive))
            raise Stopped
        closed.add(latest[0][0])


def _corners(cutoffs: Floats) -> Iterator[tuple[float, ...]]:
    """A design escapes all the cutoffs only if it is below one of these on every side."""
    front = cutoffs[front_indices(cutoffs)]
    if front.shape[1] > 1:
        front = np.column_stack([np.append(front[:, 0], np.inf), np.insert(front[:, 1], 0, np.inf)])
    return (tuple(corner) for corner in front.tolist() if min(corner) > 0)
