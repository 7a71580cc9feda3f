"""One model as a file for another solver."""

from os import PathLike
from pathlib import Path

from mpmodels import kinds
from mpmodels.api.arguments import Instance, checked_ending, given_design
from mpmodels.core.errors import InputError, suggestion
from mpmodels.io.instances import load
from mpmodels.io.output import replacing
from mpmodels.kinds.protocol import DesignKind
from mpmodels.search.solvers.export import SOLVER_OF_ENDING, write_model


def export(problem: Instance, path: str | PathLike[str], *, design: object = None, objective: str | None = None) -> str:
    """Write `.lp`, `.mps` or a CP-SAT proto (`.pb`, `.pbtxt`), and return a sentence that says which model it is.

    With a `design` it is the first model of that design's minimal vectors. `objective` picks one of a front's.
    """
    kind = kinds.of(load(problem))
    ending = checked_ending(Path(path), SOLVER_OF_ENDING)
    objectives = [o.name for o in kind.objectives] if isinstance(kind, DesignKind) else []
    if objective is not None and objective not in objectives:
        raise InputError(f"this instance has no objective {objective!r}{suggestion(objective, objectives)}")
    with replacing(Path(path)) as temporary:
        model = kind.export(given_design(kind, design, required=False), objective, SOLVER_OF_ENDING[ending])
        write_model(model, temporary, ending)
    return model.description
