"""The front as a sequence of solves: the cheapest design that beats each one found so far in some objective.

The scheme is Sylva and Crema's. The model is a relaxation, so the solver only proposes: each design is evaluated
without it and then cut off. When it finds no design left, every design is matched or beaten by one that was found.
Each solve is harder than the last, so the neighbours of the designs found are tried between the solves.
"""

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.kinds.line_assignment.methods.local_search import LineLocalSearch
from mpmodels.kinds.line_assignment.methods.model import LineModel
from mpmodels.kinds.line_assignment.methods.sums import SumOverEdges
from mpmodels.kinds.line_assignment.methods.thresholds import Thresholds
from mpmodels.models import LinearModel, open_solver
from mpmodels.search.runner import ExactRun

_WEIGHT_OF_NO_CHANCE = 1000.0  # In an exported objective. No positive float has a logarithm this large.
_EXPORTED_STEPS = 2**15  # CP-SAT's rows then keep as many digits for their coefficients.


def solve_front(evaluator: LineEvaluator, solver_name: str, run: ExactRun) -> None:
    """Offer the run's archive the whole front, by the solver "milp" or "cpsat". Raises Stopped."""
    local_search = LineLocalSearch(evaluator, run)
    local_search.start()
    lines = LineModel(evaluator, solver_name, run.limits, exact_budget=False)
    _minimise(lines, SumOverEdges.of_cost(evaluator), scaled=True)
    thresholds = [Thresholds(lines, view) for view in (*range(len(evaluator.views)), None)]
    solver = open_solver(solver_name, lines.model)
    if solver_name == "cpsat":
        solver.options["num_workers"] = 1  # The work is in the last solve, a proof, which a second worker only slows.
    excluded: set[bytes] = set()
    proposals: list[Rows] = []
    while True:
        for row in (*proposals, *run.archive.rows):
            run.check()
            if row.tobytes() not in excluded:
                excluded.add(row.tobytes())
                _exclude(lines, thresholds, row, run.archive.ties)
        reply = solver.solve(run.limits)
        if reply.values is None:
            break
        proposals = [reply.values[lines.placed].argmax(axis=1)]
        evaluator.offer(np.array(proposals), run.archive)
        local_search.improve()
    if not reply.finished:
        raise Stopped


def first_model(evaluator: LineEvaluator, objective: int, name: str, solver: str) -> LinearModel:
    """For export: the model that minimises one objective, which has this number and name."""
    lines = LineModel(evaluator, solver, Limits(), exact_budget=True)
    if objective == len(evaluator.view_of_demand):
        _minimise(lines, SumOverEdges.of_cost(evaluator))
        lines.model.description += " It minimises the cost: the first of the solves that give the front."
        return lines.model
    view = evaluator.view_of_demand[objective]
    if (total := SumOverEdges.of_view(evaluator, view, lines.limits)).exact or not lines.follows_diagram:
        _minimise(lines, total)
        minimised = f"-log({name}): one end of the front" if total.exact else f"a lower bound on -log({name})"
    else:
        lines.model.minimise([lines.failure(view, _EXPORTED_STEPS)])
        minimised = f"1 - {name}{', rounded down' if solver == 'cpsat' else ''}: one end of the front"
    lines.model.description += f" It minimises {minimised}."
    return lines.model


def _minimise(lines: LineModel, total: SumOverEdges, scaled: bool = False) -> None:
    """`scaled` brings costs that no solver takes into its range. The proof does not rest on their order."""
    weights = np.nan_to_num(total.weights, posinf=_WEIGHT_OF_NO_CHANCE)
    if scaled and not 1e-3 <= weights.max() <= 1e9:
        weights = (weights / (weights.max() or 1)).round(6)
    terms = zip(lines.placed.ravel().tolist(), weights.flat, strict=True)
    lines.model.minimise(terms, float(np.nan_to_num(total.constant, posinf=_WEIGHT_OF_NO_CHANCE)))


def _exclude(lines: LineModel, thresholds: list[Thresholds], row: Rows, ties: bool) -> None:
    """Cut off the design and, if it is feasible, all that it matches or beats (with `ties`, only those it beats)."""
    model, evaluator = lines.model, lines.evaluator
    model.add(dict.fromkeys(lines.placed[np.arange(len(row)), row], 1), high=len(row) - 1)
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
