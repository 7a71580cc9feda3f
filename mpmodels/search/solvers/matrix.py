"""A linear model as a Pyomo model that grows with it."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mpmodels.core.limits import Limits
from mpmodels.search.solvers.linear import Constraint, LinearModel, Number

_TINY = 2e-9  # HiGHS silently drops matrix entries up to 1e-9, which could cut off a solution.


class PyomoModel:
    def __init__(self, model: LinearModel) -> None:
        self.source = model
        self.block = pyo.ConcreteModel(name="mpmodels")
        self.block.x = pyo.VarList()
        self.block.rows = pyo.ConstraintList()
        # Pyomo takes no row or objective without a variable, so those are written on one that is held at zero.
        self.block.zero = pyo.Var(bounds=(0, 0))
        self.block.objective = pyo.Objective(expr=self.block.zero)
        self.variables: list[Any] = []
        self._translated = 0

    def catch_up(self, limits: Limits) -> list[Any]:
        """Translate what the linear model has gained, and return the new rows. Raises Stopped."""
        for variable in self.source.variables[len(self.variables) :]:
            self.variables.append(self.block.x.add())
            self.variables[-1].domain = pyo.Integers if variable.integer else pyo.Reals
            self.variables[-1].bounds = (variable.low, variable.high)
        rows = []
        for constraint in self.source.constraints[self._translated :]:
            limits.check()
            rows += [self.block.rows.add(row) for row in self._rows(constraint)]
            self._translated += 1
        return rows

    def set_objective(self, terms: Mapping[int, Number], offset: Number = 0) -> None:
        self.block.objective.set_value(self._sum(terms) + float(offset))

    def _rows(self, constraint: Constraint) -> list[tuple[float | None, Any, float | None]]:
        terms = {v: c for v, c in constraint.terms.items() if abs(float(c)) > _TINY}
        # Entries too small for the solver leave the row, which widens by all that they could have added.
        least, most = self.source.span({v: c for v, c in constraint.terms.items() if v not in terms})
        low = None if constraint.low is None else float(constraint.low) - most
        high = None if constraint.high is None else float(constraint.high) - least
        if (switch := constraint.only_if) is None:
            return [(low, self._sum(terms), high)]
        least, most = self.source.span(terms)
        rows: list[tuple[float | None, Any, float | None]] = []
        if low is not None and low > least:
            rows.append((least, self._sum(terms | {switch: float(terms.get(switch, 0)) + least - low}), None))
        if high is not None and high < most:
            rows.append((None, self._sum(terms | {switch: float(terms.get(switch, 0)) + most - high}), most))
        return rows

    def _sum(self, terms: Mapping[int, Number]) -> Any:
        monomials = [MonomialTermExpression((float(c), self.variables[v])) for v, c in terms.items() if c]
        return LinearExpression(monomials or [MonomialTermExpression((1.0, self.block.zero))])
