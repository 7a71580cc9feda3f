"""Any system behind the protocol that every kind shares."""

import importlib
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Sampling, VectorStream
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import Exact
from mpmodels.core.resources import Resources
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.reading import LISTS, not_a_design
from mpmodels.kinds.system.compiled import METHOD, System
from mpmodels.kinds.system.options import by_name
from mpmodels.kinds.system.problem import SystemProblem
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun, Method
from mpmodels.systems.drawing import gate_drawing
from mpmodels.systems.nested import NestedStructure

if TYPE_CHECKING:
    from mpmodels.models.linear import LinearModel


class SystemKind(DesignKind[SystemProblem]):
    """A row holds the number of each part's option. A design names only the parts that are not fixed."""

    evaluation_methods = vector_methods = ("auto", METHOD, "monte-carlo")

    @cached_property
    def system(self) -> System:
        return System(self.problem)

    @property
    def needs_design(self) -> bool:  # type: ignore[override]
        return bool(self.positions)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.system.values.objectives

    @property
    def value_names(self) -> tuple[str, ...]:
        return self.system.values.names

    @property
    def signed_values(self) -> tuple[str, ...]:
        return tuple(self.problem.values)

    @cached_property
    def _chosen(self) -> list[int]:
        return [index for index, each in enumerate(self.system.parts) if not each.part.is_fixed]

    @cached_property
    def positions(self) -> tuple[str, ...]:
        return tuple(self.system.parts[index].part.id for index in self._chosen)

    @cached_property
    def part_headings(self) -> dict[str, tuple[str, str]]:
        pairs = ((part.id, name) for part in self.problem.parts for name in part.variables)
        return {f"{part}{mark}{name}".casefold(): (part, name) for part, name in pairs for mark in ". _"}

    def drawing(self) -> Drawing:
        structure = self.system.structure
        return gate_drawing(structure) if isinstance(structure, NestedStructure) else Drawing()

    def read_design(self, data: object) -> Design:
        if not isinstance(data, (Mapping, *LISTS)):
            raise not_a_design(data)
        return self.decode(self._row(by_name(data, list(self.positions), "part")))

    def encode(self, design: Design) -> Rows:
        return self._row([design[name] for name in self.positions])

    def _row(self, entries: list[object]) -> Rows:
        row = np.zeros(len(self.system.parts), np.int64)
        row[self._chosen] = [self.system.parts[i].number(entry) for i, entry in zip(self._chosen, entries, strict=True)]
        return row

    def decode(self, row: Rows) -> Design:
        return {
            name: self.system.parts[i].entry(int(row[i])) for name, i in zip(self.positions, self._chosen, strict=True)
        }

    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        """Each design favours the smaller options to a random degree, and a pool's are drawn from its stock."""
        system, tables = self.system, self.system.tables(Limits())
        sizes = (tables.amounts / np.maximum(tables.amounts.max(axis=0), 1e-300)).sum(axis=1)
        shares = generator.random((count, len(system.parts))) ** generator.choice([1, 1, 2, 4, 8], (count, 1))
        orders = [np.argsort(each, kind="stable") for each in np.split(sizes, system.starts[1:])]
        rows = np.column_stack([order[(s * len(order)).astype(int)] for order, s in zip(orders, shares.T, strict=True)])
        for name, pool in self.problem.pools.items():
            users = [index for index, each in enumerate(system.parts) if each.part.pool == name]
            stock = np.repeat(range(len(pool)), [min(len(users), 1 if o.stock is None else o.stock) for o in pool])
            if len(stock) >= len(users):
                rows[:, users] = generator.permuted(np.tile(stock, (count, 1)), axis=1)[:, : len(users)]
        return rows

    def neighbours(self, row: Rows, generator: np.random.Generator, count: int) -> Rows:
        """One or two parts take another option, or two swap theirs."""
        rows, every, counts = np.tile(row, (count, 1)), np.arange(count), self.system.counts
        first, second = generator.integers(len(row), size=(2, count))
        swaps = (generator.random(count) < 0.5) & (counts[first] == counts[second])
        for one, other in ((first, second), (second, first)):
            rows[every, one] = np.where(swaps, row[other], generator.integers(counts[one]))
        return rows

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        assessment = self.system.assess(row := self.encode(design or {}), limits)
        if details and assessment.reason is None:
            with suppress(Stopped):
                return replace(assessment, details={"importance": self.system.importance(row, limits)})
        return assessment

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        from mpmodels.kinds.system.vectors import vector_stream

        if all_demands:
            raise InputError("does not apply to a system instance", place="all demands")
        return vector_stream(self.system, self.encode(design or {}), cuts, limits)

    def estimate(self, design: Design | None, sampling: Sampling, limits: Limits) -> Assessment:
        from mpmodels.kinds.system.sampling import sample

        return sample(self.system, self.encode(design or {}), sampling, limits)

    @property
    def resources(self) -> Resources:
        return self.system.tables(Limits()).resources

    def term_value(self, design: Design, term: Term) -> Exact:
        if term == Term(term.name) and term.name not in self.system.values.resources:
            return super().term_value(design, term)
        return self.system.total(self.encode(design), term)

    def prepare_rows(self, limits: Limits) -> None:
        self.system.outcomes(self.system.chances_of(np.zeros_like(self.system.counts))[None], limits)
        self.system.tables(limits)

    def evaluate_rows(self, rows: Rows) -> Floats:
        places, losses, amounts = self.system.tables(limits := Limits()).evaluate(rows, limits)
        values = np.full((len(rows), len(self.value_names)), np.nan)
        values[places] = np.column_stack(list(self.system.values.columns(losses, amounts).values()))
        if not all(each.is_probability for each in self.objectives):  # It could seem the best, by being the cheapest.
            values[places[~self.system.values.can_work(losses)]] = np.nan
        values[~np.isfinite(values).all(axis=1)] = np.nan
        return values

    def methods(self) -> Sequence[Method]:
        designs = math.prod(self.system.counts.tolist())
        work = f"enumerating about 1e{math.log10(designs):.0f} designs"
        return [
            Method("branch-and-bound", self._prover("branch_and_bound"), 0.05, branches=True, honours_constraints=True),
            Method("milp", self._prover("programme"), honours_constraints=True),
            Method(
                "enumeration", self._prover("enumeration"), min(designs, 1e100) * 1e-6, work, honours_constraints=True
            ),
        ]

    def _prover(self, module: str) -> Callable[[ExactRun], None]:
        """The `prove` of one of the methods' modules, which is imported only if it is used."""

        def prove(run: ExactRun) -> None:
            importlib.import_module(f"{__package__}.methods.{module}").prove(self.system.tables(run.limits), run)
            for objective, losses in zip(self.objectives, run.archive.points.T, strict=True):
                if not objective.is_probability and np.isinf(losses).any():
                    cause = "it is not above 0 for a best design: add a constant"
                    raise InputError(cause, location=("objectives", objective.name))

        return prove

    def new_archive(self, all_ties: bool) -> Archive:
        """The methods test the constraints themselves, as the tables for that must wait for the run's limits."""
        return Archive(len(self.objectives), all_ties)

    def why_infeasible(self) -> str | None:
        resources, starts = self.resources, self.system.starts
        least = np.minimum.reduceat(resources.exact_use, starts, axis=1).sum(axis=1)
        for index in np.flatnonzero(least > resources.exact_capacity):
            return f"even for the most sparing design, {resources.sources[index].reason}"
        return "every design that keeps to the limits and the stocks, if there is one, is sure to fail"

    def export(self, design: Design | None, objective: str | None, solver: str) -> "LinearModel":
        from mpmodels.kinds.system.methods.programme import complete_model

        if design is not None:
            raise InputError("a system's design has no model of its own: export without one", place="design")
        chosen = next(each for each in self.objectives if objective in (None, each.name))
        return complete_model(self.system.tables(limits := Limits()), chosen, limits)
