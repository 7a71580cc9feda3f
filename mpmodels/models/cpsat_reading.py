"""Reads back what a user has added to one of our CP-SAT models. Whatever cannot be honoured is refused."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from mpmodels.core.errors import InputError
from mpmodels.models.cpsat import CpSatSolver
from mpmodels.models.extension import CHANGED, NOT_PUBLIC, OWN_OBJECTIVE, Extension, Key, Row
from mpmodels.models.linear import LinearModel, Name

# In the text of a constraint, the fields that refer to a variable. A negative reference -n - 1 is "not variable n".
_REFERENCE = re.compile(r"\b(vars|literals|enforcement_literal|f_direct|f_inverse|active_literals): (-?\d+)")
_NAME = re.compile(r'^name: ".*"$', re.MULTILINE)
_SCHEDULING = ("interval", "no_overlap", "no_overlap_2d", "cumulative")


@dataclass(frozen=True)
class CpSatConstraint:
    """A constraint that only CP-SAT can state, as its text, in which variable n is `keys[n]`. The repr says it all."""

    text: str
    keys: tuple[Key, ...]

    def copy_to(self, native: Any, variables: Sequence[int]) -> None:
        """Add it to a CpModel, in which its keys are these variables."""
        if not native.proto.constraints.add().parse_text_format(_renumbered(self.text, variables)):
            raise RuntimeError(f"CP-SAT cannot read its own constraint: {self.text}")


class UsersCpSatModel:
    """`public` has the variables that users may constrain, by their names. They are the integers among those given."""

    def __init__(self, model: LinearModel, public: Mapping[Name, int]) -> None:
        solver = CpSatSolver(model)
        self.native = solver.named()
        self._names = {index: name for name, index in public.items() if index not in solver.steps}
        self.public = {name: solver.variables[index] for index, name in self._names.items()}
        self._built = self.native.clone()

    def additions(self) -> Extension:
        """Raises InputError. The native model is left as it is."""
        proto, built = self.native.proto, self._built.proto
        if fault := self.native.validate():
            raise InputError(" ".join(fault.split())[:300], place="model")
        if _objective(proto) != _objective(built):
            raise InputError(OWN_OBJECTIVE, place="model")
        constraints, ours = list(proto.constraints), list(built.constraints)
        if len(proto.variables) < len(built.variables) or [*map(str, constraints[: len(ours)])] != [*map(str, ours)]:
            raise InputError(CHANGED, place="model")
        domains, first = [list(variable.domain) for variable in proto.variables], len(built.variables)
        added = cp_model.CpModel()  # Narrowed domains and assumptions, as constraints.
        for index, domain in enumerate(domains):
            before = list(built.variables[index].domain) if index < first else [domain[0], domain[-1]]
            if domain[0] < before[0] or domain[-1] > before[-1]:
                raise InputError(CHANGED, place=proto.variables[index].name)
            if domain != before:
                linear = added.proto.constraints.add().linear
                for part, values in ((linear.vars, [index]), (linear.coeffs, [1]), (linear.domain, domain)):
                    part.extend(values)
        if proto.assumptions:
            added.proto.constraints.add().bool_and.literals.extend(list(proto.assumptions))
        rows, natives = [], []
        for constraint in (*constraints[len(ours) :], *added.proto.constraints):
            text = _NAME.sub("", str(constraint))
            indices = sorted({_index(int(reference)) for _, reference in _REFERENCE.findall(text)})
            keys = {index: self._key(index, constraint) for index in indices}
            if (linear_rows := _linear_rows(constraint, domains)) is not None:
                rows += [
                    Row({keys[i]: Fraction(c) for i, c in terms.items() if c}, None, Fraction(high))
                    for terms, high in linear_rows
                ]
            else:
                places = {index: place for place, index in enumerate(indices)}
                natives.append(CpSatConstraint(_renumbered(text, places), tuple(keys.values())))
        return Extension(tuple((domain[0], domain[-1]) for domain in domains[first:]), tuple(rows), tuple(natives))

    def _key(self, index: int, constraint: Any) -> Key:
        first = len(self._built.proto.variables)
        if index < first and index not in self._names:
            raise InputError(
                f"{self.native.proto.variables[index].name} {NOT_PUBLIC}", place=constraint.name or "model"
            )
        return self._names.get(index, index - first)


_Sum = tuple[dict[int, int], int]  # Terms that are at most a number.


def _linear_rows(constraint: Any, domains: Sequence[Sequence[int]]) -> list[_Sum] | None:
    """The constraint as rows, which our fast searches can take, or None if it is not linear."""
    if kind := next((name for name in _SCHEDULING if getattr(constraint, f"has_{name}")()), None):
        raise InputError(f"a constraint of the type {kind} cannot be honoured", place=constraint.name or "model")
    rows: list[_Sum] = []
    if constraint.has_linear() and len(constraint.linear.domain) == 2:
        terms = Counter[int]()
        for index, factor in zip(constraint.linear.vars, constraint.linear.coeffs, strict=True):
            terms[index] += factor
        low, high = constraint.linear.domain
        rows = [(terms, high), ({index: -factor for index, factor in terms.items()}, -low)]
    for kind, least, most in (
        ("bool_or", 1, None),
        ("at_most_one", 0, 1),
        ("exactly_one", 1, 1),
        ("bool_and", None, None),
    ):
        if getattr(constraint, f"has_{kind}")():
            literals = list(getattr(constraint, kind).literals)
            false = [-literal - 1 for literal in literals]
            rows = [_true(false, 0 if least is None else len(literals) - least), _true(literals, most or len(literals))]
    if not rows:
        return None
    enforced, count = _true(constraint.enforcement_literal, len(constraint.enforcement_literal))
    kept = []
    for own, high in rows:
        # Where a literal that enforces the row is false, the row is wide enough for any values.
        spare = sum(max(c * domains[index][0], c * domains[index][-1]) for index, c in own.items()) - high
        if spare > 0:
            total = {index: own.get(index, 0) + spare * enforced.get(index, 0) for index in {**own, **enforced}}
            kept.append((total, high + spare * count))
    return kept


def _true(literals: Sequence[int], most: int) -> _Sum:
    """The row that says that at most so many of the literals are true."""
    terms = Counter[int]()
    for literal in literals:
        terms[_index(literal)] += 1 if literal >= 0 else -1
    return terms, most - sum(literal < 0 for literal in literals)


def _index(reference: int) -> int:
    return reference if reference >= 0 else -reference - 1


def _renumbered(text: str, numbers: Any) -> str:
    def field(match: re.Match[str]) -> str:
        number = numbers[_index(int(match[2]))]
        return f"{match[1]}: {number if int(match[2]) >= 0 else -number - 1}"

    return _REFERENCE.sub(field, text)


def _objective(proto: Any) -> list[str]:
    return [str(getattr(proto, n)) for n in ("objective", "floating_point_objective") if getattr(proto, f"has_{n}")()]
