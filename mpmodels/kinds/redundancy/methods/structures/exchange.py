"""The descent of the local searches: it re-chooses two subsystems at a time, for as long as that helps.

The system's chances are linear in each subsystem's. So four passes over the diagram, with the two subsystems failed or
working, give the chances for every pair of their options.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.flow.structure.diagram import ROOT
from mpmodels.kinds.redundancy.methods.structures.options import LayerOptions
from mpmodels.kinds.redundancy.methods.structures.tables import FlatDiagram, flat_diagram
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import MOST_LOSS

MOST_ROUNDS = 30
PARTNERS = 16  # In a large system, a round pairs each subsystem with about so many, and the next round with others.


class Gaps(NamedTuple):
    """For each gap between two neighbours on a front, the design met on the way that fills the most of it."""

    front: Floats  # [point, side]: the losses, the low side's rising.
    areas: Floats  # [gap]: what that design fills, or 0 if there is none.
    designs: Ints  # [gap, layer]


def exchange_pairs(view: ArchiveView, options: Sequence[LayerOptions], start: list[int], scales: Floats) -> list[Ints]:
    """The design that is reached from the options `start`, and then those met on the way that improve on a front.

    The result has, for each subsystem, the `rows` of its option in each design. At a limit it is what has been reached.
    The descent lessens any overuse first, then the sum of the sides' losses times their `scales`, though not below the
    required loss, and then the cost.
    """
    problem, front = view.problem, np.ascontiguousarray(view.front(view.problem.sides))
    flat = flat_diagram(problem.diagram, options, problem.demand[list(problem.sides)])
    design, target = flat.option_starts[:-1] + start, float(scales[0] * (problem.greatest_loss or 0))
    gaps = Gaps(front, np.zeros(len(front) - 1), np.empty((len(front) - 1, len(design)), np.int64))
    view.limits.call(_exchange, flat, design, problem.capacity, scales, target, gaps, view.limits.flag)
    picks = np.vstack([design, gaps.designs[gaps.areas > 0]]) - flat.option_starts[:-1]
    return [options[layer].rows[picks[:, layer]] for layer in np.argsort(problem.diagram.order)]


@kernel
def _exchange(
    flat: FlatDiagram, design: Ints, capacity: Ints, scales: Floats, target: float, gaps: Gaps, stop: Flag
) -> None:
    layers, starts, use, used = len(design), flat.option_starts, flat.use, np.zeros(len(capacity))
    chances, weights, front, areas = flat.chances, flat.weights, gaps.front, gaps.areas
    for option in design:
        _add_use(used, use, option, 1)
    outcomes, masses = np.empty((weights.size, 4, 2)), np.empty(flat.node_starts[-1])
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
    """Fills `out`, [case, 2 · first works + second works, (failure, success)], with the system's chances."""
    for states in range(4):
        for node in range(len(masses)):
            masses[node] = node == ROOT
        for layer in range(len(design)):
            fails, works = flat.chances[design[layer], case, 0], flat.chances[design[layer], case, 1]
            if layer in (first, second):
                works = float(states >> (layer == first) & 1)
                fails = 1 - works
            for node in range(flat.node_starts[layer], flat.node_starts[layer + 1]):
                masses[flat.children[node, 0]] += masses[node] * fails
                masses[flat.children[node, 1]] += masses[node] * works
        out[case, states, 0], out[case, states, 1] = masses[-2], masses[-1]


@inlined
def _loss(chances: Floats, weights: Floats, outcomes: Floats, side: int, a: int, b: int) -> float:
    failure = success = 0.0
    for level in range(weights.shape[1]):
        case = side * weights.shape[1] + level
        for states in range(4):
            chance = weights[side, level] * chances[a, case, states >> 1] * chances[b, case, states & 1]
            failure += chance * outcomes[case, states, 0]
            success += chance * outcomes[case, states, 1]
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
