"""Widens an instance's probabilities into intervals, by equation (43) of Sun, Li and Zio.

For each component a mass is drawn uniformly, and may belong to its worst level instead of its best. The original
distribution stays admissible, and is the best that the intervals allow. Demands and other settings stay as they are.
"""

from decimal import MAX_PREC, Context, Decimal, localcontext
from typing import Any

import numpy as np

from mpmodels.api.arguments import Instance
from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError
from mpmodels.core.schema import Data, Problem, Record
from mpmodels.io.instances import load


def widen(problem: Instance, by: float = 0.2, *, seed: int = 1) -> Problem:
    """The instance with interval probabilities, to study how doubtful data changes its answer.

    Args:
        problem: A problem, an instance file or the name of an example.
        by: The greatest probability that may move from a component's best level to its worst. The paper's is 0.2.
        seed: The same seed gives the same instance.
    """
    original = load(problem)
    if not 0 < by <= 1:
        raise InputError(f"expected a probability above 0, found {by}", place="by")
    if seed < 0:
        raise InputError(f"must not be negative, found {seed}", place="seed")
    try:
        with localcontext(Context(prec=MAX_PREC)):  # A sum that rounded would lose a rare failure.
            widened = _widened(original, np.random.default_rng(seed), by)
    except InputError as error:
        raise InputError(f"this {original.kind} instance cannot take intervals: {error}") from None
    if widened == original:
        raise InputError("the instance has no component with probabilities to widen")
    description = f"{original.description or ''} Widened by up to {by}, with seed {seed}.".strip()
    return widened.replace(name=original.name and f"{original.name}-widened", description=description)


def _widened(data: Any, generator: np.random.Generator, by: float) -> Any:
    """Follows the data's own shape: the components are the records that have a distribution or a reliability."""
    if isinstance(data, tuple):
        return tuple(_widened(item, generator, by) for item in data)
    if not isinstance(data, Data):
        return data
    changes = {name: _widened(value, generator, by) for name, value in data}
    for name, value in data if isinstance(data, Record) else ():
        if isinstance(value, Distribution) and len(value.levels) > 1:
            mass = _mass(generator, by, value.lower[-1])
            lower, upper = (
                (*value.lower[:-1], value.lower[-1] - mass),
                (min(value.upper[0] + mass, 1), *value.upper[1:]),
            )
            changes[name] = {level: [low, high] for level, low, high in zip(value.levels, lower, upper, strict=True)}
        elif name == "reliability" and value is not None:
            low, high = value if isinstance(value, tuple) else (value, value)
            changes[name] = [low - _mass(generator, by, low), high]
    return data if changes == dict(data) else data.replace(**changes)


def _mass(generator: np.random.Generator, by: float, available: Decimal) -> Decimal:
    return min(Decimal(f"{generator.uniform(0, by):.3g}"), available)
