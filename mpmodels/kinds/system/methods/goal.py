"""What the search over options must look for, under any objectives, limits and constraints.

The search knows only losses by side and uses of resources, of which less is better. So each limit, stock and linear
constraint is a resource, and so is each amount on which an objective depends, with the sign that makes less better.
The first of those amounts is cut into ranges. Within one, the best designs so far say how reliable a new one must be.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit
from mpmodels.kinds.system.compiled import Limit, Tables
from mpmodels.search.archive import MARGIN, Archive
from mpmodels.systems.search.tree import Goal, Region, just_above

MOST_RANGES = 64
_MOST_BITS = 52  # Of a design's use of one resource.


class SystemGoal(Goal):
    """`use[option, resource]` is held against `capacity`. The `priced` resources are those that act like a budget."""

    def __init__(self, tables: Tables, ties: bool, limits: Limits) -> None:
        self.tables, self.values = tables, tables.system.values
        values, starts = self.values, tables.system.starts
        ends = np.array([each.reduceat(tables.amounts, starts).sum(axis=0) for each in (np.minimum, np.maximum)]).T
        signs = self._signs((ends * [1 - NOISE, 1 + NOISE]).tolist())
        self.has_order = signs is not None  # Otherwise nothing says which design is the better before it is whole.
        signs = signs or {}
        self._best_amounts = np.array(
            [end[int(signs.get(name, 1) < 0)] for name, end in zip(values.resources, ends, strict=True)]
        )

        columns: dict[
            tuple[int, ...], tuple[int, bool, bool, bool]
        ] = {}  # Capacity, is rounded, is priced, is a stock.
        self._first: tuple[int, int, Fraction, Fraction] | None = None  # Its place, its sign, its least and its unit.
        for name, sign in signs.items():
            limits.check()
            amounts = [sign * each.use.get(name, Fraction(0)) for each in tables.figures]
            unit = common_unit(amounts)
            use, least, step, most, is_rounded = _from_zero([int(amount / unit) for amount in amounts], starts)
            columns.setdefault(use, (most, is_rounded, not columns, False))
            self._first = self._first or (values.resources.index(name), sign, least * unit, step * unit)
        resources = tables.resources
        for whole, room, source in zip(resources.exact_use, resources.exact_capacity, resources.sources, strict=True):
            limits.check()
            use, least, step, most, is_rounded = _from_zero(whole.tolist(), starts)
            if room < least + step * (most + len(starts) * is_rounded):  # Or else every design keeps to it.
                is_stock = any(source is stock for stock in tables.system.stocks)
                old = columns.get(use, (most, False, False, False))
                is_priced = old[2] or (isinstance(source, Limit) and not is_stock)
                columns[use] = (min(old[0], max((room - least) // step, -1)), old[1] or is_rounded, is_priced, is_stock)
        columns = columns or {(0,) * len(tables.figures): (0, False, False, False)}
        self.use = np.array(list(columns), np.int64).T
        self.capacity, rounded, self.priced, self.stocks = map(np.array, zip(*columns.values(), strict=True))

        # Uses are rounded down by less than 1 for each part, so a rival that seems to use that much less does use less.
        # An upper limit on the reliability could forbid the more reliable design, and a tie must not be passed over.
        self.gains = rounded * len(starts) if self.has_order and not ties and not values.least_losses.any() else None
        self.required = float(values.most_losses[0])
        most_losses = np.append(values.most_losses[:-1], min(values.most_losses[-1], MOST_LOSS))
        self._never = np.diag(just_above(most_losses))[np.isfinite(most_losses)]
        names = [each.name for each in values.objectives]
        self._has_formulas = not self.tables.system.problem.values.keys().isdisjoint(names)
        self.is_one_amount = len(names) == 1 and names[0] in values.resources
        span = max(int(self.capacity[0]), 0) + 1
        count = 1 if self._first is None or self.is_one_amount else min(span, MOST_RANGES)
        self._edges = [span * number // count for number in range(count + 1)]
        self._latest: tuple[Floats | None, list[Region]] = None, []
        self._least_amounts = np.array([self._amounts(edge) for edge in self._edges[:-1]])

    def _signs(self, ranges: list[tuple[float, float]]) -> dict[str, int] | None:
        """+1 for each resource of which the objectives want less, and -1 for more. None if they do not agree."""
        values = self.values
        if not values.problem.values:
            return {each.name: -1 if each.maximise else 1 for each in values.objectives if not each.is_probability}
        from mpmodels.kinds.system.methods.trends import objective_moves

        if (moves := objective_moves(values, ranges)) is None:
            return None
        if any((name, -way) in moves or (isinstance(name, int) and way < 0) for name, way in moves):
            return None
        return {name: way for name in values.resources for way in (1, -1) if (name, way) in moves}

    def _amounts(self, least: float) -> Floats:
        """The best amounts that a design can have if it uses at least so much of the first resource."""
        amounts = self._best_amounts.copy()
        if self._first is not None:
            place, sign, offset, unit = self._first
            amounts[place] = max(0, sign * (offset + Fraction(least) * unit))
        return amounts

    def regions(self, archive: Archive) -> list[Region]:
        points, regions = self._latest
        if points is not archive.points:  # An archive never changes that array in place.
            self._latest = _, regions = archive.points, self._regions(archive)
        return regions

    def _regions(self, archive: Archive) -> list[Region]:
        capacities = np.tile(self.capacity, (len(self._least_amounts), 1))
        capacities[:, 0] = np.minimum(capacities[:, 0], np.array(self._edges[1:]) - 1)
        cutoffs = [self._never[:0]] * len(capacities)
        if self.has_order and len(archive) and not self.is_one_amount:
            cutoffs = self._by_bisection(archive) if self._has_formulas else self._of_points(archive)
        elif self.has_order and self._first is not None and math.isfinite(archive.loss):
            _, sign, offset, unit = self._first
            most = (sign * Fraction(self.values.objectives[0].value(archive.cutoff)) - offset) / unit
            capacities[0, 0] = min(
                int(capacities[0, 0]), max(-1, math.floor(most) if archive.ties else math.ceil(most) - 1)
            )
        triples = zip(self._edges, capacities, cutoffs, strict=False)
        return [Region(least, capacity, np.vstack([own, self._never])) for least, capacity, own in triples]

    def _of_points(self, archive: Archive) -> list[Floats]:
        """For each range, the losses of the best designs whose amounts are as good as any in it, as in `excludes`."""
        values, points = self.values, archive.points
        is_chance = np.array([each.is_probability for each in values.objectives])
        losses = np.zeros((len(points), len(values.reliabilities)))
        losses[:, [values.sides[each.name][0] for each in values.objectives if each.is_probability]] = points[
            :, is_chance
        ]
        best = np.zeros((len(self._least_amounts), 1, len(is_chance)))
        for index, each in enumerate(values.objectives):
            best[:, 0, index] = (
                np.inf if each.is_probability else each.loss(self._least_amounts[:, values.resources.index(each.name)])
            )
        covers = np.asarray((points <= best * (1 + NOISE / 2)).all(axis=2))
        if not archive.ties:
            losses /= 1 + (MARGIN if len(is_chance) == 1 else NOISE / 2)
        elif is_chance.any():
            losses, covers = just_above(losses), covers & np.isfinite(losses).all(axis=1)
        else:
            covers &= (points * (1 + 2 * MARGIN) < best).any(axis=2)
        return [losses[own] if losses.shape[1] > 1 else np.sort(losses[own], axis=0)[:1] for own in covers]

    def _by_bisection(self, archive: Archive) -> list[Floats]:
        """For each range, a loss on all sides at which the archive excludes even its best amounts, if there is one."""
        sides, count = len(self.values.reliabilities), len(self._least_amounts)
        low, high, found = np.full(count, -750.0), np.full(count, 690.0), np.full(count, np.nan)
        for _ in range(46):
            losses = np.exp(middle := (low + high) / 2)
            excluded = archive.excludes_each(
                self.values.points(np.repeat(losses[:, None], sides, 1), self._least_amounts)
            )
            low, high, found = np.where(excluded, [low, middle, losses], [middle, high, found])
        return [np.full((int(not np.isnan(loss)), sides), loss) for loss in found]

    def submit(self, choices: Ints, archive: Archive, limits: Limits) -> None:
        archive.offer_many(*self.tables.points(choices[:, : len(self.tables.system.parts)], limits))

    def bounds(self, losses: Floats, least: float, archive: Archive) -> tuple[float, ...]:
        point = self.values.points(np.minimum(losses, MOST_LOSS)[None], self._amounts(least)[None])[0]
        return tuple(np.where(self.has_order & ~np.isnan(point), point, -np.inf).tolist())


def _from_zero(whole: list[int], starts: Ints) -> tuple[tuple[int, ...], int, int, int, bool]:
    """Whole uses, less each part's least and in steps. With them come the sum of those least, the step, the most steps
    that a design takes, and whether the uses had to be rounded down to fit."""
    parts = [whole[start:end] for start, end in itertools.pairwise([*starts.tolist(), len(whole)])]
    extra = [[use - least for use in each] for each, least in zip(parts, map(min, parts), strict=True)]
    step = math.gcd(*itertools.chain(*extra)) or 1
    shift = max(0, (sum(map(max, extra)) // step).bit_length() - _MOST_BITS)
    step <<= shift
    use = tuple(amount // step for amount in itertools.chain(*extra))
    return use, sum(map(min, parts)), step, sum(max(each) // step for each in extra), bool(shift)
