"""What all three methods start from, and the one way in which they offer a design to the archive."""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.core.resources import Resources
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.exchanges import by_place
from mpmodels.kinds.grades import GradeChances
from mpmodels.search.archive import Archive


class CompiledAllocation(NamedTuple):
    """An instance with its diagram. The `tables` are of the low distributions, which are optimised."""

    data: AllocationData
    chains: Chains
    tables: GradeChances
    resources: Resources

    def offer(self, choice: Ints, archive: Archive) -> Chance | None:
        """Offer a choice of distinct components. Returns its chance, or None if it breaks a constraint or budget."""
        if self.data.cost(choice) > self.data.budget or self.resources.broken(self.data.row(choice)):
            return None
        chance = Chance(*choice_chance(self.chains, self.tables.masses, choice))
        if chance.loss < math.inf:
            archive.offer(self.data.row(choice), chance.loss)
        return chance

    def uses(self, limits: Limits) -> tuple[Floats, Floats]:
        """The constraints as uses [resource, slot, component] and capacities, which no feasible choice exceeds.

        The uses are whole numbers divided by a power of two, so they lie between -1 and 1 and their sums are exact.
        """
        data, resources = self.data, self.resources
        limits.reserve(24 * len(resources) * len(data.options) * len(data.prices))
        uses = np.zeros((len(resources), len(data.options), len(data.prices)))
        for pool, slots in data.pools.items():
            if slots[0] < data.position_count:
                uses[:, slots, pool.start : pool.stop] = by_place(resources, resources.use, slots, len(pool))
        units = 2.0 ** np.ceil(np.log2(np.abs(uses).max(axis=(1, 2), initial=1)))
        reach = len(data.options) + 1
        return uses / units[:, None, None], np.clip(resources.capacity / units, -reach, reach)


def is_hopeless(bound: float, archive: Archive) -> bool:
    """Whether designs of at least this loss can be passed over. With an infinite loss they cannot succeed."""
    return bound == math.inf or bound > archive.cutoff or (archive.loss == 0 and not archive.ties)
