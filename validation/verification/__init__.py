"""Judges other people's answers."""

from typing import Any

from mpmodels import kinds
from mpmodels.api.arguments import Instance, checked_method
from mpmodels.api.solving import solve
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.results import SolveResult
from mpmodels.io.claims import read_claims
from mpmodels.io.instances import load
from mpmodels.kinds.protocol import DesignKind
from validation.verification.designs import judge_designs
from validation.verification.results import Verification


def verify(
    problem: Instance,
    claims: Any,
    *,
    exact: SolveResult | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> Verification:
    """A verdict on each claim: a file, designs, solutions, a result or a data frame.

    `exact` is an earlier `solve` of the same instance, which saves solving it by `method`.
    """
    kind = kinds.of(load(problem))
    if exact is not None and not isinstance(exact, SolveResult):
        cause = f"expected the result of solve, found {type(exact).__name__}; load_result reads one from a file"
        raise InputError(cause, place="exact")
    if exact is not None and exact.instance_hash != kind.instance_hash:
        raise InputError("is the result of another instance", place="exact")
    read = read_claims(claims, kind)
    with Limits(time_limit, memory_limit, workers) as limits:

        def solved() -> SolveResult:
            return exact or solve(
                kind.problem, method=method, time_limit=limits.time_left, memory_limit=memory_limit, workers=workers
            )

        if isinstance(kind, DesignKind) and (kind.needs_design or any(claim.design for claim in read)):
            checked_method(method, kind.solve_methods, kind)
            fields = judge_designs(kind, read, limits, solved)
        else:
            from validation.verification.values import judge_values

            checked_method(method, ("auto",), kind)
            fields = judge_values(kind, read, limits)
    return Verification(**kind.provenance(limits), **fields)
