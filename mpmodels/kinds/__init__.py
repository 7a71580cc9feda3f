"""The register of problem kinds. A kind's folder is imported only when an instance of it turns up."""

import importlib
from collections import deque
from collections.abc import Callable
from typing import Any

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Problem
from mpmodels.kinds.protocol import DesignKind, Kind

NAMES = ("flow", "line-assignment", "component-allocation", "routing", "redundancy", "sequencing")

# The last few instances keep what their kinds have compiled, so that evaluating in a loop does not compile again.
_recent: deque[Kind[Any]] = deque(maxlen=4)


def problem_class(name: object) -> type[Problem]:
    """For "line-assignment", `line_assignment.problem.LineAssignmentProblem`."""
    return _member(name, "problem", "{}Problem")


def generator(name: object) -> Callable[..., Problem]:
    """The kind's `generation.generate(generator, *, sizes...)`."""
    return _member(name, "generation", "generate")


def of(problem: Problem) -> Kind[Any]:
    """The instance with its kind's algorithms: for a line assignment, `line_assignment.kind.LineAssignmentKind`."""
    for kind in tuple(_recent):
        if kind.problem is problem:
            return kind
    kind = _member(problem.kind, "kind", "{}Kind")(problem)
    _recent.append(kind)
    return kind


def with_designs(problem: Problem) -> DesignKind[Any]:
    """As `of`, for work that needs designs to choose from."""
    kind = of(problem)
    if not isinstance(kind, DesignKind):
        raise InputError(f"a {problem.kind} instance has no design to choose: use evaluate or vectors")
    return kind


def _member(name: object, module: str, member: str) -> Any:
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"unknown kind {name!r}{suggestion(name, NAMES)}", location=("kind",))
    source = importlib.import_module(f"{__name__}.{name.replace('-', '_')}.{module}")
    return getattr(source, member.format(name.title().replace("-", "")))
