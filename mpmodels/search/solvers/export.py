"""Writes a linear model for other solvers: LP or MPS through Pyomo, or a CP-SAT proto."""

from pathlib import Path
from typing import Any

from mpmodels.core.limits import Limits
from mpmodels.search.solvers.linear import LinearModel

SOLVER_OF_ENDING = {".lp": "milp", ".mps": "milp", ".pb": "cpsat", ".pbtxt": "cpsat", ".txt": "cpsat"}


def write_model(model: LinearModel, path: Path, ending: str) -> None:
    """The description heads the file, as one line of ASCII so that no id can end the comment."""
    description = " ".join(model.description.split()).encode("ascii", "backslashreplace").decode()
    if SOLVER_OF_ENDING[ending] == "cpsat":
        _write_proto(model, path, description)
    else:
        _write_matrix(model, path, ending, description)


def _write_matrix(model: LinearModel, path: Path, ending: str, description: str) -> None:
    from pyomo.opt import ProblemFormat

    from mpmodels.search.solvers.pyomo_model import PyomoModel

    translation = PyomoModel(model)
    translation.catch_up(Limits())
    translation.set_objective(model.objective, model.offset)
    names = {id(variable): model.label(index) for index, variable in enumerate(translation.variables)}

    def label(component: Any) -> str:
        return names.get(id(component)) or component.name.replace("[", "_").rstrip("]")

    form = ProblemFormat.mps if ending == ".mps" else ProblemFormat.cpxlp
    translation.block.write(str(path), format=form, io_options={"labeler": label}, int_marker=ending == ".mps")
    comment = "*" if ending == ".mps" else "\\"
    lines = (description[start : start + 200] for start in range(0, len(description), 200))  # Readers limit lines.
    path.write_text("".join(f"{comment} {line}\n" for line in lines) + path.read_text())


def _write_proto(model: LinearModel, path: Path, description: str) -> None:
    from mpmodels.search.solvers.cpsat import CpSatSolver

    translation = CpSatSolver(model)
    translation.catch_up(Limits())
    number = int if model.has_whole_objective() and model.offset == int(model.offset) else float
    costs = {variable: number(cost) for variable, cost in model.objective.items()}
    translation.native.minimize(translation.weighted_sum(costs) + number(model.offset))
    translation.native.name = description
    if not translation.native.export_to_file(str(path)):  # It writes text if the name ends in "txt".
        raise OSError("CP-SAT could not write it")
