"""One form for every heuristic, and the declaration by which a kind lists its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import ConfigDict, Field

from heuristics.run import Run
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Data, validate

Rate = Annotated[float, Field(ge=0, le=1)]
Size = Annotated[int, Field(ge=2, le=10_000)]
Positive = Annotated[int, Field(ge=1)]


class Parameters(Data):
    """An algorithm's parameters, with its paper's values as the defaults. A command line gives values as text."""

    model_config = ConfigDict(allow_inf_nan=False)


class Algorithm(ABC):
    name: str
    generations: int | None = None  # How long the paper runs it; None stands for the evaluations of its kind.
    has_generations: bool = True

    @property
    @abstractmethod
    def defaults(self) -> dict[str, Any]:
        """Every parameter's default."""

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value. Hyphens in a name stand for underscores."""
        given = {str(name).replace("-", "_"): value for name, value in given.items()}
        for name in given:
            if name not in self.defaults:
                hint = suggestion(name, self.defaults) or "; it has none"
                raise InputError(f"{self.name} has no parameter {name!r}{hint}", place="parameters")
        return self._checked(self.defaults | given)

    @abstractmethod
    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]: ...

    @abstractmethod
    def start(self, run: Run, settings: dict[str, Any]) -> None:
        """Evaluate designs through `run`, until it raises Finished or there is nothing left to try."""


@dataclass(frozen=True)
class NamedAlgorithm(Algorithm):
    """An algorithm that users choose by name. Its `function` takes the run and an instance of `parameters`."""

    name: str
    function: Callable[[Run, Any], None]
    parameters: type[Parameters]
    generations: int | None = None

    @property
    def defaults(self) -> dict[str, Any]:
        return dict(self.parameters())

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        try:
            return dict(validate(self.parameters, settings))
        except InputError as error:
            cause = f"{error.cause}, found {settings[error.place]!r}"
            raise InputError(cause, place=f"{self.name} parameter {error.place}") from None

    def start(self, run: Run, settings: dict[str, Any]) -> None:
        self.function(run, self.parameters(**settings))


def from_pymoo(name: str, make: Callable[[Any], object], parameters: type[Parameters] = Parameters) -> NamedAlgorithm:
    """The algorithm of pymoo that `make` gives for an instance of `parameters`."""

    def drive(run: Run, given: Parameters) -> None:
        from heuristics.pymoo_bridge import run_algorithm

        run_algorithm(run, make(given))

    return NamedAlgorithm(name, drive, parameters)


class KindAlgorithms(NamedTuple):
    """The algorithms of one kind, the default first.

    `evaluations` is what the default spends at its paper's settings. It is the budget of a study's runs, and of every
    algorithm that has no `generations` of its own.
    """

    algorithms: Sequence[NamedAlgorithm] = ()
    evaluations: int = 1000
