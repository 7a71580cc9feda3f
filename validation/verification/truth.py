"""The true values of a claimed design, and how stated values compare with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpmodels.core.answers import Assessment, Design
from mpmodels.core.chance import NOISE, TOLERANCE, Chance
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.wording import number_text, probability_text
from mpmodels.io.claims import Claim
from mpmodels.kinds.protocol import Kind
from validation import reference
from validation.verification.results import EvaluatorName

Range = tuple[Fraction, Fraction]

NEGLIGIBLE = 1e-300  # A chance below this has lost digits to underflow, and counts as 0.
_REFERENCE_STEPS = 2_000_000  # About a minute's, for all claims together. The rest are left to the solver's evaluator.
_LAST_BITS = Fraction(1, 2**51)  # Four steps between the doubles just below 1: no double there can be asked for more.


@dataclass(frozen=True)
class Truth:
    """What a claimed design is worth.

    `assessment` has the most exact values known. `solver` has those of the solver's evaluator, by which designs are
    ranked, so that no verdict hangs on the rounding of one evaluator against another's.

    For a design with rounded numbers, both are about `read_as`, the best feasible design that rounds to it, and
    `ranges` has what each value can be among such designs.
    """

    assessment: Assessment
    solver: Assessment
    evaluator: EvaluatorName
    read_as: Design | None = None
    ranges: Mapping[str, Range] = field(default_factory=dict)

    def misstated(self, claim: Claim) -> dict[str, str]:
        """A phrase for each value that is provably further from the truth than its printed digits allow."""
        phrases = {}
        for name, stated in claim.stated.items():
            if name not in self.assessment.quantities:
                cause = f"{name} cannot be claimed {'for' if claim.design else 'without'} a design"
                raise InputError(cause, place=claim.place)
            (low, high), (least, most) = self.range(name), printed_range(stated)
            if high < least or low > most:
                ends = self.ranges.get(name, self.assessment.bounds[name])
                first, last = (number_text(float(end)) for end in ends)
                true = first if first == last else f"from {first} to {last}"
                if first == last and len(stated.as_tuple().digits) > 9:  # The difference may lie in later digits.
                    true = repr(float(ends[high < least]))
                if true in ("1", "1.0") and isinstance(chance := self.assessment.quantities[name], Chance):
                    true = probability_text(1, chance.failure)
                phrases[name] = f"{name} is {true}, not {stated}" + last_digit_remark(stated, low, high)
        return phrases

    def confirms(self, claim: Claim) -> bool:
        """Whether every stated value is right, wherever within its bounds the truth lies."""
        if self.assessment.exact:
            return not self.misstated(claim)
        ranges = ((printed_range(value), self.range(name)) for name, value in claim.stated.items())
        return all(least <= low and high <= most for (least, most), (low, high) in ranges)

    def range(self, name: str) -> Range:
        """The numbers that a correct program may give for this value. Our own evaluator's is among them."""
        quantity = self.assessment.quantities[name]
        ends = [*_ends(quantity), *self.ranges.get(name, ())]
        if self.solver.exact:
            ends += _ends(self.solver.quantities[name])
        low, high = min(ends), max(ends)
        if not isinstance(quantity, Chance):
            return low - abs(low) * Fraction(NOISE), high + abs(high) * Fraction(NOISE)
        return max(low - _slack(low), Fraction(0)), min(high + _slack(high), Fraction(1))


class Evaluators:
    """Evaluates by both the solver's evaluator and, while that is affordable, the reference. They must agree."""

    def __init__(self, kind: Kind[Any], limits: Limits) -> None:
        self._kind, self._limits = kind, limits
        self._reference_limits = reference.Allowance(limits, _REFERENCE_STEPS)

    def truth(self, design: Design | None) -> Truth:
        """The values of a design, exactly as it is given. Raises RuntimeError if the evaluators disagree."""
        own = self._kind.evaluate(design, "auto", self._limits)
        # The reference knows nothing of a user's model. It still serves where that only excludes some designs.
        if self._kind.extension is not None and (own.reason or design is None or self._kind.model_design is not None):
            return Truth(own, own, "solver")
        try:
            self._reference_limits.check()
            fractions = reference.evaluate(self._kind.problem, design, self._reference_limits)
        except (reference.Unaffordable, Stopped):
            return Truth(own, own, "solver")
        except reference.Infeasible as error:
            if own.reason is None and own.exact:
                raise RuntimeError(f"only the reference evaluator finds {design} infeasible: {error}") from None
            return Truth(Assessment(own.quantities, own.method, own.reason or str(error)), own, "reference")
        except reference.Marginal as marginal:
            if own.reason is not None:
                return Truth(own, own, "solver")
            fractions = marginal.values
        if own.reason is not None:
            if any(0 < value < NEGLIGIBLE for value in fractions.values()):  # To the solver it cannot succeed.
                return Truth(own, own, "solver")
            raise RuntimeError(f"only the solver's evaluator finds {design} infeasible: {own.reason}")
        quantities = {name: _confirmed(name, fractions[name], value) for name, value in own.quantities.items()}
        confirmed = Assessment(quantities, own.method)
        return Truth(confirmed, own if own.exact else confirmed, "reference")


def _confirmed(name: str, exact: Fraction, own: Any) -> Chance | Fraction:
    """The exact value in the form of the solver's, which it must match."""
    if isinstance(own, Chance):
        sides = [(exact, own.success, own.undecided), (1 - exact, own.failure, own.undecided)]
    else:
        sides = [(exact, float(own), 0.0)]
    for true, found, undecided in sides:
        slack = (abs(found) + undecided) * TOLERANCE + NEGLIGIBLE
        if not found - slack <= true <= found + undecided + slack:
            raise RuntimeError(f"the evaluators disagree on {name}: {float(exact)!r} and {own}")
    return Chance.of(exact) if isinstance(own, Chance) else exact


def _ends(quantity: Any) -> Range:
    """The least and the greatest that a quantity can be. A probability is taken from its smaller side."""
    if not isinstance(quantity, Chance):
        return Fraction(quantity), Fraction(quantity)
    success, failure, undecided = map(Fraction, (quantity.success, quantity.failure, quantity.undecided))
    low = success if success <= failure + undecided else 1 - failure - undecided
    high = 1 - failure if failure <= success + undecided else success + undecided
    if quantity.exact:  # Between 0.5 and 0.999 results print the success as it was summed.
        return min(low, high, Fraction(quantity.value)), max(low, high, Fraction(quantity.value))
    return low, high


def _slack(probability: Fraction) -> Fraction:
    """Noise is relative to the smaller of success and failure: near 1, that of the success would hide the failure."""
    return min(probability, 1 - probability) * Fraction(NOISE) + probability * _LAST_BITS + Fraction(NEGLIGIBLE)


def last_digit_remark(stated: Decimal, *ends: Fraction) -> str:
    """For a value that differs from the truth, which lies within these ends: whether another rounding explains it."""
    unit = Fraction(10) ** int(stated.as_tuple().exponent)
    errors = [abs(end) - abs(Fraction(stated)) for end in ends]
    if max(map(abs, errors)) >= unit * (1 - Fraction(TOLERANCE)):
        return ""
    return f" (off only in its last digit, as by {'truncation' if errors[0] > 0 else 'rounding up'})"


def printed_range(stated: Decimal) -> Range:
    """The values that print as this one: those within half a unit of its last digit."""
    half_unit = Fraction(10) ** int(stated.as_tuple().exponent) / 2
    return Fraction(stated) - half_unit, Fraction(stated) + half_unit
