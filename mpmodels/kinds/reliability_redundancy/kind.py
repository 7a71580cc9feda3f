"""Reliability-redundancy allocation behind the protocol that every kind shares."""

import importlib
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Rounding
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact
from mpmodels.flow.structure.diagram import is_series
from mpmodels.flow.structure.drawing import structure_drawing
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.reliability_redundancy import designs, evaluation
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation, from_rows, to_rows
from mpmodels.kinds.reliability_redundancy.methods import enumeration
from mpmodels.kinds.reliability_redundancy.problem import CHANCES, MOST_COMPONENTS, ReliabilityRedundancyProblem
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun, Method

if TYPE_CHECKING:
    from mpmodels.models.linear import LinearModel

_MOST_TO_BRANCH = 100  # With more subsystems the programme, where there is one, is the quicker.
_SHRINKINGS = 12  # How often a random design that breaks a limit is moved towards the least one.


class ReliabilityRedundancyKind(DesignKind[ReliabilityRedundancyProblem]):
    """A row holds each subsystem's count, and then the bits of each reliability."""

    evaluation_methods = ("auto", evaluation.METHOD)

    @cached_property
    def allocation(self) -> Allocation:
        return Allocation(self.problem)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective("reliability", maximise=True),)

    @property
    def value_names(self) -> tuple[str, ...]:
        return (*CHANCES, *self.problem.resources)

    @cached_property
    def signed_values(self) -> tuple[str, ...]:
        return tuple(name for name in self.problem.resources if evaluation.total_range(self.allocation, name).low < 0)

    @property
    def positions(self) -> tuple[str, ...]:
        return tuple(subsystem.id for subsystem in self.problem.subsystems)

    @property
    def report_seconds(self) -> float:
        return 2e-4 + 2e-5 * self.allocation.size * len(self.allocation.usages)

    @cached_property
    def part_headings(self) -> dict[str, tuple[str, str]]:
        return designs.part_headings(self.problem)

    def drawing(self) -> Drawing:
        return structure_drawing(self.problem.structure, self.positions)

    def read_design(self, data: object) -> Design:
        return designs.read_design(self.problem, self.part_headings, data)

    def read_rows(self, given: Any) -> Rows:
        """An array of counts followed by reliabilities is taken as it is; anything else goes the plain way."""
        size = self.allocation.size
        if isinstance(given, np.ndarray) and given.dtype.kind == "f" and given.shape[1:] == (2 * size,):
            counts, reliabilities = given[:, :size], given[:, size:]
            are_counts = (counts >= 0) & (counts <= MOST_COMPONENTS) & (counts == np.floor(counts))
            if given.dtype == np.float64 and are_counts.all() and ((reliabilities > 0) & (reliabilities < 1)).all():
                return to_rows(counts, reliabilities)
        return super().read_rows(given)

    def encode(self, design: Design) -> Rows:
        choices = [design[position] for position in self.positions]
        return to_rows(*(np.array([choice[key] for choice in choices]) for key in ("count", "reliability")))

    def decode(self, row: Rows) -> Design:
        choices = zip(self.positions, *(part.tolist() for part in from_rows(row)), strict=True)
        return {position: {"count": count, "reliability": reliability} for position, count, reliability in choices}

    def rounding(self, design: Design) -> Rounding | None:
        return designs.rounding(self.allocation.prepare(Limits()), design)

    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        """Uniform designs, moved towards the least counts and reliabilities while they break a limit."""
        allocation = self.allocation
        shares = generator.random((2, count, allocation.size))
        for _ in range(_SHRINKINGS):
            counts = allocation.min_counts + (shares[0] * (allocation.max_counts - allocation.min_counts + 1)).astype(
                int
            )
            reliabilities = allocation.lowest + shares[1] * (allocation.highest - allocation.lowest)
            totals = allocation.rough_uses(counts, reliabilities, allocation.limited).sum(axis=2)
            over = (totals > allocation.limits[:, None]).any(axis=0)
            shares[:, over] *= np.array([0.75, 0.95])[:, None, None]
        return to_rows(counts, np.minimum(reliabilities, allocation.highest))

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assert design is not None
        return evaluation.assess(self.allocation, self.encode(design), limits, details)

    def prepare_rows(self, limits: Limits) -> None:
        self.allocation.prepare(limits)

    def evaluate_rows(self, rows: Rows) -> Floats:
        return evaluation.evaluate_rows(self.allocation.prepare(Limits(workers=1)), rows)

    def why_infeasible(self) -> str | None:
        return evaluation.why_infeasible(self.allocation)

    def new_archive(self, all_ties: bool) -> Archive:
        if all_ties and self.allocation.is_continuous:
            cause = "needs fixed reliabilities: with free ones, endlessly many designs tie to within the tolerance"
            raise InputError(cause, place="all ties")
        return Archive(1, all_ties)  # `Allocation.offer` compares the constraints together with the limits.

    def constraint_excess(self, rows: Rows) -> Floats:
        return self.allocation.excess(rows, range(len(self.allocation.sides)))

    def term_value(self, design: Design, term: Term) -> Exact:
        if term != Term(term.name):
            return (
                design[term.name]["count"]
                if term.option is None
                else int(term.option == str(design[term.name]["count"]))
            )
        choices = zip(self.allocation.usages[term.name], (design[name] for name in self.positions), strict=True)
        uses = [usage.exactly(choice["count"], choice["reliability"]) for usage, choice in choices]
        return super().term_value(design, term) if None in uses else sum(filter(None, uses))

    def neighbours(self, row: Rows, generator: np.random.Generator, count: int) -> Rows:
        counts, reliabilities = from_rows(row)
        return to_rows(super().neighbours(counts, generator, count), np.tile(reliabilities, (count, 1)))

    def methods(self) -> Sequence[Method]:
        unfit = "free reliabilities cannot be listed (grid tries some)" if self.allocation.is_continuous else None
        seconds = 1 + enumeration.seconds(self.allocation)
        programme_seconds = 0.4 if self.allocation.size > _MOST_TO_BRANCH else 1.0
        method = partial(Method, honours_constraints=True)
        return [
            method("branch-and-bound", self._method("search"), 0.5, branches=True),
            method(
                "milp", self._method("programme"), programme_seconds, unfit=self._why_no_programme(), takes_turns=True
            ),
            method("enumeration", self._method("enumeration"), seconds, "listing every design", unfit),
            # With fixed reliabilities the grid is every design.
            method("grid", self._method("enumeration"), seconds, "listing every design")
            if unfit is None
            else method("grid", self._method("enumeration", "search_grid"), proves=False),
        ]

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.reliability_redundancy.methods.programme import CountProgramme

        if design is not None:
            raise InputError("a design of this kind has no model of its own: export without one", place="design")
        if solver == "cpsat" and self.allocation.is_continuous:
            raise InputError("CP-SAT cannot hold free reliabilities: use Pyomo")
        return CountProgramme(self.allocation.prepare(limits := Limits()), limits, complete=True).model

    def _why_no_programme(self) -> str | None:
        if self.allocation.is_continuous or not is_series(self.problem.structure, self.positions):
            return "only fixed reliabilities in series have a linear programme"
        return None

    def _method(self, module: str, function: str = "prove") -> Callable[[ExactRun], None]:
        """A method's module is imported when it runs, as it may load Numba or a solver."""
        name = f"{__package__}.methods.{module}"
        return lambda run: getattr(importlib.import_module(name), function)(self.allocation.prepare(run.limits), run)
