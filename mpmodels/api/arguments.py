"""Reading the arguments that the public functions share."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mpmodels import kinds
from mpmodels.core.answers import Design
from mpmodels.core.arrays import Rows
from mpmodels.core.errors import InputError
from mpmodels.core.results import Solution
from mpmodels.core.schema import Problem
from mpmodels.io.instances import load
from mpmodels.kinds.protocol import DesignKind, Kind

Instance = Problem | Mapping[str, Any] | str | PathLike[str]  # Whatever `load` takes.


class UsersModel(ABC):
    """What the public functions need of a `Model`, whose module they do not import."""

    @abstractmethod
    def _kind(self) -> Kind[Any]:
        """The instance with whatever the user has added by now. Raises InputError for what cannot be honoured."""


InstanceOrModel = Instance | UsersModel | Kind[Any]


def kind_of(instance: InstanceOrModel) -> Kind[Any]:
    """The instance, or a user's model of it, with its kind's algorithms."""
    if isinstance(instance, UsersModel):
        return instance._kind()
    return instance if isinstance(instance, Kind) else kinds.of(load(instance))


def designs_of(instance: InstanceOrModel) -> DesignKind[Any]:
    """As `kind_of`, for work that needs designs to choose from."""
    kind = kind_of(instance)
    if kind.model_design is not None:
        raise InputError("this model is about the flows of one design: build it without `design` to choose one")
    return kind if isinstance(kind, DesignKind) else kinds.with_designs(kind.problem)


def method_for(solver: str | None, method: str) -> str:
    """A `solver` runs the method "milp", and no other."""
    if solver is not None and method not in ("auto", "milp"):
        raise InputError(f"applies to the method milp, and not to {method}", place="solver")
    return method if solver is None else "milp"


def checked_method(method: str, methods: Sequence[str], kind: Kind[Any]) -> str:
    """The `method`, if it is among the `methods` that the `kind` has for the work at hand."""
    if methods and method not in methods:
        cause = f"{method!r} does not apply here to a {kind.problem.kind} instance; choose from {', '.join(methods)}"
        raise InputError(cause, place="method")
    return method


def whole(number: Any, place: str, *, least: int) -> int:
    """A count or a seed, which may be given as 3 or as 3.0."""
    is_number = isinstance(number, int | float | np.integer) and not isinstance(number, bool)
    if not (is_number and number >= least and number % 1 == 0):
        raise InputError(f"expected a whole number, {least} or more, found {number!r}", place=place)
    return int(number)


def given_design(kind: Kind[Any], design: object, *, required: bool) -> Design | None:
    """The `design` for this `kind`, from a mapping, a list, a solution or a file. It may be `required`."""
    if kind.model_design is not None:
        if design is not None:
            raise InputError("this model was built for a design, and takes no other", place="design")
        return kind.model_design
    if design is None:
        if required:
            raise InputError(f"a {kind.problem.kind} instance needs one (--design FILE)", place="design")
        return None
    if not isinstance(kind, DesignKind):
        raise InputError(f"a {kind.problem.kind} instance takes none", place="design")
    if isinstance(design, str | PathLike):
        from mpmodels.io.claims import read_design

        return read_design(design, kind)
    return kind.read_design(design.design if isinstance(design, Solution) else design)


def given_rows(kind: DesignKind[Any], designs: Any) -> Rows:
    """The rows of an array of flat designs, a sequence of designs or solutions, or a data frame."""
    if hasattr(designs, "columns"):
        # Named columns go by their names, in any order. Only pandas' default 0, 1, 2 ... are mere places.
        is_unnamed = list(designs.columns) == list(range(len(designs.columns)))
        cells = designs.astype(object).where(designs.notna(), None)
        designs = designs.to_numpy() if is_unnamed else cells.to_dict("records")
    if isinstance(designs, Mapping) or np.isscalar(first := next(iter(designs))):
        raise InputError("expected a list of designs, found one design: pass [design]", place="designs")
    return kind.read_rows([solution.design for solution in designs] if isinstance(first, Solution) else designs)


def checked_ending(path: Path, endings: Collection[str]) -> str:
    """The ending of `path` in lower case, if it is one of the `endings` that can be written."""
    if path.suffix.lower() not in endings:
        raise InputError(f"the ending says what to write: use {', '.join(endings)}", file=path)
    return path.suffix.lower()
