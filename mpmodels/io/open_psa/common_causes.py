"""A common-cause group as basic events: one for each set of members that can fail together."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from mpmodels.core.errors import InputError, shorten, suggestion

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def first_level(model: str, members: int) -> int:
    """The number of members to which a model's first factor belongs."""
    if model not in MODELS:
        raise InputError(f"the model {shorten(model)} is not read{suggestion(model, MODELS)}")
    return {"beta-factor": members, "MGL": 2}.get(model, 1)


def shares(model: str, members: int, factors: Mapping[int, Any], named: Callable[..., str]) -> dict[int, Any]:
    """By size, the share of a member's probability that one set of that size has. `named` defines an expression.

    The alpha factors are those of tests that are not staggered, as in the standard.
    """
    if model == "phi-factor":
        return dict(factors)
    if model == "beta-factor":
        return {1: named("sub", 1, factors[members]), members: factors[members]}
    sets = {size: math.comb(members - 1, size - 1) for size in range(1, max(factors) + 1)}  # That hold a given member.
    if model == "MGL":
        further = {size: named("sub", 1, factors.get(size + 1, 0)) for size in sets}
        reached = {size: named("mul", further[size], *(factors[k] for k in range(2, size + 1))) for size in sets}
        return {size: named("div", reached[size], sets[size]) for size in sets}
    weighted = {size: named("mul", size, factors[size]) for size in sets}
    total = named("add", *weighted.values())
    return {size: named("div", weighted[size], total, sets[size]) for size in sets}
