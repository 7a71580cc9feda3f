"""Redundancy allocation behind the protocol that every kind shares."""

import importlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, uninterrupted
from mpmodels.core.numbers import Exact
from mpmodels.core.resources import Resources
from mpmodels.flow.structure.drawing import structure_drawing
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.redundancy import designs
from mpmodels.kinds.redundancy.constraints import term_amounts
from mpmodels.kinds.redundancy.problem import RedundancyProblem
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun, Method

if TYPE_CHECKING:
    from mpmodels.kinds.redundancy.scaled import ScaledProblem
    from mpmodels.models.linear import LinearModel


class RedundancyKind(DesignKind[RedundancyProblem]):
    """A row holds the count of each version of each subsystem in turn."""

    evaluation_methods = ("auto", "generating-function")

    _scaled: "ScaledProblem | None" = None

    def scaled(self, limits: Limits) -> "ScaledProblem":
        """The instance as arrays, with its diagram. The first call builds them, and may raise Stopped."""
        from mpmodels.kinds.redundancy.scaled import ScaledProblem

        if self._scaled is None:
            self._scaled = ScaledProblem(self.problem, self.resources, limits)
        return self._scaled

    def searchable(self, limits: Limits) -> "ScaledProblem":
        """`scaled`, for a search of any sort. Raises InputError if nothing limits a count."""
        self.scaled(limits).refuse_endless()
        return self.scaled(limits)

    @cached_property
    def resources(self) -> Resources:
        return Resources(self.problem.comparisons, partial(term_amounts, self.problem), len(self.problem.versions))

    def prepare_rows(self, limits: Limits) -> None:
        self.scaled(limits)

    @cached_property
    def objectives(self) -> tuple[Objective, ...]:
        chances = self.problem.availabilities
        return tuple(Objective(name, maximise=name in chances) for name in self.problem.objective_names)

    @cached_property
    def value_names(self) -> tuple[str, ...]:
        chances = self.problem.availabilities
        return tuple(dict.fromkeys([*self.problem.objective_names, *chances, "cost", *(f"un{n}" for n in chances)]))

    @property
    def positions(self) -> tuple[str, ...]:
        return tuple(subsystem.id for subsystem in self.problem.subsystems)

    @cached_property
    def part_headings(self) -> dict[str, tuple[str, str]]:
        """Those that name just one version: `pumps.small`, `pumps small` or a unique `small`."""
        meanings: dict[str, set[tuple[str, str]]] = {}
        for subsystem in self.problem.subsystems:
            for version in subsystem.versions:
                for heading in (version.id, *(f"{subsystem.id}{mark}{version.id}" for mark in ". _-/:")):
                    meanings.setdefault(heading.casefold(), set()).add((subsystem.id, version.id))
        return {heading: found.pop() for heading, found in meanings.items() if len(found) == 1}

    def drawing(self) -> Drawing:
        return structure_drawing(self.problem.structure, self.positions)

    def read_design(self, data: object) -> Design:
        return self.decode(np.array(designs.read_counts(self.problem, data)))

    def read_rows(self, given: Any) -> Rows:
        """Arrays of whole counts are taken as they are; anything else, or any fault, goes the plain way."""
        try:
            array = np.asarray(given)
        except ValueError:  # Rows of unequal length.
            return super().read_rows(given)
        shaped = array.dtype.kind in "iuf" and array.shape[1:] == (len(self.problem.versions),)
        if shaped and np.all((array >= 0) & (array <= designs.MOST_COMPONENTS) & (array == np.floor(array))):
            return array.astype(np.int64)
        return super().read_rows(given)

    def encode(self, design: Design) -> Rows:
        counts = [design.get(s.id, {}).get(v.id, 0) for s in self.problem.subsystems for v in s.versions]
        return np.array(counts, dtype=np.int64)

    def decode(self, row: Rows) -> Design:
        counts = iter(row.tolist())
        return {s.id: {v.id: count for v in s.versions if (count := next(counts))} for s in self.problem.subsystems}

    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        return designs.random_rows(self.searchable(Limits()), generator, count)

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        from mpmodels.kinds.redundancy.assessment import assess

        assert design is not None
        return assess(self, self.encode(design), limits, details)

    def assess_many(self, designs: Sequence[Design]) -> list[Assessment]:
        from mpmodels.kinds.redundancy.assessment import assess_rows

        with uninterrupted():
            return assess_rows(self, np.array(list(map(self.encode, designs)))) if designs else []

    def evaluate_rows(self, rows: Rows) -> Floats:
        from mpmodels.kinds.redundancy.evaluation import evaluate_rows

        return evaluate_rows(self.scaled(Limits()), rows, self.value_names)

    def methods(self) -> Sequence[Method]:
        # Branch and bound comes first, and so is what `auto` takes. Enumeration refuses the hopeless by itself, once it
        # has counted the ways to fill each subsystem.
        method, usual = partial(Method, honours_constraints=True), self.problem.has_usual_objectives
        searches = ("labels.search", "structures.search") if usual else ("trade_offs", "trade_offs")
        unfit = None if usual else "milp finds the greatest availability or the least cost, and no other objectives"
        return [
            method("branch-and-bound", partial(self._prove, *searches), branches=True),
            method("milp", partial(self._prove, "programme.series", "programme.structure"), unfit=unfit),
            method("enumeration", partial(self._prove, "enumeration", "enumeration")),
        ]

    def _prove(self, in_series: str, otherwise: str, run: ExactRun) -> None:
        """Runs the `prove` of one of two modules of the methods, which is imported only if it is used."""
        problem = self.searchable(run.limits).for_feasibility
        module = in_series if problem.diagram.is_series else otherwise
        if problem.has_conflict(run.limits):
            return
        if not problem.least_cost:
            problem.refuse_if_capped()
        try:
            importlib.import_module(f"{__package__}.methods.{module}").prove(problem, run)
        finally:
            if problem.least_cost:  # The bound of a stopped run must hold for what it could never have reached, too.
                run.archive.floors = np.minimum(run.archive.floors, problem.least_cost_past_cap())
        if problem.least_cost:  # Without a budget, only the optimum tells how large a cheaper design could be.
            problem.refuse_if_capped(run.archive.best if len(run.archive) else None)

    def new_archive(self, all_ties: bool) -> Archive:
        """Of designs that tie, it prefers the cheapest, or where cost is the objective the most available."""
        costs = np.array([float(version.use(None)) for version in self.problem.versions])
        prefer = partial(np.dot, costs) if self.problem.min_availability is None else self._cost_and_unavailability
        admits = self.resources.keeps if self.problem.constraints else None
        return Archive(
            len(self.objectives), all_ties, prefer=prefer if self.problem.has_usual_objectives else None, admits=admits
        )

    def _cost_and_unavailability(self, row: Rows) -> list[float]:
        return self.evaluate_rows(row[None])[0, [0, -1]].tolist()

    def why_infeasible(self) -> str | None:
        from mpmodels.kinds.redundancy.infeasibility import why_infeasible

        return why_infeasible(self.problem, type(self))

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.redundancy.methods.programme.export import exported_model

        if design is not None:
            raise InputError("a redundancy design has no model of its own: export without one", place="design")
        problem = self.searchable(limits := Limits()).for_feasibility
        return exported_model(problem, self.problem.objective_names.index(objective) if objective else 0, limits)

    def term_value(self, design: Design, term: Term) -> Exact:
        counts = self.encode(design).tolist()
        return sum(Fraction(amount) * counts[column] for column, amount in term_amounts(self.problem, term).items())
