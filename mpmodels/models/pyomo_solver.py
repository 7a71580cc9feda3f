"""Any solver that Pyomo can call, in place of HiGHS. It gets the same loosened rows, and is as little believed."""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.limits import Limits, Stopped
from mpmodels.models.floating import FloatingPointSolver
from mpmodels.models.linear import LinearModel, Reply
from mpmodels.models.matrix import solver_range, solver_rows
from mpmodels.models.pyomo_model import PyomoModel

# By a word in a solver's name: its options for the gaps at which it stops, and its option for a time limit.
_OPTIONS: dict[str, tuple[tuple[str, ...], str]] = {
    "cbc": (("ratioGap", "allowableGap"), "seconds"),
    "glpk": (("mipgap",), "tmlim"),
    "highs": (("mip_rel_gap", "mip_abs_gap"), "time_limit"),
    "scip": (("limits/gap", "limits/absgap"), "limits/time"),
    "gurobi": (("MIPGap", "MIPGapAbs"), "TimeLimit"),
    "cplex": (("mip_tolerances_mipgap", "mip_tolerances_absmipgap"), "timelimit"),
    "xpress": (("miprelstop", "mipabsstop"), "maxtime"),
}
_INFEASIBLE = (
    TerminationCondition.infeasible,
    TerminationCondition.infeasibleOrUnbounded,
)  # Every variable is bounded.
_PATIENCE = 0.7  # Pyomo cannot interrupt a solver, which then runs on to its own time limit.


def pyomo_solver(name: str) -> Any:
    """Pyomo's solver of that name. Raises InputError if there is none, or if it is not installed."""
    if name not in pyo.SolverFactory:  # Pyomo would take any other name for a program to run.
        known = sorted(each for each in pyo.SolverFactory if not each.startswith("_"))
        raise InputError(f"Pyomo knows no solver {name!r}{suggestion(name, known)}", place="solver")
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)  # It would print its own advice on standard output.
    try:
        solver = pyo.SolverFactory(name)
        is_there = bool(solver.available(exception_flag=False))
    finally:
        logger.setLevel(level)
    if not is_there:
        raise InputError(f"{name} is not installed, or Pyomo cannot find it on the PATH", place="solver")
    return solver


class PyomoSolver(FloatingPointSolver):
    """The model is written anew for each solve."""

    def __init__(self, model: LinearModel, name: str) -> None:
        super().__init__(model)
        self.name = name
        known = [own for word, own in _OPTIONS.items() if word in name]
        self._gaps, self._clock = known[0] if known else ((), "")

    def _minimise(self, costs: dict[int, float], limits: Limits) -> Reply:
        if limits.reached():
            return Reply(finished=False)
        built, solver = PyomoModel(self.model, solver_rows), pyomo_solver(self.name)
        for native, variable in zip(built.variables, self.model.variables, strict=True):
            native.bounds = solver_range(variable)
        for binary in self.held_at_zero:
            built.variables[binary].bounds = (0, 0)
        built.native.objective.expr = built.total(costs)
        built.native.any_row = pyo.Constraint(expr=built.total({}) <= 0)  # Some solvers take no model without one.
        solver.options.update(dict.fromkeys(self._gaps, 0))
        if self._clock and limits.time_limit is not None:
            solver.options[self._clock] = math.ceil(limits.seconds_left)
        if hasattr(solver, "set_instance") and "persistent" in self.name:
            solver.set_instance(built.native)
        try:
            results = limits.call(lambda: solver.solve(built.native, load_solutions=False), patience=_PATIENCE)
        except Stopped:
            return Reply(finished=False)
        except Exception as error:  # Each of Pyomo's interfaces raises its own.
            if limits.reached():
                return Reply(finished=False)
            raise InputError(f"{self.name} failed: {error}", place="solver") from None
        ending = results.solver.termination_condition
        if limits.reached():  # What a solver says as it is stopped is not believed: CBC then says "infeasible".
            return Reply(finished=False)
        if ending in _INFEASIBLE:
            return Reply(finished=True, bound=math.inf)
        if ending != TerminationCondition.optimal:
            raise InputError(f"{self.name} ended with neither an optimum nor a proof of none: {ending}", place="solver")
        built.native.solutions.load_from(results)
        # A variable in no row is not written, and any of its values will do.
        pairs = zip(built.variables, self.model.variables, strict=True)
        values = np.array([variable.low if native.value is None else native.value for native, variable in pairs], float)
        # Solvers print some eight digits, so the value is lowered by what those may have lost.
        value = math.fsum(cost * values[variable] for variable, cost in costs.items())
        digits = 1e-7 * math.fsum(abs(c * values[v]) for v, c in costs.items() if not self.model.variables[v].integer)
        if not self._gaps and not (results.problem.lower_bound or 0) >= value - 1e-9 * abs(value) - 1e-5:
            cause = (
                f"the gaps of {self.name} cannot be set to zero, and it stopped without a bound that meets its solution"
            )
            raise InputError(f"{cause}: use one of {', '.join(_OPTIONS)}", place="solver")
        return Reply(True, values, value - digits)
