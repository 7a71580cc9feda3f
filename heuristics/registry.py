"""Which algorithms each kind has, and one form for ours and the user's."""

import importlib
import inspect
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from heuristics import parameters
from heuristics.custom import run_function
from heuristics.run import Run
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import validate


class Algorithm(ABC):
    name: str
    generations: int | None = None  # How long the paper runs it; None stands for the kind's `paper_evaluations`.
    has_generations: bool = True

    @property
    def defaults(self) -> dict[str, Any]:
        """Every parameter's default."""
        return {}

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value. Hyphens in a name stand for underscores."""
        given = {str(name).replace("-", "_"): value for name, value in given.items()}
        for name in given:
            if name not in self.defaults:
                hint = suggestion(name, self.defaults) or "; it has none"
                raise InputError(f"{self.name} has no parameter {name!r}{hint}", place="parameters")
        return self._checked(self.defaults | given)

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        return settings

    @abstractmethod
    def start(self, run: Run, settings: dict[str, Any]) -> None:
        """Evaluate designs through `run`, until it raises Finished or there is nothing left to try."""


@dataclass(frozen=True)
class Shipped(Algorithm):
    """One of ours. Its function is imported when it starts, as most of them load pymoo or Numba."""

    name: str
    function: str
    schema: type[parameters.Parameters]
    generations: int | None = None

    @property
    def defaults(self) -> dict[str, Any]:
        return dict(self.schema())

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        try:
            return dict(validate(self.schema, settings))
        except InputError as error:
            cause = f"{error.cause}, found {settings[error.place]!r}"
            raise InputError(cause, place=f"{self.name} parameter {error.place}") from None

    def start(self, run: Run, settings: dict[str, Any]) -> None:
        module, function = self.function.split(".")
        getattr(importlib.import_module(f"heuristics.papers.{module}"), function)(run, self.schema(**settings))


class Function(Algorithm):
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
        run_function(run, self.function, settings)


def _like(default: object, value: object) -> object:
    """A command line gives text. Where the default is a number or a truth value, text that spells one becomes it."""
    if isinstance(value, str) and isinstance(default, int | float):
        for read in (int, float, {"true": True, "false": False}.__getitem__):
            with suppress(ValueError, KeyError):
                return read(value.lower())
    return value


class FromPymoo(Algorithm):
    """The user's pymoo algorithm, whose parameters were set when it was made."""

    def __init__(self, algorithm: object) -> None:
        self.algorithm = algorithm
        self.name = type(algorithm).__name__

    def start(self, run: Run, settings: dict[str, Any]) -> None:
        from heuristics.pymoo_bridge import run_algorithm

        run_algorithm(run, self.algorithm)


_SHIPPED = {
    "line-assignment": (
        Shipped("nsga3", "line_assignment.nsga3", parameters.Nsga3, 1000),
        Shipped("nsga2", "line_assignment.nsga2", parameters.LineNsga2, 1000),
    ),
    "component-allocation": (
        Shipped("ga", "component_allocation.ga", parameters.Ga, 300),
        Shipped("pso", "allocation_rivals.pso", parameters.Pso),
        Shipped("aco", "allocation_rivals.aco", parameters.Aco),
        Shipped("tabu", "allocation_rivals.tabu", parameters.Tabu),
    ),
    "redundancy": (
        Shipped("co-sp-nsga2", "redundancy.co_sp_nsga2", parameters.CoSpNsga2, 5000),
        Shipped("nsga2", "redundancy.binary_nsga2", parameters.BinaryNsga2, 5000),
    ),
    "reliability-redundancy": (
        Shipped("ga", "stock.mixed_variable_ga", parameters.Stock),
        Shipped("de", "stock.differential_evolution", parameters.Stock),
    ),
    "sequencing": (Shipped("genitor", "sequencing.genitor", parameters.Genitor, 15),),
    "routing": (Shipped("delivery-current", "routing.delivery_current", parameters.DeliveryCurrent),),
}
_RANDOM = Shipped("random", "baseline.random_search", parameters.Random)
_EVALUATIONS = {
    "line-assignment": 100_100,
    "component-allocation": 9030,
    "redundancy": 100_020,
    "reliability-redundancy": 20_000,
    "sequencing": 30_100,
}


def of_kind(kind: str) -> dict[str, Algorithm]:
    return {algorithm.name: algorithm for algorithm in (*_SHIPPED.get(kind, ()), _RANDOM)}


def paper_evaluations(kind: str) -> int:
    """What the kind's default algorithm spends at its paper's settings: the budget of those without their own."""
    return _EVALUATIONS.get(kind, 1000)


def find(kind: str, algorithm: object) -> Algorithm:
    """The algorithm that a name, a callable or a pymoo algorithm stands for; for None, the kind's default."""
    shipped = of_kind(kind)
    if algorithm is None:
        return next(iter(shipped.values()))
    if isinstance(algorithm, str):
        if algorithm not in shipped:
            cause = f"a {kind} instance has no algorithm {algorithm!r}{suggestion(algorithm, shipped)}"
            raise InputError(cause, place="algorithm")
        return shipped[algorithm]
    if isinstance(algorithm, type):
        raise InputError(f"pass an object such as {algorithm.__name__}(), not its class", place="algorithm")
    if any(base.__module__ == "pymoo.core.algorithm" for base in type(algorithm).__mro__):
        return FromPymoo(algorithm)
    if callable(algorithm):
        return Function(algorithm)
    cause = f"expected a name, a function or a pymoo algorithm, found {type(algorithm).__name__}"
    raise InputError(cause, place="algorithm")


def for_json(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A user's function may take anything as a parameter; what JSON cannot hold is shown by its name."""

    def shown(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else getattr(value, "__name__", None) or str(value)

    return dict(json.loads(json.dumps(settings, default=shown, skipkeys=True), parse_constant=str))
