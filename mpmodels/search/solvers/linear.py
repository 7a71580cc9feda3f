"""A mixed-integer linear minimisation as plain data, and what a solver answers to it."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact

Number = Exact | float
Terms = Mapping[int, Number] | Iterable[tuple[int, Number]]  # Variable to coefficient. Repeated variables add up.


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    integer: bool


class Constraint(NamedTuple):
    """low <= terms <= high, enforced only while the binary `only_if` is 1, if there is one."""

    terms: dict[int, Number]
    low: Number | None
    high: Number | None
    only_if: int | None


@dataclass
class LinearModel:
    """Variables are indices and have finite bounds. A model only grows, though its objective may be replaced."""

    description: str
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objective: dict[int, Number] = field(default_factory=dict)
    offset: Number = 0

    def binary(self, name: str) -> int:
        return self.integer(name, 0, 1)

    def integer(self, name: str, low: int, high: int) -> int:
        self.variables.append(Variable(name, int(low), int(high), True))
        return len(self.variables) - 1

    def continuous(self, name: str, low: float, high: float) -> int:
        """Only HiGHS takes these."""
        self.variables.append(Variable(name, float(low), float(high), False))
        return len(self.variables) - 1

    def add(
        self, terms: Terms, low: Number | None = None, high: Number | None = None, only_if: int | None = None
    ) -> None:
        """CP-SAT holds a row exactly if it scales to integers that sum below 2**30, and else relaxes it slightly."""
        self.constraints.append(Constraint(_gathered(terms), low, high, only_if))

    def minimise(self, terms: Terms, offset: Number = 0) -> None:
        self.objective, self.offset = _gathered(terms), offset

    def span(self, terms: Mapping[int, Number]) -> tuple[float, float]:
        """The least and the greatest that the terms can be within the variables' bounds."""
        ends = [(float(c) * self.variables[v].low, float(c) * self.variables[v].high) for v, c in terms.items()]
        return math.fsum(map(min, ends)), math.fsum(map(max, ends))

    def label(self, variable: int) -> str:
        """A unique name that every model format takes, whatever characters users put in their ids."""
        return f"x{variable}_{re.sub(r'[^A-Za-z0-9]+', '_', self.variables[variable].name)[:60]}"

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
    options: dict[str, Any]  # The solver's own parameters.

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        """Solve to a gap of zero. `resolution` is the least difference in the objective that must be told apart, and
        `ceiling` the value of a known solution; both only guide the scaling."""
        ...


def _gathered(terms: Terms) -> dict[int, Number]:
    gathered: dict = {}
    for variable, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
        plain = coefficient.item() if isinstance(coefficient, np.generic) else coefficient
        gathered[int(variable)] = gathered.get(int(variable), 0) + plain
    return {variable: coefficient for variable, coefficient in gathered.items() if coefficient}
