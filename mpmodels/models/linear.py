"""A mixed-integer linear minimisation as plain data with names, and what a solver answers to it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact

Number = Exact | float
Terms = Mapping[int, Number] | Iterable[tuple[int, Number]]  # Variable to coefficient. Repeated variables add up.
# A family, which is a Python identifier, and then an index into it, such as ("choice", "a1", "2").
Name = tuple[Any, ...]


class Variable(NamedTuple):
    name: Name
    low: float
    high: float
    integer: bool


class Constraint(NamedTuple):
    """low <= terms <= high, enforced only while the binary `only_if` is 1, if there is one."""

    terms: dict[int, Number]
    low: Number | None
    high: Number | None
    only_if: int | None = None
    name: Name = ("row",)

    def holds(self, values: Sequence[int]) -> bool:
        """Whether these whole values of the variables put the terms between the sides, whatever `only_if` is."""
        total = sum(c * values[variable] for variable, c in self.terms.items())
        return (self.low is None or self.low <= total) and (self.high is None or total <= self.high)


@dataclass
class LinearModel:
    """Variables are indices and have finite bounds. A model only grows, though its objective may be replaced.

    Rows are stated as they are in the mathematics, in exact numbers where there are any. The back ends scale and loosen
    them, so that no solution is lost; a solver may thus propose a design that is slightly over a limit.

    A model is `complete` if every feasible design or flow is a solution, and each term that users may constrain is in
    `definitions`. Only such a model is handed to users. Its objective may be a bound, or absent, if the description
    says so. `nonlinear` adds to its Pyomo form what no row can say.
    """

    description: str
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objective: dict[int, Number] = field(default_factory=dict)
    offset: Number = 0
    complete: bool = False
    definitions: dict[Name, tuple[dict[int, Number], Exact]] = field(default_factory=dict)  # A sum and a constant.
    paths: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)  # Of `flow[demand, path]`, as their edges.
    nonlinear: Callable[[Any], None] | None = None
    cpsat_only: list[tuple[Any, list[int]]] = field(default_factory=list)  # See `Extension.attach`.

    def binary(self, name: Name | str) -> int:
        return self.integer(name, 0, 1)

    def integer(self, name: Name | str, low: int, high: int) -> int:
        self.variables.append(Variable(_as_name(name), int(low), int(high), True))
        return len(self.variables) - 1

    def continuous(self, name: Name | str, low: float, high: float) -> int:
        """CP-SAT takes such a variable on a grid, and then solves a relaxation."""
        self.variables.append(Variable(_as_name(name), float(low), float(high), False))
        return len(self.variables) - 1

    def add(
        self,
        terms: Terms,
        low: Number | None = None,
        high: Number | None = None,
        only_if: int | None = None,
        name: Name | str = "row",
    ) -> None:
        self.constraints.append(Constraint(_gathered(terms), _plain(low), _plain(high), only_if, _as_name(name)))

    def minimise(self, terms: Terms, offset: Number = 0) -> None:
        self.objective, self.offset = _gathered(terms), offset

    def define(self, term: Term | Name, terms: Terms, constant: Exact = 0) -> None:
        """Say what a term of the constraints, such as `a1[2]` or the cost, is in the variables and in users' units."""
        self.definitions[name_of(term) if isinstance(term, Term) else term] = (_gathered(terms), constant)

    def require(self, comparisons: Sequence[Comparison]) -> None:
        """Add an instance's constraints. Each of their terms must be defined."""
        for number, each in enumerate(comparisons, 1):
            terms: dict[Name | int, Exact] = {name_of(term): factor for term, factor in each.terms.items()}
            self.add_exactly(terms, each.low, each.high, ("constraint", number))

    def add_exactly(self, terms: Mapping[Name | int, Exact], low: Exact | None, high: Exact | None, name: Name) -> None:
        """Add a row on defined terms and on variables, whose numbers may be of any size."""
        total: dict[int, Fraction] = {}
        constant = Fraction(0)
        for key, factor in terms.items():
            own, own_constant = ({key: 1}, 0) if isinstance(key, int) else self.definitions[key]
            constant += Fraction(factor) * Fraction(own_constant)
            for variable, coefficient in own.items():
                total[variable] = total.get(variable, 0) + Fraction(factor) * Fraction(coefficient)
        largest = max(map(abs, total.values()), default=0)
        unit = largest if largest and not 1e-100 < largest < 1e100 else 1  # Floats must be able to hold the row.
        reach = 1 + sum(abs(c) / unit * Fraction(self.size(variable)) for variable, c in total.items())
        sides = [None if s is None else min(max((Fraction(s) - constant) / unit, -reach), reach) for s in (low, high)]
        self.add({variable: c / unit for variable, c in total.items()}, sides[0], sides[1], name=name)

    def variable_of(self, name: Name) -> int:
        """A variable of that name which equals a defined term. It is added, with its row, unless it is there."""
        terms, constant = self.definitions[name]
        if len(terms) != 1 or self.variables[variable := next(iter(terms))].name != name:
            least, most = (float(constant) + end for end in self.span(terms))
            whole = all(self.variables[v].integer and c == int(c) for v, c in terms.items())
            if whole and constant == int(constant) and max(-least, most) < 2**53:
                variable = self.integer(name, round(least), round(most))
            else:
                variable = self.continuous(name, least - 1e-12 * abs(least), most + 1e-12 * abs(most))
            row = [(variable, 1), *((v, -c) for v, c in terms.items())]
            self.add(row, constant, constant, name=(f"{name[0]}_definition", *name[1:]))
            self.define(name, {variable: 1})
        return variable

    def publish(self) -> dict[Name, int]:
        """A variable for each defined term, which users then see and may constrain."""
        return {name: self.variable_of(name) for name in list(self.definitions)}

    def size(self, variable: int) -> float:
        return max(abs(self.variables[variable].low), abs(self.variables[variable].high))

    def span(self, terms: Mapping[int, Number]) -> tuple[float, float]:
        """The least and the greatest that the terms can be within the variables' bounds."""
        ends = [(float(c) * self.variables[v].low, float(c) * self.variables[v].high) for v, c in terms.items()]
        return math.fsum(map(min, ends)), math.fsum(map(max, ends))

    def has_whole_objective(self) -> bool:
        """Whether the objective takes only whole values, small enough to need no scaling."""
        return all(
            self.variables[v].integer and c == int(c) and abs(int(c)) <= 10**6 for v, c in self.objective.items()
        )

    def capped_objective(self, ceiling: float) -> dict[int, float]:
        """The objective, without coefficients so far above a known solution that they would only cost digits."""
        costs = {v: float(c) for v, c in self.objective.items()}
        if ceiling <= 0 or self.offset < 0 or any(c < 0 or self.variables[v].low < 0 for v, c in costs.items()):
            return costs
        # Lowering the cost of a non-negative variable lowers every solution's value, so bounds stay valid.
        return {v: min(c, 4 * ceiling) if self.variables[v].integer else c for v, c in costs.items()}


@dataclass(frozen=True)
class Reply:
    """`finished` without values means infeasible. No solution lies below `bound`, the solver's rounding allowed for."""

    finished: bool
    values: Floats | None = None  # By variable; integer variables are rounded.
    bound: float = -math.inf


class Solver(Protocol):
    model: LinearModel
    options: dict[str, Any]  # Parameters of HiGHS or of CP-SAT. They only tune, so no proof may rest on one.

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        """Solve to a gap of zero. `resolution` is the least difference in the objective that must be told apart, and
        `ceiling` the value of a known solution; both only guide the scaling."""
        ...


def name_of(term: Term) -> Name:
    """The term's name in a model, such as `choice[place, option]`, `load[element]` or `value[name]`."""
    if term.option is not None:
        return ("choice", term.name, term.option)
    if term.attribute in ("count", "load", "used"):
        return (term.attribute, term.name)
    return ("value", term.name) if term.attribute is None else ("number", term.name, term.attribute)


def term_of(name: Name) -> Term | None:
    """The inverse of `name_of`, or None for a name that no constraint of a file can use."""
    if name[0] in ("choice", "value"):
        return Term(*name[1:])
    if name[0] in ("count", "load", "used", "number"):
        return Term(name[1], attribute=name[2] if name[0] == "number" else name[0])
    return None


def labels(names: Iterable[Name]) -> list[str]:
    """Distinct names that every model format takes, such as `choice(a1,2)`, whatever characters are in users' ids."""
    plain = []
    for name in names:
        family, *index = (re.sub(r"[^A-Za-z0-9]+", "_", str(part))[:40] for part in name)
        family = family if family[0].isalpha() else f"x{family}"
        plain.append(f"{family}({','.join(index)})" if index else family)
    return [
        label if number is None else f"{label}.{number}" for label, number in zip(plain, repeats(plain), strict=True)
    ]


def repeats(keys: Sequence[Any]) -> list[int | None]:
    """For each key, None if it is the only one, and else its number among its equals, from 1."""
    counts, seen = Counter(keys), Counter[Any]()
    numbers: list[int | None] = []
    for key in keys:
        seen[key] += 1
        numbers.append(seen[key] if counts[key] > 1 else None)
    return numbers


def _as_name(name: Name | str) -> Name:
    return (name,) if isinstance(name, str) else name


def _plain(number: Any) -> Any:
    return number.item() if isinstance(number, np.generic) else number


def _gathered(terms: Terms) -> dict[int, Number]:
    gathered: dict = {}
    for variable, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
        gathered[int(variable)] = gathered.get(int(variable), 0) + _plain(coefficient)
    return {variable: coefficient for variable, coefficient in gathered.items() if coefficient}
