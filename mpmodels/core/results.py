"""What the public functions return. The fields are the keys of the JSON, format 1."""

import functools
import importlib.metadata
import itertools
import json
import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_serializer, field_validator

from mpmodels.core.answers import Design, Table
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.display import Displayed
from mpmodels.core.limits import StopReason
from mpmodels.core.warnings import listening

if TYPE_CHECKING:
    import pandas as pd

_LIBRARIES = ("mpmodels", "numpy", "numba", "networkx", "pyomo", "highspy", "ortools", "pymoo", "moocore", "scipy")

Bounds = dict[str, tuple[float | None, float | None]]


class ResultRecord(BaseModel):
    """A result, or a record inside one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, arbitrary_types_allowed=True)


class Result(Displayed, ResultRecord):
    """What every result carries. `command` tells the types apart in a file.

    `warnings` says what in the input was read in a way that its author may not have meant.
    """

    format: Literal[1] = 1
    command: str
    kind: str | None = None
    instance: str | None = None
    instance_hash: str | None = None
    normalized: bool = False
    method: str
    seconds: float
    tolerance: float = TOLERANCE
    stop_reason: StopReason | None = None
    versions: dict[str, str] = Field(default_factory=lambda: versions())
    warnings: list[str] = []
    user_model: Literal["pyomo", "cpsat"] | None = None  # The back end of a user's model that stood for the instance.
    solver: str | None = None  # The Pyomo solver that stood in for HiGHS.

    @property
    def refuted(self) -> bool:
        """Whether the result refutes a claim or a proof."""
        return False

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that the command prints."""
        return self.model_dump(mode="json")

    def to_frame(self) -> "pd.DataFrame":
        """The result's main table."""
        import pandas as pd

        return pd.DataFrame(self._records())

    def _records(self) -> Table:
        """The main table, as CSV files and `to_frame` hold it."""
        raise NotImplementedError


P = ParamSpec("P")
R = TypeVar("R", bound=Result)


def with_warnings(function: Callable[P, R]) -> Callable[P, R]:
    """Decorates a public function that reads designs or claims, so that its result has the warnings about them."""

    @functools.wraps(function)
    def warned(*arguments: P.args, **keywords: P.kwargs) -> R:
        with listening() as heard:
            result = function(*arguments, **keywords)
        if not heard:
            return result
        return result.model_copy(update={"warnings": list(dict.fromkeys([*result.warnings, *heard]))})

    return warned


class Evaluation(Result):
    """The values of one design, or of an instance that needs none."""

    command: Literal["evaluate"] = "evaluate"
    status: Literal["exact", "bounded", "infeasible", "estimated"]
    reason: str | None = None
    design: Design | None = None
    values: dict[str, float | None]
    bounds: Bounds
    details: dict[str, Table] = {}
    vector_method: str | None = None  # Where a union method's vectors came from, if chosen: "given" for the user's own.
    # An estimate's `intervals` hold the true values with the chance `confidence`, whereas `bounds` always do.
    intervals: Bounds = {}
    confidence: float | None = None
    samples: int | None = None
    seed: int | None = None

    def _records(self) -> Table:
        ends = {
            f"{name}_{end}": x
            for name, own in self.intervals.items()
            for end, x in zip(("from", "to"), own, strict=True)
        }
        return [design_row(self.design, self.values | ends)]


class Solution(ResultRecord):
    """A feasible design and its values.

    It has `bounds` only where it was too large to evaluate exactly. Its values are then the least that they can be.
    """

    design: Design
    values: dict[str, float]
    bounds: Bounds | None = Field(default=None, exclude_if=lambda bounds: bounds is None)


class SolveResult(Result):
    """The best designs found. `bounds` encloses, for each objective, the best value that any design has."""

    command: str = "solve"
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    reason: str | None = None  # Why no design is feasible, where that is proven.
    objectives: dict[str, Literal["max", "min"]]
    solutions: list[Solution]
    bounds: Bounds
    gap: float | None
    certificate: str | None = None  # The file that holds its proof, if one was asked for and written.

    def _records(self) -> Table:
        return [design_row(solution.design, solution.values) for solution in self.solutions]


class VectorsResult(Result):
    """Minimal capacity vectors: one row each and one column an element, in the order of `counts`."""

    command: Literal["vectors"] = "vectors"
    count: int
    counts: dict[str, int]
    complete: bool
    cuts: bool = False  # The rows are the maximal vectors under which the demand is not met.
    elements: list[str]
    vectors: np.ndarray | None = None
    as_sets: bool = False  # The rows are cut sets, whose members are at 0, or path sets, whose members are not.
    max_order: int | None = None  # Only the sets of at most so many elements are counted and listed.

    @field_validator("vectors", mode="before")
    @classmethod
    def _as_array(cls, vectors: Any) -> np.ndarray | None:
        return None if vectors is None else np.asarray(vectors)

    @field_serializer("vectors")
    def _as_lists(self, vectors: np.ndarray | None) -> Any:
        return None if vectors is None else vectors.tolist()

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"vectors"} if self.vectors is None else None)

    def _records(self) -> Table:
        if self.vectors is None:
            return [{"demand": demand, "count": count} for demand, count in self.counts.items()]
        rows = [dict(zip(self.elements, vector, strict=True)) for vector in self.vectors.tolist()]
        if len(self.counts) < 2:
            return rows
        demands = (demand for demand, count in self.counts.items() for _ in range(count))
        headings = vector_headings(self.elements)
        return [
            dict(zip(headings, (demand, *row.values()), strict=True)) for demand, row in zip(demands, rows, strict=True)
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The vectors, with a column for each element; or their counts, if only those were asked for."""
        import pandas as pd

        return (
            super().to_frame() if self.vectors is None else pd.DataFrame(self.vectors.tolist(), columns=self.elements)
        )


def vector_headings(elements: Sequence[str]) -> list[str]:
    """The header of a table that holds the vectors of several demands."""
    return list(design_row(dict.fromkeys(elements), {}, before={"demand": None}))


def design_cells(design: Design) -> dict[str, Any]:
    """A design as one cell a position. Lists and counts are JSON text, which any id survives."""
    return {
        position: json.dumps(choice, ensure_ascii=False) if isinstance(choice, dict | list) else choice
        for position, choice in design.items()
    }


def design_row(
    design: Design | None, values: Mapping[str, Any], before: Mapping[str, Any] = {}, after: Mapping[str, Any] = {}
) -> dict[str, Any]:
    """A table's row: a design and its values, between the cells `before` and `after` them. None replaces another.

    A position that is named like a value or one of those cells is headed `design.NAME`, and a value `values.NAME`.
    """
    cells, others = design_cells(design or {}), {*before, *after}
    taken = {*cells, *values, *others}

    def apart(own: Mapping[str, Any], word: str, rivals: set[str]) -> dict[str, Any]:
        # Even `design.cost` can be somebody's id. Then it is `design2.cost`.
        prefixes = (f"{word}{number if number > 1 else ''}." for number in itertools.count(1))
        prefix = next(start for start in prefixes if not any(start + name in taken for name in own.keys() & rivals))
        return {prefix + name if name in rivals else name: cell for name, cell in own.items()}

    return {**before, **apart(cells, "design", {*values, *others}), **apart(values, "values", others), **after}


def versions() -> dict[str, str]:
    """The versions of Python and of those computing libraries that this process has loaded."""
    return {"python": platform.python_version()} | {n: _version(n) for n in _LIBRARIES if n in sys.modules}


@functools.cache
def _version(name: str) -> str:
    return getattr(sys.modules[name], "__version__", None) or importlib.metadata.version(name)
