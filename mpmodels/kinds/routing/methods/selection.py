"""Routing's methods as the runner takes them, with the lists of routes that two of them share."""

import math
import sys
from collections.abc import Sequence
from functools import partial

from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.graph import RoutingGraph
from mpmodels.kinds.routing.methods import enumeration, programme
from mpmodels.kinds.routing.methods.enumeration import MOST_ROUTES, Choices, count_routings, listed_routes
from mpmodels.kinds.routing.methods.rerouting import start
from mpmodels.search.runner import HOPELESS_SECONDS, ExactRun, Method

_FEW_ROUTINGS = 20_000  # Enumerated in the time that a solver takes to load.
_MOST_TO_ENUMERATE = 10**9
_MOST_TO_BRANCH, _ROUTES_TO_BRANCH = 10**18, 10_000  # For `auto`, which takes CP-SAT beyond either.


class RoutingMethods:
    def __init__(self, graph: RoutingGraph) -> None:
        self.graph = graph
        self._routes: Choices | None = None
        self._has_started = False

    def declared(self) -> Sequence[Method]:
        """The estimates only rank the methods for `auto`, as little is known before the routes have been listed."""

        def enumerating(limits: Limits) -> float:
            return 0.1 if self._listed(_FEW_ROUTINGS, limits) else HOPELESS_SECONDS

        def branching(limits: Limits) -> float:
            # Where commodities share their ends, the solver's relaxation is weakest and this search is at its best.
            ends = [(shipment.source, shipment.sink) for shipment in self.graph.shipments]
            suits = len(ends) >= max(3, 2 * len(set(ends)))
            return 1.0 if suits and self._listed(_MOST_TO_BRANCH, limits, _ROUTES_TO_BRANCH) else HOPELESS_SECONDS

        method = partial(Method, honours_constraints=True)
        return (
            method("cpsat", partial(self._solve, "cpsat"), 2.0, takes_turns=True),
            method("milp", partial(self._solve, "milp"), 4.0),
            method("branch-and-bound", self._branch_and_bound, branching, branches=True),
            method("enumeration", self._enumerate, enumerating),
        )

    def _start(self, run: ExactRun) -> None:
        """Once is enough for methods that take turns."""
        if not self._has_started:
            start(self.graph, run)
            self._has_started = True

    def _solve(self, solver: str, run: ExactRun) -> None:
        self._start(run)
        programme.prove(self.graph, solver, run)

    def _enumerate(self, run: ExactRun) -> None:
        self._start(run)
        enumeration.prove(self.graph, self._choices(_MOST_TO_ENUMERATE, "enumerating so many routings", run), run)

    def _branch_and_bound(self, run: ExactRun) -> None:
        from mpmodels.kinds.routing.methods.branch_and_bound import RouteTree

        self._start(run)
        if all((choices := self._choices(sys.float_info.max, "listing so many routes", run)).values()):
            run.search(RouteTree(self.graph, choices, run.limits))

    def _choices(self, most: float, work: str, run: ExactRun) -> Choices:
        """Every route. Without a time limit, it refuses routes that combine in more than `most` ways."""
        choices = self._listed(most if run.limits.time_limit is None else math.inf, run.limits)
        run.limits.refuse_if_hopeless(choices is None, work, "cpsat or milp")
        assert choices is not None
        return choices

    def _listed(self, most: float, limits: Limits, most_routes: int = MOST_ROUTES) -> Choices | None:
        """As `listed_routes`, but a complete list is kept."""
        self._routes = self._routes or listed_routes(self.graph, most, limits, most_routes)
        return self._routes if self._routes and count_routings(self.graph, self._routes) <= most else None
