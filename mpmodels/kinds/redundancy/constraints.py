"""The instance's constraints as further resources, in the form that the searches need.

Each constraint is a row of `Resources`: signed amounts for the versions, and a capacity. The searches choose one
configuration for each subsystem, and assume that no use is negative. So each subsystem's use gets an *offset*, which
lifts the least that it can be to zero, and the capacity rises by all the offsets. Their dominance, twins and bounds
then treat a constraint as they do the weight, and stay valid.

One thing does change: where a subsystem has a negative amount, more components may use less. Nothing may then be
concluded from a part of a configuration, and a count that adds no availability may still be needed.
"""

import itertools
import math
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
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


def conflict(rows: list[list[int]], limits: Limits) -> bool:
    """Whether no counts can keep all these rows, each some amounts and then a capacity. False proves nothing.

    It eliminates one count after another (Fourier and Motzkin). A sum of rows holds wherever they do, and as counts are
    whole, its capacity may be rounded down to a multiple of its amounts' common divisor. Raises Stopped.
    """
    left, width = set(map(tuple, rows)), len(rows[0])
    most_sums = 10 + 2000 // width  # For each count. To leave out a sum can only leave a conflict unseen.
    for column in range(width - 1):
        limits.check()
        not_negative = tuple(-int(each == column) for each in range(width))
        rising, falling = (sorted(row for row in left if sign * row[column] > 0) for sign in (1, -1))
        left = {row for row in left if not row[column]}
        for down, up in itertools.islice(itertools.product([not_negative, *falling], rising), most_sums):
            total = [a * up[column] - b * down[column] for a, b in zip(down, up, strict=True)]
            if (divisor := math.gcd(*total[:-1]) or 1) << 200 > max(map(abs, total)):  # Digits could double each time.
                left.add(tuple(each // divisor for each in total))
    return any(row[-1] < 0 for row in left)


def offsets_of(amounts: Ints, counts: Ints, max_count: int) -> list[int]:
    """For each column of one subsystem's `amounts`, [version, column], how far below zero its use can go."""
    freed = np.maximum(-amounts, 0).astype(object)
    return np.minimum(counts.astype(object) @ freed, freed.max(axis=0) * max_count).tolist()
