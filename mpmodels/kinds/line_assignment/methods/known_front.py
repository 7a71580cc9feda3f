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
        rows = np.empty((len(points) + room + 2, points.shape[1]))
        rows[: len(points)] = points[np.argsort(points[:, -1], kind="stable")]
        least = np.empty_like(rows)
        least[: len(points)] = np.minimum.accumulate(rows[: len(points)])
        return cls(rows, least, np.array([len(points)]), ties)


@borrowing
def cost_cap(front: KnownFront, bounds: Floats, cap: float) -> float:
    """A cost, at most `cap`, from which a design is not wanted if its losses are at least `bounds`.

    It is the least such cost, unless it is at most the cost in `bounds`, when no such design is wanted at all.
    """
    points, least, size, views = front.points, front.least, front.size[0], len(bounds) - 1
    if cap <= bounds[views]:
        return cap
    first, end = 0, size
    while first < end:  # Before `first`, no point is reliable enough in some view.
        middle, reached = (first + end) // 2, True
        for view in range(views):
            reached &= least[middle, view] <= bounds[view] * (1 + NOISE)
        first, end = (first, middle) if reached else (middle + 1, end)
    dearer, end = first, size
    while dearer < end:
        middle = (dearer + end) // 2
        dearer, end = (dearer, middle) if points[middle, views] > bounds[views] else (middle + 1, end)
    # Of the points that cost no more, the dearest are the likeliest to be reliable enough. The first and the last view
    # rule out most of the others at a glance.
    last = views - 1
    most_first, most_last = bounds[0] * (1 + NOISE), bounds[last] * (1 + NOISE)
    for index in range(dearer - 1, first - 1, -1):
        if (points[index, 0] <= most_first) & (points[index, last] <= most_last):
            cap = min(cap, _cap_by_point(points, index, bounds, front.ties))
            if cap <= bounds[views]:
                return cap
    for index in range(dearer, size):
        if points[index, views] >= cap * (1 + NOISE):
            break
        if (points[index, 0] <= most_first) & (points[index, last] <= most_last):
            cap = min(cap, _cap_by_point(points, index, bounds, front.ties))
    return cap


@inlined
def _cap_by_point(points: Floats, index: int, bounds: Floats, ties: bool) -> float:
    """The cost from which this point matches such a design or, if ties are wanted, beats it by the margin."""
    views, better = len(bounds) - 1, not ties
    for view in range(views):
        if not points[index, view] <= bounds[view] * (1 + NOISE):
            return np.inf
    for view in range(views):
        better |= points[index, view] * (1 + MARGIN) < bounds[view]
    return points[index, views] / (1 + NOISE) if better else np.nextafter(points[index, views] * (1 + MARGIN), np.inf)


@borrowing
def add_point(front: KnownFront, point: Floats) -> None:
    """Insert a feasible design's losses, and drop the points that are nowhere better."""
    points, least, columns = front.points, front.least, len(point)
    place = end = front.size[0]
    while place and points[place - 1, columns - 1] >= point[columns - 1]:  # The cheaper points all stay as they are.
        place -= 1
    # The later points move up by one as they are read, so the last row holds the one that is next to be written.
    waiting, size = len(points) - 1, place
    for column in range(columns):
        points[waiting, column] = point[column]
    for index in range(place, end + 1):
        stays = index == end
        for column in range(columns - 1):
            stays |= points[index, column] < point[column]
        if stays:
            for column in range(columns):
                value, points[waiting, column] = points[waiting, column], points[index, column]
                points[size, column] = value
                least[size, column] = min(value, least[size - 1, column]) if size else value
            size += 1
    front.size[0] = size
