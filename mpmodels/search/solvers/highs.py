"""Pyomo with HiGHS, kept loaded between solves."""

import logging
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from mpmodels.core.limits import Limits, Stopped
from mpmodels.search.solvers.linear import LinearModel, Reply
from mpmodels.search.solvers.pyomo_model import PyomoModel

# HiGHS works to absolute tolerances of 1e-6 and finer. Its bound is weakened by a hundred times that, and the
# objective is scaled so that the differences that matter are larger still.
_SLACK = 1e-4
_LARGEST_COST = 1e9
_ROWS_AT_ONCE = 2000
_PATIENCE = 0.7  # HiGHS looks for an interrupt only between its LP solves, and one of those can take minutes.
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)  # All is bounded.

# Pyomo has no name for a solve that we interrupted, and would warn of it on standard output.
logging.getLogger(Highs.__module__).addFilter(lambda record: "nterrupt" not in record.getMessage())


class HighsSolver:
    """`options` are passed to HiGHS."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.options: dict[str, Any] = {}
        self._pyomo = PyomoModel(model)
        self._costs: dict[int, float] = {}
        self._solver = Highs()
        config = self._solver.config
        config.load_solutions = config.raise_exception_on_nonoptimal_result = False
        config.rel_gap = config.abs_gap = 0
        for update in config.auto_updates:  # We say what changed; Pyomo would scan the whole model on every solve.
            config.auto_updates[update] = False
        self._loaded = False
        self._incumbent: list[float] | None = None

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        whole = self.model.has_whole_objective()
        costs = self.model.capped_objective(math.inf if whole else ceiling)
        largest = max(map(abs, costs.values()), default=1.0)
        scale = 1.0 if whole else min(_LARGEST_COST / largest, 5 * _SLACK / resolution if resolution else 1e7 / largest)
        try:
            self._catch_up(limits, {variable: cost * scale for variable, cost in costs.items()})
        except Stopped:
            return Reply(finished=False)
        native = self._solver._solver_model  # Pyomo offers no way to interrupt a solve.
        # Only the native run goes to another thread: Pyomo redirects standard output for as long as its call lasts.
        native.run = partial(limits.call, type(native).run, native, on_stop=native.cancelSolve, patience=_PATIENCE)
        self._incumbent = None
        try:
            options = {"time_limit": limits.seconds_left, **self.options}
            results = self._solver.solve(self._pyomo.block, solver_options=options)
        except Stopped:
            return Reply(False, None if self._incumbent is None else self._values(self._incumbent))
        finally:
            del native.run
        self._loaded = limits.reason is None  # Once cancelled, a HiGHS instance stays cancelled.
        condition = results.termination_condition
        if condition in _INFEASIBLE:
            return Reply(finished=True, bound=math.inf)
        finished = condition == TerminationCondition.convergenceCriteriaSatisfied
        if condition == TerminationCondition.maxTimeLimit:
            limits.stop("time-limit")
        if not finished and limits.reason is None:
            raise RuntimeError(f"HiGHS failed on a model that it should solve: {native.getModelStatus()}")
        bound = -math.inf if results.objective_bound is None else results.objective_bound - _SLACK
        bound = math.ceil(bound) if whole and math.isfinite(bound) else bound / scale
        values = (
            None
            if results.solution_status == SolutionStatus.noSolution
            else self._values(native.getSolution().col_value)
        )
        return Reply(finished, values, bound + float(self.model.offset))

    def _catch_up(self, limits: Limits, costs: dict[int, float]) -> None:
        if not self._loaded:
            self._pyomo, self._costs = PyomoModel(self.model), {}
            self._solver.set_instance(self._pyomo.block)
            self._solver._solver_model.silent()  # HiGHS also prints while a model is loaded, to standard output.
            self._solver._solver_model.cbMipImprovingSolution += self._keep_incumbent
        self._loaded = False  # Until the solve has run: a stop below leaves rows behind.
        rows = self._pyomo.catch_up(limits)
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            limits.check()
            self._solver.add_constraints(rows[start : start + _ROWS_AT_ONCE])
        if costs != self._costs:
            self._costs = costs
            self._pyomo.set_objective(costs)
            self._solver.set_objective(self._pyomo.block.objective)
        limits.check()

    def _keep_incumbent(self, event: Any) -> None:
        self._incumbent = list(event.data_out.mip_solution)

    def _values(self, solution: Sequence[float]) -> np.ndarray:
        columns = self._solver._pyomo_var_to_solver_var_map
        # A variable in no row and not in the objective never reaches the solver, and any value of it will do.
        values = np.array(
            [solution[columns[id(x)]] if id(x) in columns else x.lb for x in self._pyomo.variables], float
        )
        return np.where([variable.integer for variable in self.model.variables], values.round(), values)
