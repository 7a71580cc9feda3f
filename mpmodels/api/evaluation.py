"""The values of one design, or of many."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels import kinds
from mpmodels.api.arguments import Instance, checked_method, given_design, given_rows
from mpmodels.core.limits import Limits
from mpmodels.core.results import Evaluation
from mpmodels.io.instances import load


def evaluate(
    problem: Instance,
    design: object = None,
    *,
    method: str = "auto",
    details: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> Evaluation:
    """The exact values of a design or, past a limit, bounds that hold.

    `details` adds the kind's further tables, such as each element's importance.
    """
    kind = kinds.of(load(problem))
    chosen = given_design(kind, design, required=kind.needs_design)
    with Limits(time_limit, memory_limit, workers) as limits:
        assessment = kind.evaluate(chosen, checked_method(method, kind.evaluation_methods, kind), limits, details)
    infeasible = assessment.reason is not None
    return Evaluation(
        **kind.provenance(limits),
        method=assessment.method,
        stop_reason=limits.reason if details or not assessment.exact else None,
        status="infeasible" if infeasible else "exact" if assessment.exact else "bounded",
        reason=assessment.reason,
        design=chosen,
        values=(dict.fromkeys(kind.value_names) if infeasible else {}) | assessment.values,
        bounds=dict(assessment.bounds),
        details=dict(assessment.details),
    )


def evaluate_many(problem: Instance, designs: Any) -> NDArray[np.float64]:
    """The fitness function for your own heuristic: a row for each design and a column for each of `value_names`.

    `designs` is an array of flat designs, a data frame, or any sequence of designs. An infeasible one gives NaNs.
    Pass the same loaded problem each time, and what was compiled for it is reused.
    """
    kind = kinds.with_designs(load(problem))
    if not len(designs):
        return np.empty((0, len(kind.value_names)))
    return kind.evaluate_rows(given_rows(kind, designs))


def value_names(problem: Instance) -> tuple[str, ...]:
    """The names of a design's values, objectives first: the columns of `evaluate_many`."""
    return kinds.of(load(problem)).value_names
