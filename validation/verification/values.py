"""Verdicts on claims about an instance without designs: its reliability, or its minimal vectors."""

from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.io.claims import Claim
from mpmodels.kinds.protocol import Kind
from validation.verification.results import Judgement, summary_of
from validation.verification.truth import Evaluators, Truth
from validation.verification.vectors import VectorAudit


def judge_values(kind: Kind[Any], claims: list[Claim], limits: Limits) -> dict[str, Any]:
    """The fields of the Verification."""
    truth = Evaluators(kind, limits).truth(kind.model_design) if any(claim.stated for claim in claims) else None
    judgements = []
    for claim in claims:
        if not claim.stated and claim.vectors is None:
            raise InputError(f"states neither {' nor '.join(kind.value_names)} nor vectors", place=claim.place)
        if truth and claim.stated:
            judgements.append(_judge_stated(claim, truth, "monte-carlo" in kind.evaluation_methods))
        if claim.vectors is not None:
            if kind.extension is not None or kind.model_design is not None:
                cause = "vectors are judged only under linear constraints on the loads of a flow instance"
                raise InputError(f"{cause}: compare these with minimal_vectors(model)", place=claim.place)
            judgements.append(_judge_vectors(claim.place, VectorAudit(kind, claim.vectors, limits, claim.cuts)))
    summary = summary_of(judgements, ("correct", "wrong", "undecided"))
    return {
        "method": truth.assessment.method if truth else "vectors",
        "stop_reason": limits.reason if summary["undecided"] or limits.reason == "interrupted" else None,
        "claims": judgements,
        "summary": summary,
    }


def _judge_stated(claim: Claim, truth: Truth, has_estimates: bool) -> Judgement:
    fields: dict[str, Any] = {
        "place": claim.place,
        "evaluator": truth.evaluator,
        "values": truth.assessment.values,
        "stated": {name: float(value) for name, value in claim.stated.items()},
    }
    if faults := truth.misstated(claim):
        reason = "; ".join(faults.values())
        return Judgement(**fields, verdict="wrong", reason=reason, misreported=True, misreported_values=list(faults))
    if truth.confirms(claim):
        return Judgement(**fields, verdict="correct", reason="right to the last printed digit")
    reason = "it fits the bounds, which a limit left too wide to decide"
    advice = "; evaluate --method monte-carlo gives an estimate" * has_estimates
    return Judgement(**fields, verdict="undecided", reason=reason + advice)


def _judge_vectors(place: str, audit: VectorAudit) -> Judgement:
    evaluator = "reference" if audit.all_checked else "solver"
    fields: dict[str, Any] = {"place": place, "evaluator": evaluator, "vectors": audit.faults}
    phrases = [
        f"{count:,} {fault.replace('_', ' ')}, such as ({' '.join(map(str, audit.faults.examples[fault][0]))})"
        for fault, count in audit.faults.counts.items()
        if count
    ]
    if phrases:
        reason = audit.reading + "; ".join(phrases + ["perhaps more"] * (not audit.complete))
        return Judgement(**fields, verdict="wrong", reason=reason)
    if audit.complete:
        return Judgement(**fields, verdict="correct", reason=audit.conclusion)
    return Judgement(**fields, verdict="undecided", reason="no fault was found before a limit stopped the listing")
