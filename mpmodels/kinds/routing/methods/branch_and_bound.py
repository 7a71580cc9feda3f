"""Branch and bound over listed routes, for a few commodities that compete for the same elements. It is our own.

A subtree has some routes taken, and *candidates* for the commodities that are left. It is split at one candidate:
either one more commodity takes that route, or none does. Identical commodities share their candidates, so no routing
is met again with them permuted.

The bound gives each element a price for one unit of further load: the least rise in its penalty for each unit, over
all the loads that the candidates could add. Whatever they do add, the penalty then rises by at least its price. So the
penalty so far, and the cheapest candidate for each commodity left, sum to a bound on the whole subtree.

A candidate also goes if it breaks a constraint even beside the least use of each other commodity that is left.
"""

import hashlib
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.evaluation import NO_CHANCE, loss_of, offer
from mpmodels.kinds.routing.graph import Routing, RoutingGraph
from mpmodels.kinds.routing.methods.enumeration import Choices, route_uses
from mpmodels.search.archive import Archive
from mpmodels.search.tree import Subtree, Tree

_WORK_A_TASK = 10_000_000  # Elements of candidates looked at, which take some hundredths of a second.
_WORK_A_SUBTREE = 1000  # What any subtree costs besides, in the same units.
_PARTS = 16
_LEAST_PRICE = 1e-300  # A smaller one has lost digits, and counts as 0.


class _RouteArrays(NamedTuple):
    """Route r passes `elements[starts[r] : starts[r + 1]]`, and serves the identical commodities of `groups[r]`."""

    starts: Ints
    elements: Ints
    groups: Ints
    needs: Ints
    """[2, route]: its need, and the least need in its group. Either gives a bound, and neither always the better."""
    units: Ints
    """The greatest common divisor of each row of `needs`."""
    group_sizes: Ints
    levels: Ints
    """[element, index], with the top level repeated to fill a row. `penalties` has the same shape."""
    penalties: Floats
    uses: Ints
    """[route, resource], of the constraints. A routing's sum must be within `capacity`."""
    capacity: Ints


class _Stack(NamedTuple):
    """At depth d, the subtree with the routes `taken[:d]` and the candidates `candidates[d, : counts[d]]`."""

    taken: Ints
    candidates: Ints
    counts: Ints
    bounds: Floats


class RouteTree(Tree):
    """A subtree's state is its routes taken and its candidates, as indices of `routes`."""

    batch = 4

    def __init__(self, graph: RoutingGraph, choices: Choices, limits: Limits) -> None:
        """Every commodity has a route. Raises Stopped."""
        self.graph = graph
        self.routes = [(shipment, route) for shipment, own in choices.items() for route in own]
        sizes, paths = [len(own) for own in choices.values()], [route.path for _, route in self.routes]
        least = np.repeat([min(route.need for route in own) for own in choices.values()], sizes)
        needs = np.array([[route.need for _, route in self.routes], least], dtype=np.int64)
        width, commodities = max(len(element.levels) for element in graph.elements), Counter(graph.shipments)
        stacks = limits.workers * (len(graph.shipments) + 1) * len(paths)
        limits.reserve(8 * (stacks + 5 * width * len(graph.elements) + 2 * sum(map(len, paths))))
        columns = [np.minimum(np.arange(width), len(element.levels) - 1) for element in graph.elements]
        self.arrays = _RouteArrays(
            starts=np.cumsum([0, *map(len, paths)], dtype=np.int64),
            elements=np.array([element for path in paths for element in path], dtype=np.int64),
            groups=np.repeat(np.arange(len(sizes), dtype=np.int64), sizes),
            needs=needs,
            units=np.gcd.reduce(needs, axis=1),
            group_sizes=np.array([commodities[shipment] for shipment in choices], dtype=np.int64),
            levels=np.array([np.take(e.levels, k) for e, k in zip(graph.elements, columns, strict=True)], np.int64),
            penalties=np.minimum(
                [np.take(e.penalties["low"], k) for e, k in zip(graph.elements, columns, strict=True)], NO_CHANCE
            ),
            uses=np.concatenate(list(route_uses(graph, choices, limits).values())),
            capacity=graph.resources.capacity,
        )
        # States are indices of routes, so a checkpoint serves only the same routes in the same order.
        digest = hashlib.sha256(b"".join(array.tobytes() for array in self.arrays)).hexdigest()[:16]
        self.key = f"routing candidates 1 {digest}"

    def roots(self) -> list[Subtree]:
        return [Subtree((0.0,), (np.empty(0, np.int64), np.arange(len(self.routes), dtype=np.int64)))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        work, size, left = _WORK_A_TASK, len(self.graph.shipments), []
        for subtree in subtrees:
            (taken, candidates), rows = subtree.state, size + 1
            if archive.excludes(subtree.bounds):
                continue
            if work <= 0:
                left.append(subtree)
                continue
            top = depth = len(taken)
            stack = _Stack(
                np.resize(np.append(taken, 0), size),
                np.tile(candidates, (rows, 1)),
                np.full(rows, len(candidates)),
                np.zeros(rows),
            )
            while depth >= top and work > 0 and not archive.excludes(subtree.bounds):
                depth, work = _search(self.arrays, stack, top, depth, _cutoff(archive), work)
                if depth == size:
                    offer(self.graph, self._routing(stack.taken), archive)
                    depth -= 1
            if depth >= top:
                left += [_subtree_at(stack, d, subtree) for d in range(depth, top, -1)]
                left += self._split(stack, top, subtree, _cutoff(archive))
        return left

    def _split(self, stack: _Stack, top: int, whole: Subtree, cutoff: float) -> list[Subtree]:
        """What is left at the top of the stack, in several subtrees. It is most of the work, for many to share."""
        parts: list[Subtree] = []
        for _ in range(_PARTS if top + 1 < len(stack.taken) else 0):
            if _search(self.arrays, stack, top, top, cutoff, 1)[0] < top:  # One step: nothing is left.
                return parts
            parts.append(_subtree_at(stack, top + 1, whole))
        return [*parts, _subtree_at(stack, top, whole)]

    def _routing(self, taken: Ints) -> Routing:
        waiting = [self.routes[index] for index in taken]
        return tuple(waiting.pop([owner for owner, _ in waiting].index(s))[1] for s in self.graph.shipments)


def _cutoff(archive: Archive) -> float:
    """The archive's cutoff as a penalty."""
    return math.log1p(archive.cutoff) if archive.cutoff < loss_of(NO_CHANCE) else math.inf


def _subtree_at(stack: _Stack, depth: int, whole: Subtree) -> Subtree:
    bound = max(loss_of(stack.bounds[depth] * (1 - NOISE)), *whole.bounds)
    return Subtree((bound,), (stack.taken[:depth].copy(), stack.candidates[depth, : stack.counts[depth]].copy()))


@kernel
def _search(routes: _RouteArrays, stack: _Stack, top: int, depth: int, cutoff: float, work: int) -> tuple[int, int]:
    """Go on depth first, and return the depth and the work left.

    It returns when the work is used up, when the depth falls below `top` as nothing is left, or when a routing that
    may be within `cutoff` has been taken whole.
    """
    while top <= depth < len(stack.taken) and work > 0:
        count = stack.counts[depth]
        work -= (
            _WORK_A_SUBTREE
            + routes.levels.size
            + count * (len(routes.elements) // len(routes.groups) + len(routes.capacity))
        )
        place = _narrow(routes, stack, depth, cutoff)
        if place < 0:
            depth -= 1
            continue
        count = stack.counts[depth]
        for index in range(count):
            stack.candidates[depth + 1, index] = stack.candidates[depth, index]
        stack.counts[depth + 1], stack.bounds[depth + 1] = count, stack.bounds[depth]
        stack.taken[depth] = stack.candidates[depth, place]
        stack.candidates[depth, place], stack.counts[depth] = stack.candidates[depth, count - 1], count - 1
        depth += 1
    return depth, work


@kernel
def _narrow(routes: _RouteArrays, stack: _Stack, depth: int, cutoff: float) -> int:
    """Bound a subtree and drop the candidates that would take it past `cutoff`.

    Returns the place of the candidate to split at, or -1 if the subtree holds no routing within `cutoff`.
    """
    candidates, count = stack.candidates[depth], stack.counts[depth]
    left, loads = routes.group_sizes.copy(), np.zeros(len(routes.levels), np.int64)
    for route in stack.taken[:depth]:
        left[routes.groups[route]] -= 1
        for index in range(routes.starts[route], routes.starts[route + 1]):
            loads[routes.elements[index]] += routes.needs[0, route]
    count = _within_constraints(routes, stack.taken[:depth], candidates[:count], left)
    prices, costs = np.empty(len(loads)), np.empty(count)
    least, cheapest, sizes = np.empty(len(left)), np.empty(len(left), np.int64), np.empty(len(left), np.int64)
    for row in range(1, -1, -1):
        bound = _set_prices(routes, row, candidates[:count], left, loads, prices)
        for group in range(len(left)):
            least[group], sizes[group] = math.inf, 0
        for place in range(count):
            route, cost = candidates[place], 0.0
            for index in range(routes.starts[route], routes.starts[route + 1]):
                element = routes.elements[index]
                fits = loads[element] + routes.needs[0, route] <= routes.levels[element, -1]
                cost += prices[element] if fits else math.inf
            costs[place] = cost * routes.needs[row, route] if left[routes.groups[route]] else math.inf
            least[routes.groups[route]] = min(least[routes.groups[route]], costs[place])
        for group in range(len(left)):
            bound += left[group] * least[group] if left[group] else 0.0
        if bound > cutoff or bound == math.inf:
            return -1
        stack.bounds[depth], kept = max(stack.bounds[depth], bound), 0
        for place in range(count):
            group = routes.groups[candidates[place]]
            # A routing with this candidate has it in place of one of the cheapest.
            if costs[place] < math.inf and bound + (costs[place] - least[group]) <= cutoff:
                cheapest[group] = kept if costs[place] == least[group] else cheapest[group]
                candidates[kept], kept, sizes[group] = candidates[place], kept + 1, sizes[group] + 1
        count = stack.counts[depth] = kept
    narrowest = -1  # The group with the fewest candidates is decided first.
    for group in range(len(left)):
        if left[group] and (narrowest < 0 or sizes[group] < sizes[narrowest]):
            narrowest = group
    return cheapest[narrowest]


@kernel
def _within_constraints(routes: _RouteArrays, taken: Ints, candidates: Ints, left: Ints) -> int:
    """Move the candidates that may keep every constraint to the front, and return their number."""
    count, least = len(candidates), np.empty(len(left), np.int64)
    for resource in range(len(routes.capacity)):
        spare, kept = routes.capacity[resource], 0
        for route in taken:
            spare -= routes.uses[route, resource]
        for group in range(len(left)):
            least[group] = 0  # A group without candidates ends the subtree anyway.
        for route in candidates[:count]:
            least[routes.groups[route]] = routes.uses[route, resource]
        for route in candidates[:count]:
            least[routes.groups[route]] = min(least[routes.groups[route]], routes.uses[route, resource])
        for group in range(len(left)):
            spare -= left[group] * least[group]
        for route in candidates[:count]:
            if routes.uses[route, resource] - least[routes.groups[route]] <= spare:
                candidates[kept], kept = route, kept + 1
        count = kept
    return count


@kernel
def _set_prices(routes: _RouteArrays, row: int, candidates: Ints, left: Ints, loads: Ints, prices: Floats) -> float:
    """Fill `prices` for the needs in that row of `needs`, and return the penalty of `loads`."""
    greatest, smallest = np.zeros((len(left), len(loads)), np.int64), routes.levels[:, -1].copy()
    for route in candidates:
        group, need = routes.groups[route], routes.needs[row, route]
        for index in range(routes.starts[route], routes.starts[route + 1] if left[group] else 0):
            element = routes.elements[index]
            greatest[group, element] = max(greatest[group, element], need)
            smallest[element] = min(smallest[element], need)
    penalty, unit = 0.0, routes.units[row]
    for element in range(len(loads)):
        most, level, price = 0, 0, math.inf
        for group in range(len(left)):
            for _ in range(left[group]):
                most = min(most + greatest[group, element], routes.levels[element, -1])
        while routes.levels[element, level] < loads[element]:
            level += 1
        now = routes.penalties[element, level]
        # Within one level the penalty stays the same, so the greatest load that the level takes has the least price.
        for higher in range(level, routes.levels.shape[1] if most else 0):
            added = min(routes.levels[element, higher] - loads[element], most)
            added -= added % unit if unit > 1 else 0
            if added >= max(smallest[element], 1):
                price = min(price, (routes.penalties[element, higher] - now) / added)
            if added == most:
                break
        prices[element], penalty = price if price >= _LEAST_PRICE else 0.0, penalty + now
    return penalty
