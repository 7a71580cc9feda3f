"""Line assignment behind the protocol of all kinds."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import Assessment, Design, Drawing, Outcome, VectorStream, end_roles
from mpmodels.core.arrays import Rows
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import Side, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.vectors import iterate_vectors, minimal_vectors
from mpmodels.kinds.assignments import AssignmentKind, Pool
from mpmodels.kinds.line_assignment.evaluation import reliability, shortfall
from mpmodels.kinds.line_assignment.layout import Layout, cost_of, least_cost
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem
from mpmodels.search.solvers import LinearModel

if TYPE_CHECKING:
    from mpmodels.kinds.line_assignment.compiled import Compiled

_MOST_TO_ENUMERATE = 10**9  # About an hour.


class LineAssignmentKind(AssignmentKind[LineAssignmentProblem]):
    evaluation_methods = ("auto", "decomposition", "rsdp", "inclusion-exclusion", "brute-force")
    vector_methods = ("auto", "enumeration", "cpsat", "milp")
    solve_methods = ("auto", "branch-and-bound", "enumeration", "milp", "cpsat")

    _layout: Layout | None = None
    _compiled: "Compiled | None" = None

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

    def layout(self, limits: Limits) -> Layout:
        """Raises Stopped."""
        self._layout = self._layout or Layout.of(self.problem, limits)
        return self._layout

    def compiled(self, limits: Limits) -> "Compiled":
        """Raises Stopped."""
        from mpmodels.kinds.line_assignment.compiled import Compiled

        self._compiled = self._compiled or Compiled.of(self.layout(limits), limits)
        return self._compiled

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles(self.problem.demands))

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        row = self.encode(design)
        cost, budget = cost_of(self.problem, row.tolist()), self.problem.budget
        if method == "auto":  # One design does not repay compiling the diagram, but may use it.
            method = "diagram" if self._compiled else "decomposition"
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
            return Assessment(method=method, reason=shortfall(self.layout(limits), row.tolist(), limits))
        return Assessment({name: cost if name == "cost" else chances[name] for name in self.value_names}, method)

    def _by_vectors(self, row: Sequence[int], method: str, limits: Limits) -> dict[str, Chance]:
        """Empty if the design cannot meet the demands."""
        layout = self.layout(limits)
        found = minimal_vectors(layout.system_of(row), "auto", limits)
        if not found.complete:
            raise Stopped
        return {
            name: reliability(layout, row, found.vectors, demand, side, method, limits)
            for side, names in self.reliability_names.items()
            for demand, name in enumerate(names)
            if found.vectors
        }

    def _by_diagram(self, row: Rows) -> dict[str, Chance]:
        """Empty if the design cannot meet the demands."""
        assert self._compiled is not None
        chances: dict[str, Chance] = {}
        for side, names in self.reliability_names.items():
            success, failure = (masses[0].tolist() for masses in self._compiled.chances(row[None], side))
            if success[-1]:
                chances |= {name: Chance(success[view], failure[view]) for view, name in enumerate(names)}
        return chances

    def prepare_rows(self, limits: Limits) -> None:
        self.compiled(limits)

    def evaluate_rows(self, rows: Rows) -> NDArray[np.float64]:
        try:
            compiled = self._compiled or self.compiled(Limits())
        except Stopped:
            raise MemoryError("the minimal vectors of this instance do not fit in memory") from None
        low, *high = (compiled.chances(rows, side)[0] for side in self.reliability_names)
        costs = compiled.costs(rows)
        values = np.column_stack([low[:, :-1].clip(max=1), costs, *(side[:, :-1].clip(max=1) for side in high)])
        values[self.repeats(rows) | np.isnan(costs) | (low[:, -1] == 0)] = np.nan
        return values

    def solve(self, method: str, limits: Limits, all_ties: bool = False) -> Outcome:
        from mpmodels.kinds.line_assignment.enumeration import enumerate_front
        from mpmodels.kinds.line_assignment.search import least_losses, search_front
        from mpmodels.kinds.line_assignment.sequence import solve_front

        method = "branch-and-bound" if method == "auto" else method
        designs = math.perm(len(self.problem.lines), len(self.positions))
        if method == "enumeration":
            work = f"enumerating about 10^{math.log10(designs or 1):.0f} designs"
            limits.refuse_if_hopeless(designs > _MOST_TO_ENUMERATE, work, "branch-and-bound")
        cheapest, budget = least_cost(self.problem), self.problem.budget
        if not designs or (budget is not None and cheapest > budget):
            return Outcome([], True, method)
        try:
            compiled = self.compiled(limits)
        except Stopped:
            return Outcome([], False, method, (*(0.0 for _ in self.problem.demands), float(cheapest)))
        if not len(compiled.vectors):
            return Outcome([], True, method)
        if method == "branch-and-bound":
            rows, proven = search_front(compiled, limits, all_ties)
        elif method == "enumeration":
            rows, proven = enumerate_front(compiled, limits, all_ties)
        else:
            rows, proven = solve_front(compiled, method, limits, all_ties)
        bounds = None if proven else (*least_losses(compiled), float(cheapest))
        return Outcome([self.decode(row) for row in rows], proven, method, bounds)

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
            for vector in iterate_vectors(self.layout(limits).system_of(row), method, limits):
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
        from mpmodels.kinds.line_assignment.model import AssignmentModel

        if design is not None:
            return vector_model(self.layout(Limits()).system_of(self._distinct_lines(design)), solver)
        names = [objective.name for objective in self.objectives]
        objective = objective or "cost"
        assignment = AssignmentModel.of(self.compiled(Limits()), exact_budget=True)
        assignment.minimise(names.index(objective))
        assignment.model.description += (
            " It minimises the cost: the first of the solves that give the front."
            if objective == "cost"
            else f" It minimises -log({objective}): one end of the front."
        )
        return assignment.model
