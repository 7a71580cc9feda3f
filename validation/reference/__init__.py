"""Plain evaluators in exact rationals, which share with the solvers only the instance and what its own data mean.

Each of our kinds has a module here with its folder's name. A kind that is registered from outside may have a module
`reference` in its own package. Either has `evaluate(problem, design, limits)`, which returns the values as fractions or
raises Infeasible, Marginal, Unaffordable (at once, where it would take more than a second or so) or Stopped.

A kind whose lists of vectors can be judged also has `vector_problem` and `working_test`, as in `flow.py`.
"""

from fractions import Fraction
from types import ModuleType

from mpmodels import kinds
from mpmodels.core import memory
from mpmodels.core.answers import Design
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.schema import Problem


class Infeasible(Exception):
    """The design breaks a constraint or cannot succeed. The message says how."""


class Marginal(Exception):
    """The design is within floating-point noise of a required probability, and may count as meeting it or not.

    The solver's evaluator then decides, and `values` still check its values.
    """

    def __init__(self, values: dict[str, Fraction]) -> None:
        super().__init__(values)
        self.values = values


class Unaffordable(Exception):
    """The instance is too large for a plain evaluator, or its kind has none."""


class Allowance(Limits):
    """The reference evaluators' part of a run: so many `steps`, and a third of the time if the user has limited that.

    The work is counted and not timed, so that the same claims get the same checks on a slow or a busy machine.
    """

    def __init__(self, limits: Limits, steps: int) -> None:
        seconds = None if limits.time_limit is None else limits.seconds_left / 3
        super().__init__(seconds, limits.memory_bytes / memory.MEGABYTE, limits.workers)
        self._steps_left = steps

    def check(self, steps: int = 1) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise Stopped
        super().check()


def evaluator_of(problem: Problem) -> ModuleType:
    """The module of the instance's kind. Raises Unaffordable if there is none."""
    if module := kinds.optional_module(problem.kind, "reference", ours=__name__):
        return module
    raise Unaffordable


def evaluate(problem: Problem, design: Design | None, limits: Limits) -> dict[str, Fraction]:
    """The exact values of `design`, or of an instance without designs, by the reference evaluator of its kind."""
    return evaluator_of(problem).evaluate(problem, design, limits)
