"""Plain evaluators in exact rationals, which share no algorithm with the solvers.

Each kind has a module of its folder's name with `evaluate(problem, design, limits)`. That returns the values as
fractions, or raises Infeasible, Unaffordable (at once, where it would take more than a second or so) or Stopped.
"""

import importlib
import importlib.util
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.limits import Limits
from mpmodels.core.schema import Problem


class Infeasible(Exception):
    """The design breaks a constraint or cannot succeed. The message says how."""


class Unaffordable(Exception):
    """The instance is too large for a plain evaluator."""


def evaluate(problem: Problem, design: Design | None, limits: Limits) -> dict[str, Fraction]:
    module = f"{__name__}.{problem.kind.replace('-', '_')}"
    if importlib.util.find_spec(module) is None:
        raise Unaffordable
    return importlib.import_module(module).evaluate(problem, design, limits)
