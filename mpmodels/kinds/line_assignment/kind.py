"""Line assignment behind the protocol of all kinds."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, VectorStream, end_roles
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import UNKNOWN
from mpmodels.core.distribution import Side, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.core.warnings import warn
from mpmodels.kinds.assignments import AssignmentKind, Pool
from mpmodels.kinds.encoding import share_over
from mpmodels.kinds.line_assignment.compiled import CompiledLines
from mpmodels.kinds.line_assignment.evaluation import (
    Chances,
    FeasibilityUnknown,
    by_vectors,
    obstacle_to_all,
    shortfall,
)
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem
from mpmodels.search.runner import ExactRun, Method

if TYPE_CHECKING:
    from mpmodels.models import LinearModel
    from mpmodels.models.extension import Extension

_SECONDS_TO_ENUMERATE_A_DESIGN = 1e-4  # On a diagram of some thousand nodes.


class LineAssignmentKind(AssignmentKind[LineAssignmentProblem]):
    evaluation_methods = ("auto", "decomposition", "rsdp", "inclusion-exclusion", "brute-force", "boxes")
    vector_methods = ("auto", "enumeration", "cpsat", "milp")
    takes_extension = True

    @property
    def _added(self) -> "Extension | None":
        """What a user added to the model of one design's flows. Additions to the choice of a design are the API's."""
        return None if self.model_design is None else self.extension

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
    def compiled(self) -> CompiledLines:
        return CompiledLines(self.problem, tuple(self.reliability_names), self.resources)

    def value_amounts(self, name: str) -> list[list[Fraction]]:
        prices = [Fraction(line.cost) for line in self.problem.lines]
        return [[length * price for price in prices] for length in map(Fraction, self.problem.network.lengths)]

    def constraint_excess(self, rows: Rows) -> Floats:
        costs, budget = self.compiled.costs, math.inf if self.problem.budget is None else float(self.problem.budget)
        return share_over(costs.prices[rows] @ costs.lengths, budget) + super().constraint_excess(rows)

    @property
    def report_seconds(self) -> float:
        return 1.0 if self.compiled.is_one_by_one else super().report_seconds

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles(self.problem.demands))

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        if self._added:  # Only a listing of vectors can honour it.
            return self.evaluate_union(design, method, "auto", limits)
        chances = partial(self.compiled.chances_by, method, "auto", limits=limits)
        assessment = self._assessment(self.encode(design), method, limits, chances)
        if not assessment.exact and not limits.reached():  # A step was stopped by its share of a limit.
            limits.stop("memory-limit" if limits.time_limit is None else "time-limit")
        return assessment

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        from mpmodels.flow.evaluation import union_method

        assert design is not None
        chances = partial(self.compiled.chances_by, method := union_method(method), vectors, limits=limits)
        if self._added:
            chances = partial(self._extended_chances, method, vectors, limits)
        return self._assessment(self.encode(design), method, limits, chances)

    def _extended_chances(self, union: str, listing: str, limits: Limits, row: Rows) -> tuple[str, Chances]:
        network, lines = self.compiled.network(limits), row.tolist()
        return union, by_vectors(network, lines, self.compiled.sides, union, listing, limits, self._added)

    def assess(self, design: Design) -> Assessment:
        """On a mesh where exact values are out of reach, it is bounded."""
        return self._assessment(self.encode(design), "auto", Limits(), self.compiled.reported_chances)

    def _assessment(
        self, row: Rows, method: str, limits: Limits, chances_of: Callable[[Rows], tuple[str, Chances]]
    ) -> Assessment:
        cost, budget = self.compiled.costs.exact(row.tolist()), self.problem.budget
        reason = self.repetition(row)
        if reason is None and budget is not None and cost > budget:
            reason = f"the cost of {plain(cost)} exceeds the budget of {plain(budget)}"
        if reason := reason or self.resources.broken(row):
            return Assessment(method=method, reason=reason)
        try:
            method, chances = chances_of(row)
        except FeasibilityUnknown as stop:
            chances = stop.chances
        except Stopped:
            chances = {side: [UNKNOWN] * len(names) for side, names in self.reliability_names.items()}
        if not chances:
            if self._added:
                return Assessment(method=method, reason="no flow meets the demands and keeps what was added")
            return Assessment(method=method, reason=shortfall(self.compiled.network(limits), row.tolist(), limits))
        named = dict(zip(chain(*self.reliability_names.values()), chain(*chances.values()), strict=True))
        return Assessment({name: cost if name == "cost" else named[name] for name in self.value_names}, method)

    def prepare_rows(self, limits: Limits) -> None:
        self.compiled.try_to_compile(limits)

    def evaluate_rows(self, rows: Rows) -> Floats:
        compiled = self.compiled
        if compiled.evaluator is None and not compiled.is_one_by_one:
            try:
                compiled.try_to_compile(Limits())
            except Stopped:
                raise MemoryError("the paths of this instance do not fit in memory") from None
        if (evaluator := compiled.evaluator) is None:
            return np.array([self._values_by_itself(row) for row in rows]).reshape(len(rows), len(self.value_names))
        costs = compiled.costs.of_permitted(rows)
        feasible = ~self.repeats(rows) & ~np.isnan(costs) & evaluator.meets_demands(rows)
        low, *high = (evaluator.chances(rows[feasible], side)[0].clip(max=1) for side in self.reliability_names)
        values = np.full((len(rows), len(self.value_names)), np.nan)
        values[feasible] = np.column_stack([low, costs[feasible], *high])
        return values

    def _values_by_itself(self, row: Rows) -> list[float]:
        assessment = self._assessment(row, "auto", Limits(), self.compiled.chances_without_limit)
        if not assessment.exact:
            warn("exact reliabilities are out of reach on this network, so each is given as the least that it can be")
        return [least for least, _ in assessment.bounds.values()] or [math.nan] * len(self.value_names)

    def methods(self) -> Sequence[Method]:
        digits = math.log10(math.perm(len(self.problem.lines), len(self.positions)) or 1)
        seconds = 10 ** min(digits, 300) * _SECONDS_TO_ENUMERATE_A_DESIGN
        method = partial(Method, honours_constraints=True)
        return (
            method("branch-and-bound", partial(self._prove, "branch-and-bound"), 0, branches=True),
            method(
                "enumeration",
                partial(self._prove, "enumeration"),
                seconds,
                f"enumerating about 10^{digits:.0f} designs",
            ),
            *(method(solver, partial(self._prove, solver)) for solver in ("milp", "cpsat")),
        )

    def _prove(self, method: str, run: ExactRun) -> None:
        from mpmodels.kinds.line_assignment.methods import prove_front

        if self._plain_obstacle() is None:
            prove_front(method, self, run)

    def why_infeasible(self) -> str | None:
        if cause := self._plain_obstacle():
            return cause
        cause = obstacle_to_all(self.compiled.compile(Limits()))  # The proof has built the diagram.
        if cause or self.problem.budget is None:
            return cause or "too few of the lines are large enough to meet the demands, even at full capacity"
        return f"no design within the budget of {plain(self.problem.budget)} has lines large enough to meet the demands"

    def _plain_obstacle(self) -> str | None:
        lines, edges, budget = len(self.problem.lines), len(self.positions), self.problem.budget
        if lines < edges:
            return f"the {edges} edges need a line each, and the instance has {lines}"
        if budget is not None and (least := self.compiled.costs.least) > budget:
            return f"the cheapest design costs {plain(least)}, which exceeds the budget of {plain(budget)}"
        return None

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        from mpmodels.flow.blocks import Block, as_block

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
            for block in self.compiled.network(limits).flows_of(row, self._added).blocks(method, cuts, limits):
                yield "all", block

        levels = tuple(capacity.levels for capacity in capacities)
        return VectorStream(self.problem.network.element_names(), levels, method, blocks(), cuts=cuts)

    def _distinct_lines(self, design: Design) -> list[int]:
        row = self.encode(design)
        if reason := self.repetition(row) or self.resources.broken(row):
            raise InputError(f"{reason}, so it has no capacity vectors", place="design")
        return row.tolist()

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.line_assignment.methods.programme import whole_model

        if design is not None:
            return self.compiled.network(Limits()).flows_of(self._distinct_lines(design)).model(solver, Limits())
        return whole_model(self, objective or "cost")
