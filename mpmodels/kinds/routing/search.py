"""The most reliable routing and its proof, by enumeration or by a solver."""

import contextlib
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.routing.enumeration import Choices, feasible_routings, listed_routes
from mpmodels.kinds.routing.graph import Routing, RoutingGraph
from mpmodels.kinds.routing.model import RoutingModel
from mpmodels.kinds.routing.rerouting import improving_routings, least_penalty
from mpmodels.search.solvers import LinearModel, open_solver
from mpmodels.search.solvers.proof import prove_minimum

_FEW_ROUTINGS = 20_000  # Enumerated in the time that a solver takes to load.
_MOST_TO_ENUMERATE = 10**9


@dataclass
class Search:
    """The best routings so far, and a penalty (-log reliability) that none goes below."""

    graph: RoutingGraph
    method: str
    limits: Limits
    all_ties: bool
    kept: dict[Routing, float] = field(default_factory=dict)
    best: float = math.inf
    bound: float = 0.0
    proven: bool = False

    def run(self) -> None:
        try:
            choices = self.choose_method()
            self.bound = least_penalty(self.graph, self.limits)
            for routing in improving_routings(self.graph, self.limits):
                self._offer(routing)
            if self.method == "enumeration":
                self._enumerate(choices)
            else:
                self._solve()
        except Stopped:
            pass

    def choose_method(self) -> Choices | None:
        """Settles `auto`, and returns the routes if they had to be listed for that or to see a hopeless case."""
        if self.method == "auto":
            self.method = "cpsat"
            if (choices := listed_routes(self.graph, _FEW_ROUTINGS, self.limits)) is not None:
                self.method = "enumeration"
            return choices
        if self.method == "enumeration" and self.limits.time_limit is None:
            choices = listed_routes(self.graph, _MOST_TO_ENUMERATE, self.limits)
            self.limits.refuse_if_hopeless(choices is None, "enumerating so many routings", "cpsat or milp")
            return choices
        return None

    def _enumerate(self, choices: Choices | None) -> None:
        choices = choices or listed_routes(self.graph, math.inf, self.limits)
        assert choices is not None
        for routing in feasible_routings(self.graph, choices, self.limits):
            self._offer(routing)
        self.proven = True

    def _solve(self) -> None:
        model = RoutingModel(self.graph, self.limits)
        solver = open_solver(self.method, model.model)
        if self.method == "cpsat":
            # The proof comes from the full linear relaxation. With two workers CP-SAT runs a weaker one instead.
            solver.options |= {"linearization_level": 2, "num_workers": 1}

        def judge(values: NDArray[np.float64]) -> float:
            paths = model.paths(values)
            model.cut_off(paths)
            routing = tuple(filter(None, map(self.graph.route, self.graph.shipments, paths)))
            return self._offer(routing) if len(routing) == len(paths) else math.inf

        proof = prove_minimum(solver, judge, self.limits, best=self.best, logarithmic=True, ties=self.all_ties)
        self.bound, self.proven = max(self.bound, proof.bound), proof.closed

    def _offer(self, routing: Routing) -> float:
        """Keep the routing if it is among the best. Its penalty is infinite if it overloads an element."""
        penalty = self.graph.penalty(self.graph.loads(routing))
        if penalty < self.best * (1 - NOISE):
            self.best = penalty
            self.kept = {other: own for other, own in self.kept.items() if self.all_ties and self._ties(own)}
        if math.isfinite(penalty) and (not self.kept or (self.all_ties and self._ties(penalty))):
            self.kept[self.graph.in_order(routing)] = penalty
        return penalty

    def _ties(self, penalty: float) -> bool:
        """Generously: the caller's own evaluation decides."""
        return penalty <= self.best * (1 + TOLERANCE)


def best_routings(graph: RoutingGraph, method: str, limits: Limits, all_ties: bool) -> Search:
    likely = graph.with_low_levels()
    search = Search(likely, method, limits, all_ties)
    search.run()
    if search.proven and not search.kept and likely != graph:
        # Under the low extreme distributions no routing has a chance, so any that fits at full capacity is optimal.
        search = Search(graph.without_risk(), method, limits, all_ties)
        search.run()
        search.bound = math.inf
    return search


def load_solver(graph: RoutingGraph, method: str, limits: Limits) -> None:
    """Import whatever solver the method would use, so that a timed solve does not pay for that."""
    search = Search(graph, method, limits, False)
    with contextlib.suppress(Stopped):
        search.choose_method()
        if search.method != "enumeration":
            open_solver(search.method, LinearModel(""))
