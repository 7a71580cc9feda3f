"""What all three methods start from, and the one way in which they offer a design to the archive."""

import math
from typing import NamedTuple

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.search.archive import Archive


class CompiledAllocation(NamedTuple):
    """An instance with its diagram. `masses` [component, grid level] are the low ones, which are optimised."""

    data: AllocationData
    chains: Chains
    masses: Floats

    def offer(self, choice: Ints, archive: Archive) -> Chance | None:
        """Offer a choice of distinct components. Returns its chance, or None if its exact cost is over the budget."""
        if self.data.cost(choice) > self.data.budget:
            return None
        chance = Chance(*choice_chance(self.chains, self.masses, choice))
        if chance.loss < math.inf:
            archive.offer(self.data.row(choice), chance.loss)
        return chance


def is_hopeless(bound: float, archive: Archive) -> bool:
    """Whether designs of at least this loss can be passed over. With an infinite loss they cannot succeed."""
    return bound == math.inf or bound > archive.cutoff or (archive.loss == 0 and not archive.ties)
