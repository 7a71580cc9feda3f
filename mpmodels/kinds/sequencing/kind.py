"""The sequencing kind."""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import Assessment, Design, Drawing, Outcome
from mpmodels.core.arrays import Rows
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.assignments import EMPTY, AssignmentKind, Pool
from mpmodels.kinds.sequencing import evaluation
from mpmodels.kinds.sequencing.chain import Chain, cost_chain, limit_chains
from mpmodels.kinds.sequencing.pipeline import Pipeline
from mpmodels.kinds.sequencing.problem import SequencingProblem

if TYPE_CHECKING:
    from mpmodels.kinds.sequencing.solving import Method
    from mpmodels.search.solvers.linear import LinearModel

_MOST_SEQUENCES = {"enumeration": 10**12, "milp": 10**12}  # Beyond this, a method would take days.


class SequencingKind(AssignmentKind[SequencingProblem]):
    solve_methods = ("auto", "branch-and-bound", "milp", "enumeration")

    def __init__(self, problem: SequencingProblem) -> None:
        super().__init__(problem)
        self.pipeline = Pipeline(problem)
        self._limited = problem.cost_limit is not None
        self._limit_chains: tuple[Chain, Chain] | None = None

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        nodes, elements = (tuple(r.id for r in records) for records in (self.problem.nodes, self.problem.elements))
        return (Pool("element", nodes, elements, may_be_empty=len(elements) < len(nodes)),)

    @property
    def value_names(self) -> tuple[str, ...]:
        return ("within_limit", "expected_cost") if self._limited else ("expected_cost",)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective(self.value_names[0], maximise=self._limited),)

    def drawing(self) -> Drawing:
        return Drawing(marks={"cost_distribution": self.problem.cost_limit})

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        row, method = self.encode(design), "generating-function"
        if reason := self.repetition(row) or self._omission(row):
            return Assessment(method=method, reason=reason)
        sequence = self.pipeline.type_of[row]
        quantities: dict[str, Chance | float] = {}
        if self._limited:
            quantities["within_limit"] = evaluation.within_limit(self.pipeline, sequence, limits)
        quantities["expected_cost"] = evaluation.expected_cost(self.pipeline, sequence)
        try:
            tables = (
                {"cost_distribution": evaluation.cost_distribution(self.pipeline, sequence, limits)} if details else {}
            )
        except Stopped:
            tables = {}
        return Assessment(quantities, method, details=tables)

    def prepare_rows(self, limits: Limits) -> None:
        if self._limited:
            self._chains_of_limit(limits)

    def evaluate_rows(self, rows: Rows) -> NDArray[np.float64]:
        from mpmodels.kinds.sequencing.batch import evaluate_rows

        return evaluate_rows(rows, self.pipeline.type_of, len(self.problem.elements), self._value_chains)

    def solve(self, method: str, limits: Limits, all_ties: bool = False) -> Outcome:
        from mpmodels.kinds.sequencing.solving import least_cost, likeliest

        method = self._fastest_method() if method == "auto" else method
        run, start = self._method(method, limits), self.pipeline.type_of
        if self._limited:
            try:
                failure, success = self._chains_of_limit(limits)
            except Stopped:
                return Outcome([], False, method, (0.0,))
            sequences, floor = likeliest(failure, success, start, run, limits, all_ties)
        else:
            sequences, floor = least_cost(self._cost_chain, start, run, limits, all_ties)
        designs = [self.decode(self.pipeline.row(sequence)) for sequence in sequences]
        return Outcome(designs, floor is None, method, None if floor is None else (floor,))

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.sequencing.model import Programme

        self._require_programme()
        if design is not None:
            raise InputError("a sequencing instance has one model, which takes no design", place="design")
        if solver != "milp":
            raise InputError("the sequencing model has continuous variables, which CP-SAT lacks: write .lp or .mps")
        return Programme(self.pipeline, Limits()).model

    def _fastest_method(self) -> str:
        # Up to these sizes, the benchmarks show enumeration ending before branch and bound has built its tables.
        few = math.factorial(9 if self._limited else 10)
        return "enumeration" if self.pipeline.sequence_count <= few else "branch-and-bound"

    def _method(self, name: str, limits: Limits) -> "Method":
        if name == "branch-and-bound":
            from mpmodels.kinds.sequencing.search import branch_and_bound

            return branch_and_bound
        if name == "milp":
            self._require_programme()
        count = self.pipeline.sequence_count
        work = f"{name} over about 10^{round(math.log10(count))} sequences"
        limits.refuse_if_hopeless(count > _MOST_SEQUENCES[name], work, "branch-and-bound")
        if name == "milp":
            from mpmodels.kinds.sequencing.model import solve_programme

            return partial(solve_programme, self.pipeline)
        from mpmodels.kinds.sequencing.enumeration import enumerate_sequences

        return enumerate_sequences

    def _require_programme(self) -> None:
        if self._limited:
            cause = (
                "within_limit has no mathematical programme: use branch-and-bound or enumeration, or drop cost_limit"
            )
            raise InputError(cause, place="method")

    def _omission(self, row: Rows) -> str | None:
        # With dear reloading it can pay to leave an element out, and the optimum is over sequences of them all.
        missing = set(range(len(self.problem.elements))) - set(row.tolist()) if EMPTY in row else None
        return f"element {self.problem.elements[min(missing)].id} is on no node" if missing else None

    @cached_property
    def _cost_chain(self) -> Chain:
        return cost_chain(self.pipeline)

    def _chains_of_limit(self, limits: Limits) -> tuple[Chain, Chain]:
        if self._limit_chains is None:
            self._limit_chains = limit_chains(self.pipeline, limits)
        return self._limit_chains

    @cached_property
    def _value_chains(self) -> tuple[Chain, ...]:
        """A chain for each of `value_names`."""
        if not self._limited:
            return (self._cost_chain,)
        try:
            return self._chains_of_limit(Limits())[1], self._cost_chain
        except Stopped:
            raise MemoryError("too many distinct costs lie below cost_limit for the memory of this machine") from None
