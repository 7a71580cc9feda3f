"""A linear model's constraints as rows of floats: the one place where rows reach a floating-point solver or a file.

HiGHS holds a row to about 1e-6. It has lost solutions, and still said "optimal", where a row had entries near that size
beside its largest, where large whole numbers nearly tied, and where a solution met a row only that narrowly. So a row
reaches a solver either in small whole numbers, which it holds exactly, or without its slight entries and with room to
spare. Such a row admits designs that are slightly over a limit, and whoever solves must check each design exactly.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from mpmodels.core.numbers import common_unit
from mpmodels.models.linear import Constraint, LinearModel, Number, Variable

LARGEST_WHOLE = 2**14  # Whole entries up to this are told apart with a wide margin.
ROOM = 1e-5  # As shares of a row's largest entry: the least entry that is kept, and how far the row is loosened.
_LEAST_WRITTEN = 2e-9  # Readers of files drop entries up to 1e-9 in silence, which could cut off a solution.
_LARGEST_WRITTEN = 2**40
_LEAST_TOLERANCE = 1e-7  # To which solvers hold a row by default.


class MatrixRow(NamedTuple):
    """low <= terms <= high, where either side may be infinite."""

    low: float
    terms: dict[int, float]
    high: float


def solver_rows(model: LinearModel, constraint: Constraint) -> list[MatrixRow]:
    """Rows that cut off no solution of the constraint, even under a solver's tolerances."""
    rows = []
    for row in _unconditional(model, _in_units(model, constraint)):
        if not _is_whole(row):
            row = _capped(model, row)
        if not _is_whole(row):
            largest = max(map(abs, row.terms.values()))
            row = _without_slight(model, _divided(row, largest), ROOM)
            # Floats round the sides too, which matters where they are far larger than the entries.
            row = MatrixRow(row.low - ROOM - 1e-14 * abs(row.low), row.terms, row.high + ROOM + 1e-14 * abs(row.high))
        rows.append(_divided(row, 1.0))
    return rows


def solver_range(variable: Variable) -> tuple[float, float]:
    """The variable's bounds. Those that are not whole get room too, as a range can be narrower than the tolerance."""
    low, high = variable.low, variable.high
    return low if low == int(low) else low - ROOM, high if high == int(high) else high + ROOM


def written_rows(model: LinearModel, constraint: Constraint) -> list[MatrixRow]:
    """Rows for a file or for Pyomo. No limit is loosened, and they keep their numbers unless those are out of range."""
    rows = []
    for row in _unconditional(model, constraint):
        if not ROOM <= max(map(abs, row.terms.values()), default=1) <= _LARGEST_WRITTEN:
            row = _capped(model, row)
            row = _divided(row, 2.0 ** (math.frexp(max(map(abs, row.terms.values())))[1] - 1))
        rows.append(_without_slight(model, _with_rounding(model, row), _LEAST_WRITTEN))
    return rows


def _with_rounding(model: LinearModel, row: MatrixRow) -> MatrixRow:
    """An equation that gives a real variable a large sum, such as a cost of 1e11, is widened by that sum's rounding.

    Doubles cannot meet it within a solver's tolerance, and the presolve of HiGHS 1.12 then lost the optimum.
    """
    if row.low < row.high or all(model.variables[variable].integer for variable in row.terms):
        return row
    rounding = 2**-50 * math.fsum(abs(entry) * model.size(variable) for variable, entry in row.terms.items())
    return row if rounding < _LEAST_TOLERANCE else MatrixRow(row.low - rounding, row.terms, row.high + rounding)


def _in_units(model: LinearModel, constraint: Constraint) -> Constraint:
    """A row of integer variables and exact numbers as whole numbers with no common factor, if that makes them small."""
    terms: dict[int, Any] = constraint.terms
    low: Any = constraint.low
    high: Any = constraint.high
    if not all(model.variables[variable].integer for variable in terms):
        return constraint
    if not all(isinstance(c, int) and abs(c) <= LARGEST_WHOLE for c in terms.values()):
        if any(isinstance(number, float) for number in terms.values()):  # These are rounded already.
            return constraint
        unit = common_unit(map(Fraction, terms.values()))
        terms = {variable: int(Fraction(c) / unit) for variable, c in terms.items()}
        low, high = (None if side is None else Fraction(side) / unit for side in (low, high))
        if max(map(abs, terms.values())) > 2**53 or max(abs(low or 0), abs(high or 0)) > 2**53:
            return constraint
    low, high = None if low is None else math.ceil(low), None if high is None else math.floor(high)
    return constraint._replace(terms=terms, low=low, high=high)


def _unconditional(model: LinearModel, constraint: Constraint) -> list[MatrixRow]:
    """A constraint that holds only if a binary is 1 gets a big M on each side."""
    terms = {variable: entry for variable, c in constraint.terms.items() if (entry := float(c))}
    low, high = _side(constraint.low, -math.inf), _side(constraint.high, math.inf)
    if (switch := constraint.only_if) is None:
        return [MatrixRow(low, terms, high)]
    least, most = model.span(terms)
    rows = []
    if low > least:
        rows.append(MatrixRow(least, terms | {switch: terms.get(switch, 0) + least - low}, math.inf))
    if high < most:
        rows.append(MatrixRow(-math.inf, terms | {switch: terms.get(switch, 0) + most - high}, most))
    return [row._replace(terms={v: c for v, c in row.terms.items() if c}) for row in rows]


def _side(number: Number | None, absent: float) -> float:
    return absent if number is None else float(number)


def _is_whole(row: MatrixRow) -> bool:
    """Whether the entries are small whole numbers, and the sides are whole."""
    sides_are_whole = all(math.isinf(side) or side == int(side) for side in (row.low, row.high))
    return not row.terms or (
        sides_are_whole and all(abs(c) <= LARGEST_WHOLE and c == int(c) for c in row.terms.values())
    )


def _capped(model: LinearModel, row: MatrixRow) -> MatrixRow:
    """A choice that is over a limit by itself is still over it at twice the limit, and then dwarfs no other entry."""
    if row.low > -math.inf or row.high == math.inf:
        return row
    room = row.high - model.span(row.terms)[0]
    cap = 2 * room if room > 0 else min(map(abs, row.terms.values()))
    # To lower the entry of a variable that is never negative cuts off nothing, whatever the cap.
    may_cap = {v for v, c in row.terms.items() if c > cap and model.variables[v].integer and not model.variables[v].low}
    return row._replace(terms={v: cap if v in may_cap else c for v, c in row.terms.items()})


def _divided(row: MatrixRow, unit: float) -> MatrixRow:
    # A huge side is out of every solution's reach, and stays so at 1e18. Solvers take larger ones for infinite.
    low, high = (side if math.isinf(side) else min(max(side / unit, -1e18), 1e18) for side in (row.low, row.high))
    return MatrixRow(low, {variable: entry / unit for variable, entry in row.terms.items()}, high)


def _without_slight(model: LinearModel, row: MatrixRow, least_kept: float) -> MatrixRow:
    """The row widens by all that the entries which leave it could have added."""
    if not (slight := {variable: entry for variable, entry in row.terms.items() if abs(entry) < least_kept}):
        return row
    least, most = model.span(slight)
    return MatrixRow(row.low - most, {v: c for v, c in row.terms.items() if v not in slight}, row.high - least)
