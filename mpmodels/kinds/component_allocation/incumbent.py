"""The best designs found so far, each checked against the budget in exact arithmetic."""

import math

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.chance import TOLERANCE, Chance
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.evaluation import choice_chance
from mpmodels.kinds.component_allocation.layout import Layout

_MARGIN = TOLERANCE / 10
_SECONDS_A_TIE = 4e-4  # To report one, which has to fit in the time limit too.


class Incumbent:
    """`choices` holds one best choice with its loss or, with `all_ties`, each that is about as good as the best."""

    def __init__(self, layout: Layout, all_ties: bool, limits: Limits) -> None:
        self.layout, self.all_ties, self.limits = layout, all_ties, limits
        self.masses = np.array(layout.exact_masses("low"), dtype=float)
        self.choices: dict[tuple[int, ...], float] = {}
        self.loss = math.inf

    @property
    def cutoff(self) -> float:
        """Only designs of at most this loss are still wanted."""
        return self.loss * (1 + _MARGIN if self.all_ties else 1 - _MARGIN)

    def floor(self, bound: float) -> float:
        """A bound on every design, from one on those that have been neither offered nor excluded."""
        return min(bound, self.loss * (1 - _MARGIN))

    def excludes(self, bound: float) -> bool:
        """Whether designs of at least this loss can be passed over. An infinite loss has no chance of success."""
        return bound > self.cutoff or bound == math.inf or (self.loss == 0 and not self.all_ties)

    def offer(self, chains: Chains, choice: Ints) -> Chance | None:
        """Keep a choice of distinct components if it is among the best. Gives its chance, or None over the budget."""
        if self.layout.cost(choice) > self.layout.budget:
            return None
        chance = Chance(*choice_chance(chains, self.masses, choice))
        if chance.loss < self.loss:
            self.loss = chance.loss
            self.choices = {kept: loss for kept, loss in self.choices.items() if not self.excludes(loss)}
            self.choices[tuple(choice.tolist())] = chance.loss
        elif self.all_ties and not self.excludes(chance.loss):
            self.choices[tuple(choice.tolist())] = chance.loss
            if len(self.choices) * _SECONDS_A_TIE > self.limits.seconds_left + 0.5:
                self.limits.stop("time-limit")
        return chance
