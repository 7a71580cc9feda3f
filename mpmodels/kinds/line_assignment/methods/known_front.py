"""The archive's points as a kernel prunes against them, by the archive's own rules and margin."""

from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import borrowing, inlined
from mpmodels.search.archive import MARGIN


class KnownFront(NamedTuple):
    """Points in ascending order of cost, each a loss for every view and then the cost."""

    points: Floats
    least: Floats  # [point, view]: the least loss up to this point, by which a search skips the cheap ones.
    size: Ints  # One number: how many rows are in use.
    ties: bool

    @classmethod
    def of(cls, points: Floats, ties: bool, room: int) -> Self:
        """With room for so many further points."""
        rows = np.empty((len(points) + room, points.shape[1]))
        rows[: len(points)] = points[np.argsort(points[:, -1], kind="stable")]
        least = np.empty_like(rows)
        least[: len(points)] = np.minimum.accumulate(rows[: len(points)])
        return cls(rows, least, np.array([len(points)]), ties)


@inlined
def cost_cap(points: Floats, least: Floats, size: int, ties: bool, bounds: Floats) -> float:
    """A design whose losses in the views are at least `bounds` is not wanted at this cost or above."""
    views = len(bounds) - 1
    low, high = 0, size
    while low < high:
        middle, reached = (low + high) // 2, True
        for view in range(views):
            reached &= least[middle, view] <= bounds[view] * (1 + NOISE)
        low, high = (low, middle) if reached else (middle + 1, high)
    cap = np.inf
    for index in range(low, size):
        as_good = True
        for view in range(views):
            as_good &= points[index, view] <= bounds[view] * (1 + NOISE)
        if as_good:
            better = not ties
            for view in range(views):
                better |= points[index, view] * (1 + MARGIN) < bounds[view]
            cost = points[index, views]
            cap = cost / (1 + NOISE) if better else np.nextafter(cost * (1 + MARGIN), np.inf)
            break
    return cap


@borrowing
def add_point(front: KnownFront, point: Floats) -> None:
    """Insert a feasible design's losses, and drop the points that are nowhere better."""
    points, least, columns = front.points, front.least, len(point)
    size = 0
    for index in range(front.size[0]):
        better = False
        for column in range(columns):
            better |= points[index, column] < point[column]
        for column in range(columns if size < index else 0):
            points[size, column] = points[index, column]
        size += better
    place = size
    while place and points[place - 1, columns - 1] >= point[columns - 1]:
        for column in range(columns):
            points[place, column] = points[place - 1, column]
        place -= 1
    for column in range(columns):
        points[place, column] = point[column]
    for index in range(place, size + 1):  # The points that were dropped cost no less, so they stood here or later.
        for column in range(columns):
            least[index, column] = min(points[index, column], least[index - 1, column] if index else np.inf)
    front.size[0] = size + 1
