"""Reads back what a user has added to one of our Pyomo models. Whatever cannot be honoured is refused."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from mpmodels.core.errors import InputError
from mpmodels.models.extension import CHANGED, NOT_PUBLIC, OWN_OBJECTIVE, Extension, Key, Row, without_continuous
from mpmodels.models.linear import LinearModel, Name
from mpmodels.models.pyomo_model import PyomoModel

# The other components only hold data, or are read through the constraints that use them.
_READ = (pyo.Var, pyo.Constraint, pyo.Objective)
_HARMLESS = (pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Suffix, pyo.Block, pyo.BuildAction)


class UsersPyomoModel(PyomoModel):
    """`public` has the variables that users may constrain, by their names."""

    def __init__(self, model: LinearModel, public: Mapping[Name, int]) -> None:
        super().__init__(model)
        self.public = {name: self.variables[index] for name, index in public.items()}
        self._names = ComponentMap((variable, name) for name, variable in self.public.items())
        self._built = ComponentMap((part, _state(part)) for part in self.native.component_data_objects(_READ))

    def additions(self) -> Extension:
        """Raises InputError. The native model is left as it is."""
        for component in self.native.component_objects(active=True):
            if component.ctype not in (*_READ, *_HARMLESS):
                cause = f"a {component.ctype.__name__} cannot be honoured: state it as linear constraints"
                raise InputError(cause, place=component.name)
        own = ComponentMap()  # The user's variables, numbered.
        rows = self._changed_bounds()
        for part in self.native.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
            if part not in self._built:
                if part.ctype is pyo.Objective:
                    raise InputError(OWN_OBJECTIVE, place=part.name)
                rows.append(self._row(part, own))
        variables = list(own)
        continuous = [index for index, variable in enumerate(variables) if variable.is_continuous()]
        rows += [Row({index: Fraction(1)}, *map(_exact, variables[index].bounds)) for index in continuous]
        rows = without_continuous(rows, continuous, lambda index: variables[index].name)
        # The continuous ones are in no row now.
        return Extension(tuple((0, 0) if each.is_continuous() else _range(each) for each in variables), tuple(rows))

    def _changed_bounds(self) -> list[Row]:
        """A public variable may be fixed or narrowed. Any other change to our part of the model is refused."""
        rows, present = [], {id(part) for part in self.native.component_data_objects(_READ, active=True)}
        for part, built in self._built.items():
            now = _state(part) if id(part) in present else None
            if now is not None and (now == built if part.ctype is pyo.Var else all(map(_is_same, now, built))):
                continue
            if part not in self._names or now is None or now[0] != built[0] or None in now:
                raise InputError(OWN_OBJECTIVE if part.ctype is pyo.Objective else CHANGED, place=part.name)
            if not part.fixed and (now[1] < built[1] or now[2] > built[2]):
                raise InputError(CHANGED, place=part.name)
            ends = (_exact(end) if end != before else None for end, before in zip(now[1:], built[1:], strict=True))
            rows.append(Row({self._names[part]: Fraction(1)}, *ends))
        return rows

    def _row(self, constraint: Any, own: Any) -> Row:
        try:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            form = generate_standard_repn(body, quadratic=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot be read: {error}", place=constraint.name) from None
        if not form.is_linear():
            raise InputError("is not linear, and cannot be honoured", place=constraint.name)
        terms: dict[Key, Fraction] = {}
        for variable, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
            if variable in self._built and variable not in self._names:
                raise InputError(f"{variable.name} {NOT_PUBLIC}", place=constraint.name)
            if variable.model() is not self.native:
                raise InputError(f"{variable.name} is a variable of another model", place=constraint.name)
            if factor:
                key = self._names[variable] if variable in self._names else own.setdefault(variable, len(own))
                terms[key] = _number(factor, constraint)
        constant = _number(form.constant, constraint)
        return Row(terms, *(None if side is None else _number(side, constraint) - constant for side in (low, high)))


def _state(part: Any) -> tuple[Any, ...]:
    if part.ctype is pyo.Var:
        return (part.is_integer(), *((part.value, part.value) if part.fixed else part.bounds))
    return (part.expr, getattr(part, "sense", None))


def _is_same(a: Any, b: Any) -> bool:
    return a is b or (isinstance(a, int) and isinstance(b, int) and a == b)


def _range(variable: Any) -> tuple[int, int]:
    low, high = variable.bounds
    if not variable.is_integer():
        raise InputError(
            "a variable is binary, integer or continuous, and this has another domain", place=variable.name
        )
    if low is None or high is None or max(-low, high) > 10**9:
        raise InputError("an integer variable needs both bounds, of up to 1e9", place=variable.name)
    if math.ceil(low) > high:
        raise InputError("no integer lies between its bounds", place=variable.name)
    return math.ceil(low), math.floor(high)


def _number(value: Any, constraint: Any) -> Fraction:
    try:
        return Fraction(str(value))  # The float 0.1 is one tenth, as in a file.
    except ValueError:
        raise InputError(f"expected a finite number, found {value}", place=constraint.name) from None


def _exact(bound: Any) -> Fraction | None:
    return None if bound is None else Fraction(str(bound))
