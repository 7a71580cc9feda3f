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
        self.steps: dict[int, float] = {}  # Of the continuous variables. Each is a power of two.
        self._inexact: set[int] = set()  # Those of them that are not held at a whole number of steps.
        self._counts = LinearModel("")  # It has the bounds of CP-SAT's variables.
        self._translated = self._copied = 0

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        limits.spend(0)
        try:
            self.catch_up(limits)
        except Stopped:
            return Reply(finished=False)
        scale, error = self._set_objective(resolution, ceiling)
        solver, status = self.run(limits)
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
        values[list(self.steps)] *= list(self.steps.values())
        return Reply(status == cp_model.OPTIMAL, values, bound)

    def run(self, limits: Limits, callback: Any = None) -> tuple[Any, Any]:
        """Solve `native` with gaps of zero, under the limits and our `options`. Returns the CpSolver and its status."""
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
        status = limits.call(solver.solve, self.native, callback, on_stop=solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused our model: {self.native.validate()}")
        return solver, status

    def catch_up(self, limits: Limits) -> None:
        """Translate what the linear model has gained. Raises Stopped."""
        for index in range(len(self.variables), len(self.model.variables)):
            name, low, high, integer = self.model.variables[index]
            if not integer:
                step = self.steps[index] = 2.0 ** max(math.frexp(max(-low, high))[1] - _GRID_BITS, -1000)
                if low < high or low % step:
                    self._inexact.add(index)
                low, high = int(low // step), int(high // step)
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

    def _on_grid(self, terms: Mapping[int, Number]) -> tuple[dict[int, float], float, float]:
        """The terms in CP-SAT's variables, and the least and the most that the rests of steps can add to them."""
        stepped = {v: float(c) * self.steps.get(v, 1) for v, c in terms.items()}
        rests = [c for v, c in stepped.items() if v in self._inexact]
        return stepped, sum(c for c in rests if c < 0), sum(c for c in rests if c > 0)

    def _add(self, constraint: Constraint) -> None:
        terms, low, high = self._whole_row(constraint) or self._rounded_row(constraint)
        far = 2 * _LARGEST_ROW  # No sum comes near this.
        low, high = math.ceil(min(max(low, -far), far)), math.floor(min(max(high, -far), far))
        row = (
            self.native.add_linear_constraint(self.weighted_sum(terms), low, high)
            if low <= high
            else self.native.add_bool_or([])
        )
        if constraint.only_if is not None:
            row.only_enforce_if(self.variables[constraint.only_if])

    def _whole_row(self, constraint: Constraint) -> tuple[dict[int, int], Any, Any] | None:
        """The row exactly, if it is one of integers and exact numbers that scale to a sum below 2**30."""
        terms: dict[int, Any] = constraint.terms
        low, high = (
            end if side is None else side for side, end in ((constraint.low, -math.inf), (constraint.high, math.inf))
        )
        if any(v in self.steps or (isinstance(c, float) and not c.is_integer()) for v, c in terms.items()):
            return None
        if not all(isinstance(c, int) for c in terms.values()) or self._reach(terms) > _LARGEST_ROW:
            unit = common_unit(terms.values())
            terms = {v: int(Fraction(c) / unit) for v, c in terms.items()}
            low, high = (side if side in (-math.inf, math.inf) else Fraction(side) / unit for side in (low, high))
        return (terms, low, high) if self._reach(terms) <= _LARGEST_ROW else None

    def _rounded_row(self, constraint: Constraint) -> tuple[dict[int, int], float, float]:
        """Whatever rounding can add to the sum or take from it widens the row, so that no solution is lost."""
        stepped, least_rest, most_rest = self._on_grid(constraint.terms)
        scale = 2.0 ** math.floor(math.log2(_LARGEST_ROW / max(self._reach(stepped), 1e-290)))
        terms = {v: round(c * scale) for v, c in stepped.items()}
        least, most = self._counts.span({v: terms[v] - c * scale for v, c in stepped.items()})
        low = -math.inf if constraint.low is None else float(constraint.low)
        high = math.inf if constraint.high is None else float(constraint.high)
        # The floats here are right to far less than the one more unit on each side.
        return terms, (low - most_rest) * scale + least - 1, (high - least_rest) * scale + most + 1

    def _set_objective(self, resolution: float | None, ceiling: float) -> tuple[float, float]:
        """Returns the scale, and the least by which the true scaled objective can exceed the rounded one."""
        whole = self.model.has_whole_objective()
        costs, least_rest, _ = self._on_grid(self.model.capped_objective(math.inf if whole else ceiling))
        wanted = _STEPS_IN_RESOLUTION / resolution if resolution else math.inf
        most = min(wanted, _LARGEST_SUM / (self._reach(costs) or 1), 1e300)
        scale = 1.0 if whole else 2.0 ** math.floor(math.log2(most))
        terms = {v: math.floor(c * scale) for v, c in costs.items()}
        self.native.minimize(self.weighted_sum(terms))
        rounding = self._counts.span({v: c * scale - terms[v] for v, c in costs.items()})[0]
        return scale, rounding + least_rest * scale

    def _reach(self, terms: dict[int, Any]) -> float:
        return sum(abs(c) * max(self._counts.size(v), 1) for v, c in terms.items())
