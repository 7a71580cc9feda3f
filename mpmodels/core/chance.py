"""A probability that keeps the digits of both its success and its failure."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

TOLERANCE = 1e-9  # What "optimal" and "exact" are proven to, relative to the smaller of success and failure.
NOISE = 1e-12  # Relative differences below this are floating-point noise, and decide nothing.


@dataclass(frozen=True)
class Chance:
    """The masses proven to succeed, proven to fail, and left undecided by a limit. Each is summed by itself."""

    success: float
    failure: float
    undecided: float = 0.0

    @classmethod
    def of(cls, probability: Fraction) -> Self:
        return cls(float(probability), float(1 - probability))

    @classmethod
    def from_log(cls, log_success: float) -> Self:
        return cls(math.exp(log_success), -math.expm1(log_success) + 0.0)

    @classmethod
    def from_loss(cls, loss: float) -> Self:
        return cls(0.0, 1.0) if math.isinf(loss) else cls(1 / (1 + loss), loss / (1 + loss))

    @property
    def exact(self) -> bool:
        """Whether the undecided mass is too small to move either side by a tenth of the tolerance."""
        return self.undecided <= TOLERANCE / 10 * min(self.success, self.failure)

    @property
    def value(self) -> float:
        """The probability, from whichever side has the more digits."""
        return float(1 - (self.failure + self.undecided) if self.success > 0.999 else self.success)

    @property
    def loss(self) -> float:
        """The odds against. A relative error in them is about one in the smaller of success and failure."""
        return float(self.failure / self.success) if self.success else math.inf

    @property
    def greatest_loss(self) -> float:
        """The loss if all the undecided mass fails, unless that is too little to matter."""
        return self.loss if self.exact else Chance(self.success, self.failure + self.undecided).loss

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest that the probability can be, rounded outwards if any mass is undecided."""
        if not self.undecided:
            return self.value, self.value
        return float(self.success * (1 - NOISE)), min(1.0, float((self.success + self.undecided) * (1 + NOISE)))

    def complement(self) -> Self:
        return type(self)(self.failure, self.success, self.undecided)


UNKNOWN = Chance(0.0, 0.0, 1.0)
