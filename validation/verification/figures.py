"""Verdicts on claims that print values and no design. They are held against the optimum or the front alone."""

from fractions import Fraction
from typing import Any

from mpmodels.core.answers import Assessment, Design
from mpmodels.core.chance import TOLERANCE, Chance
from mpmodels.core.errors import listed
from mpmodels.core.fronts import Objective
from mpmodels.core.results import SolveResult
from mpmodels.core.wording import complement_of, design_text, number_text, value_text
from mpmodels.io.claims import Claim
from validation.verification.known import KnownDesigns
from validation.verification.results import Judgement
from validation.verification.truth import Range, Truth, last_digit_remark, printed_range

WORSE, SAME, BETTER = -1, 0, 1


def judge_figures(claim: Claim, known: KnownDesigns, exact: SolveResult) -> Judgement:
    """Only objectives are judged, each stated as itself or as its complement, such as the unreliability."""
    judged = {
        name: objective
        for objective in known.objectives
        for name in (objective.name, complement_of(objective.name))
        if name in claim.stated
    }
    verdict = _verdict(claim, judged, known, exact)
    verdict["reason"] += "; no design was checked"
    if others := [name for name in claim.stated if name not in judged]:
        verdict["reason"] += f", nor the {listed(others)}"
    stated = {name: float(value) for name, value in claim.stated.items()}
    return Judgement(place=claim.place, evaluator="solver", stated=stated, **verdict)


def _verdict(claim: Claim, judged: dict[str, Objective], known: KnownDesigns, exact: SolveResult) -> dict[str, Any]:
    if not judged:
        return {"verdict": "undecided", "reason": f"it states no {' or '.join(exact.objectives)}"}
    wanted = {name: _of_objective(name, judged[name], printed_range(claim.stated[name])) for name in judged}
    standings = [
        [_standing(judged[name], _reach(assessment, judged[name]), ends) for name, ends in wanted.items()]
        for _, assessment in known.front
    ]
    best = "the optimum" if len(known.objectives) == 1 else "a point of the front"
    if known.proven and any(set(own) == {SAME} for own in standings):
        return {"verdict": "optimal", "reason": f"its values round to those of {best}", "gap": 0.0}
    # Without the whole front, a claim may be a point that is missing, unless it is behind in every objective.
    is_whole = set(judged.values()) == set(known.objectives)
    for rival, own in zip(known.front, standings, strict=True):
        if WORSE not in own if known.proven else is_whole and set(own) == {BETTER}:
            return _beaten(claim, judged, *rival) | ({} if known.proven else {"gap": None, "gap_in": None})
    for name, objective in judged.items():
        bound = exact.bounds[objective.name][objective.maximise]
        if bound is not None and _standing(objective, _widened(objective, bound, bound), wanted[name]) == WORSE:
            reason = f"no design reaches it: the {objective.name} is at {'most' if objective.maximise else 'least'} "
            remark = last_digit_remark(claim.stated[name], _of_objective(name, objective, (Fraction(bound),) * 2)[0])
            return {"verdict": "infeasible", "reason": reason + number_text(bound) + remark * known.proven}
    if known.proven:
        cause = "no design reaches all of these values" if known.front else "no design is feasible"
        return {"verdict": "infeasible", "reason": cause}
    return {"verdict": "undecided", "reason": "no known design beats it, but there is no proof"}


def _beaten(claim: Claim, judged: dict[str, Objective], design: Design, assessment: Assessment) -> dict[str, Any]:
    gaps = {}
    for name, objective in judged.items():
        stated, _ = _of_objective(name, objective, (Fraction(claim.stated[name]),) * 2)
        loss = Chance.of(stated).loss if objective.is_probability else float(objective.loss(float(stated)))
        gaps[name] = objective.gap(loss, assessment.losses([objective])[0])
    name = max(gaps, key=gaps.__getitem__)
    values = {each: least for each, (least, _) in assessment.bounds.items()}
    true, _ = _of_objective(name, judged[name], (Fraction(values[judged[name].name]),) * 2)
    reason = f"beaten by {design_text(design)}, whose {judged[name].name} is {value_text(judged[name].name, values)}"
    return {
        "verdict": "suboptimal",
        "reason": reason + last_digit_remark(claim.stated[name], true),
        "gap": gaps[name],
        "gap_in": judged[name].name,
        "better": design,
        "better_values": values,
    }


def _of_objective(name: str, objective: Objective, ends: Range) -> Range:
    return ends if name == objective.name else (1 - ends[1], 1 - ends[0])


def _reach(assessment: Assessment, objective: Objective) -> Range:
    return _widened(objective, *Truth(assessment, assessment, "solver").range(objective.name))


def _widened(objective: Objective, *ends: Fraction | float) -> Range:
    """A proof holds to the tolerance, so a claim must be further than that from a value to differ from it."""
    low, high = (Fraction(end) for end in ends)
    slack = Fraction(TOLERANCE) * (min(high, 1 - low) if objective.is_probability else abs(high))
    return low - slack, high + slack


def _standing(objective: Objective, own: Range, claimed: Range) -> int:
    """How a value compares with all that print as the claimed one."""
    above = (own[0] > claimed[1]) - (own[1] < claimed[0])
    return above if objective.maximise else -above
