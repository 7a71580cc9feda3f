"""Line assignment behind the protocol of all kinds."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, VectorStream, end_roles
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import Side, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.vectors import iterate_vectors, minimal_vectors
from mpmodels.kinds.assignments import AssignmentKind, Pool
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.evaluation import obstacle_to_all, reliability, shortfall
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem
from mpmodels.search.runner import ExactRun, Method
from mpmodels.search.solvers import LinearModel

if TYPE_CHECKING:
    from mpmodels.kinds.line_assignment.evaluator import LineEvaluator

_SECONDS_TO_EXPLAIN = 2
_SECONDS_TO_ENUMERATE_A_DESIGN = 1e-4  # On a diagram of some thousand nodes.


class LineAssignmentKind(AssignmentKind[LineAssignmentProblem]):
    evaluation_methods = ("auto", "decomposition", "rsdp", "inclusion-exclusion", "brute-force")
    vector_methods = ("auto", "enumeration", "cpsat", "milp")
    solve_methods = ("auto", "branch-and-bound", "enumeration", "milp", "cpsat")

    _network: LineNetwork | None = None
    _evaluator: "LineEvaluator | None" = None

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        edges, lines = self.problem.network.edges, self.problem.lines
        return (Pool("line", tuple(edge.id for edge in edges), tuple(line.id for line in lines)),)

    @cached_property
    def reliability_names(self) -> dict[Side, list[str]]:
        """For each extreme distribution that is needed, the name of each demand's reliability."""
        capacities = (*(line.capacity for line in self.problem.lines), *self.problem.network.failing_nodes.values())
        intervals = any(capacity.is_interval for capacity in capacities)
        names = [sided_names(f"reliability_{demand.id}", intervals) for demand in self.problem.demands]
        return {side: [sides[side] for sides in names] for side in names[0]}

    @cached_property
    def objectives(self) -> tuple[Objective, ...]:
        return (*(Objective(name, True) for name in self.reliability_names["low"]), Objective("cost", False))

    @cached_property
    def value_names(self) -> tuple[str, ...]:
        return (*self.reliability_names["low"], "cost", *self.reliability_names.get("high", ()))

    @cached_property
    def costs(self) -> LineCosts:
        return LineCosts(self.problem)

    def network(self, limits: Limits) -> LineNetwork:
        """Raises Stopped."""
        self._network = self._network or LineNetwork.of(self.problem, limits)
        return self._network

    def evaluator(self, limits: Limits) -> "LineEvaluator":
        """Raises Stopped."""
        from mpmodels.kinds.line_assignment.diagram import DiagramBuilder
        from mpmodels.kinds.line_assignment.evaluator import LineEvaluator

        if self._evaluator is None:
            network = self.network(limits)
            builder = DiagramBuilder(network)
            builder.build(limits)
            self._evaluator = LineEvaluator(network, self.costs, *builder.diagram())
        return self._evaluator

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles(self.problem.demands))

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        row = self.encode(design)
        cost, budget = self.costs.exact(row.tolist()), self.problem.budget
        if method == "auto":  # One design does not repay compiling the diagram, but may use it.
            method = "diagram" if self._evaluator else "decomposition"
        reason = self.repetition(row)
        if reason is None and budget is not None and cost > budget:
            reason = f"the cost of {plain(cost)} exceeds the budget of {plain(budget)}"
        if reason is not None:
            return Assessment(method=method, reason=reason)
        try:
            chances = self._by_diagram(row) if method == "diagram" else self._by_vectors(row.tolist(), method, limits)
        except Stopped:
            chances = {name: UNKNOWN for names in self.reliability_names.values() for name in names}
        if not chances:
            return Assessment(method=method, reason=shortfall(self.network(limits), row.tolist(), limits))
        return Assessment({name: cost if name == "cost" else chances[name] for name in self.value_names}, method)

    def _by_vectors(self, row: Sequence[int], method: str, limits: Limits) -> dict[str, Chance]:
        """Empty if the design cannot meet the demands."""
        network = self.network(limits)
        found = minimal_vectors(network.system_of(row), "auto", limits)
        if not found.complete:
            raise Stopped
        return {
            name: reliability(network, row, found.vectors, demand, side, method, limits)
            for side, names in self.reliability_names.items()
            for demand, name in enumerate(names)
            if found.vectors
        }

    def _by_diagram(self, row: Rows) -> dict[str, Chance]:
        """Empty if the design cannot meet the demands."""
        assert self._evaluator is not None
        chances: dict[str, Chance] = {}
        for side, names in self.reliability_names.items():
            success, failure = (masses[0].tolist() for masses in self._evaluator.chances(row[None], side))
            chances |= zip(names, map(Chance, success, failure), strict=True)
        return chances if any(success) or self._evaluator.meets_demands(row[None])[0] else {}

    def prepare_rows(self, limits: Limits) -> None:
        self.evaluator(limits)

    def evaluate_rows(self, rows: Rows) -> Floats:
        try:
            evaluator = self._evaluator or self.evaluator(Limits())
        except Stopped:
            raise MemoryError("the decision diagram of this instance does not fit in memory") from None
        costs = self.costs.of_rows(rows)
        feasible = ~self.repeats(rows) & ~np.isnan(costs) & evaluator.meets_demands(rows)
        low, *high = (evaluator.chances(rows[feasible], side)[0].clip(max=1) for side in self.reliability_names)
        values = np.full((len(rows), len(self.value_names)), np.nan)
        values[feasible] = np.column_stack([low, costs[feasible], *high])
        return values

    def methods(self) -> Sequence[Method]:
        digits = math.log10(math.perm(len(self.problem.lines), len(self.positions)) or 1)
        return (
            Method("branch-and-bound", partial(self._prove, "branch-and-bound"), 0, branches=True),
            Method(
                "enumeration",
                partial(self._prove, "enumeration"),
                10 ** min(digits, 300) * _SECONDS_TO_ENUMERATE_A_DESIGN,
                f"enumerating about 10^{digits:.0f} designs",
            ),
            *(Method(solver, partial(self._prove, solver)) for solver in ("milp", "cpsat")),
        )

    def _prove(self, method: str, run: ExactRun) -> None:
        from mpmodels.kinds.line_assignment.methods.branch_and_bound import search_front
        from mpmodels.kinds.line_assignment.methods.enumeration import enumerate_front
        from mpmodels.kinds.line_assignment.methods.programme import solve_front

        if self._plain_obstacle():
            return
        run.archive.raise_floors([*(0.0 for _ in self.problem.demands), float(self.costs.least)])
        evaluator = self.evaluator(run.limits)
        run.archive.raise_floors(evaluator.least_losses)
        if method == "branch-and-bound":
            search_front(evaluator, run)
        elif method == "enumeration":
            enumerate_front(evaluator, run)
        else:
            solve_front(evaluator, method, run)

    def why_infeasible(self) -> str | None:
        if cause := self._plain_obstacle():
            return cause
        try:
            cause = obstacle_to_all(self.network(limits := Limits(_SECONDS_TO_EXPLAIN)), limits)
        except Stopped:
            return None
        if cause or self.problem.budget is None:
            return cause or "too few of the lines are large enough to meet the demands, even at full capacity"
        return f"no design within the budget of {plain(self.problem.budget)} has lines large enough to meet the demands"

    def _plain_obstacle(self) -> str | None:
        lines, edges, budget = len(self.problem.lines), len(self.positions), self.problem.budget
        if lines < edges:
            return f"the {edges} edges need a line each, and the instance has {lines}"
        if budget is not None and self.costs.least > budget:
            return f"the cheapest design costs {plain(self.costs.least)}, which exceeds the budget of {plain(budget)}"
        return None

    def vectors(self, design: Design | None, method: str, limits: Limits, all_demands: bool = False) -> VectorStream:
        assert design is not None
        if all_demands:
            raise InputError("applies to one demand, and a line assignment meets several at once", place="all demands")
        row = self._distinct_lines(design)
        capacities = (
            *(self.problem.lines[line].capacity for line in row),
            *self.problem.network.failing_nodes.values(),
        )

        def blocks() -> Iterator[tuple[str, Block]]:
            yield "all", as_block([], len(capacities))
            for vector in iterate_vectors(self.network(limits).system_of(row), method, limits):
                yield "all", as_block([vector], len(vector))

        levels = tuple(capacity.levels for capacity in capacities)
        return VectorStream(self.problem.network.element_names(), levels, method, blocks())

    def _distinct_lines(self, design: Design) -> list[int]:
        row = self.encode(design)
        if reason := self.repetition(row):
            raise InputError(f"{reason}, so it has no capacity vectors", place="design")
        return row.tolist()

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        from mpmodels.flow.model import vector_model
        from mpmodels.kinds.line_assignment.methods.programme import first_model

        if design is not None:
            return vector_model(self.network(Limits()).system_of(self._distinct_lines(design)), solver)
        names = [objective.name for objective in self.objectives]
        return first_model(self.evaluator(Limits()), names.index(objective or "cost"), objective or "cost", solver)
