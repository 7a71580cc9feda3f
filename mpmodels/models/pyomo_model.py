"""A linear model as a Pyomo ConcreteModel, with an indexed component for each family of variables and of rows."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mpmodels.models.linear import Constraint, LinearModel, Name, Number, repeats
from mpmodels.models.matrix import MatrixRow, written_rows


class PyomoModel:
    """`native` is the ConcreteModel, and `variables` has its variable for each of the linear model's."""

    def __init__(
        self, model: LinearModel, rows_of: Callable[[LinearModel, Constraint], list[MatrixRow]] = written_rows
    ) -> None:
        self.native = pyo.ConcreteModel(name="mpmodels", doc=model.description)
        places = self._components([variable.name for variable in model.variables], pyo.Var)
        self.variables = [component[index] for component, index in places]
        for native, variable in zip(self.variables, model.variables, strict=True):
            is_binary = variable.integer and (variable.low, variable.high) == (0, 1)
            native.domain = pyo.Binary if is_binary else pyo.Integers if variable.integer else pyo.Reals
            native.bounds = (variable.low, variable.high)
        rows = [(constraint.name, row) for constraint in model.constraints for row in rows_of(model, constraint)]
        # A row that every solution meets says nothing.
        rows = [(name, row) for name, row in rows if row.terms or not row.low <= 0 <= row.high]
        places = self._components([name for name, _ in rows], pyo.Constraint)
        for (component, index), (_, (low, terms, high)) in zip(places, rows, strict=True):
            sides = [None if math.isinf(side) else _number(side) for side in (low, high)]
            component[index] = (self.total(terms), sides[0]) if low == high else (sides[0], self.total(terms), sides[1])
        self.native.objective = pyo.Objective(expr=self.total(model.objective) + _number(model.offset))
        if model.nonlinear:
            model.nonlinear(self.native)

    def total(self, terms: Mapping[int, Number]) -> Any:
        if monomials := [MonomialTermExpression((_number(c), self.variables[v])) for v, c in terms.items() if c]:
            return LinearExpression(monomials)
        if not hasattr(self.native, "zero"):  # Pyomo's writers take no row or objective without a variable.
            self.native.zero = pyo.Var(bounds=(0, 0))
        return 1.0 * self.native.zero

    def _components(self, names: Sequence[Name], kind: Any) -> list[tuple[Any, Any]]:
        """Add a component for each family, and return each name's component and index. Equal names get numbers."""
        keys, members = [], defaultdict(list)
        for (family, *index), number in zip(names, repeats(names), strict=True):
            index += [] if number is None else [number]
            keys.append((family, index[0] if len(index) == 1 else tuple(index) or None))
            members[family].append(keys[-1][1])
        components = {}
        for family, indices in members.items():
            sizes = {len(index) if isinstance(index, tuple) else 1 for index in indices}
            sets = (
                []
                if indices == [None]
                else [pyo.Set(initialize=indices, dimen=min(sizes) if len(sizes) == 1 else None)]
            )
            attribute = family
            while hasattr(self.native, attribute):  # Pyomo's blocks have attributes of their own, such as `name`.
                attribute += "_"
            components[family] = kind(*sets)
            self.native.add_component(attribute, components[family])
        return [(components[family], index) for family, index in keys]


def _number(number: Number) -> float:
    return int(number) if abs(float(number)) < 2**53 and number == int(number) else float(number)
