"""The values of one design, or of many."""

from typing import Any

import numpy as np

from mpmodels.api.arguments import (
    InstanceOrModel,
    checked_method,
    designs_of,
    given_design,
    given_rows,
    kind_of,
    method_for,
)
from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.limits import Limits
from mpmodels.core.results import Evaluation, with_warnings
from mpmodels.models import milp_through


@with_warnings
def evaluate(
    problem: InstanceOrModel,
    design: object = None,
    *,
    method: str = "auto",
    vectors: str | None = None,
    details: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    solver: str | None = None,
) -> Evaluation:
    """The exact values of a design or, past a limit, bounds that hold.

    Args:
        problem: An instance, as `load` takes it, or a `Model`.
        design: A mapping, a flat list, a solution or a file. A flow instance takes none.
        method: How to evaluate. Each kind's page lists its methods.
        vectors: The method that lists the minimal vectors for a union method: "cpsat", "milp", "enumeration" or "auto".
        details: Whether to add the kind's further tables, such as each element's importance.
        time_limit: Seconds after which to stop with what is proven so far.
        memory_limit: The most that the process may hold, in megabytes or as text such as "4GB".
        workers: The number of threads. By default there is one for each core.
        solver: The name of a Pyomo solver, such as "cbc", that then runs "milp" in place of HiGHS.
    """
    kind = kind_of(problem)
    vectors = vectors if solver is None else method_for(solver, vectors or "auto")
    chosen = given_design(kind, design, required=kind.needs_design)
    checked_method(method, kind.evaluation_methods, kind)
    if vectors is not None and kind.vector_methods and vectors not in kind.vector_methods:
        raise InputError(f"unknown method {vectors!r}{suggestion(vectors, kind.vector_methods)}", place="vectors")
    with Limits(time_limit, memory_limit, workers) as limits, milp_through(solver):
        if vectors is None:
            assessment = kind.evaluate(chosen, method, limits, details)
        else:
            assessment = kind.evaluate_union(chosen, method, vectors, limits, details)
        provenance = kind.provenance(limits)
    infeasible = assessment.reason is not None
    return Evaluation(
        **provenance,
        method=assessment.method,
        vector_method=vectors,
        stop_reason=limits.reason if details or not assessment.exact else None,
        status="infeasible" if infeasible else "exact" if assessment.exact else "bounded",
        reason=assessment.reason,
        design=chosen,
        values=(dict.fromkeys(kind.value_names) if infeasible else {}) | assessment.values,
        bounds=dict(assessment.bounds),
        details=dict(assessment.details),
    )


def evaluate_many(problem: InstanceOrModel, designs: Any) -> Floats:
    """The fitness function for your own heuristic: a row for each design and a column for each of `value_names`.

    Args:
        problem: An instance. Pass the same loaded one each time, and what was compiled for it is reused.
        designs: An array of flat designs, a data frame, or any sequence of designs. An infeasible one gives NaNs.
    """
    kind = designs_of(problem)
    if not len(designs):
        return np.empty((0, len(kind.value_names)))
    return kind.evaluate_rows(given_rows(kind, designs))


def value_names(problem: InstanceOrModel) -> tuple[str, ...]:
    """The names of a design's values in the instance `problem`, objectives first: the columns of `evaluate_many`."""
    return kind_of(problem).value_names
