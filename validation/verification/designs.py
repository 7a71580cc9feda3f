"""Verdicts on claimed designs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mpmodels.core.chance import TOLERANCE
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.core.results import SolveResult
from mpmodels.core.wording import design_text, percent_text
from mpmodels.io.claims import Claim
from mpmodels.kinds.protocol import DesignKind
from validation.verification.figures import judge_figures
from validation.verification.known import KnownDesigns
from validation.verification.results import Judgement, summary_of
from validation.verification.rounding import claimed_truth
from validation.verification.truth import Evaluators, Truth


def judge_designs(
    kind: DesignKind[Any], claims: list[Claim], limits: Limits, solve: Callable[[], SolveResult]
) -> dict[str, Any]:
    """The fields of the Verification. Claims are evaluated first: their faults stand even if the solve is stopped."""
    evaluators = Evaluators(kind, limits)
    with suppress(Stopped):  # The solve needs this anyway, and it makes each claim quick to evaluate.
        kind.prepare_rows(limits.part(limits.seconds_left / 3))
    truths, feasible = {}, []
    for index, claim in enumerate(claims):
        if claim.design is None:
            if claim.vectors is not None or not claim.stated:
                raise InputError("gives no design", place=claim.place)
            continue
        progress(f"evaluating {claim.place}")
        truth = truths[index] = claimed_truth(kind, claim.design, evaluators, limits)
        if truth.assessment.reason is None and truth.assessment.exact:
            feasible.append((truth.read_as or claim.design, truth.solver))
    exact = solve()
    known = KnownDesigns(kind, exact, feasible)
    judgements = [
        _judge(claim, truths[index], known, kind) if index in truths else judge_figures(claim, known, exact)
        for index, claim in enumerate(claims)
    ]
    summary = summary_of(judgements, ("optimal", "suboptimal", "infeasible", "undecided"))
    bounded = any(known.gap_to_bound(assessment) is not None for _, assessment in feasible)
    return {
        "method": exact.method,
        "stop_reason": exact.stop_reason or (limits.reason if summary["undecided"] else None),
        "claims": judgements,
        "summary": summary,
        "coverage": known.coverage() if truths else None,
        "gap_to": "optimum" if known.proven else "bound" if bounded else None,
        "exact": exact,
    }


def _judge(claim: Claim, truth: Truth, known: KnownDesigns, kind: DesignKind[Any]) -> Judgement:
    assessment = truth.assessment
    # Only a feasible design can be misreported, and a stopped evaluation leaves even that open.
    faults = truth.misstated(claim) if assessment.reason is None and assessment.exact else {}
    if assessment.reason:
        verdict = {"verdict": "infeasible", "reason": assessment.reason}
    elif not assessment.exact:
        verdict = {"verdict": "undecided", "reason": "a limit stopped its evaluation"}
    else:
        verdict = _ranking(truth, known)
    if faults:
        verdict["reason"] += f"; misreported: {'; '.join(faults.values())}"
    return Judgement.model_validate(
        verdict
        | {
            "place": claim.place,
            "evaluator": truth.evaluator,
            "design": claim.design,
            "read_as": truth.read_as,
            "values": dict.fromkeys(kind.value_names) | assessment.values,
            "stated": {name: float(value) for name, value in claim.stated.items()},
            "misreported": bool(faults),
            "misreported_values": list(faults),
        }
    )


def _ranking(truth: Truth, known: KnownDesigns) -> dict[str, Any]:
    at_most = known.gap_to_bound(truth.solver)
    placed = "" if at_most is None else f"; it is at most {percent_text(at_most)} from optimal"
    if rival := known.better(truth.solver):
        verb = "beaten" if len(known.objectives) == 1 else "dominated"
        return {
            "verdict": "suboptimal",
            "reason": f"{verb} by {design_text(rival.design)}{placed}",
            "gap": rival.gap if at_most is None else at_most,
            "gap_in": rival.gap_in,
            "better": rival.design,
            "better_values": {name: least for name, (least, _) in rival.assessment.bounds.items()},
        }
    if known.proven or (at_most is not None and at_most <= TOLERANCE):
        reason = "no design is better" if len(known.objectives) == 1 else "no design dominates it"
        return {"verdict": "optimal", "reason": reason, "gap": 0.0}
    return {
        "verdict": "undecided",
        "reason": f"no known design beats it, but there is no proof{placed}",
        "gap": at_most,
        "gap_in": None if at_most is None else known.objectives[0].name,
    }
