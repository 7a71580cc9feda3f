"""The configurations of a subsystem in series that are still worth choosing for a goal."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.dominance import undominated
from mpmodels.kinds.redundancy.methods.catalogue.goal import Goal
from mpmodels.systems.search.native import call_kernel


class Shortlist(NamedTuple):
    """A subsystem's *options*: rows of its configurations, with their use and their values for the goal."""

    subsystem: int
    rows: Ints
    use: Ints
    values: Floats


def shortlist(catalogue: ConfigurationCatalogue, subsystem: int, goal: Goal, limits: Limits) -> Shortlist:
    """The undominated configurations that reach the goal's floors. Raises Stopped."""
    configurations = catalogue.subsystems[subsystem]
    values = goal.values(configurations.success, configurations.failure)
    # A system is never more available than one of its subsystems.
    rows = np.flatnonzero(np.all(np.einsum("rsk,sk->rs", values, goal.weights) >= goal.floors, axis=1))
    rows = rows[call_kernel(limits, len(rows) ** 2, undominated, configurations.use[rows], values[rows], goal)]
    return Shortlist(subsystem, rows, configurations.use[rows], values[rows])
