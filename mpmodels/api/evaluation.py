"""The values of one design, or of many."""

import os
import re
from collections.abc import Sequence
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
    whole,
)
from mpmodels.core.answers import Sampling
from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.limits import Limits
from mpmodels.core.results import Evaluation, with_warnings
from mpmodels.kinds.protocol import Kind
from mpmodels.models import milp_through


@with_warnings
def evaluate(
    problem: InstanceOrModel,
    design: object = None,
    *,
    method: str = "auto",
    vectors: Any = None,
    details: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    solver: str | None = None,
    seed: int | None = None,
    samples: int | None = None,
    confidence: float | None = None,
) -> Evaluation:
    """The exact values of a design or, past a limit, bounds that hold.

    Args:
        problem: An instance, as `load` takes it, or a `Model`.
        design: A mapping, a flat list, a solution or a file. A flow instance takes none.
        method: How to evaluate. Each kind's page lists its methods.
        vectors: The method that lists the minimal vectors for a union method: "cpsat", "milp", "enumeration" or "auto".
            Or your own vectors, as a file or as rows of levels: the values are then those of their union.
        details: Whether to add the kind's further tables, such as each element's importance.
        time_limit: Seconds after which to stop with what is proven so far.
        memory_limit: The most that the process may hold, in megabytes or as text such as "4GB".
        workers: The number of threads. By default there is one for each core.
        solver: The name of a Pyomo solver, such as "cbc", that then runs "milp" in place of HiGHS.
        seed: For the method "monte-carlo". The same seed and samples give the same estimate. By default it is 0.
        samples: How many states "monte-carlo" draws. Without it, a run with a time limit uses all of that.
        confidence: The chance that an estimate's interval holds the true value, by default 0.95.
    """
    kind = kind_of(problem)
    listed = _listed_vectors(vectors, kind)
    vectors = "given" if listed is not None else vectors
    vectors = vectors if solver is None else method_for(solver, vectors or "auto")
    chosen = given_design(kind, design, required=kind.needs_design)
    sampling = _sampling(checked_method(method, kind.evaluation_methods, kind), seed, samples, confidence)
    if sampling and vectors:
        raise InputError("does not apply to the method monte-carlo", place="vectors")
    if details and (sampling or listed is not None):
        raise InputError("apply neither to an estimate nor to a list of vectors", place="details")
    with Limits(time_limit, memory_limit, workers) as limits, milp_through(solver):
        if sampling:
            assessment = kind.estimate(chosen, sampling, limits)
        elif listed is not None:
            assessment = kind.evaluate_list(listed, method, limits)
        elif vectors is None:
            assessment = kind.evaluate(chosen, method, limits, details)
        else:
            assessment = kind.evaluate_union(chosen, method, vectors, limits, details)
        fields = kind.provenance(limits)
    fields["status"], values = "exact" if assessment.exact else "bounded", assessment.values
    if assessment.reason is not None:
        fields["status"], values = "infeasible", dict.fromkeys(kind.value_names) | values
    elif sampling:
        values |= {name: estimate for name, (_, estimate, _) in assessment.estimates.items()}
        intervals = {name: (low, high) for name, (low, _, high) in assessment.estimates.items()}
        fields |= sampling._asdict() | {"status": "estimated", "samples": assessment.samples, "intervals": intervals}
    return Evaluation(
        **fields,
        method=assessment.method,
        vector_method=vectors,
        stop_reason=limits.reason if details or not assessment.exact else None,
        reason=assessment.reason,
        design=chosen,
        values=values,
        bounds=dict(assessment.bounds),
        details=dict(assessment.details),
    )


def _listed_vectors(vectors: Any, kind: Kind[Any]) -> Sequence[Sequence[Any]] | None:
    """The user's own vectors, or None if `vectors` names a method or nothing."""
    if vectors is None or (isinstance(vectors, str) and vectors in kind.vector_methods):
        return None
    if isinstance(vectors, str) and re.fullmatch(r"[\w-]+", vectors) and not os.path.exists(vectors):
        if kind.vector_methods:
            cause = f"unknown method or file {vectors!r}{suggestion(vectors, kind.vector_methods)}"
            raise InputError(cause, place="vectors")
        return None
    if not kind.elements:
        raise InputError(f"a list of vectors does not apply to a {kind.problem.kind} instance", place="vectors")
    from mpmodels.io.claims import read_claims

    claim, *others = read_claims(vectors, kind)
    if others or claim.vectors is None or claim.cuts:
        raise InputError("expected one list of vectors under which the demands are met", place="vectors")
    return claim.vectors


def _sampling(method: str, seed: int | None, samples: int | None, confidence: float | None) -> Sampling | None:
    given = {"seed": seed, "samples": samples, "confidence": confidence}
    chosen: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if method != "monte-carlo":
        if chosen:
            raise InputError("applies only to the method monte-carlo", place=next(iter(chosen)))
        return None
    chosen |= {name: whole(chosen[name], name, least=n) for name, n in (("seed", 0), ("samples", 1)) if name in chosen}
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(f"expected a share between 0 and 1, such as 0.95, found {confidence!r}", place="confidence")
    return Sampling(**chosen)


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
