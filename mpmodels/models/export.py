"""Writes a linear model for other solvers: LP or MPS through Pyomo, or a CP-SAT proto."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpmodels.core.limits import Limits
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel, Number, labels

SOLVER_OF_ENDING = {".lp": "milp", ".mps": "milp", ".pb": "cpsat", ".pbtxt": "cpsat", ".txt": "cpsat"}

# Solvers take differences under about 1e-6 for nothing, so an optimum below this is scaled up to the hundreds.
_LEAST_OPTIMUM = 1e-3
_SECONDS_TO_SIZE = 2.0  # To find a solution that tells how large the optimum is. No optimal solution depends on it.
_LARGEST_COST = 1e7  # After scaling, and so over ten thousand times the optimum.


def write_model(model: LinearModel, path: Path, ending: str) -> str:
    """Write the model, and return the description that heads the file: one line of ASCII, which no id can end."""
    model = scaled(model, SOLVER_OF_ENDING[ending])
    description = " ".join(model.description.split()).encode("ascii", "backslashreplace").decode()
    if SOLVER_OF_ENDING[ending] == "cpsat":
        _write_proto(model, path, ending, description)
    else:
        _write_matrix(model, path, ending, description)
    return model.description


def scaled(model: LinearModel, solver: str) -> LinearModel:
    """The model with an objective large enough for a solver's default tolerances, and the same optimal solutions."""
    sizes = [abs(float(cost)) for cost in model.objective.values()]
    if model.has_whole_objective() or not sizes:
        return model
    known = _known_value(model, solver)
    size = abs(known) if known and math.isfinite(known) else min(sizes)
    if size >= _LEAST_OPTIMUM:
        return model
    exponent = min(300, 2 - math.floor(math.log10(size)))
    # A choice that costs far more than a known solution is in no optimum, and it stays out of them with a lower cost.
    costs = model.capped_objective(_LARGEST_COST / 4 / 10.0**exponent if math.isfinite(known) else math.inf)
    description = f"{model.description} The objective is multiplied by 1e{exponent}, to suit solvers' tolerances."
    objective: dict[int, Number] = {variable: cost * 10.0**exponent for variable, cost in costs.items()}
    return replace(model, description=description, objective=objective, offset=float(model.offset) * 10.0**exponent)


def _known_value(model: LinearModel, name: str) -> float:
    """The objective of a good solution, or infinity. Each solve is scaled to the one before, and sees more digits."""
    limits, solver, best = Limits(_SECONDS_TO_SIZE, workers=1), open_solver(name, model), math.inf
    while best:
        values = solver.solve(limits, abs(best) / 100 if math.isfinite(best) else None, best).values
        if values is None:
            break
        value = math.fsum([float(model.offset), *(float(c) * values[v] for v, c in model.objective.items())])
        settled, best = abs(value) > abs(best) / 10, min(best, value)
        if settled:
            break
    return best


def _write_matrix(model: LinearModel, path: Path, ending: str, description: str) -> None:
    from pyomo.environ import Constraint, Objective, Var
    from pyomo.opt import ProblemFormat

    from mpmodels.models.pyomo_model import PyomoModel

    native = PyomoModel(replace(model, nonlinear=None)).native
    parts = list(native.component_data_objects((Var, Constraint, Objective)))
    names = dict(zip(map(id, parts), labels(map(_name, parts)), strict=True))

    def label(part: Any) -> str:
        return names.get(id(part)) or part.name

    if ending == ".mps":  # GLPK does not know the OBJSENSE section, and without one every reader minimises.
        options = {"labeler": label, "skip_objective_sense": True}
        native.write(str(path), format=ProblemFormat.mps, io_options=options, int_marker=True)
    else:
        native.write(str(path), format=ProblemFormat.cpxlp, io_options={"labeler": label})
    comment = "*" if ending == ".mps" else "\\"
    lines = (description[start : start + 200] for start in range(0, len(description), 200))  # Readers limit lines.
    path.write_text("".join(f"{comment} {line}\n" for line in lines) + path.read_text())


def _name(part: Any) -> tuple[Any, ...]:
    index = part.index()
    return (
        part.parent_component().local_name,
        *(index if isinstance(index, tuple) else [] if index is None else [index]),
    )


def _write_proto(model: LinearModel, path: Path, ending: str, description: str) -> None:
    from mpmodels.models.cpsat import CpSatSolver

    native = CpSatSolver(model).named()
    native.name = description
    if ending != ".pb":
        path.write_text(str(native.proto))
    elif not native.export_to_file(str(path)):
        raise OSError("CP-SAT could not write it")
