"""CP-SAT, which works in integers: exact rows are scaled, and whatever must be rounded is relaxed."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import common_unit
from mpmodels.models.linear import Constraint, LinearModel, Number, Reply, labels

_LARGEST_SUM = 2**50  # Within this, sums fit CP-SAT's 64 bits, and a double holds them exactly.
# The presolve of ortools 9.15 has called feasible models infeasible when a row's coefficients passed 2**31. Rows stay
# below that, and the step at fault, which merges rows that include one another, is switched off as well.
_LARGEST_ROW = 2**30
_STEPS_IN_RESOLUTION = 5000  # Each term loses under one step to rounding.
_WORK_A_SOLVE = 0.01
_GRID_BITS = 15  # A continuous variable has up to 2**15 steps, and a row's coefficients keep as many digits.


class CpSatSolver:
    """`options` are CP-SAT's parameters.

    An integer stands for each continuous variable: the number of whole steps in it. Every row allows for the rest,
    which is less than one step, so that each solution of the model gives one of CP-SAT's.
    """

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.options: dict[str, Any] = {}
        self.native = cp_model.CpModel()
        self.variables: list[Any] = []
        self.steps: dict[int, Fraction] = {}  # Of the continuous variables.
        self._counts = LinearModel("")  # It has the bounds of CP-SAT's variables.
        self._translated = self._copied = 0

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        limits.spend(0)
        try:
            self.catch_up(limits)
        except Stopped:
            return Reply(finished=False)
        scale, error = self._set_objective(resolution, ceiling)
        solver = self.new_solver(limits)
        status = limits.call(solver.solve, self.native, on_stop=solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused our model: {self.native.validate()}")
        if status == cp_model.INFEASIBLE:
            return Reply(finished=True, bound=math.inf)
        if not limits.reached():  # The work of a solve that has ended is charged to the next one.
            limits.work_left -= _WORK_A_SOLVE + solver.deterministic_time
            if status != cp_model.OPTIMAL:
                limits.spend(0)
        if status != cp_model.OPTIMAL and not limits.reached():  # Its clock can run out just before ours.
            limits.stop("time-limit" if limits.time_limit is not None else "memory-limit")
        if status == cp_model.UNKNOWN:  # The bound of a search that never started is a meaningless zero.
            return Reply(finished=False)
        # Unlike `best_objective_bound`, this bound is a whole number that no float has rounded.
        bound = (solver.response_proto.inner_objective_lower_bound + error) / scale + float(self.model.offset)
        values = np.array(list(solver.response_proto.solution), dtype=float)
        values[list(self.steps)] *= [float(step) for step in self.steps.values()]
        return Reply(status == cp_model.OPTIMAL, values, bound)

    def new_solver(self, limits: Limits) -> Any:
        """A CpSolver with its gaps at zero, under the limits and our `options`."""
        solver = cp_model.CpSolver()
        parameters = {
            "absolute_gap_limit": 0.0,
            "relative_gap_limit": 0.0,
            "presolve_inclusion_work_limit": 0,
            "num_workers": limits.workers,
            "catch_sigint_signal": False,
            "max_time_in_seconds": limits.seconds_left,
            "max_deterministic_time": limits.work_left,
        }
        for name, value in (parameters | self.options).items():
            setattr(solver.parameters, name, value)
        return solver

    def catch_up(self, limits: Limits) -> None:
        """Translate what the linear model has gained. Raises Stopped."""
        for index in range(len(self.variables), len(self.model.variables)):
            name, low, high, integer = self.model.variables[index]
            if not integer:
                step = self.steps[index] = Fraction(2) ** (math.frexp(max(-low, high))[1] - _GRID_BITS)
                low, high = Fraction(low) // step, Fraction(high) // step
            self._counts.integer(name, int(low), int(high))
            self.variables.append(self.native.new_int_var(low, high, ""))
        for constraint in self.model.constraints[self._translated :]:
            limits.check()
            self._add(constraint)
            self._translated += 1
        for own, variables in self.model.cpsat_only[self._copied :]:
            own.copy_to(self.native, variables)
        self._copied = len(self.model.cpsat_only)
        limits.check()

    def named(self) -> Any:
        """The whole model for a reader or a user, with names and with its objective as it is."""
        self.catch_up(Limits())
        model, proto = self.model, self.native.proto
        for part, own in ((proto.variables, model.variables), (proto.constraints, model.constraints)):
            for native, label in zip(part, labels(each.name for each in own), strict=False):
                native.name = label
        if model.objective:
            number = int if model.has_whole_objective() and model.offset == int(model.offset) else float
            costs = {variable: number(cost) for variable, cost in self._on_grid(model.objective)[0].items()}
            self.native.minimize(self.weighted_sum(costs) + number(model.offset))
        return self.native

    def weighted_sum(self, terms: dict[int, Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum([self.variables[v] for v in terms], list(terms.values()))

    def _on_grid(self, terms: Mapping[int, Number]) -> tuple[dict[int, Any], Fraction | int, Fraction | int]:
        """The terms in CP-SAT's variables, and the least and the most that the rests of steps can add to them."""
        exact = {v: c if isinstance(c, int) else Fraction(c) for v, c in terms.items()}
        stepped = {v: c * self.steps[v] for v, c in exact.items() if v in self.steps}
        ranges = ((v, *self.model.variables[v][1:3]) for v in stepped)
        rests = [stepped[v] for v, low, high in ranges if low < high or low % self.steps[v]]
        return exact | stepped, sum(c for c in rests if c < 0), sum(c for c in rests if c > 0)

    def _add(self, constraint: Constraint) -> None:
        """A row holds exactly if it scales to integers that sum below 2**30, and is else relaxed slightly."""
        exact, least_rest, most_rest = self._on_grid(constraint.terms)
        reach = self._reach(exact)
        scale: Fraction | int = (
            1 if all(isinstance(c, int) for c in exact.values()) else 1 / common_unit(exact.values())
        )
        if Fraction(reach) * scale > _LARGEST_ROW:
            scale = Fraction(2) ** math.floor(math.log2(_LARGEST_ROW) - math.log2(reach))
        terms = {v: round(c * scale) for v, c in exact.items()}
        # Whatever rounding can add to the sum or take from it widens the row, so that no solution is lost.
        least, most = self._counts.span({v: terms[v] - c * scale for v, c in exact.items() if terms[v] != c * scale})
        margin = int(bool(least or most))
        low, high = -2 * _LARGEST_ROW, 2 * _LARGEST_ROW
        if constraint.low is not None:
            side = (Fraction(constraint.low) - most_rest) * scale + Fraction(least)
            low = min(max(low, math.ceil(side) - margin), high)
        if constraint.high is not None:
            side = (Fraction(constraint.high) - least_rest) * scale + Fraction(most)
            high = max(min(high, math.floor(side) + margin), -high)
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
        exact, least_rest, _ = self._on_grid(self.model.capped_objective(math.inf if whole else ceiling))
        costs = {variable: float(cost) for variable, cost in exact.items()}
        wanted = _STEPS_IN_RESOLUTION / resolution if resolution else math.inf
        most = min(wanted, _LARGEST_SUM / (self._reach(costs) or 1), 1e300)
        scale = 1.0 if whole else 2.0 ** math.floor(math.log2(most))
        terms = {v: math.floor(c * scale) for v, c in costs.items()}
        self.native.minimize(self.weighted_sum(terms))
        rounding = self._counts.span({v: c * scale - terms[v] for v, c in costs.items()})[0]
        return scale, rounding + float(least_rest) * scale

    def _reach(self, terms: dict[int, Any]) -> float:
        return float(sum(abs(c) * max(self._counts.size(v), 1) for v, c in terms.items()))
