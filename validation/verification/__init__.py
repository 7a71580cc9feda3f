"""Judges other people's answers."""

from os import PathLike
from typing import Any

from mpmodels.api.arguments import InstanceOrModel, checked_method, kind_of, method_for
from mpmodels.api.certificates import check_certifiable, write_certificate
from mpmodels.api.solving import solve
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.results import SolveResult, with_warnings
from mpmodels.io.claims import Claim, read_claims
from mpmodels.kinds.protocol import DesignKind
from validation.verification.designs import judge_designs
from validation.verification.results import Verification


@with_warnings
def verify(
    problem: InstanceOrModel,
    claims: Any,
    *,
    exact: SolveResult | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
    certificate: str | PathLike[str] | None = None,
    solver: str | None = None,
) -> Verification:
    """A verdict on each claim.

    Args:
        problem: A problem, whatever `load` takes, or a `Model`.
        claims: A file, pasted text, designs, solutions, a result or a data frame. Values need no design.
        exact: An earlier `solve` of the same instance, which saves solving it again.
        method: The exact method that solves the instance.
        time_limit: The most seconds to spend. Claims that are then still open are `undecided`.
        memory_limit: The most that the process may hold, as megabytes or as text such as "2GB".
        workers: How many threads to use; by default, one for each core.
        certificate: A file for the proof of the optimum, which the independent checker then checks.
        solver: The name of a Pyomo solver, such as "cbc", that then runs "milp" in place of HiGHS.
    """
    kind, method = kind_of(problem), method_for(solver, method)
    if exact is not None and not isinstance(exact, SolveResult):
        cause = f"expected the result of solve, found {type(exact).__name__}; load_result reads one from a file"
        raise InputError(cause, place="exact")
    if exact is not None and exact.instance_hash != kind.instance_hash:
        raise InputError("is the result of another instance", place="exact")
    if certificate is not None:
        check_certifiable(kind, certificate)
    read = read_claims(claims, kind)
    with Limits(time_limit, memory_limit, workers) as limits:

        def solved() -> SolveResult:
            return exact or solve(
                kind,
                method=method,
                time_limit=limits.time_left,
                memory_limit=memory_limit,
                workers=workers,
                solver=solver,
            )

        if isinstance(kind, DesignKind) and _are_about_designs(read, kind):
            checked_method(method, kind.solve_methods, kind)
            fields = judge_designs(kind, read, limits, solved)
            if certificate is not None:
                fields |= _certified(kind, fields, certificate, limits)
        else:
            from validation.verification.values import judge_values

            checked_method(method, ("auto",), kind)
            fields = judge_values(kind, read, limits)
    fields["solver"] = solver
    return Verification(**kind.provenance(limits) | fields)


def _are_about_designs(claims: list[Claim], kind: DesignKind[Any]) -> bool:
    """A kind that needs no design may have values of its own, as routing has, beside those of its designs."""
    if kind.model_design is not None:
        if any(claim.design for claim in claims):
            raise InputError("this model was built for one design: claim its values alone", place="claims")
        return False
    names = kind.value_names if kind.instance_value_names else ()
    return kind.needs_design or any(claim.design or claim.stated.keys() & names for claim in claims)


def _certified(
    kind: DesignKind[Any], fields: dict[str, Any], path: str | PathLike[str], limits: Limits
) -> dict[str, Any]:
    """Write the certificate and check it. The fields of the Verification that change by that are returned."""
    from validation.certificates.api import check

    if not write_certificate(kind, fields["exact"], path, limits):
        return {"stop_reason": fields["stop_reason"] or limits.reason}
    if not (checked := check(path)).valid:
        raise RuntimeError(f"the checker rejects our own certificate: {checked.reason}")
    return {"certified": True, "certificate": str(path)}
