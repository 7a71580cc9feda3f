"""The probability that the elements are at or above at least one of some vectors."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import as_block
from mpmodels.flow.unions.bits import by_inclusion_exclusion, by_rsdp
from mpmodels.flow.unions.states import by_brute_force

_MOST_VECTORS = {"rsdp": 10_000, "decomposition": 300_000, "inclusion-exclusion": 400}


def refuse_too_many(vectors: int, method: str, limits: Limits) -> None:
    """May be asked while the vectors are still being listed."""
    most = _MOST_VECTORS.get(method, math.inf)
    limits.refuse_if_hopeless(vectors > most, f"{method} over more than {most:,} vectors", "auto")


def union_probability(
    vectors: Sequence[Sequence[int]] | NDArray[np.integer],
    probabilities: Sequence[Sequence[float]] | Floats,
    method: str,
    limits: Limits,
) -> Chance:
    """`probabilities[e][k]` is that of element e being at level index k. A limit leaves some mass undecided."""
    block = as_block(vectors, len(probabilities))
    refuse_too_many(len(block), method, limits)
    # Without the vectors that cannot be reached, every level that a vector asks for has a chance to condition on.
    block = block[(block <= [np.flatnonzero(row)[-1] for row in probabilities]).all(axis=1)]
    if not len(block):
        return Chance(0.0, 1.0)
    if not block.any(axis=1).all():
        return Chance(1.0, 0.0)
    # The levels from the highest that any vector asks for act as one, and an element that none asks for is left out.
    tops = block.max(axis=0).tolist()
    rows = [[*row[:top], math.fsum(row[top:])] for row, top in zip(probabilities, tops, strict=True) if top]
    block = as_block(block[:, np.flatnonzero(tops)], len(rows))
    if method == "rsdp":
        return by_rsdp(block, rows, limits)
    if method == "inclusion-exclusion":
        return by_inclusion_exclusion(block, rows, limits)
    if method == "brute-force":
        return by_brute_force(block, rows, limits)

    from mpmodels.flow.unions.decomposition import by_decomposition

    return by_decomposition(block, rows, limits)
