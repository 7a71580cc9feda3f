"""The sequencing kind."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from mpmodels.core.answers import Assessment, Design, Drawing
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.assignments import EMPTY, AssignmentKind, Pool
from mpmodels.kinds.sequencing import evaluation
from mpmodels.kinds.sequencing.chain import MarkovChain, cost_chain, limit_chains
from mpmodels.kinds.sequencing.pipeline import Pipeline
from mpmodels.kinds.sequencing.problem import SequencingProblem
from mpmodels.search.runner import ExactRun, Method

if TYPE_CHECKING:
    from mpmodels.models.linear import LinearModel

_SEQUENCES_A_SECOND = 1e7
_SECONDS_A_NODE = 1e-4  # To evaluate a design for a result.
_MOST_VARIABLES = 500_000  # Beyond so many, an exported model gathers identical elements into types.
_NO_PROGRAMME = "with a cost_limit there is no mathematical programme"


class SequencingKind(AssignmentKind[SequencingProblem]):
    def __init__(self, problem: SequencingProblem) -> None:
        super().__init__(problem)
        self.pipeline = Pipeline(problem, self.resources if problem.constraints else None)
        self._limited = problem.cost_limit is not None
        self._chains: dict[bool, tuple[MarkovChain, ...]] = {}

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
        if reason := self.repetition(row) or self._omission(row) or self._breach(row):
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
        self._value_chains(limits)

    def evaluate_rows(self, rows: Rows) -> Floats:
        from mpmodels.kinds.sequencing.batch import evaluate_rows

        try:
            chains = self._value_chains(Limits(workers=1))
        except Stopped:
            raise MemoryError("the tables of this pipeline are too large for the memory of this machine") from None
        values = evaluate_rows(rows, self.pipeline.type_of, len(self.problem.elements), chains)
        if self.problem.constraints:
            values[~self.resources.keeps(rows)] = math.nan
        return values

    @property
    def report_seconds(self) -> float:
        return _SECONDS_A_NODE * self.pipeline.size

    def methods(self) -> Sequence[Method]:
        count = self.pipeline.sequence_count
        listing, many = min(count, 10**100) / _SEQUENCES_A_SECOND, f"about 10^{round(math.log10(count))} sequences"
        # Up to so many sequences, the benchmarks show enumeration ending before branch and bound has built its tables.
        tables = (math.factorial(9 if self._limited else 10) + 1) / _SEQUENCES_A_SECOND
        unfit = _NO_PROGRAMME if self._limited else None
        method = partial(Method, honours_constraints=True)
        return (
            method("branch-and-bound", partial(self._prove, "branch-and-bound"), tables, branches=True),
            method("milp", partial(self._prove, "milp"), max(listing, 10.0), f"milp over {many}", unfit),
            method("enumeration", partial(self._prove, "enumeration"), listing, f"enumeration over {many}"),
        )

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.sequencing.methods.programme import SequenceProgramme, programme_size

        if design is not None:
            raise InputError("a sequencing instance has one model, which takes no design", place="design")
        apart = Pipeline(self.problem, apart=True)
        return SequenceProgramme(apart if programme_size(apart) <= _MOST_VARIABLES else self.pipeline, Limits()).model

    def _prove(self, method: str, run: ExactRun) -> None:
        from mpmodels.kinds.sequencing.constraints import Constraints
        from mpmodels.kinds.sequencing.methods.losses import SequenceLosses

        if method == "branch-and-bound":
            from mpmodels.kinds.sequencing.methods.branch_and_bound import branch_and_bound as prove
        elif method == "milp":
            from mpmodels.kinds.sequencing.methods.programme import solve_programme as prove
        else:
            from mpmodels.kinds.sequencing.methods.enumeration import enumerate_sequences as prove

        try:
            chains = self._chains_of(self._limited, run.limits)
            losses = SequenceLosses(self.pipeline, chains, Constraints.of(self.pipeline, run.limits))
        except Stopped:
            if not self._limited:  # An expected cost needs no table, so the run still has a design to return.
                first = self.pipeline.type_of
                run.archive.offer(self.pipeline.rows(first), evaluation.expected_cost(self.pipeline, first))
            raise
        losses.offer_now(self.pipeline.type_of[None], run.archive)
        prove(losses, run)

    def _breach(self, row: Rows) -> str | None:
        return self.resources.broken(row) if self.problem.constraints else None

    def _omission(self, row: Rows) -> str | None:
        # With dear reloading it can pay to leave an element out, and the optimum is over sequences of them all.
        missing = set(range(len(self.problem.elements))) - set(row.tolist()) if EMPTY in row else None
        return f"element {self.problem.elements[min(missing)].id} is on no node" if missing else None

    def _chains_of(self, limit: bool, limits: Limits) -> tuple[MarkovChain, ...]:
        """The two chains of the cost limit, or else that of the expected cost. Raises Stopped."""
        if limit not in self._chains:
            self._chains[limit] = limit_chains(self.pipeline, limits) if limit else (cost_chain(self.pipeline, limits),)
        return self._chains[limit]

    def _value_chains(self, limits: Limits) -> tuple[MarkovChain, ...]:
        """A chain for each of `value_names`. Raises Stopped."""
        return (self._chains_of(True, limits)[1:] if self._limited else ()) + self._chains_of(False, limits)
