"""The linear model of `model`, solved by CP-SAT or by HiGHS.

The model holds every routing at no more than its penalty, so the solver's bound is a bound on them all. Each routing
that the solver proposes is evaluated without it and then cut off, until that bound meets the best one.
"""

import math

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Stopped
from mpmodels.kinds.routing.evaluation import NO_CHANCE, breach, loss_of, offer
from mpmodels.kinds.routing.graph import RoutingGraph
from mpmodels.kinds.routing.methods.model import RoutingModel
from mpmodels.models import open_solver
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun


def prove(graph: RoutingGraph, solver_name: str, run: ExactRun) -> None:
    likely = graph.with_low_levels()
    _solve(graph, likely, solver_name, run)
    saturated = len(run.archive) > 0 and run.archive.loss == loss_of(NO_CHANCE)
    if run.archive.ties if saturated else (not len(run.archive) and likely != graph):
        # No routing has a chance under the low extreme distributions, so any that fits at full capacity is optimal.
        run.archive.raise_floors(loss_of(NO_CHANCE))
        _solve(graph, graph.without_risk(), solver_name, run)


def _solve(graph: RoutingGraph, modelled: RoutingGraph, solver_name: str, run: ExactRun) -> None:
    """Offer the best routings of `modelled`, whose penalties are finite, with the losses that they have in `graph`."""
    model, archive = RoutingModel(modelled, run.limits), run.archive
    solver = open_solver(solver_name, model.model)
    if solver_name == "cpsat":
        # The proof comes from the full linear relaxation. With two workers CP-SAT runs a weaker one instead, and
        # which of two equal routings it finds is left to chance.
        solver.options |= {"linearization_level": 2, "num_workers": 1}

    def judge(values: Floats) -> float:
        paths = model.paths(values)
        model.cut_off(paths)
        routing = tuple(filter(None, map(graph.route, graph.shipments, paths)))
        if len(routing) < len(paths) or breach(graph, routing):
            return math.inf
        offer(graph, routing, archive)
        return modelled.penalty(modelled.loads(routing))

    best = math.log1p(archive.loss) if archive.loss < loss_of(NO_CHANCE) else math.inf
    proof = prove_minimum(solver, judge, run.limits, best=best, logarithmic=True, ties=archive.ties)
    if not proof.closed:
        archive.raise_floors(loss_of(proof.bound))
        raise Stopped
