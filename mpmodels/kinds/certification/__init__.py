"""What the kinds' certificate writers share.

A kind that has certificates has a module `certificate` with `write_proof(kind, designs, limits)`. That is a second,
plainer search, which starts from the proven designs and records why nothing else is better. It returns the proof as
data for JSON, or raises Stopped or Uncertifiable. The checker in `validation` shares no code with it, by design.
"""

import math
from collections.abc import Sequence
from typing import Any, NoReturn

from mpmodels.core.answers import Design
from mpmodels.core.chance import TOLERANCE, Chance
from mpmodels.core.fronts import no_worse
from mpmodels.kinds.protocol import DesignKind

# A writer closes a part of the search only with half the tolerance to spare, which leaves the rest for rounding.
SLACK = TOLERANCE / 2
NEGLIGIBLE = 1e-300 / 2  # Half of the least chance that counts.


class Uncertifiable(Exception):
    """The proof is out of a certificate's reach. The message says why."""


def to_beat(loss: float) -> Chance:
    """A design beats this loss by more than the slack only if it fails less often, and succeeds more often, than so."""
    chance = Chance.from_loss(loss / (1 + SLACK) if math.isfinite(loss) else loss)
    return Chance(chance.success + NEGLIGIBLE, chance.failure - NEGLIGIBLE)


def to_meet(required: Chance) -> Chance:
    """The check closes a design only if it misses a requirement by more than the check's own rounding."""
    return Chance(required.success * (1 - SLACK / 5), required.failure * (1 + SLACK / 5) + 1e-304)


def smaller_side(chance: Chance) -> float:
    """The chance of failure or minus that of success, whichever is the smaller and so has the digits."""
    return chance.failure if chance.failure < 0.5 else -chance.success


def uncovered(kind: DesignKind[Any], design: Design, designs: Sequence[Design]) -> NoReturn:
    """Report a design that the second search could not close. If it really is better, the first proof was wrong."""
    assessment = kind.assess(design)
    if assessment.reason is None:
        losses = assessment.losses(kind.objectives)
        is_covered = any(no_worse(kind.assess(known).losses(kind.objectives), losses, TOLERANCE) for known in designs)
        if not is_covered and min(losses) < math.inf:  # Only a design that is sure to fail has no finite loss.
            raise RuntimeError(f"the proof was wrong: certifying it found a design that it missed, {design}")
    raise Uncertifiable("a design lies too close to a limit or to the optimum for double precision to tell")
