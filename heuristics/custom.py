"""The user's own heuristic, as a Python function."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.run import Run
from mpmodels.api.arguments import given_rows
from mpmodels.core.answers import Design
from mpmodels.core.errors import InputError
from mpmodels.core.results import Solution
from mpmodels.core.schema import Problem


class Evaluator:
    """What your function is given. Whatever it evaluates here is counted, and the best of it is the result."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.problem: Problem = run.kind.problem
        self.random: np.random.Generator = run.random

    @property
    def evaluations_left(self) -> int:
        """How many more designs the budget allows."""
        assert self._run.budget is not None  # A function has no generations, so it always has a budget.
        return self._run.budget - self._run.evaluations

    def random_designs(self, count: int) -> list[Design]:
        """`count` well-formed designs, which may still be infeasible. They cost no evaluation."""
        kind = self._run.kind
        return [kind.decode(row) for row in kind.random_rows(self.random, count)]

    def evaluate(self, designs: Any) -> NDArray[np.float64]:
        """The values of `designs`, as `mpmodels.evaluate_many` takes and gives them.

        Once the budget or the time is spent, this call ends your function.
        """
        kind = self._run.kind
        if not len(designs):
            return np.empty((0, len(kind.value_names)))
        return self._run.values(given_rows(kind, designs))


def run_function(run: Run, function: Callable[..., object], settings: dict[str, Any]) -> None:
    """Designs that the function returns are evaluated like any others; values that come with them are ignored."""
    evaluator = Evaluator(run)
    returned = function(evaluator, **settings)
    if returned is None:
        return
    if isinstance(returned, str) or not isinstance(returned, Iterable):
        raise InputError(f"a heuristic returns designs or nothing, found {type(returned).__name__}", place="algorithm")
    items = [returned] if isinstance(returned, Mapping | Solution) else list(returned)
    if items and np.isscalar(items[0]):  # One flat design.
        items = [items]
    evaluator.evaluate([item.design if isinstance(item, Solution) else item for item in items])
