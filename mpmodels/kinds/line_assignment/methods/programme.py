"""The front as a sequence of solves: the cheapest design that beats each one found so far in some objective.

The scheme is Sylva and Crema's. The model is a relaxation, so the solver only proposes: each design is evaluated
without it and then cut off. When it finds no design left, every design is matched or beaten by one that was found.
Each solve is harder than the last, so the neighbours of the designs found are tried between the solves.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.assignment_model import assignment_choices
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.kinds.line_assignment.kind import LineAssignmentKind
from mpmodels.kinds.line_assignment.methods.local_search import LineLocalSearch
from mpmodels.kinds.line_assignment.methods.model import LineModel
from mpmodels.kinds.line_assignment.methods.sums import SumOverEdges
from mpmodels.kinds.line_assignment.methods.thresholds import Thresholds
from mpmodels.models import LinearModel, open_solver
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

_WEIGHT_OF_NO_CHANCE = 1000.0  # In an exported objective. No positive float has a logarithm this large.


def solve_front(kind: LineAssignmentKind, evaluator: LineEvaluator, solver_name: str, run: ExactRun) -> None:
    """Offer the run's archive the whole front, by the solver "milp" or "cpsat". Raises Stopped."""
    local_search = LineLocalSearch(evaluator, run)
    local_search.start()
    lines = LineModel(assignment_choices(kind, run.limits), evaluator, run.limits)
    _minimise(lines, SumOverEdges.of_cost(evaluator))
    thresholds = [Thresholds(lines, view) for view in (*range(len(evaluator.views)), None)]
    solver = open_solver(solver_name, lines.model)
    if solver_name == "cpsat":
        solver.options["num_workers"] = 1  # The work is in the last solve, a proof, which a second worker only slows.
    excluded: set[bytes] = set()

    def exclude(rows: list[Rows]) -> None:
        for row in rows:
            run.check()
            if row.tobytes() not in excluded:
                excluded.add(row.tobytes())
                _exclude(lines, thresholds, row, run.archive.ties)

    def judge(values: Floats) -> float:
        row = lines.choices.chosen(values)
        evaluator.offer(row[None], run.archive)
        local_search.improve()
        exclude([row, *run.archive.rows])
        for rows in lines.diagrams:
            rows.refine(row)
        return math.inf

    exclude(run.archive.rows)
    if not prove_minimum(solver, judge, run.limits).closed:
        raise Stopped


def whole_model(kind: LineAssignmentKind, name: str) -> LinearModel:
    """The complete model that minimises the objective of this name."""
    choices = assignment_choices(kind, limits := Limits())
    evaluator, model = kind.compiled.try_to_compile(limits), choices.model
    lines = None if evaluator is None else LineModel(choices, evaluator, limits)
    if name == "cost":
        model.minimise(choices.total(kind.value_amounts("cost")))
        minimised = "the cost: the first of the solves that give the front"
    elif lines is None:
        raise InputError("this network is too large for a model of a reliability: export that of the cost or a design")
    else:
        view = lines.evaluator.view_of_demand[[objective.name for objective in kind.objectives].index(name)]
        if (total := SumOverEdges.of_view(lines.evaluator, view, limits)).exact or not lines.follows_diagram:
            _minimise(lines, total)
            minimised = f"-log({name}): one end of the front" if total.exact else f"a lower bound on -log({name})"
        else:
            rows = lines.failure(lines.evaluator.views[view], ("failure",))
            model.minimise({rows.variable: rows.scale})
            minimised = f"1 - {name}: one end of the front" if rows.is_exact else f"a lower bound on 1 - {name}"
    meets = lines is not None and lines.follows_diagram and lines.diagrams[0].is_exact
    demands = "that meet the demands at full capacity" if meets else "whether or not they meet the demands"
    model.description = f"Distinct lines on the edges, within the budget, {demands}. It minimises {minimised}."
    return model


def _minimise(lines: LineModel, total: SumOverEdges) -> None:
    weights = np.nan_to_num(total.weights, posinf=_WEIGHT_OF_NO_CHANCE)
    terms = zip(lines.placed.ravel().tolist(), weights.flat, strict=True)
    lines.model.minimise(terms, float(np.nan_to_num(total.constant, posinf=_WEIGHT_OF_NO_CHANCE)))


def _exclude(lines: LineModel, thresholds: list[Thresholds], row: Rows, ties: bool) -> None:
    """Cut off the design and, if it is feasible, all that it matches or beats (with `ties`, only those it beats)."""
    model, evaluator = lines.model, lines.evaluator
    lines.choices.exclude(row)
    if not evaluator.meets_demands(row[None])[0]:
        lines.require_larger_line(row)
    losses = evaluator.losses(row[None])[0, evaluator.distinct_losses]
    if np.isnan(losses).any():
        return
    pairs = list(zip(thresholds, losses.tolist(), strict=True))
    ways = [threshold.beating(row, loss) for threshold, loss in pairs]
    if ties:
        ways.append(model.binary("ties"))
        for threshold, loss in pairs:
            threshold.require(loss * (1 + NOISE), ways[-1])
    model.add(dict.fromkeys(ways, 1), low=1)
