"""The true values of a claimed design, and how stated values compare with them."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpmodels.core.answers import Assessment, Design
from mpmodels.core.chance import NOISE, TOLERANCE, Chance
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.wording import number_text
from mpmodels.io.claims import Claim
from mpmodels.kinds.protocol import Kind
from validation import reference
from validation.verification.results import Evaluator

_REFERENCE_SECONDS = 60.0  # For all claims together; the rest are left to the solver's evaluator.


@dataclass(frozen=True)
class Truth:
    assessment: Assessment
    evaluator: Evaluator

    def misstated(self, claim: Claim) -> list[str]:
        """For each value that is provably further from the truth than its printed digits allow, a phrase."""
        phrases, bounds = [], self.assessment.bounds
        for name, stated in claim.stated.items():
            if name not in bounds:
                cause = f"{name} cannot be claimed {'for' if claim.design else 'without'} a design"
                raise InputError(cause, place=claim.place)
            (low, high), (least, most) = bounds[name], _printed_range(stated)
            if high < least or low > most:
                true = number_text(low) if self.assessment.exact else f"from {number_text(low)} to {number_text(high)}"
                phrases.append(f"{name} is {true}, not {stated}")
        return phrases

    def confirms(self, claim: Claim) -> bool:
        """Whether every stated value is right, wherever within its bounds the truth lies."""
        if self.assessment.exact:
            return not self.misstated(claim)
        ranges = ((_printed_range(value), self.assessment.bounds[name]) for name, value in claim.stated.items())
        return all(least <= low and high <= most for (least, most), (low, high) in ranges)


class Evaluators:
    """Evaluates by both the solver's evaluator and, while that is affordable, the reference. They must agree."""

    def __init__(self, kind: Kind[Any], limits: Limits) -> None:
        self._kind, self._limits = kind, limits
        self._reference_limits = limits.part(min(_REFERENCE_SECONDS, limits.seconds_left / 3))

    def truth(self, design: Design | None) -> Truth:
        own = self._kind.evaluate(design, "auto", self._limits)
        try:
            self._reference_limits.check()
            fractions = reference.evaluate(self._kind.problem, design, self._reference_limits)
        except (reference.Unaffordable, Stopped):
            return Truth(own, "solver")
        except reference.Infeasible as error:
            if own.reason is None and own.exact:
                raise RuntimeError(f"only the reference evaluator finds {design} infeasible: {error}") from None
            return Truth(Assessment(own.quantities, own.method, own.reason or str(error)), "reference")
        if own.reason is not None:
            raise RuntimeError(f"only the solver's evaluator finds {design} infeasible: {own.reason}")
        quantities = {name: _confirmed(name, fractions[name], value) for name, value in own.quantities.items()}
        return Truth(Assessment(quantities, own.method), "reference")


def _confirmed(name: str, exact: Fraction, own: Any) -> Chance | Fraction:
    """The exact value in the form of the solver's, which it must match."""
    if isinstance(own, Chance):
        sides = [(exact, own.success, own.undecided), (1 - exact, own.failure, own.undecided)]
    else:
        sides = [(exact, float(own), 0.0)]
    for true, found, undecided in sides:
        if not found * (1 - TOLERANCE) - 1e-300 <= true <= (found + undecided) * (1 + TOLERANCE) + 1e-300:
            raise RuntimeError(f"the evaluators disagree on {name}: {float(exact)!r} and {own}")
    return Chance.of(exact) if isinstance(own, Chance) else exact


def _printed_range(stated: Decimal) -> tuple[float, float]:
    """The values that print as this one: within half a unit of its last digit, and floating-point noise."""
    half_unit = Decimal(5).scaleb(int(stated.as_tuple().exponent) - 1)
    margin = half_unit + abs(stated) * Decimal(NOISE)
    return float(stated - margin), float(stated + margin)
