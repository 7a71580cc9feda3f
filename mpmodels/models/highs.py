"""HiGHS, kept loaded between solves.

It is called through highspy. Pyomo's interface to it redirects the whole process's standard output during every call,
which hangs two solves in threads and swallows the caller's prints, and it has no public way to interrupt a solve.
"""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits, Stopped, TurnOver
from mpmodels.models.floating import FloatingPointSolver
from mpmodels.models.linear import LinearModel, Reply
from mpmodels.models.matrix import solver_range, solver_rows

_PATIENCE = 0.7  # HiGHS looks for an interrupt only between its LP solves, and one of those can take minutes.
# One thread keeps within any number of workers, and finds the same solution on every machine.
_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
_WORK_A_SOLVE, _WORK_A_NODE = 0.05, 0.001
_WHOLE = 1e-9  # Far nearer to a whole number than HiGHS itself asks for.
_STATUS = highspy.HighsModelStatus
_INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)  # Every variable is bounded.


class HighsSolver(FloatingPointSolver):
    """One of the `options` that the installed release lacks is passed over."""

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        self._unload()

    def _minimise(self, costs: dict[int, float], limits: Limits) -> Reply:
        native, incumbents = self._native, self._incumbents
        incumbents.clear()
        limits.spend(0)
        try:
            self._catch_up(limits, costs)
            is_relaxed = limits.call(self._run, native, limits, on_stop=native.cancelSolve, patience=_PATIENCE)
        except Stopped:
            return Reply(False, _values(incumbents[-1]) if incumbents else None)
        finally:
            if limits.reason is not None:  # A cancelled instance stays cancelled, and may even be running still.
                self._unload()
        status, info = native.getModelStatus(), native.getInfo()
        limits.work_left -= _WORK_A_SOLVE + _WORK_A_NODE * max(0, info.mip_node_count)
        if status == _STATUS.kSolutionLimit:  # Its nodes have run out.
            raise TurnOver
        if status in _INFEASIBLE:
            return Reply(finished=True, bound=math.inf)
        finished = status == _STATUS.kOptimal
        if status == _STATUS.kTimeLimit:
            limits.stop("time-limit")
        if not finished and limits.reason is None:
            raise RuntimeError(f"HiGHS failed on a model that it should solve: {status}")
        if info.mip_node_count >= 0 and not is_relaxed:
            bound = info.mip_dual_bound
        else:  # It was a linear programme, or the search never began.
            bound = info.objective_function_value if finished else -math.inf
        found = finished or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = _values(native.getSolution().col_value) if found else None
        return Reply(finished, values, bound)

    def _run(self, native: Any, limits: Limits) -> bool:
        """Returns whether the relaxation decided: it has no solution, or a whole one. It starts from the last basis."""
        if self.relaxes_first:
            native.setOptionValue("solve_relaxation", True)
            native.setOptionValue("time_limit", native.getRunTime() + limits.seconds_left)
            native.run()
            native.setOptionValue("solve_relaxation", False)
            if (status := native.getModelStatus()) == _STATUS.kOptimal:
                whole = _values(native.getSolution().col_value)[[each.integer for each in self.model.variables]]
                if np.abs(whole - whole.round()).max(initial=0) < _WHOLE:
                    return True
            elif status in _INFEASIBLE:
                return True
        # The clock of HiGHS starts afresh for each integer programme, but adds up over linear ones.
        used = 0.0 if any(variable.integer for variable in self.model.variables) else native.getRunTime()
        _accepted(native.setOptionValue("time_limit", used + limits.seconds_left))
        native.run()
        return False

    def _unload(self) -> None:
        """Start again from an empty HiGHS instance."""
        incumbents: list[list[float]] = []

        def keep(event: Any) -> None:
            incumbents[:] = [list(event.data_out.mip_solution)]

        self._native, self._incumbents, self._translated = highspy.Highs(), incumbents, 0
        self._held: set[int] = set()
        self._native.silent()
        self._native.HandleUserInterrupt = True
        self._native.cbMipImprovingSolution += keep
        # HiGHS does not solve a model without variables, so column 0 is held at zero and variable v is column v + 1.
        self._native.addVar(0, 0)

    def _catch_up(self, limits: Limits, costs: dict[int, float]) -> None:
        """Load what the linear model has gained. Raises Stopped."""
        native, first = self._native, self._native.getNumCol()
        if new := self.model.variables[first - 1 :]:
            lows, highs, integer = np.array([(*solver_range(each), each.integer) for each in new], float).T
            _accepted(native.addVars(len(new), lows, highs))
            columns = np.arange(first, first + len(new), dtype=np.int32)
            _accepted(native.changeColsIntegrality(len(new), columns, integer.astype(np.uint8)))
        rows = []
        for constraint in self.model.constraints[self._translated :]:
            limits.check()
            rows += solver_rows(self.model, constraint)
        if rows:
            starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
            columns = np.array([variable + 1 for row in rows for variable in row.terms], np.int32)
            entries = np.array([entry for row in rows for entry in row.terms.values()], float)
            lows, highs = np.array([(row.low, row.high) for row in rows]).T
            _accepted(native.addRows(len(rows), lows, highs, len(entries), starts[:-1], columns, entries))
        self._translated = len(self.model.constraints)
        if changed := self._held ^ (held := set(self.held_at_zero)):
            columns, highs = np.array([(variable + 1, variable not in held) for variable in sorted(changed)]).T
            _accepted(native.changeColsBounds(len(changed), columns.astype(np.int32), 0.0 * highs, 1.0 * highs))
            self._held = held
        objective = np.zeros(native.getNumCol())
        objective[[variable + 1 for variable in costs]] = list(costs.values())
        _accepted(native.changeColsCost(len(objective), np.arange(len(objective), dtype=np.int32), objective))
        nodes = math.ceil(min(limits.work_left / _WORK_A_NODE, 2**31 - 1))
        for name, value in (_OPTIONS | {"mip_max_nodes": nodes}).items():
            _accepted(native.setOptionValue(name, value))
        for name, value in self.options.items():
            native.setOptionValue(name, value)
        limits.check()


def _values(solution: Sequence[float]) -> Floats:
    return np.array(solution[1:], float)


def _accepted(status: Any) -> None:
    """HiGHS leaves out what it refuses, such as rows with an entry past 1e15, and would solve some other model."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a part of our model")
