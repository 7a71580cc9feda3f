"""Claims whose designs have rounded numbers. Such a design stands for every design that rounds to it.

It is judged by the best of those that is feasible. So it is infeasible only if all of them are, and beaten only if all
the feasible ones are.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from mpmodels import kinds
from mpmodels.core.answers import Assessment, Design
from mpmodels.core.chance import TOLERANCE, UNKNOWN
from mpmodels.core.limits import Limits
from mpmodels.kinds.protocol import DesignKind
from validation.verification.truth import Evaluators, Truth


def claimed_truth(kind: DesignKind[Any], design: Design, evaluators: Evaluators, limits: Limits) -> Truth:
    """What a claimed design is worth, read as favourably as its printed digits allow."""
    printed = evaluators.truth(design)
    if (rounding := kind.rounding(design)) is None:
        return printed
    narrowed = kinds.with_designs(rounding.problem)
    if kind.extension is not None:
        from mpmodels.kinds.extended import extended

        narrowed = extended(narrowed, kind.extension)
    outcome = narrowed.solve("auto", limits)
    if not outcome.proven:
        unknown = Assessment({objective.name: UNKNOWN for objective in kind.objectives})
        return Truth(unknown, unknown, "solver")
    if not outcome.designs:
        if printed.assessment.reason is None:
            raise RuntimeError(f"no design that rounds to {design} was found feasible, though that one is")
        cause = narrowed.why_infeasible()
        reason = f"for every design that rounds to it, {cause}"
        if cause is None:
            reason = f"as printed {printed.assessment.reason}, and no design that rounds to it keeps every limit"
        return replace(printed, assessment=replace(printed.assessment, reason=reason))
    read_as = outcome.designs[0]
    best = evaluators.truth(read_as)
    if best.assessment.reason is not None:
        raise RuntimeError(f"{outcome.method} returned an infeasible design ({best.assessment.reason}): {read_as}")
    # A stated objective beyond the best feasible one belongs to no feasible design, however it was rounded.
    ranges, objective = dict(rounding.ranges), kind.objectives[0]
    (low, high), (loss,) = ranges[objective.name], best.assessment.losses(kind.objectives)
    least = loss * (1 - TOLERANCE)
    if objective.maximise:
        ranges[objective.name] = low, min(high, Fraction(objective.value(least)))
    else:
        ranges[objective.name] = max(low, Fraction(least)), high
    return replace(best, read_as=None if read_as == design else read_as, ranges=ranges)
