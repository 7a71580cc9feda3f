"""The user's own heuristics: a Python function, or an algorithm of pymoo."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from heuristics.algorithm import Algorithm
from heuristics.run import Run
from mpmodels.api.arguments import given_rows
from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats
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

    def evaluate(self, designs: Any) -> Floats:
        """The values of `designs`, as `mpmodels.evaluate_many` takes and gives them.

        Once the budget or the time is spent, this call ends your function.
        """
        kind = self._run.kind
        if not len(designs):
            return np.empty((0, len(kind.value_names)))
        return self._run.values(given_rows(kind, designs))


class UserFunction(Algorithm):
    """The user's callable. Its parameters are its arguments after the first."""

    has_generations = False

    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function
        self.name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)

    @property
    def defaults(self) -> dict[str, Any]:
        arguments = list(inspect.signature(self.function).parameters.values())[1:]
        return {a.name: a.default for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        for name, value in settings.items():
            if value is inspect.Parameter.empty:
                raise InputError(f"{self.name} needs a value for {name!r}", place="parameters")
        defaults = self.defaults
        return {name: _like(defaults[name], value) for name, value in settings.items()}

    def start(self, run: Run, settings: dict[str, Any]) -> None:
        """Designs that the function returns are evaluated like any others; values that come with them are ignored."""
        evaluator = Evaluator(run)
        returned = self.function(evaluator, **settings)
        if returned is None:
            return
        if isinstance(returned, str) or not isinstance(returned, Iterable):
            raise InputError(
                f"a heuristic returns designs or nothing, found {type(returned).__name__}", place="algorithm"
            )
        items = [returned] if isinstance(returned, Mapping | Solution) else list(returned)
        if items and np.isscalar(items[0]):  # One flat design.
            items = [items]
        evaluator.evaluate([item.design if isinstance(item, Solution) else item for item in items])


def _like(default: object, value: object) -> object:
    """A command line gives text. Where the default is a number or a truth value, text that spells one becomes it."""
    if isinstance(value, str) and isinstance(default, int | float):
        for read in (int, float, {"true": True, "false": False}.__getitem__):
            with suppress(ValueError, KeyError):
                return read(value.lower())
    return value


class PymooAlgorithm(Algorithm):
    """The user's pymoo algorithm, whose parameters were set when it was made."""

    def __init__(self, algorithm: object) -> None:
        self.algorithm = algorithm
        self.name = type(algorithm).__name__

    def start(self, run: Run, settings: dict[str, Any]) -> None:
        from heuristics.pymoo_bridge import run_algorithm

        run_algorithm(run, self.algorithm)
