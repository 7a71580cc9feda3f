"""The component-allocation kind."""

import importlib
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, VectorStream, end_roles
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Distribution, probability_table
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain, shortest
from mpmodels.flow.evaluation import EVALUATION_METHODS, union_method
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.named import NamedSystem
from mpmodels.flow.single_demand import SingleDemand
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.assignments import AssignmentKind, Pool
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
from mpmodels.kinds.encoding import share_over
from mpmodels.models.linear import LinearModel
from mpmodels.search.runner import HOPELESS_SECONDS, ExactRun, Method

if TYPE_CHECKING:
    from mpmodels.kinds.component_allocation.evaluation import AllocationEvaluator
    from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation

_MOST_DESIGNS = 10**18  # Beyond this, only branch and bound can be expected to end.


class ComponentAllocationKind(AssignmentKind[ComponentAllocationProblem]):
    evaluation_methods = (*EVALUATION_METHODS, "diagram")
    vector_methods = VECTOR_METHODS
    takes_extension = True

    @cached_property
    def data(self) -> AllocationData:
        return AllocationData(self.problem)

    @cached_property
    def evaluator(self) -> "AllocationEvaluator":
        from mpmodels.kinds.component_allocation.evaluation import AllocationEvaluator

        return AllocationEvaluator(self.data)

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        names, edges = self.data.names[: self.data.position_count], len(self.problem.network.edges)
        lines = Pool("line", names[:edges], tuple(line.id for line in self.problem.lines))
        facilities = Pool("facility", names[edges:], tuple(facility.id for facility in self.problem.facilities))
        return (lines, facilities) if facilities.positions else (lines,)

    @property
    def value_names(self) -> tuple[str, ...]:
        return (*self.data.reliability_names.values(), "cost")

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective(self.value_names[0], maximise=True),)

    def value_amounts(self, name: str) -> list[list[Fraction]]:
        data = self.data
        slots = zip(data.lengths[: data.position_count], data.options, strict=False)
        return [[length * data.prices[j] * data.cost_unit for j in pool] for length, pool in slots]

    def constraint_excess(self, rows: Rows) -> Floats:
        costs = self.data.cost(self.data.choices(rows))
        return share_over(costs, self.data.budget).astype(float) + super().constraint_excess(rows)

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles([self.problem]), {"max_flow_distribution": self.problem.demand})

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        return self._assessment(design, method, "auto", limits, details)

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        return self._assessment(design, union_method(method), vectors, limits, details)

    def _assessment(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool
    ) -> Assessment:
        assert design is not None
        row = self.encode(design)
        choice = self.data.choices(row)
        cost = int(self.data.cost(choice)) * self.data.cost_unit
        unused = "diagram" if method == "auto" else method
        if reason := self.repetition(row):
            return Assessment(method=unused, reason=reason)
        if cost > self.problem.budget:
            reason = f"the cost of {plain(cost)} exceeds the budget of {plain(self.problem.budget)}"
            return Assessment({"cost": cost}, unused, reason)
        if reason := self.resources.broken(row):
            return Assessment({"cost": cost}, unused, reason)
        if self.model_design is None or not self.extension:  # Additions to the choice of a design are the API's.
            method, chances = self.evaluator.chances(choice, method, limits, vectors)
        elif details:
            raise InputError("cannot honour what was added to the model", place="details")
        else:
            capacities, method = self.data.flow(choice)[1], union_method(method)
            tables = [probability_table(capacities, side) for side in self.data.reliability_names]
            chances = self._extended_flows(design).chances(tables, method, limits, vectors)
        if not (chances[0].success or chances[0].undecided):
            return Assessment({"cost": cost}, method, f"the demand of {plain(self.problem.demand)} can never be met")
        quantities: dict[str, Chance | Fraction] = {**dict(zip(self.value_names, chances, strict=False)), "cost": cost}
        return Assessment(quantities, method, details=self.evaluator.details(choice, limits) if details else {})

    def prepare_rows(self, limits: Limits) -> None:
        self.evaluator.for_batches(limits)
        limits.check()

    def evaluate_rows(self, rows: Rows) -> Floats:
        choices = self.data.choices(rows)
        costs = self.data.cost(choices)
        kept = np.flatnonzero((costs <= self.data.budget) & ~self.repeats(rows))
        kept = kept[self.resources.keeps(rows[kept])] if self.resources else kept
        values = np.full((len(rows), len(self.value_names)), np.nan)
        values[kept, :-1] = self.evaluator.reliabilities(choices[kept])
        numerator, denominator = self.data.cost_unit.as_integer_ratio()
        values[kept, -1] = [cost * numerator / denominator for cost in costs[kept].tolist()]
        values[values[:, 0] == 0] = np.nan
        return values

    def methods(self) -> Sequence[Method]:
        count = math.prod(math.perm(len(pool), len(slots)) for pool, slots in self.data.pools.items())
        seconds = math.inf if count > _MOST_DESIGNS and not self._shortage() else HOPELESS_SECONDS
        designs = f"about 10^{round(math.log10(max(count, 1)))} designs"
        method = partial(Method, honours_constraints=True)
        return (
            method("branch-and-bound", partial(self._prove, "branch_and_bound"), branches=True),
            method("milp", partial(self._prove, "programme"), seconds, f"milp over {designs}"),
            method("enumeration", partial(self._prove, "enumeration"), seconds, f"enumeration over {designs}"),
        )

    def compiled(self, limits: Limits) -> "CompiledAllocation":
        """Raises Stopped."""
        from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation

        return CompiledAllocation(self.data, self.evaluator.required(limits), self.evaluator.tables[0], self.resources)

    def _prove(self, module: str, run: ExactRun) -> None:
        """A method is imported only when it is used, as its kernels take time to load."""
        if not self._shortage() and self.data.least_cost() <= self.data.budget:  # A constraint may have lowered it.
            importlib.import_module(f"{__package__}.methods.{module}").prove(self, run)

    def why_infeasible(self) -> str | None:
        budget, demand = plain(self.problem.budget), plain(self.problem.demand)
        return self._shortage() or f"no design within the budget of {budget} can ever carry the demand of {demand}"

    def _shortage(self) -> str | None:
        """What is lacking for any design at all, whether or not it carries the demand."""
        for pool, (places, things) in zip(
            self.pools, (("edges", "lines"), ("inner nodes", "facilities")), strict=False
        ):
            if len(pool.options) < len(pool.positions):
                return f"{len(pool.positions)} {places} need as many {things}, and the instance has {len(pool.options)}"
        if (least := self.data.least_cost() * self.data.cost_unit) > self.problem.budget:
            return f"the cheapest design costs {plain(least)}, over the budget of {plain(self.problem.budget)}"
        return None

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        from mpmodels.flow.streams import stream_of, vector_stream

        assert design is not None
        graph, capacities = self._flow(design)
        levels = tuple(capacity.levels for capacity in capacities)
        if self.model_design is not None and self.extension:
            if all_demands:
                raise InputError("cannot honour what was added to the model of one demand", place="all demands")
            cases = [(shortest(self.problem.demand), self._extended_flows(design))]
            return stream_of(lambda: cases, self.data.names, levels, method, limits, cuts=cuts, by_demand=False)
        demand = None if all_demands else self.problem.demand
        return vector_stream(graph, self.data.names, levels, demand, method, limits, cuts)

    def _flow(self, design: Design) -> tuple[FlowGraph, list[Distribution]]:
        if reason := self.resources.broken(row := self.encode(design)):
            raise InputError(f"{reason}, so it has no capacity vectors", place="design")
        return self.data.flow(self.data.choices(row))

    def _named_flows(self, design: Design) -> NamedSystem | None:
        """The design's flows on listed paths, with what the user added. None if the paths are too many."""
        graph, problem = self._flow(design)[0], self.problem
        return NamedSystem.of_graph(graph, problem.demand, problem.network, self.data.nodes, Limits(), self.extension)

    def _extended_flows(self, design: Design) -> NamedSystem:
        flows = self._named_flows(design)
        assert flows is not None  # Otherwise there was no complete model to add to.
        return flows

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        if design is not None:
            return (self._named_flows(design) or SingleDemand(self._flow(design)[0])).model(solver, Limits())
        from mpmodels.kinds.component_allocation.methods.programme import whole_model

        return whole_model(self)
