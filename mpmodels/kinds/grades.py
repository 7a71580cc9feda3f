"""The distributions of many components on one scale of *grades*, each of which stands for some adjacent levels."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.limits import Limits


class GradeChances(NamedTuple):
    """Tables [..., component, grade]. Each entry is rounded once from its exact value.

    So each tail is summed from its own end, and neither a rare failure nor a rare success is rounded away.
    """

    masses: Floats
    at_most: Floats
    at_least: Floats

    @classmethod
    def of(
        cls, capacities: Sequence[Distribution], grades: Sequence[Sequence[int]], count: int, side: Side, limits: Limits
    ) -> Self:
        """`grades[component]` has the grade of each of its levels, out of `count` grades. Raises Stopped."""
        limits.reserve(64 * len(capacities) * count)
        masses, at_most, at_least = (np.zeros((len(capacities), count)) for _ in range(3))
        for component, (capacity, own) in enumerate(zip(capacities, grades, strict=True)):
            limits.check()
            exact = capacity.exact(side)
            whole = math.lcm(*(chance.denominator for chance in exact))  # Whole numbers add quicker than fractions.
            below = [*accumulate((chance.numerator * whole // chance.denominator for chance in exact), initial=0)]
            firsts = np.searchsorted(own, np.arange(count + 1))  # The first level of each grade.
            for grade in set(own):
                masses[component, grade] = (below[firsts[grade + 1]] - below[firsts[grade]]) / whole
            at_most[component] = np.array([part / whole for part in below])[firsts[1:]]
            at_least[component] = np.array([(whole - part) / whole for part in below])[firsts[:-1]]
        return cls(masses, at_most, at_least)

    @property
    def defects(self) -> Floats:
        """[..., component, tail]: a component reaches each grade as often as another if none of these is greater."""
        return np.concatenate([self.at_most, -self.at_least], axis=-1)

    def ideal(self, among: Mask) -> Floats:
        """[..., set, grade]: the masses of the ideal of each set, whose members `among[set, component]` marks.

        An *ideal* component reaches each grade as often as the member that reaches it most often, so none does better.
        Components beyond the last column of `among` are in no set.
        """
        at_most, at_least = (tail[..., None, : among.shape[1], :] for tail in (self.at_most, self.at_least))
        at_most = np.where(among[..., None], at_most, 1).min(axis=-2)
        at_least = np.where(among[..., None], at_least, 0).max(axis=-2)
        from_below, from_above = at_most.copy(), at_least.copy()
        from_below[..., 1:] -= at_most[..., :-1]
        from_above[..., :-1] -= at_least[..., 1:]
        return np.where(at_most <= 0.5, from_below, from_above)  # The smaller tail has the digits.
