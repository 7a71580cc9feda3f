"""What one search of a series system is after, and the units in which its kernels count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.search.archive import MARGIN

TINY = np.finfo(float).tiny  # Below this a float has too few digits for a relative margin.


@dataclass(frozen=True)
class Goal:
    """Designs matter only if on each of `sides` they reach the floor.

    The kernels hold a probability p as the *value* p - offset. The offset is 1 where availability is high, so that the
    value is minus the failure probability with all its digits, and otherwise 0. Availabilities are also divided by
    `units`, which makes the front about as wide as it is tall.
    """

    sides: tuple[int, ...]
    offsets: Floats  # [side]
    units: Floats  # [side]
    weights: Floats  # [side, demand level]: the demand's probabilities over the unit
    floors: Floats  # [side]
    keep_ties: bool
    least_cost: bool

    @cached_property
    def level_floors(self) -> Floats:
        """[side, demand level]: the floor as a value of the partial sum up to each level (see `dominance`)."""
        # Summed from the top, and never as a difference: a rare high demand would lose its digits to a common one.
        levels_above = np.zeros_like(self.weights)
        levels_above[:, :-1] = np.cumsum(self.weights[:, :0:-1], axis=1)[:, ::-1]
        return self.floors[:, None] + self.offsets[:, None] * levels_above

    def values(self, success: Floats, failure: Floats) -> Floats:
        """The values of probabilities that are indexed by row, side and demand level."""
        sides = list(self.sides)
        chosen = np.where(self.offsets[:, None] == 1, -failure[:, sides], success[:, sides])
        return np.ascontiguousarray(chosen)

    def targets(self, losses: Floats) -> Floats:
        """What a design must reach to equal each row of losses (odds against, on our sides)."""
        return _targets(losses, self.offsets) / self.units


def _targets(losses: Floats, offsets: Floats) -> Floats:
    """They are lowered by the margin, so that neither rounding nor a tie is ever pruned."""
    success = 1 / (1 + losses)
    with np.errstate(invalid="ignore"):
        failure = np.where(np.isinf(losses), 1.0, losses * success)
    values = np.where(offsets == 1, -failure * (1 + MARGIN), success * (1 - MARGIN)) - TINY
    if not offsets[-1]:  # A design that cannot work is infeasible.
        values[..., -1] = np.maximum(values[..., -1], (1 - MARGIN) / MOST_LOSS)
    return values


def offsets_for(losses: Floats) -> Floats:
    """The offsets under which designs with these losses keep their digits."""
    return (losses <= 1).astype(float)


def goal_for(sides: tuple[int, ...], demand: Floats, front: Floats, keep_ties: bool, least_cost: bool) -> Goal:
    """The goal of matching or beating a `front` of losses, [point, side], between its two ends."""
    best, worst = front.min(axis=0), front.max(axis=0)
    offsets = offsets_for(best)
    floors = _targets(worst, offsets)
    units = np.ones(len(sides))
    if len(sides) > 1:
        units = np.maximum(_targets(best, offsets) - floors, 1e-6 * np.abs(floors) + 1e-150)
    # A front from nearly sure down to nearly hopeless loses digits at one end under either offset.
    # Keeping ties makes every comparison need a margin far above that loss.
    keep_ties |= bool(np.any((offsets == 1) & (worst > 100)))
    weights = demand[list(sides)] / units[:, None]
    return Goal(sides, offsets, units, weights, floors / units, keep_ties, least_cost)
