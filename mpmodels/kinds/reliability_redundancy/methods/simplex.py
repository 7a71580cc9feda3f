"""A linear programme that mixes each subsystem's vertices at the least cost within a few limits.

It is the primal simplex method with generalised upper bounds (Dantzig and Van Slyke). Every subsystem has one *key*
vertex in the basis, whose share is what its other vertices leave, so only a matrix of limits by limits is inverted.
A general solver's tolerances are far wider than the differences that matter here.

Nothing rests on its answer being optimal. Any multipliers of zero or more give a valid bound.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel

_PRICE_NOISE = 2e-15
_PIVOT_NOISE = 1e-11


@kernel
def cheapest_mix(
    starts: Ints, costs: Floats, uses: Floats, limits: Floats, multipliers: Floats, shares: Floats, ray: Floats
) -> None:
    """Write the best `shares` of the vertices, and the `multipliers` of the limits, which also give the start.

    Subsystem i has the vertices from `starts[i]` to `starts[i + 1]`. If no mix seems to fit, `ray` gets multipliers
    that may prove so, and is otherwise zero. The limits should be of like size.
    """
    size, rows, vertices = len(starts) - 1, len(limits), len(costs)
    owners, keys = np.empty(vertices, np.int64), np.empty(size, np.int64)
    for i in range(size):
        least = np.inf
        keys[i] = starts[i]
        for v in range(starts[i], starts[i + 1]):
            owners[v], price = i, costs[v]
            for j in range(rows):
                price += multipliers[j] * uses[v, j]
            if price < least:
                least, keys[i] = price, v
    # The basis holds vertices, slacks (numbered after the vertices), and in the first phase excesses (after those).
    basis = np.empty(rows, np.int64)
    for j in range(rows):
        left = limits[j]
        for i in range(size):
            left -= uses[keys[i], j]
        basis[j] = vertices + j + (rows if left < 0 else 0)
        ray[j] = 0.0
    work = np.zeros((rows, 2 * rows))
    values, direction, rates = np.zeros(rows), np.zeros(rows), np.zeros(size)
    for _ in range(200 + 30 * (size + rows)):
        if not _invert(work, basis, keys, owners, uses):
            return
        first_phase = False
        for t in range(rows):
            first_phase |= basis[t] >= vertices + rows
            values[t] = 0.0
        for j in range(rows):
            left, multipliers[j] = limits[j], 0.0
            for i in range(size):
                left -= uses[keys[i], j]
            for t in range(rows):
                values[t] += work[t, rows + j] * left
                if first_phase:
                    multipliers[j] -= work[t, rows + j] * (basis[t] >= vertices + rows)
                elif basis[t] < vertices:
                    multipliers[j] -= work[t, rows + j] * (costs[basis[t]] - costs[keys[owners[basis[t]]]])
        for v in range(vertices):
            shares[v] = 0.0
        for i in range(size):
            shares[keys[i]], rates[i] = 1.0, 0.0
        for t in range(rows):
            if basis[t] < vertices:
                shares[basis[t]] = max(values[t], 0.0)
                shares[keys[owners[basis[t]]]] -= shares[basis[t]]
        entering = _entering(starts, costs, 0.0 if first_phase else 1.0, uses, keys, basis, multipliers)
        if entering < 0:
            if not first_phase:
                return
            for t in range(rows):  # Some excess is left. It may be mere rounding, so the second phase still follows.
                ray[t] = max(multipliers[t], 0.0)
                basis[t] -= rows * (basis[t] >= vertices + rows)
            continue
        largest = 0.0
        for t in range(rows):
            direction[t] = 0.0
            for j in range(rows):
                direction[t] += work[t, rows + j] * _entry(entering, j, keys, owners, uses)
            largest = max(largest, abs(direction[t]))
            if basis[t] < vertices:
                rates[owners[basis[t]]] -= direction[t]
        if entering < vertices:
            rates[owners[entering]] += 1.0
        # The ratio test: the first of the basis, or else of the keys, whose share falls to 0.
        step, leaving = np.inf, -1
        for t in range(rows + size):
            rate, room = (direction[t], values[t]) if t < rows else (rates[t - rows], shares[keys[t - rows]])
            if rate > _PIVOT_NOISE * min(largest, 1.0) and max(room, 0.0) < step * rate:
                step, leaving = max(room, 0.0) / rate, t
        if leaving < 0:
            return
        if leaving < rows:
            basis[leaving] = entering
            continue
        for t in range(rows):
            if basis[t] < vertices and owners[basis[t]] == leaving - rows:
                basis[t], entering = entering, basis[t]
                break
        keys[leaving - rows] = entering


@kernel
def _entry(column: int, row: int, keys: Ints, owners: Ints, uses: Floats) -> float:
    """An entry of the constraint matrix, in which a vertex counts from its subsystem's key."""
    vertices, rows = uses.shape
    if column < vertices:
        return uses[column, row] - uses[keys[owners[column]], row]
    return 1.0 * (column == vertices + row) - 1.0 * (column == vertices + rows + row)


@kernel
def _invert(work: Floats, basis: Ints, keys: Ints, owners: Ints, uses: Floats) -> bool:
    """Put the inverse of the basis in the right half of `work`, by Gauss-Jordan elimination, unless it is singular."""
    rows = len(basis)
    for j in range(rows):
        for t in range(rows):
            work[j, t], work[j, rows + t] = _entry(basis[t], j, keys, owners, uses), 1.0 * (j == t)
    for t in range(rows):
        best = t
        for j in range(t, rows):
            if abs(work[j, t]) > abs(work[best, t]):
                best = j
        pivot = work[best, t]
        if not abs(pivot) > 1e-150:
            return False
        for c in range(2 * rows):
            work[best, c], work[t, c] = work[t, c], work[best, c] / pivot
        for j in range(rows):
            factor = work[j, t] * (j != t)
            for c in range(2 * rows):
                work[j, c] -= factor * work[t, c]
    return True


@kernel
def _entering(starts: Ints, costs: Floats, weight: float, uses: Floats, keys: Ints, basis: Ints, prices: Floats) -> int:
    """A slack with a negative multiplier, or else the vertex with the least reduced cost; -1 if nothing gains."""
    vertices, rows = uses.shape
    total = 0.0
    for j in range(rows):
        total += abs(prices[j])
    for j in range(rows):
        is_basic = False
        for t in range(rows):
            is_basic |= basis[t] == vertices + j
        if prices[j] < -_PRICE_NOISE * total and not is_basic:
            return vertices + j
    best, entering = 0.0, -1
    for i in range(len(keys)):
        for v in range(starts[i], starts[i + 1]):
            reduced = weight * (costs[v] - costs[keys[i]])
            size = weight * abs(costs[keys[i]])
            for j in range(rows):
                reduced += prices[j] * (uses[v, j] - uses[keys[i], j])
                size += abs(prices[j] * uses[v, j])
            if reduced < min(best, -_PRICE_NOISE * size):
                is_basic = False
                for t in range(rows):
                    is_basic |= basis[t] == v
                if not is_basic:
                    best, entering = reduced, v
    return entering
