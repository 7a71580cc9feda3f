"""The programme of a series system: a binary for each configuration, and *hazards* -log(chance), which add.

With one demand level the system's hazard is the objective: a multiple-choice knapsack. With several, the
unavailability is the sum of q[k] * (1 - exp(-hazard[k])). Each term is concave, so its chords between breakpoints lie
below it: the model is a relaxation that is exact at the breakpoints.

Hazards count from each subsystem's least, and the objective is the *excess* over the system that those would make.
What no choice can change then takes none of the solver's digits.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.odds import odds_against
from mpmodels.kinds.redundancy.evaluation import Chances, over_demand
from mpmodels.kinds.redundancy.methods.programme.choices import ConfigurationChoices

HOPELESS = 800.0  # Stands for the infinite hazard of a level that cannot be met; exp(-800) is 0 as a float.
FIRST_PIECES = 4


def hazards_of(chances: Chances) -> Floats:
    return np.minimum(np.log1p(odds_against(*chances)), HOPELESS)


class SeriesModel:
    """How available the choices make a series system. To cut the hazards off at `most` only relaxes it."""

    def __init__(self, choices: ConfigurationChoices, most: float = HOPELESS) -> None:
        self.choices, self.model, self.problem = choices, choices.model, choices.problem
        hazards = [hazards_of(each).clip(max=most) for each in choices.chances]
        least = [each.min(axis=0, initial=HOPELESS) for each in hazards]
        self._hazards = [each - base for each, base in zip(hazards, least, strict=True)]
        self._least = np.sum(least, axis=0)
        self._ideal = over_demand(self.problem, (np.exp(-self._least), -np.expm1(-self._least)))
        self.one_level = self.problem.demand.shape[1] == 1

    def shortfall(self, side: int, loss: float, breakpoints: Sequence[Floats]) -> dict[int, float]:
        """Returns a side's excess as a sum of terms, and keeps it within that of `loss`.

        `breakpoints` are hazards of the system, [side, demand level], at which the excess is to be exact.
        """
        # The excess is a difference of hazards, whose rounding grows with them.
        rounding = NOISE / 10 * max(1.0, min(np.log1p(loss), HOPELESS) / 10)
        ceiling = max(self.excess(side, loss * (1 + rounding)), 0.0)
        terms: dict[int, float] = {}
        for level, weight in enumerate((self.problem.demand[side] * np.exp(-self._least[side])).tolist()):
            by_subsystem = [each[:, side, level] for each in self._hazards]
            hazards = {variable: float(hazard) for variable, hazard in self.choices.total(by_subsystem).items()}
            if self.one_level:
                terms = hazards
            elif weight and any(hazards.values()):
                greatest = sum(each.max(initial=0) for each in by_subsystem)
                if ceiling < weight:  # This level alone must not break the ceiling.
                    greatest = min(greatest, -np.log1p(-ceiling / weight))
                exact_at = [each[side, level] - self._least[side, level] for each in breakpoints]
                chords = self._chords((side, level), hazards, greatest, exact_at)
                terms |= {piece: weight * rise for piece, rise in chords.items()}
        if np.isfinite(loss):
            self.model.add(terms, high=ceiling, name=("availability", side))
        return terms

    def excess(self, side: int, loss: float) -> float:
        """Of -log(availability) with one demand level, and otherwise of the unavailability."""
        if self.one_level:
            return float(np.log1p(loss) - self._least[side, 0])
        chance = Chance.from_loss(loss)
        return float(chance.failure - self._ideal[1][side] if loss < 1 else self._ideal[0][side] - chance.success)

    def least_loss(self, side: int, excess: float) -> float:
        """A bound on the loss of a design with at least this excess."""
        excess = max(excess, 0.0) * (1 - NOISE)
        if self.one_level:
            return float(np.expm1(min(self._least[side, 0] + excess, 700)))
        return Chance(max(self._ideal[0][side] * (1 + NOISE) - excess, 1e-300), self._ideal[1][side] + excess).loss

    def order_twins(self) -> None:
        """Subsystems whose options are the same, in every constraint too, can swap them. So one order is enough."""
        last: dict[bytes, int] = {}
        for index, (use, hazards) in enumerate(zip(self.choices.uses, self._hazards, strict=True)):
            if (twin := last.get(key := use.tobytes() + hazards.tobytes())) is not None:
                ranks = np.arange(len(use))
                self.model.add(self.choices.total({twin: ranks, index: -ranks}, [twin, index]), high=0)
            last[key] = index

    def _chords(
        self, case: tuple[int, int], hazards: dict[int, float], greatest: float, exact_at: list[float]
    ) -> dict[int, float]:
        """Pieces that fill up in order until they cover the hazard, each with the failure probability it adds."""
        even = -np.log1p(np.expm1(-greatest) * np.arange(1, FIRST_PIECES) / FIRST_PIECES)
        points = [0.0]
        for point in sorted([*even, *exact_at]):
            # A narrower piece would trouble the solver more than it helps.
            if min(point - points[-1], greatest - point) > 1e-6 * max(greatest, 1):
                points.append(point)
        edges = np.array([*points, greatest])
        pieces = [self.model.continuous(("piece", *case, index), 0, 1) for index in range(len(points))]
        for index, (piece, following) in enumerate(itertools.pairwise(pieces)):
            full = self.model.binary(("full", *case, index))
            self.model.add({full: 1, piece: -1}, high=0, name=("filled", *case, index))
            self.model.add({following: 1, full: -1}, high=0, name=("in_order", *case, index))
        self.model.add([*hazards.items(), *zip(pieces, -np.diff(edges), strict=True)], high=0, name=("hazard", *case))
        return dict(zip(pieces, (-np.exp(-edges[:-1]) * np.expm1(-np.diff(edges))).tolist(), strict=True))
