"""The configurations of a subsystem that are still worth choosing for a goal."""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.redundancy.catalogue import Catalogue
from mpmodels.kinds.redundancy.dominance import undominated
from mpmodels.kinds.redundancy.goal import Goal


class Options(NamedTuple):
    subsystem: int
    rows: Ints  # in the subsystem's configurations
    use: Ints
    values: Floats


def worthwhile(catalogue: Catalogue, subsystem: int, goal: Goal) -> Options:
    configurations = catalogue.subsystems[subsystem]
    values = goal.values(configurations.success, configurations.failure)
    # A system is never more available than one of its subsystems.
    rows = np.flatnonzero(np.all((values * goal.weights).sum(axis=2) >= goal.floors, axis=1))
    rows = rows[undominated(configurations.use[rows], values[rows], goal, catalogue.limits)]
    return Options(subsystem, rows, configurations.use[rows], values[rows])
