"""Exchange arguments for designs that place distinct options, in the form in which they hold under constraints.

Each shows that some designs are matched by others, so that a search may leave them out. An exchange must not raise the
use of any constraint's resource, since the design that it leads to could otherwise be infeasible.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import SMALLEST
from mpmodels.core.resources import Resources

_AMPLE_COST = 10**100


def by_place(resources: Resources, table: NDArray[Any], places: Sequence[int], options: int) -> NDArray[Any]:
    """[resource, place, option], from a table of the resources by column, for places that draw on one pool."""
    assert resources.starts is not None
    return table[:, resources.starts[places, None] + np.arange(options)]


def required_options(
    defects: NDArray[Any],
    resources: Resources,
    places: Sequence[int],
    limits: Limits,
    is_gain: Callable[[Ints, int], Mask] | None = None,
) -> dict[int, list[int]]:
    """For each usable option of a pool, the options that a design with it must use, itself among them. Raises Stopped.

    `defects` is [option, trait], where less is better. If option a has no greater defect than b, and on none of the
    `places` uses more of a resource, putting an unused a in b's place worsens nothing. So b *requires* a. Such
    exchanges come to an end, since of equal options the later requires the earlier. An option is not usable if it
    requires more options than there are places. With `is_gain(others, b)`, only the exchanges that it accepts count.
    """
    limits.reserve(24 * len(resources) * len(places) * len(defects))
    uses = by_place(resources, resources.ranks, places, len(defects)).reshape(-1, len(defects))
    traits = np.column_stack([defects, uses[np.ptp(uses, axis=1) > 0].T])
    required: dict[int, list[int]] = {}
    usable = np.zeros(0, np.int64)
    # In this order an option comes after all that it requires. It need only be compared with the usable ones: if it
    # requires another, it requires all that this one does, and so as many usable options as there are places.
    for option in np.lexsort(traits.T).tolist():
        limits.check()
        better = usable[(traits[usable] <= traits[option]).all(axis=1)]
        if is_gain:
            better = better[is_gain(better, option)]
        if len(better) < len(places):
            required[option], usable = sorted([*better.tolist(), option]), np.append(usable, option)
    return required


def may_sort(resources: Resources, first: int, second: int, order: Sequence[int] | Ints) -> bool:
    """Whether no constraint minds two places exchanging their options so that the first has the earlier in `order`.

    That is so if what an option uses on the first place, beyond its use on the second, never falls along the order.
    It then also holds for the ends of a run of such pairs. The cost passes with the cheaper option on the longer edge.
    """
    uses = by_place(resources, resources.exact_use, [first, second], len(order))[..., order]
    return bool((np.diff(uses[:, 0] - uses[:, 1]) >= 0).all())


def greatest_cost(comparisons: Sequence[Comparison], budget: Decimal | None) -> Fraction | None:
    """No feasible design costs more. A constraint on the cost alone then tightens every bound as the budget does."""
    ends = [] if budget is None else [Fraction(budget)]
    for each in comparisons:
        if list(each.terms) == [Term("cost")]:
            factor = each.terms[Term("cost")]
            if (side := each.high if factor > 0 else each.low) is not None and side / factor < _AMPLE_COST:
                ends.append(max(side / factor, Fraction(SMALLEST)))  # Floats can hold this, with all their digits.
    return min(ends, default=None)
