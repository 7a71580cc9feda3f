"""The user's own heuristic, as a Python function."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np

from heuristics.algorithm import Algorithm
from heuristics.run import Run
from mpmodels import kinds
from mpmodels.api.arguments import given_rows
from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import LARGEST
from mpmodels.core.results import Solution
from mpmodels.core.schema import Problem
from mpmodels.core.warnings import held_back
from mpmodels.kinds.encoding import Encoding, encoding_of
from mpmodels.kinds.protocol import DesignKind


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

    @property
    def bounds(self) -> Floats:
        """A box of real vectors that stand for designs: a row for each variable, with its least and greatest value."""
        return self._encoding.bounds

    def decode(self, rows: Any) -> list[Design]:
        """The well-formed design nearest to each of the `rows` of real variables. They cost no evaluation."""
        variables, size = np.atleast_2d(np.asarray(rows, float)), len(self._encoding.highest)
        if variables.shape[1:] != (size,) or not np.isfinite(variables).all():
            raise InputError(f"expected rows of {size} finite numbers, found the shape {variables.shape}", place="rows")
        return [self._run.kind.decode(row) for row in self._encoding.nearest_rows(variables)] if len(variables) else []

    @overload
    def evaluate(self, designs: Any, violations: Literal[False] = False) -> Floats: ...
    @overload
    def evaluate(self, designs: Any, violations: Literal[True]) -> tuple[Floats, Floats]: ...
    def evaluate(self, designs: Any, violations: bool = False) -> Floats | tuple[Floats, Floats]:
        """The values of `designs`, as `mpmodels.evaluate_many` takes and gives them.

        With `violations` it returns a pair: the values, and how far each design is from feasible, which is 0 exactly
        if it is feasible. A design that only breaks a budget, a limit or a constraint then has its values too.

        Once the budget or the time is spent, this call ends your function.
        """
        kind = self._run.kind
        values, distances = np.empty((0, len(kind.value_names))), np.zeros(len(designs))
        if len(designs):
            values = self._run.values(rows := given_rows(kind, designs))
            if violations and (infeasible := np.isnan(values[:, 0])).any():
                measured = self._encoding.violation(kind, rows[infeasible])
                distances[infeasible] = np.where(measured > 0, measured, 1.0)  # Some faults have no measure.
                columns = [self._unlimited.value_names.index(name) for name in kind.value_names]
                values[infeasible] = self._unlimited.evaluate_rows(rows[infeasible])[:, columns]
        return (values, distances) if violations else values

    @cached_property
    def _encoding(self) -> Encoding:
        return encoding_of(self._run.kind)

    @cached_property
    def _unlimited(self) -> DesignKind[Any]:
        """The same designs and values, with nothing to limit them. These keys mean the same in every kind."""
        lifted = {
            "constraints": (),
            "budget": LARGEST,
            "limits": dict.fromkeys(getattr(self.problem, "limits", ()), LARGEST),
            "min_availability": 0,
        }
        changes = {key: value for key, value in lifted.items() if getattr(self.problem, key, None) is not None}
        with held_back():  # The user's own instance has had its warnings.
            return kinds.with_designs(self.problem.replace(**changes))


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
