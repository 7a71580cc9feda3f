"""What a user added to one of our models, read back from Pyomo or CP-SAT as exact rows."""

import hashlib
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from mpmodels.core.constraints import MOST_CONSTRAINTS, check_constraints, irreducible, written
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import Exact
from mpmodels.core.schema import Problem
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel, Name, term_of

if TYPE_CHECKING:
    from mpmodels.models.cpsat_reading import CpSatConstraint

Key = Name | int  # One of the model's defined terms, or the index of a variable of the user's own.
CHANGED = "a part of our own model was changed or removed; only additions can be honoured"
OWN_OBJECTIVE = "another objective cannot be honoured: the instance says what is optimised"
NOT_PUBLIC = "only bounds the objective, and cannot be constrained: use the variables that the Model names"
_MOST_ROWS = 20_000  # That eliminating continuous variables may leave.


class Row(NamedTuple):
    """low <= terms <= high."""

    terms: dict[Key, Fraction]
    low: Fraction | None
    high: Fraction | None


@dataclass(frozen=True)
class Extension:
    """Conditions on a design or a flow, which holds them if some values of the user's own variables meet them all.

    Those are integers, and `ranges` has their bounds.
    """

    ranges: tuple[tuple[int, int], ...]
    rows: tuple[Row, ...]
    natives: tuple["CpSatConstraint", ...] = ()

    @cached_property
    def names(self) -> tuple[Name, ...]:
        """The terms of the model that it depends on, such as ("load", "e3")."""
        keys = itertools.chain(*(row.terms for row in self.rows), *(each.keys for each in self.natives))
        return tuple(dict.fromkeys(key for key in keys if not isinstance(key, int)))

    @property
    def solvers(self) -> tuple[str, ...]:
        """The methods that can hold it."""
        return ("cpsat",) if self.natives else ("cpsat", "milp")

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.ranges, self.rows, self.natives)).encode()).hexdigest()

    def attach(self, model: LinearModel) -> list[int]:
        """Add it to a model that defines its `names`, and return the user's own variables there.

        They are free, so that one design or flow may be many solutions.
        """
        own = [model.integer(("own", index + 1), *ends) for index, ends in enumerate(self.ranges)]
        for number, (terms, low, high) in enumerate(self.rows, 1):
            placed = {own[key] if isinstance(key, int) else key: factor for key, factor in terms.items()}
            model.add_exactly(placed, low, high, ("added", number))
        for each in self.natives:
            variables = [own[key] if isinstance(key, int) else model.variable_of(key) for key in each.keys]
            model.cpsat_only.append((each, variables))
        return own

    def admits(self, values: Mapping[Name, Exact], limits: Limits) -> bool:
        """Whether it holds with these values of its `names`, each row checked exactly. Raises Stopped."""
        model = LinearModel("")
        for name in self.names:
            model.define(name, {}, values[name])
        self.attach(model)
        rows, solver = list(model.constraints), open_solver("cpsat", model)
        solver.options["num_workers"] = 1
        while (reply := solver.solve(limits)).values is not None:
            found = [int(value) for value in reply.values]
            broken = next((row for row in rows if not row.holds(found)), None)
            if broken is None:
                return True
            # Only rounding let these values pass, so one of this row's variables must take another.
            ways = []
            for variable in broken.terms:
                for sign in (1, -1):
                    ways.append(model.binary("differs"))
                    model.add({variable: sign}, low=sign * found[variable] + 1, only_if=ways[-1])
            model.add(dict.fromkeys(ways, 1), low=1)
        if not reply.finished:
            raise Stopped
        return False

    def conflict(self, values: Mapping[Name, Exact], limits: Limits) -> "Extension":
        """A few of its constraints that already refuse these values, as the whole does. Raises Stopped."""

        def only(parts: list[Any]) -> Extension:
            rows = tuple(part for part in parts if isinstance(part, Row))
            return Extension(self.ranges, rows, tuple(part for part in parts if not isinstance(part, Row)))

        return only(irreducible([*self.natives, *self.rows], lambda parts: not only(parts).admits(values, limits)))


def as_constraints(rows: Sequence[Row], problem: Problem) -> tuple[list[str], list[Row]]:
    """The instance's constraints with those of the rows that a file could state, and the other rows."""
    texts, left, vocabulary = dict.fromkeys(problem.constraints), [], problem.vocabulary()
    for row in rows:
        terms = {term: c for key, c in row.terms.items() if not isinstance(key, int) and (term := term_of(key))}
        sides = [("==", row.low)] if row.low == row.high else [(">=", row.low), ("<=", row.high)]
        new = [written(terms, sign, side) for sign, side in sides if side is not None]
        try:
            if vocabulary and len(terms) == len(row.terms) and len(texts) + len(new) <= MOST_CONSTRAINTS:
                check_constraints(new, vocabulary)
                texts |= dict.fromkeys(new)
                continue
        except InputError:
            pass
        left.append(row)
    return list(texts), left


def without_continuous(rows: Sequence[Row], variables: Collection[int], name: Callable[[int], str]) -> list[Row]:
    """Rows that hold exactly if some values of these continuous variables meet `rows`, by Fourier-Motzkin elimination.

    No solver decides such a row exactly, and this leaves none.
    """
    rows = list(rows)
    for variable in variables:
        # Each is a sum, with its constant under None, that bounds the variable from below or from above.
        below: list[dict[Any, Fraction]] = []
        above: list[dict[Any, Fraction]] = []
        for terms, low, high in (row for row in rows if variable in row.terms):
            factor = terms[variable]
            rest: dict[Any, Fraction] = {key: -c / factor for key, c in terms.items() if key != variable}
            for side, is_low in ((low, True), (high, False)):
                if side is not None:
                    (below if is_low == (factor > 0) else above).append(rest | {None: side / factor})
        rows = [row for row in rows if variable not in row.terms]
        if len(rows) + len(below) * len(above) > _MOST_ROWS:
            raise InputError(
                "this continuous variable is in too many constraints: make it an integer", place=name(variable)
            )
        for lower, upper in itertools.product(below, above):
            total = {key: c for key in {**lower, **upper} if (c := lower.get(key, 0) - upper.get(key, 0))}
            constant = Fraction(total.pop(None, 0))
            if total or constant > 0:
                rows.append(Row({key: Fraction(c) for key, c in total.items()}, None, -constant))
    return rows
