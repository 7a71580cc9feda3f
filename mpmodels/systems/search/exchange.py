"""The descent of the local searches: it re-chooses two parts at a time, for as long as that helps.

The system's chances are linear in each part's. So a pass over the diagram for each pair of levels of the two parts
gives the chances for every pair of their options.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.fronts import MOST_LOSS
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.systems.search.layers import FlatDiagram, LayerOptions

MOST_ROUNDS = 30
PARTNERS = 16  # In a large system, a round pairs each part with about so many, and the next round with others.
LOCAL_OPTIONS = 80  # Of each part.


class Gaps(NamedTuple):
    """For each gap between two neighbours on a front, the design met on the way that fills the most of it."""

    front: Floats  # [point, side]: the losses, the low side's rising.
    areas: Floats  # [gap]: what that design fills, or 0 if there is none.
    designs: Ints  # [gap, layer]


def best_for_their_size(options: LayerOptions) -> LayerOptions:
    """All of a short list. Of a long one, some of those that fail less than every earlier one, as pairs are many."""
    if len(options.use) <= LOCAL_OPTIONS:
        return options
    failures = options.chances.cumsum(axis=2)[:, :, :-1].sum(axis=(1, 2))
    records = np.flatnonzero(failures < np.minimum.accumulate(np.append(np.inf, failures[:-1])))
    return options.only(np.unique(records[np.linspace(0, len(records) - 1, LOCAL_OPTIONS).astype(int)]))


def exchange(
    flat: FlatDiagram, start: Ints, capacity: Ints, scales: Floats, target: float, front: Floats, limits: Limits
) -> Ints:
    """[design, layer]: the one that is reached from `start`, and then those met on the way that improve on the `front`.

    The descent lessens any overuse first, then the sum of the sides' losses times their `scales`, though not below the
    `target`, and then the use of the first resource. At a limit the result is what has been reached.
    """
    design, front = start.copy(), np.ascontiguousarray(front)
    gaps = Gaps(front, np.zeros(len(front) - 1), np.empty((len(front) - 1, len(design)), np.int64))
    limits.call(_exchange, flat, design, capacity, scales, target, gaps, limits.flag)
    return np.vstack([design, gaps.designs[gaps.areas > 0]])


@kernel
def _exchange(
    flat: FlatDiagram, design: Ints, capacity: Ints, scales: Floats, target: float, gaps: Gaps, stop: Flag
) -> None:
    layers, starts, use, used = len(design), flat.option_starts, flat.use, np.zeros(len(capacity))
    chances, weights, front, areas = flat.chances, flat.weights, gaps.front, gaps.areas
    for option in design:
        _add_use(used, use, option, 1)
    outcomes, masses = np.empty((weights.size, chances.shape[2], chances.shape[2], 2)), np.empty(flat.node_starts[-1])
    best = (np.inf, np.inf, np.inf)
    stride = 1 + layers // (2 * PARTNERS)
    for number in range(MOST_ROUNDS):
        before = best
        for first in range(layers):
            for second in range(first + 1 + number % stride, layers, stride):
                if must_stop(stop):
                    return
                for case in range(weights.size):
                    _condition(flat, design, case, first, second, masses, outcomes)
                _add_use(used, use, design[first], -1)
                _add_use(used, use, design[second], -1)
                for a in range(starts[first], starts[first + 1]):
                    for b in range(starts[second], starts[second + 1]):
                        overuse = 0.0
                        for resource in range(len(used)):
                            total = used[resource] + use[a, resource] + use[b, resource]
                            overuse += (total - capacity[resource]) / total if total > capacity[resource] else 0.0
                        if overuse > best[0]:
                            continue
                        low, high = _loss(chances, weights, outcomes, 0, a, b), 0.0
                        loss = low * scales[0]
                        if len(scales) > 1:
                            high = _loss(chances, weights, outcomes, 1, a, b)
                            loss += high * scales[1]
                        score = (overuse, max(loss, target), used[0] + use[a, 0] + use[b, 0])
                        if score < best:
                            best, design[first], design[second] = score, a, b
                        gap = _filled_gap(front, areas, low, high) if len(areas) and not overuse else -1
                        if gap >= 0:
                            for layer in range(layers):
                                gaps.designs[gap, layer] = (
                                    a if layer == first else b if layer == second else design[layer]
                                )
                _add_use(used, use, design[first], 1)
                _add_use(used, use, design[second], 1)
        if best[0] == before[0] and best[1] >= 0.999 * before[1] and best[2] == before[2]:
            break


@inlined
def _add_use(used: Floats, use: Ints, option: int, sign: int) -> None:
    for resource in range(len(used)):
        used[resource] += sign * use[option, resource]


@inlined
def _condition(
    flat: FlatDiagram, design: Ints, case: int, first: int, second: int, masses: Floats, out: Floats
) -> None:
    """Fills `out`, [case, level of the first, level of the second, (failure, success)], with the system's chances."""
    levels, children = out.shape[1], flat.children
    for states in range(levels * levels):
        one, other = divmod(states, levels)
        for node in range(len(masses)):
            masses[node] = node == flat.root
        for layer in range(len(design)):
            held = one if layer == first else other if layer == second else -1
            for level in range(levels):
                chance = flat.chances[design[layer], case, level] if held < 0 else 1.0 * (level == held)
                for node in range(flat.node_starts[layer], flat.node_starts[layer + 1] if chance else 0):
                    masses[children[node, level]] += masses[node] * chance
        out[case, one, other, 0], out[case, one, other, 1] = masses[-2], masses[-1]


@inlined
def _loss(chances: Floats, weights: Floats, outcomes: Floats, side: int, a: int, b: int) -> float:
    failure = success = 0.0
    for index in range(weights.shape[1]):
        case = side * weights.shape[1] + index
        for one in range(chances.shape[2]):
            for other in range(chances.shape[2]):
                chance = weights[side, index] * chances[a, case, one] * chances[b, case, other]
                failure += chance * outcomes[case, one, other, 0]
                success += chance * outcomes[case, one, other, 1]
    return min(failure / success, MOST_LOSS)  # It stays finite, as a scale may be 0.


@inlined
def _filled_gap(front: Floats, areas: Floats, low: float, high: float) -> int:
    """The gap of which these losses fill more than any so far, which is recorded, or else -1."""
    gap = 0
    while gap < len(areas) - 1 and front[gap + 1, 0] <= low and front[gap, 1] > high:
        gap += 1
    area = (1 - low / front[gap + 1, 0]) * (1 - high / front[gap, 1])
    if front[gap, 1] > high and area > areas[gap]:
        areas[gap] = area
    else:
        gap = -1
    return gap
