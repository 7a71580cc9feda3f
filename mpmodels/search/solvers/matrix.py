"""A linear model's constraints as rows of floats, which is the form that HiGHS and the LP and MPS formats take."""

import math
from typing import NamedTuple

from mpmodels.search.solvers.linear import Constraint, LinearModel

_TINY = 2e-9  # HiGHS silently drops matrix entries up to 1e-9, which could cut off a solution.


class MatrixRow(NamedTuple):
    """low <= terms <= high, where either side may be infinite."""

    low: float
    terms: dict[int, float]
    high: float


def matrix_rows(model: LinearModel, constraint: Constraint) -> list[MatrixRow]:
    """Rows that cut off no solution of the constraint. One that holds only if a binary is 1 gets a big M."""
    terms = {v: float(c) for v, c in constraint.terms.items() if abs(float(c)) > _TINY}
    # Entries too small for the solver leave the row, which widens by all that they could have added.
    least, most = model.span({v: c for v, c in constraint.terms.items() if v not in terms})
    low = -math.inf if constraint.low is None else float(constraint.low) - most
    high = math.inf if constraint.high is None else float(constraint.high) - least
    if (switch := constraint.only_if) is None:
        return [MatrixRow(low, terms, high)]
    least, most = model.span(terms)
    rows = []
    if low > least:
        rows.append(MatrixRow(least, terms | {switch: terms.get(switch, 0) + least - low}, math.inf))
    if high < most:
        rows.append(MatrixRow(-math.inf, terms | {switch: terms.get(switch, 0) + most - high}, most))
    return rows
