"""The bound on a set of pieces: a tangent plane of the system's hazard, and a multiplier on each limit.

`search.py` derives it. Here a *point* has two numbers for each subsystem, the first two lines of a piece: log q, and
log p or the hazard. A structure is its `nodes`, each with a subsystem and the nodes that follow if it fails and if it
works. The root is the node OPEN; subsystems in series are passed over as if they worked.

The lines come rounded down from interval arithmetic. What is done with them here is sums and products of doubles,
and exponentials and logarithms that are taken to be right to two units in the last place. Every bound is lowered by
`error` times the sizes of its terms, where `error` covers the longest chain of such roundings.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.kernels import kernel
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.kinds.reliability_redundancy.methods.simplex import cheapest_mix

_MOST_TANGENTS = 60
_BISECTIONS = 24
_CLOSE_ENOUGH = 0.05  # More tangents are not tried once they could gain only this share of the way to the cutoff.
UNDERFLOW = 1e-303


@kernel
def _masses(nodes: Ints, chances: Floats, masses: Floats) -> None:
    """The chance of reaching each node, given each subsystem's chances of failing and of working."""
    for node in range(len(nodes)):
        masses[node] = 1.0 * (node == OPEN)
    for node in range(OPEN, len(nodes)):
        subsystem, down, up = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        if down == up:
            masses[up] += masses[node]
        else:
            masses[down] += masses[node] * chances[subsystem, 0]
            masses[up] += masses[node] * chances[subsystem, 1]


@kernel
def tangent(nodes: Ints, in_series: Mask, point: Floats, slopes: Floats, error: float) -> tuple[float, float]:
    """The hazard at a point, and the constant of a plane below the hazard whose `slopes` are written."""
    size, hazard = len(in_series), 0.0
    chances, masses, failing = np.zeros((size, 2)), np.empty(len(nodes)), np.empty(len(nodes))
    for i in range(size):
        slopes[i, 0], slopes[i, 1] = 0.0, 1.0 * in_series[i]
        if in_series[i]:
            hazard += point[i, 1]
        else:
            chances[i, 0], chances[i, 1] = math.exp(point[i, 0]), math.exp(point[i, 1])
    _masses(nodes, chances, masses)
    if masses[FAILURE] < UNDERFLOW:
        return hazard, 0.0
    # The hazard of the rest, -log(1 - F), is convex in log F, and is replaced by its tangent at `level`.
    log_failure = math.log(masses[FAILURE])
    level = min(log_failure, -1e-12)
    rest = -math.log1p(-math.exp(level)) if level < -0.7 else -math.log(-math.expm1(level))
    slope = math.exp(level) / -math.expm1(level)
    failing[FAILURE], failing[SUCCESS] = 1.0, 0.0
    for node in range(len(nodes) - 1, OPEN - 1, -1):
        i, down, up = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        failing[node] = failing[up]
        if down != up:
            by_failing, by_working = chances[i, 0] * failing[down], chances[i, 1] * failing[up]
            failing[node] = by_failing + by_working
            slopes[i, 0] += masses[node] * by_failing / masses[FAILURE] * slope
            slopes[i, 1] += masses[node] * by_working / masses[FAILURE] * slope
    rest += slope * (log_failure - level)
    constant, sizes = rest, rest + slope * (1 + abs(log_failure))
    for i in range(size):
        if not in_series[i]:
            for side in range(2):
                constant -= slopes[i, side] * point[i, side]
                sizes += abs(slopes[i, side] * point[i, side])
    return hazard + rest, constant - error * sizes


@kernel
def corner_bound(nodes: Ints, in_series: Mask, starts: Ints, logs: Floats, error: float) -> float:
    """The hazard with every subsystem at its best, whatever the limits. It keeps its digits near certain failure."""
    chances, masses, hazard = np.zeros((len(in_series), 2)), np.empty(len(nodes)), 0.0
    for i in range(len(in_series)):
        least = np.inf
        for v in range(starts[i], starts[i + 1]):
            least = min(least, logs[v, 1] if in_series[i] else logs[v, 0])
        if in_series[i]:
            hazard += max(least, 0.0)
        else:
            chances[i, 0], chances[i, 1] = math.exp(least), abs(math.expm1(least))
    _masses(nodes, chances, masses)
    return (hazard + math.log1p(masses[FAILURE] / masses[SUCCESS])) * (1 - error)


@kernel
def raise_bounds(
    starts: Ints,
    costs: Floats,
    uses: Floats,
    limits: Floats,
    prices: Floats,
    start: float,
    error: float,
    bounds: Floats,
) -> float:
    """The Lagrangian bound at these multipliers, from the constant `start`. Each piece's own bound is raised too."""
    priced, least = np.empty(len(costs)), np.empty(len(starts) - 1)
    bound = start - error * abs(start)
    for j in range(len(limits)):
        bound -= prices[j] * (limits[j] + error * abs(limits[j]))
    for i in range(len(least)):
        least[i] = np.inf
        for v in range(starts[i], starts[i + 1]):
            priced[v] = costs[v] - error * abs(costs[v])
            for j in range(len(limits)):
                priced[v] += prices[j] * (uses[v, j] - error * abs(uses[v, j]))
            least[i] = min(least[i], priced[v])
        bound += least[i]
    if not abs(bound) < np.inf:
        return -np.inf
    for i in range(len(least)):
        for v in range(starts[i], starts[i + 1], 2):
            bounds[v // 2] = max(bounds[v // 2], bound + (min(priced[v], priced[v + 1]) - least[i]))
    return bound


@kernel
def relax(
    nodes: Ints,
    in_series: Mask,
    starts: Ints,
    logs: Floats,
    uses: Floats,
    limits: Floats,
    cutoff: float,
    error: float,
    multipliers: Floats,
) -> tuple[float, Floats, Floats, Floats, Floats, Floats]:
    """A bound on the hazard, a bound for each piece, the best shares of the vertices, their point, and a witness.

    The witness is the reference point and the multipliers of the best tangent. Its point is empty if the limits
    alone rule out every design.

    Vertices 2k and 2k + 1 are the ends of piece k, and have `logs` and `uses`. `multipliers` are updated in place.
    The tangent point moves by the method of Frank and Wolfe: towards the linear programme's answer, as far as that
    lowers the hazard. In series the hazard is linear, and one programme is enough.
    """
    size, vertices, rows = len(in_series), len(logs), len(limits)
    bounds, shares, mix, costs = np.zeros(vertices // 2), np.zeros(vertices), np.zeros(vertices), np.zeros(vertices)
    point, target, trial, slopes = np.zeros((size, 2)), np.zeros((size, 2)), np.zeros((size, 2)), np.zeros((size, 2))
    reference, best_multipliers, best = np.zeros((size, 2)), np.zeros(rows), -np.inf
    ray, bound = np.zeros(rows), corner_bound(nodes, in_series, starts, logs, error)
    for i in range(size):
        for v in range(starts[i], starts[i + 1]):
            if v == starts[i] or abs(logs[v, 0] + 3) < abs(point[i, 0] + 3):  # Any start will do; this is a usual q.
                point[i, 0], point[i, 1] = logs[v, 0], logs[v, 1]
    for turn in range(_MOST_TANGENTS):
        hazard, constant = tangent(nodes, in_series, point, slopes, error)
        if bound >= cutoff or (turn and hazard - bound <= _CLOSE_ENOUGH * min(cutoff - bound, hazard)):
            break
        for i in range(size):
            for v in range(starts[i], starts[i + 1]):
                costs[v] = slopes[i, 0] * logs[v, 0] + slopes[i, 1] * logs[v, 1]
        cheapest_mix(starts, costs, uses, limits, multipliers, mix, ray)
        has_ray = False
        for j in range(rows):
            multipliers[j] = multipliers[j] if 0 < multipliers[j] < np.inf else 0.0
            has_ray |= ray[j] > 0
        # With no cost at all, a positive bound says that every mix breaks a weighted sum of the limits.
        if has_ray and raise_bounds(starts, np.zeros(vertices), uses, limits, ray, 0.0, error, np.zeros(vertices)) > 0:
            return np.inf, bounds, mix, point, np.zeros((0, 2)), ray
        found = raise_bounds(starts, costs, uses, limits, multipliers, constant, error, bounds)
        if found > best:
            best, bound, reference, best_multipliers = found, max(bound, found), point.copy(), multipliers.copy()
        for i in range(size):
            for side in range(2):
                target[i, side] = 0.0
                for v in range(starts[i], starts[i + 1]):
                    target[i, side] += mix[v] * logs[v, side]
        step = _best_step(nodes, in_series, point, target, trial, slopes) if turn else 1.0
        for v in range(vertices):
            shares[v] += step * (mix[v] - shares[v])
        for i in range(size):
            for side in range(2):
                point[i, side] = (1 - step) * point[i, side] + step * target[i, side]
        if step == 0 or len(nodes) == OPEN + 1:  # With one node, every subsystem is in series.
            break
    return bound, bounds, shares, point, reference, best_multipliers


@kernel
def _best_step(nodes: Ints, in_series: Mask, point: Floats, target: Floats, trial: Floats, slopes: Floats) -> float:
    """The share of the way from `point` to `target` at which the hazard, which is convex, is least."""
    low, high, step = 0.0, 1.0, 1.0
    for _ in range(_BISECTIONS):
        for i in range(len(point)):
            for side in range(2):
                trial[i, side] = (1 - step) * point[i, side] + step * target[i, side]
        tangent(nodes, in_series, trial, slopes, 0.0)
        rise = 0.0
        for i in range(len(point)):
            for side in range(2):
                rise += slopes[i, side] * (target[i, side] - point[i, side])
        low, high = (low, step) if rise > 0 else (step, high)
        if high - low <= 0.01 * low:
            break
        step = (low + high) / 2
    return low
