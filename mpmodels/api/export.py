"""One model as a file for another solver."""

from os import PathLike
from pathlib import Path

from mpmodels import kinds
from mpmodels.api.arguments import Instance, checked_ending, given_design
from mpmodels.core.errors import InputError, suggestion
from mpmodels.io.instances import load
from mpmodels.io.output import replacing
from mpmodels.kinds.protocol import DesignKind
from mpmodels.models.export import SOLVER_OF_ENDING, write_model


def export(problem: Instance, path: str | PathLike[str], *, design: object = None, objective: str | None = None) -> str:
    """Write `.lp`, `.mps` or a CP-SAT proto (`.pb`, `.pbtxt`), and return a sentence that says which model it is.

    A very small objective is multiplied by a power of ten, which the sentence and the head of the file then give.

    Args:
        problem: A problem, or whatever `load` takes.
        path: The file to write. Its ending chooses the format.
        design: Write the first model of this design's minimal vectors, and not the model that chooses a design.
        objective: The name of the objective to optimise, where the instance has several.
    """
    kind = kinds.of(load(problem))
    ending = checked_ending(Path(path), SOLVER_OF_ENDING)
    objectives = [o.name for o in kind.objectives] if isinstance(kind, DesignKind) else []
    if objective is not None and objective not in objectives:
        raise InputError(f"this instance has no objective {objective!r}{suggestion(objective, objectives)}")
    with replacing(Path(path)) as temporary:
        model = kind.export(given_design(kind, design, required=False), objective, SOLVER_OF_ENDING[ending])
        return write_model(model, temporary, ending)
