"""The component-allocation kind."""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import Assessment, Design, Drawing, Outcome, VectorStream, end_roles
from mpmodels.core.arrays import Rows
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.flow.evaluation import EVALUATION_METHODS
from mpmodels.flow.model import vector_model
from mpmodels.flow.translate import system_of
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.assignments import AssignmentKind, Pool
from mpmodels.kinds.component_allocation.layout import Layout
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
from mpmodels.search.solvers.linear import LinearModel

if TYPE_CHECKING:
    from mpmodels.kinds.component_allocation.evaluator import Evaluator

_MOST_DESIGNS = 10**18  # Beyond this, only branch and bound can be expected to end.


class ComponentAllocationKind(AssignmentKind[ComponentAllocationProblem]):
    evaluation_methods = (*EVALUATION_METHODS, "diagram")
    vector_methods = VECTOR_METHODS
    solve_methods = ("auto", "branch-and-bound", "milp", "enumeration")

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.problem)

    @cached_property
    def evaluator(self) -> "Evaluator":
        from mpmodels.kinds.component_allocation.evaluator import Evaluator

        return Evaluator(self.layout)

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        names, edges = self.layout.names[: self.layout.position_count], len(self.problem.network.edges)
        lines = Pool("line", names[:edges], tuple(line.id for line in self.problem.lines))
        facilities = Pool("facility", names[edges:], tuple(facility.id for facility in self.problem.facilities))
        return (lines, facilities) if facilities.positions else (lines,)

    @property
    def value_names(self) -> tuple[str, ...]:
        return (*self.layout.reliability_names.values(), "cost")

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective(self.value_names[0], maximise=True),)

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles([self.problem]), {"max_flow_distribution": self.problem.demand})

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        row = self.encode(design)
        choice = self.layout.choices(row)
        cost = int(self.layout.cost(choice)) * self.layout.cost_unit
        unused = "diagram" if method == "auto" else method
        if reason := self.repetition(row):
            return Assessment(method=unused, reason=reason)
        if cost > self.problem.budget:
            reason = f"the cost of {plain(cost)} exceeds the budget of {plain(self.problem.budget)}"
            return Assessment({"cost": cost}, unused, reason)
        method, chances = self.evaluator.chances(choice, method, limits)
        if not (chances[0].success or chances[0].undecided):
            return Assessment({"cost": cost}, method, f"the demand of {plain(self.problem.demand)} can never be met")
        quantities: dict[str, Chance | Fraction] = {**dict(zip(self.value_names, chances, strict=False)), "cost": cost}
        return Assessment(quantities, method, details=self.evaluator.details(choice, limits) if details else {})

    def prepare_rows(self, limits: Limits) -> None:
        self.evaluator.for_batches(limits)
        limits.check()

    def evaluate_rows(self, rows: Rows) -> NDArray[np.float64]:
        choices = self.layout.choices(rows)
        costs = self.layout.cost(choices)
        kept = np.flatnonzero((costs <= self.layout.budget) & ~self.repeats(rows))
        values = np.full((len(rows), len(self.value_names)), np.nan)
        values[kept, :-1] = self.evaluator.reliabilities(choices[kept])
        numerator, denominator = self.layout.cost_unit.as_integer_ratio()
        values[kept, -1] = [cost * numerator / denominator for cost in costs[kept].tolist()]
        values[values[:, 0] == 0] = np.nan
        return values

    def solve(self, method: str, limits: Limits, all_ties: bool = False) -> Outcome:
        from mpmodels.kinds.component_allocation.incumbent import Incumbent

        method = "branch-and-bound" if method == "auto" else method
        count = math.prod(math.perm(len(pool), slots) for pool, slots in Counter(self.layout.options).items())
        if not count or self.layout.least_cost() > self.layout.budget:
            return Outcome([], True, method)
        work = f"{method} over about 10^{round(math.log10(count))} designs"
        limits.refuse_if_hopeless(method != "branch-and-bound" and count > _MOST_DESIGNS, work, "branch-and-bound")
        if method == "enumeration":
            from mpmodels.kinds.component_allocation.enumeration import enumerate_choices as run
        elif method == "milp":
            from mpmodels.kinds.component_allocation.milp import solve_programme as run
        else:
            from mpmodels.kinds.component_allocation.search import branch_and_bound as run
        incumbent = Incumbent(self.layout, all_ties, limits)
        try:
            floor = run(self.evaluator.required(limits), incumbent, limits)
        except Stopped:
            limits.stop("memory-limit")  # A diagram that does not fit leaves no reason of its own.
            floor = 0.0
        designs = [self.decode(self.layout.row(choice)) for choice in sorted(incumbent.choices)]
        return Outcome(designs, floor is None, method, None if floor is None else (floor,))

    def vectors(self, design: Design | None, method: str, limits: Limits, all_demands: bool = False) -> VectorStream:
        from mpmodels.flow.streams import vector_stream

        assert design is not None
        graph, capacities = self.layout.flow(self.layout.choices(self.encode(design)))
        levels = tuple(capacity.levels for capacity in capacities)
        demand = None if all_demands else self.problem.demand
        return vector_stream(graph, self.layout.names, levels, demand, method, limits)

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        if design is not None:
            return vector_model(system_of(self.layout.flow(self.layout.choices(self.encode(design)))[0]), solver)
        if solver != "milp":
            cause = "the allocation model has continuous variables, which CP-SAT lacks: write .lp or .mps"
            raise InputError(f"{cause}, or give a design for the model of its minimal vectors")
        from mpmodels.kinds.component_allocation.model import whole_model

        return whole_model(self.layout)
