"""One model as a file for another solver."""

from os import PathLike
from pathlib import Path

from mpmodels.api.arguments import InstanceOrModel, checked_ending, given_design, kind_of
from mpmodels.core.errors import InputError, suggestion
from mpmodels.io.output import replacing
from mpmodels.kinds.protocol import DesignKind
from mpmodels.models.export import SOLVER_OF_ENDING, write_model


def export(
    problem: InstanceOrModel, path: str | PathLike[str], *, design: object = None, objective: str | None = None
) -> str:
    """Write `.lp`, `.mps` or a CP-SAT proto (`.pb`, `.pbtxt`), and return a sentence that says which model it is.

    The model is complete, and may be extended, unless the sentence says otherwise.
    A very small objective is multiplied by a power of ten, which the sentence and the head of the file then give.

    Args:
        problem: A problem, whatever `load` takes, or a `Model`.
        path: The file to write. Its ending chooses the format.
        design: Write the first model of this design's minimal vectors, and not the model that chooses a design.
        objective: The name of the objective to optimise, where the instance has several.
    """
    kind = kind_of(problem)
    ending = checked_ending(Path(path), SOLVER_OF_ENDING)
    objectives = [o.name for o in kind.objectives] if isinstance(kind, DesignKind) else []
    if objective is not None and objective not in objectives:
        raise InputError(f"this instance has no objective {objective!r}{suggestion(objective, objectives)}")
    if kind.extension and SOLVER_OF_ENDING[ending] not in kind.extension.solvers:
        raise InputError("the model has constraints that only CP-SAT can state: write .pb or .pbtxt", file=path)
    if kind.extension and design is not None:
        raise InputError("what was added to this model is not about that design's flows", place="design")
    with replacing(Path(path)) as temporary:
        model = kind.export(given_design(kind, design, required=False), objective, SOLVER_OF_ENDING[ending])
        if model.complete:
            model.publish()
        elif kind.extension:
            raise InputError("this instance has no complete model, so nothing can be added to it")
        else:
            model.description += " This model is not complete, and must not be extended."
        if kind.extension:
            kind.extension.attach(model)
        return write_model(model, temporary, ending)
