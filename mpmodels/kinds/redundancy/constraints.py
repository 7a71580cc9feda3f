"""The instance's constraints as further resources, in the form that the searches need.

Each constraint is a row of `Resources`: signed amounts for the versions, and a capacity. The searches choose one
configuration for each subsystem, and assume that no use is negative. So each subsystem's use gets an *offset*, which
lifts the least that it can be to zero, and the capacity rises by all the offsets. Their dominance, twins and bounds
then treat a constraint as they do the weight, and stay valid.

One thing does change: where a subsystem has a negative amount, more components may use less. Nothing may then be
concluded from a part of a configuration, and a count that adds no availability may still be needed.
"""

from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.constraints import Term
from mpmodels.core.numbers import Exact
from mpmodels.core.resources import Resources
from mpmodels.kinds.redundancy.problem import RedundancyProblem

_ROUNDS = 20  # Of passing limits on counts from one constraint to the next. To stop early only leaves them higher.


def term_amounts(problem: RedundancyProblem, term: Term) -> dict[Any, Exact]:
    """What one component adds to a term, by the version's column in a row of counts."""
    if term.option is None and term.attribute is None:
        resource = None if term.name == "cost" else term.name
        return {column: version.use(resource) for column, version in enumerate(problem.versions)}
    first = 0
    for subsystem in problem.subsystems:
        if subsystem.id == term.name:
            break
        first += len(subsystem.versions)
    return {column: 1 for column, v in enumerate(subsystem.versions, first) if term.option in (None, v.id)}


def implied_counts(resources: Resources, counts: Floats) -> Floats:
    """Lowers the greatest count of each version, which may be infinite, to what the constraints leave room for."""
    use, capacity = resources.use.astype(float), resources.capacity.astype(float)
    for _ in range(_ROUNDS if len(resources) else 0):
        freed = np.multiply(-use, counts, where=use < 0, out=np.zeros_like(use)).sum(axis=1)
        room = capacity + freed + 1e-9 * (np.abs(capacity) + freed)  # The last term is far above the rounding.
        fitting = np.divide(room[:, None], use, where=use > 0, out=np.full_like(use, np.inf))
        before, counts = counts, np.minimum(counts, np.floor(fitting.min(axis=0)).clip(min=0))
        if np.array_equal(before, counts):
            break
    return counts


def offsets_of(amounts: Ints, counts: Ints, max_count: int) -> list[int]:
    """For each column of one subsystem's `amounts`, [version, column], how far below zero its use can go."""
    freed = np.maximum(-amounts, 0).astype(object)
    return np.minimum(counts.astype(object) @ freed, freed.max(axis=0) * max_count).tolist()
