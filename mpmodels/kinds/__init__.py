"""The register of problem kinds. A kind's folder is imported only when an instance of it turns up."""

import importlib.util
from collections import deque
from collections.abc import Callable
from types import ModuleType
from typing import Any

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Problem
from mpmodels.kinds.protocol import DesignKind, Kind

# Each kind's name, and the package that holds it.
PACKAGES = {
    name: f"{__name__}.{name.replace('-', '_')}"
    for name in (
        "flow",
        "line-assignment",
        "component-allocation",
        "routing",
        "redundancy",
        "sequencing",
        "reliability-redundancy",
        "system",
    )
}
NAMES = PACKAGES.keys()

# The last few instances keep what their kinds have compiled, so that evaluating in a loop does not compile again.
_recent: deque[Kind[Any]] = deque(maxlen=4)


def problem_class(name: object) -> type[Problem]:
    """For "line-assignment", `line_assignment.problem.LineAssignmentProblem`."""
    return member(name, "problem", "{}Problem")


def generator(name: object) -> Callable[..., Problem]:
    """The kind's `generation.generate(generator, *, sizes...)`."""
    return member(name, "generation", "generate")


def of(problem: Problem) -> Kind[Any]:
    """The instance with its kind's algorithms: for a line assignment, `line_assignment.kind.LineAssignmentKind`."""
    for kind in tuple(_recent):
        if kind.problem is problem:
            return kind
    kind = member(problem.kind, "kind", "{}Kind")(problem)
    _recent.append(kind)
    return kind


def with_designs(problem: Problem) -> DesignKind[Any]:
    """As `of`, for work that needs designs to choose from."""
    kind = of(problem)
    if not isinstance(kind, DesignKind):
        raise InputError(f"a {problem.kind} instance has no design to choose: use evaluate or vectors")
    return kind


def member(name: object, module: str, attribute: str) -> Any:
    """An attribute of a module in a kind's folder. "{}" in it stands for the kind's name, as in LineAssignment."""
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"unknown kind {name!r}{suggestion(name, NAMES)}", location=("kind",))
    source = importlib.import_module(f"{PACKAGES[name]}.{module}")
    return getattr(source, attribute.format(name.title().replace("-", "")))


def optional_module(name: str, module: str, ours: str | None = None) -> ModuleType | None:
    """The `module` in the folder of the kind `name`, or None if that kind has none.

    Our own kinds cannot import the layers above them. So for a module of such a layer, `ours` names the package that
    holds one for each of our kinds, under the name of its folder.
    """
    parent, _, folder = PACKAGES[name].rpartition(".")
    path = f"{ours}.{folder}" if ours and parent == __name__ else f"{PACKAGES[name]}.{module}"
    return importlib.import_module(path) if importlib.util.find_spec(path) else None
