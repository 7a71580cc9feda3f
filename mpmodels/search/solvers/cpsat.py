"""CP-SAT, which works in integers: exact rows are scaled, and whatever must be rounded is relaxed."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import common_unit
from mpmodels.search.solvers.linear import Constraint, LinearModel, Reply

_LARGEST_SUM = 2**50  # Within this, sums fit CP-SAT's 64 bits, and a double holds them exactly.
# The presolve of ortools 9.15 has called feasible models infeasible when a row's coefficients passed 2**31. Rows stay
# below that, and the step at fault, which merges rows that include one another, is switched off as well.
_LARGEST_ROW = 2**30
_STEPS_IN_RESOLUTION = 5000  # Each term loses under one step to rounding.


class CpSatSolver:
    """`options` are CP-SAT's parameters."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.options: dict[str, Any] = {}
        self.native = cp_model.CpModel()
        self.variables: list[Any] = []
        self._translated = 0

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        try:
            self.catch_up(limits)
        except Stopped:
            return Reply(finished=False)
        scale, error = self._set_objective(resolution, ceiling)
        solver = cp_model.CpSolver()
        parameters = {
            "absolute_gap_limit": 0.0,
            "relative_gap_limit": 0.0,
            "presolve_inclusion_work_limit": 0,
            "num_workers": limits.workers,
            "catch_sigint_signal": False,
            "max_time_in_seconds": limits.seconds_left,
        }
        for name, value in (parameters | self.options).items():
            setattr(solver.parameters, name, value)
        status = limits.call(solver.solve, self.native, on_stop=solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused our model: {self.native.validate()}")
        if status == cp_model.INFEASIBLE:
            return Reply(finished=True, bound=math.inf)
        if status != cp_model.OPTIMAL and not limits.reached():  # Its clock can run out just before ours.
            limits.stop("time-limit" if limits.time_limit is not None else "memory-limit")
        if status == cp_model.UNKNOWN:  # The bound of a search that never started is a meaningless zero.
            return Reply(finished=False)
        # Unlike `best_objective_bound`, this bound is a whole number that no float has rounded.
        bound = (solver.response_proto.inner_objective_lower_bound + error) / scale + float(self.model.offset)
        return Reply(status == cp_model.OPTIMAL, np.array(list(solver.response_proto.solution), dtype=float), bound)

    def catch_up(self, limits: Limits) -> None:
        """Translate what the linear model has gained. Raises Stopped."""
        for index in range(len(self.variables), len(self.model.variables)):
            variable = self.model.variables[index]
            if not variable.integer:
                raise TypeError(f"CP-SAT takes no continuous variable: {variable.name}")
            self.variables.append(self.native.new_int_var(variable.low, variable.high, self.model.label(index)))
        for constraint in self.model.constraints[self._translated :]:
            limits.check()
            self._add(constraint)
            self._translated += 1
        limits.check()

    def weighted_sum(self, terms: dict[int, Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum([self.variables[v] for v in terms], list(terms.values()))

    def _add(self, constraint: Constraint) -> None:
        exact = {v: c if isinstance(c, int) else Fraction(c) for v, c in constraint.terms.items()}
        reach = self._reach(exact)
        scale: Fraction | int = (
            1 if all(isinstance(c, int) for c in exact.values()) else 1 / common_unit(exact.values())
        )
        if Fraction(reach) * scale > _LARGEST_ROW:
            scale = Fraction(2) ** math.floor(math.log2(_LARGEST_ROW) - math.log2(reach))
        terms = {v: round(c * scale) for v, c in exact.items()}
        # Whatever rounding can add to the sum or take from it widens the row, so that no solution is lost.
        least, most = self.model.span({v: terms[v] - c * scale for v, c in exact.items() if terms[v] != c * scale})
        margin = int(bool(least or most))
        low, high = -2 * _LARGEST_ROW, 2 * _LARGEST_ROW
        if constraint.low is not None:
            low = min(max(low, math.ceil(Fraction(constraint.low) * scale + Fraction(least)) - margin), high)
        if constraint.high is not None:
            high = max(min(high, math.floor(Fraction(constraint.high) * scale + Fraction(most)) + margin), -high)
        row = (
            self.native.add_linear_constraint(self.weighted_sum(terms), low, high)
            if low <= high
            else self.native.add_bool_or([])
        )
        if constraint.only_if is not None:
            row.only_enforce_if(self.variables[constraint.only_if])

    def _set_objective(self, resolution: float | None, ceiling: float) -> tuple[float, float]:
        """Returns the scale, and the least by which the true scaled objective can exceed the rounded one."""
        whole = self.model.has_whole_objective()
        costs = self.model.capped_objective(math.inf if whole else ceiling)
        wanted = _STEPS_IN_RESOLUTION / resolution if resolution else math.inf
        scale = 1.0 if whole else 2.0 ** math.floor(math.log2(min(wanted, _LARGEST_SUM / self._reach(costs))))
        terms = {v: math.floor(c * scale) for v, c in costs.items()}
        self.native.minimize(self.weighted_sum(terms))
        return scale, self.model.span({v: c * scale - terms[v] for v, c in costs.items()})[0]

    def _reach(self, terms: dict[int, Any]) -> float:
        bounds = self.model.variables
        return float(sum(abs(c) * max(abs(bounds[v].low), abs(bounds[v].high), 1) for v, c in terms.items()))
