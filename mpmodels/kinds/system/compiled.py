"""An instance ready for evaluation: one design exactly, or many as rows of an array."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from mpmodels.core.answers import Assessment, Table
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.distribution import Distribution, Side, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.core.odds import odds_against
from mpmodels.core.resources import Amounts, Resources
from mpmodels.diagrams.importance import Conditionals, importance_table
from mpmodels.kinds.system.options import PartOptions
from mpmodels.kinds.system.problem import SystemProblem
from mpmodels.kinds.system.values import Values
from mpmodels.systems.nested import NestedStructure
from mpmodels.systems.structure import OnlyBounded, StructureFunction

METHOD = "decision-diagram"
_NUMBERS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Limit(Comparison):
    """The budget, a resource's limit or an option's stock, whose text is the reason itself."""

    @property
    def reason(self) -> str:
        return self.text


class SureFailure(Assessment):
    """A design that is feasible and has values, but cannot work. However cheap it is, every other one beats it."""

    def losses(self, objectives: Iterable[Objective]) -> tuple[float, ...]:
        return tuple(np.inf for _ in objectives)


class System:
    """A row holds the number of each part's option, which is 0 for a fixed part.

    The structure's *elements* are the parts, and then the demand if it has several levels. The cases of one side
    are the scenarios, whose probabilities are `weights[side, scenario]`.
    """

    def __init__(self, problem: SystemProblem) -> None:
        self.problem, self.values = problem, Values(problem)
        sides: tuple[Side, ...] = ("low", "high") if problem.has_intervals else ("low",)
        self.parts = [PartOptions(problem, part, sides) for part in problem.all_parts]
        self._numbers = {each.part.id: index for index, each in enumerate(self.parts)}
        self.counts = np.array([part.count for part in self.parts])
        self.starts = np.cumsum(self.counts) - self.counts
        shares = [Fraction(share) for share in problem.scenarios.values()] or [Fraction(1)]
        self.weights = np.array([[float(share / sum(shares)) for share in shares]] * len(sides))
        self.demand = problem.demand or Distribution.parse(1)
        # The system is least reliable where the demand is greatest.
        demands = np.repeat([self.demand.probabilities(side) for side in sides[::-1]], len(shares), axis=0)
        self.demands = [demands] if len(self.demand.levels) > 1 else []
        self.levels = max(2, len(self.demand.levels), *(len(part.levels) for part in self.parts))
        self.structure = self._structure()
        if len(sides) > 1 and not self.structure.is_monotone:
            raise InputError("with not or xor a better part may be worse, so give no intervals", place="structure")
        self.stocks = list(self._stocks())
        self.comparisons = [*self._limits(), *self.stocks, *self.values.linear]
        self._tables: Tables | None = None

    def _structure(self) -> StructureFunction:
        if (tree := self.problem.fault_tree) is not None:
            from mpmodels.systems.fault_trees.structure import FaultTreeStructure

            return FaultTreeStructure(tree, tree.top_gate(self.problem.top), list(self._numbers))
        assert self.problem.structure is not None
        levels = {each.part.id: each.levels for each in self.parts}
        return NestedStructure(self.problem.structure, self.problem.blocks, levels, self.demand.levels)

    def _limits(self) -> list[Limit]:
        limits = (
            self.problem.limits if self.problem.budget is None else {"cost": self.problem.budget} | self.problem.limits
        )
        words = {name: "budget" if name == "cost" else "limit" for name in limits}
        return [
            Limit(
                f"its {name} is over the {words[name]} of {shortest(most)}",
                {Term(name): Fraction(1)},
                None,
                Fraction(most),
            )
            for name, most in limits.items()
        ]

    def _stocks(self) -> list[Limit]:
        stocks = []
        for name, pool in self.problem.pools.items():
            users = [part.id for part in self.problem.parts if part.pool == name]
            for option in pool:
                if len(users) > (stock := 1 if option.stock is None else option.stock):
                    terms = {Term(user, option.id): Fraction(1) for user in users}
                    stocks.append(
                        Limit(f"it uses {option.id} beyond its stock of {stock}", terms, None, Fraction(stock))
                    )
        return stocks

    def padded(self, chances: Sequence[Floats]) -> Floats:
        """[entry, case, level index], from the chances of some options or of the demand."""
        table = np.zeros((len(chances), self.weights.size, self.levels))
        for row, each in zip(table, chances, strict=True):
            row[:, : each.shape[1]] = each
        return table

    def chances_of(self, row: Rows) -> Floats:
        """[element, case, level index] for one design."""
        figures = (part.figures(number) for part, number in zip(self.parts, row.tolist(), strict=True))
        return self.padded([*(each.chances for each in figures), *self.demands])

    def outcomes(self, chances: Floats, limits: Limits) -> tuple[Floats, Floats]:
        """The success and the failure by [design, side], from chances [design, element, case, level index]."""
        copies = chances.swapaxes(1, 2).reshape(-1, chances.shape[1], self.levels)
        success, failure = (each.reshape(-1, *self.weights.shape) for each in self.structure.outcomes(copies, limits))
        return (success * self.weights).sum(axis=2), (failure * self.weights).sum(axis=2)

    def adding_to(self, term: Term) -> Sequence[int]:
        """The parts whose options can add to a term of the constraints."""
        return range(len(self.parts)) if term == Term(term.name) else [self._numbers[term.name]]

    def total(self, row: Rows, term: Term) -> Fraction:
        return sum((Fraction(self.parts[i].amount(int(row[i]), term)) for i in self.adding_to(term)), Fraction(0))

    def broken(self, row: Rows) -> str | None:
        """The reason, if the design breaks a limit, a stock or a linear constraint."""
        return next((each.reason for each in self.comparisons if not each.holds(partial(self.total, row))), None)

    def assess(self, row: Rows, limits: Limits) -> Assessment:
        """It needs only the chosen options. A design that is sure to fail has the reliability 0."""
        if reason := self.broken(row):
            return Assessment(method=METHOD, reason=reason)
        values, amounts = self.values, {name: self.total(row, Term(name)) for name in self.values.resources}
        try:
            success, failure = self.outcomes(self.chances_of(row)[None], limits)
        except Stopped as stop:
            limits.stop(limits.reason or "memory-limit")
            proven = stop.chance if isinstance(stop, OnlyBounded) else UNKNOWN
            others = amounts | {"reliability": proven, "unreliability": proven.complement()}
            known = [name for name in values.names if name not in self.problem.values]
            return Assessment({name: others.get(name, UNKNOWN) for name in known}, METHOD)
        losses = odds_against(success, failure)
        if reason := values.broken(losses[0]):
            return Assessment(method=METHOD, reason=reason)
        columns = values.columns(losses, np.array([list(amounts.values())], float))
        for name in (name for name in self.problem.values if not np.isfinite(columns[name][0])):
            return Assessment(method=METHOD, reason=f"its value {name} is undefined")
        quantities: dict[str, Chance | Fraction | float] = {name: float(each[0]) for name, each in columns.items()}
        for name in (name for name in values.names if name in values.sides):
            chance = Chance(float(success[0, values.sides[name][0]]), float(failure[0, values.sides[name][0]]))
            quantities[name] = chance.complement() if name.startswith("un") else chance
        return (Assessment if values.can_work(losses)[0] else SureFailure)(quantities | amounts, METHOD)

    def importance(self, row: Rows, limits: Limits) -> Table:
        """Of every part in one design, the most critical first. Raises Stopped."""
        chances, sides = self.chances_of(row).swapaxes(0, 1), {}
        given = np.array([self.structure.conditionals(case, limits) for case in chances])
        arrays = (each[:, : len(self.parts)] for each in (given[:, 0], given[:, 1], chances))
        by_side = zip(*(np.split(each, len(self.weights)) for each in arrays), self.weights, strict=True)
        for ending, conditionals in zip(sided_names("", len(self.weights) > 1).values(), by_side, strict=True):
            sides[ending] = Conditionals(*conditionals)
        names, levels = [{"element": each.part.id} for each in self.parts], [len(each.levels) for each in self.parts]
        return importance_table(names, levels, sides, self.structure.is_monotone)

    def tables(self, limits: Limits) -> "Tables":
        """Raises Stopped. They are made once."""
        if self._tables is None:
            self._tables = Tables(self, limits)
        return self._tables


class Tables:
    """The figures of every option of every part in turn. The chances of a demand with several levels come last."""

    def __init__(self, system: System, limits: Limits) -> None:
        self.system, self.figures = system, []
        limits.reserve(
            system.counts.sum() * (16.0 * system.weights.size * system.levels + 64 * len(system.comparisons))
        )
        for part in system.parts:
            for number in range(part.count):
                limits.check()
                self.figures.append(part.figures(number))
        self.chances = system.padded([*(each.chances for each in self.figures), *system.demands])
        self.amounts = np.array(
            [[each.use.get(name, 0) for name in system.values.resources] for each in self.figures], float
        )

        def amounts(term: Term) -> Amounts:
            limits.check()
            pairs = ((i, number) for i in system.adding_to(term) for number in range(system.counts[i]))
            return {int(system.starts[i]) + number: system.parts[i].amount(number, term) for i, number in pairs}

        self.resources = Resources(system.comparisons, amounts, len(self.figures), system.starts)

    def losses(self, rows: Rows, limits: Limits) -> Floats:
        """[design, side], whether the designs are feasible or not."""
        system, losses = self.system, np.empty((len(rows), len(self.system.weights)))
        elements = np.pad(rows + system.starts, ((0, 0), (0, len(system.demands))), constant_values=len(self.figures))
        step = max(1, _NUMBERS_AT_ONCE // (elements.shape[1] * self.chances[0].size))
        for start, end in itertools.pairwise(range(0, len(rows) + step, step)):
            limits.check()
            losses[start:end] = odds_against(*system.outcomes(self.chances[elements[start:end]], limits))
        return losses

    def evaluate(self, rows: Rows, limits: Limits) -> tuple[Rows, Floats, Floats]:
        """The places of the feasible designs among the rows, their losses by side, and their amounts."""
        places = np.flatnonzero(self.resources.keeps(rows))
        allowed = self.system.values.allows(losses := self.losses(rows[places], limits))
        return places[allowed], losses[allowed], self.amounts[rows[places[allowed]] + self.system.starts].sum(axis=1)

    def points(self, rows: Rows, limits: Limits) -> tuple[Rows, Floats]:
        """The designs that may be returned as optimal, and the losses in their objectives."""
        places, losses, amounts = self.evaluate(rows, limits)
        values = self.system.values
        points = values.points(losses, amounts)
        kept = values.can_work(losses) & ~np.isnan(points[:, 0])
        for objective in itertools.compress(values.objectives, points[kept].min(axis=0, initial=0)):
            raise InputError("it is below 0 for some design: add a constant", location=("objectives", objective.name))
        return rows[places[kept]], points[kept]
