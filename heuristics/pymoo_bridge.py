"""Our problems for pymoo's algorithms."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga3 import comp_by_cv_then_random
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.core.variable import Integer, Real
from pymoo.termination.max_gen import MaximumGenerationTermination

from heuristics import seeding
from heuristics.run import PointsOf, Run
from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats, Ints, Rows
from mpmodels.kinds.encoding import encoding_of
from mpmodels.kinds.protocol import DesignKind

_WORST = 1e30  # The objectives of an infeasible design. Some of pymoo's arithmetic turns infinity into NaN.


class PymooProblem(Problem):
    """Variables are rounded to the nearest well-formed design, so real, integer and permutation operators all work.

    F holds the objectives with probabilities negated. G is positive for an infeasible design. `vars` gives the same
    variables, named x0, x1 and so on, to pymoo's mixed-variable algorithms.
    """

    def __init__(self, kind: DesignKind[Any], evaluate_rows: Callable[[Rows], Floats] | None = None) -> None:
        self._kind = kind
        self._encoding = encoding = encoding_of(kind)
        self._evaluate_rows = evaluate_rows or kind.evaluate_rows
        low, high = encoding.bounds.T
        super().__init__(n_var=len(low), n_obj=len(kind.objectives), n_ieq_constr=1, xl=low, xu=high)
        ranges = zip(encoding.lowest.tolist(), encoding.highest.tolist(), encoding.is_real.tolist(), strict=True)
        self.vars = {
            f"x{index}": Real(bounds=(low, high)) if is_real else Integer(bounds=(int(low), int(high)))
            for index, (low, high, is_real) in enumerate(ranges)
        }
        seeding.reach_pymoo()

    def designs(self, variables: Any) -> list[Design]:
        """The designs that `variables` stand for: a result's or a population's X, or None if nothing was feasible."""
        return [] if variables is None else [self._kind.decode(row) for row in self._rows(variables)]

    def _rows(self, variables: Any) -> Rows:
        if isinstance(variables, Mapping):
            variables = [variables]
        if len(variables) and isinstance(variables[0], Mapping):  # From a mixed-variable algorithm.
            variables = [[named[name] for name in self.vars] for named in variables]
        return self._encoding.nearest_rows(np.atleast_2d(np.asarray(variables, dtype=float)))

    def _evaluate(self, variables: NDArray[Any], out: dict[str, Any], *_: object, **__: object) -> None:
        rows = self._rows(variables)
        points = PointsOf(self._kind)(self._evaluate_rows(rows))
        infeasible = np.isnan(points[:, 0])
        out["F"] = np.where(infeasible[:, None], _WORST, points)
        out["G"] = np.where(infeasible, 1 + self._encoding.violation(self._kind, rows), 0.0)

    def __deepcopy__(self, _: object) -> "PymooProblem":
        return self  # pymoo copies an algorithm with its problem to save its history; a copy would escape the count.


def run_algorithm(run: Run, algorithm: Any) -> None:
    """Drive a copy of a pymoo algorithm with the run's seed, until the run ends or the algorithm gives up."""
    algorithm = copy.deepcopy(algorithm)
    selection = getattr(getattr(algorithm, "mating", None), "selection", None)
    if getattr(selection, "func_comp", None) is comp_by_cv_then_random:
        algorithm.mating.selection.func_comp = _less_violation
    seed = int(run.random.integers(2**32))
    algorithm.setup(PymooProblem(run.kind, run.values), seed=seed, termination=_termination(run, algorithm))
    algorithm.next()
    for _ in run.generations():
        if not algorithm.has_next():  # It found no offspring that it had not seen.
            return
        algorithm.next()


def _termination(run: Run, algorithm: Any) -> Any:
    """The run does the stopping. Only RVEA must know its last generation, by which it schedules its penalty."""
    if not isinstance(algorithm, RVEA):
        return NoTermination()
    affordable = math.inf if run.budget is None else math.ceil(run.budget / algorithm.n_offsprings)
    allowed = math.inf if run.most_generations is None else run.most_generations
    return MaximumGenerationTermination(1 + min(affordable, allowed))


def _less_violation(population: Any, pairs: Ints, **_: object) -> Ints:
    """NSGA-III's tournament without its unseeded coin. Pairs come in random order, so the first wins a tie."""
    violations = population.get("CV")[:, 0]
    return np.take_along_axis(pairs, violations[pairs].argmin(axis=1)[:, None], axis=1)
