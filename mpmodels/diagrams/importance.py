"""Which element matters most: five measures of importance, from the chances given each element's level.

With Q the chance that the system fails, and Q(lowest) and Q(highest) that chance with one element held at a level:

    birnbaum          Q(lowest) - Q(highest)
    criticality       (Q - Q(highest)) / Q, the share of the failures that a perfect element would prevent
    fussell_vesely    the chance that the element is below its highest level, given that the system has failed
    risk_achievement  Q(lowest) / Q
    risk_reduction    Q / Q(highest)

These are the factors MIF, CIF, DIF, RAW and RRW of Dutuit and Rauzy (2001), extended to more levels than two.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats

_TIE_DECIMALS = 12  # Elements whose criticalities differ only by rounding keep their order.


class Conditionals(NamedTuple):
    """Arrays [element, level index], or [case, element, level index] for several demands or scenarios.

    `success` and `failure` are the system's chances given that level. Columns past an element's last are ignored.
    """

    success: ArrayLike
    failure: ArrayLike
    probabilities: ArrayLike
    """Those of the levels themselves. They need an axis of cases only if they differ from case to case."""
    weights: ArrayLike = (1.0,)
    """The probability of each case."""


def importance_table(
    names: Sequence[Mapping[str, Any]], levels: Sequence[int], sides: Mapping[str, Conditionals], monotone: bool = True
) -> Table:
    """A row for each element, the most critical first. A ratio whose divisor is 0 is None.

    `names[e]` holds the first cells of an element's row, and `levels[e]` is its number of levels. `sides` is
    `{"": ...}`, or `{"_low": ..., "_high": ...}` for the extreme distributions, of which the first gives the order.
    """
    table: Table = [dict(cells) for cells in names]
    if not table:
        return table
    measures = {ending: _measures(given, np.asarray(levels) - 1, monotone) for ending, given in sides.items()}
    for ending, columns in measures.items():
        for name, values in columns.items():
            # Only the reliabilities are extreme at an extreme distribution: `_at_low` claims no bound.
            key = f"{name}_at{ending}" if ending and not name.startswith("at_") else name + ending
            for row, value in zip(table, values.tolist(), strict=True):
                row[key] = value if math.isfinite(value) else None
    first = next(iter(measures.values()))
    ranks = [-np.nan_to_num(first[name]).round(_TIE_DECIMALS) for name in ("birnbaum", "criticality")]
    return [table[element] for element in np.lexsort(ranks)]


def _measures(given: Conditionals, highest: Any, monotone: bool) -> dict[str, Floats]:
    weights = np.asarray(given.weights, float)
    success, failure, chances = (
        np.broadcast_to(array, (len(weights), *np.shape(array)[-2:]))[..., : highest.max() + 1] for array in given[:3]
    )
    elements, level = np.arange(len(highest)), np.arange(highest.max() + 1)
    below, present = level < highest[:, None], level <= highest[:, None]
    best, least = success[:, elements, highest, None], failure[:, elements, highest, None]
    # The two differences are equal, but that of the smaller numbers keeps more digits.
    loss = np.where(best < failure, best - success, failure - least)
    if monotone:
        loss = np.maximum(loss, 0.0)
    total = weights @ (chances * failure).sum(2, where=present)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {
            "birnbaum": weights @ loss[..., 0],
            "criticality": weights @ (chances * loss).sum(2, where=below) / total,
            "fussell_vesely": weights @ (chances * failure).sum(2, where=below) / total,
            "risk_achievement": weights @ failure[..., 0] / total,
            "risk_reduction": total / (weights @ least[..., 0]),
            "at_lowest": weights @ success[..., 0],
            "at_highest": weights @ best[..., 0],
        }
