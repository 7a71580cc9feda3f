"""The redundancy paper's operators on rows of component counts.

The paper has one budget and a ceiling per version. Here every limited resource is a budget, and
a subsystem's least and greatest counts and its ban on mixing hold too; with none of them, these are the paper's steps.
"""

import numpy as np
from numpy.random import Generator

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.kernels import kernel
from mpmodels.kinds.redundancy.encoding import CountRules


@kernel
def _pick(weights: Ints, random: Generator) -> int:
    """An index with a chance in proportion to its weight, or -1 if all weights are zero."""
    total = 0
    for weight in weights:
        total += weight
    left = int(random.random() * total)
    for index, weight in enumerate(weights):
        left -= weight
        if left < 0:
            return index
    return -1


@kernel
def _change(row: Ints, version: int, step: int, slack: Floats, usage: Floats) -> None:
    row[version] += step
    for resource in range(len(slack)):
        slack[resource] -= step * usage[version, resource]


@kernel
def _fitting(slack: Floats, usage: Floats, version: int, room: int) -> int:
    """How many components of a version fit the slack, from 0 to `room`."""
    for resource in range(len(slack)):
        if usage[version, resource] > 0 and slack[resource] < room * usage[version, resource]:
            room = int(slack[resource] / usage[version, resource])
    return max(room, 0)


@kernel
def _slack(row: Ints, rules: CountRules) -> Floats:
    slack = rules.budgets.copy()
    for version in range(len(row)):
        for resource in range(len(slack)):
            slack[resource] -= row[version] * rules.usage[version, resource]
    return slack


@kernel
def _find_room(row: Ints, rules: CountRules, subsystem: int, room: Ints) -> None:
    """Set `room` to how many more components of each of its versions a subsystem can take, whatever they cost."""
    first, last = rules.starts[subsystem], rules.starts[subsystem + 1]
    count, is_taken = 0, False
    for version in range(first, last):
        count += row[version]
        is_taken |= rules.alone[version] and row[version] > 0
    for version in range(first, last):
        would_mix = count > row[version] and (is_taken or rules.alone[version])
        room[version] = 0 if would_mix else min(rules.ceilings[version] - row[version], rules.most[subsystem] - count)


@kernel
def _unmix(counts: Ints, alone: Mask, random: Generator) -> None:
    """Keep the version of a random component of one subsystem, and remove those that may not join it."""
    kept = _pick(counts, random)
    for version in range(len(counts)):
        if version != kept and (alone[version] or alone[kept]):
            counts[version] = 0


@kernel
def repair(rows: Ints, rules: CountRules, random: Generator) -> None:
    """Move each row to the budget boundary, where it fits and nothing more does (Algorithm 3).

    A row stays over its budget only if nothing can go without breaking a least count.
    """
    starts, least, most, _, usage, _, alone = rules
    weights, room = np.zeros(rows.shape[1], np.int64), np.zeros(rows.shape[1], np.int64)
    for row in rows:
        for subsystem in range(len(least)):
            first, last = starts[subsystem], starts[subsystem + 1]
            if alone[first:last].any():
                _unmix(row[first:last], alone[first:last], random)
        slack = _slack(row, rules)
        for subsystem in range(len(least)):
            first, last = starts[subsystem], starts[subsystem + 1]
            for _ in range(row[first:last].sum() - most[subsystem]):
                _change(row, first + _pick(row[first:last], random), -1, slack, usage)
            for _ in range(least[subsystem] - row[first:last].sum()):
                _find_room(row, rules, subsystem, room)
                for version in range(first, last):
                    weights[version] = room[version] > 0
                added = _pick(weights[first:last], random)
                if added >= 0:
                    _change(row, first + added, 1, slack, usage)
        # Step 1 removes a random component, step 2 adds one of a random version that fits.
        for step in (-1, 1):
            while (slack.min() < 0) == (step < 0):
                for subsystem in range(len(least)):
                    first, last = starts[subsystem], starts[subsystem + 1]
                    if step < 0:
                        can_spare = row[first:last].sum() > least[subsystem]
                        for version in range(first, last):
                            weights[version] = row[version] if can_spare else 0
                    else:
                        _find_room(row, rules, subsystem, room)
                        for version in range(first, last):
                            weights[version] = _fitting(slack, usage, version, min(room[version], 1))
                version = _pick(weights, random)
                if version < 0:
                    break
                _change(row, version, step, slack, usage)


@kernel
def local_search(rows: Ints, orders: Ints, rules: CountRules, random: Generator) -> None:
    """The (-alpha, +beta) move of Algorithm 4, in the subsystems that each row's order lists.

    An order is padded with -1. Before its last subsystem, a move overshoots the budget by one
    component half of the time, which is how money passes from one subsystem to another.
    """
    starts, usage = rules.starts, rules.usage
    weights, room = np.zeros(rows.shape[1], np.int64), np.zeros(rows.shape[1], np.int64)
    for index, row in enumerate(rows):
        slack = _slack(row, rules)
        for turn, subsystem in enumerate(orders[index]):
            if subsystem < 0:
                break
            may_overshoot = turn + 1 < orders.shape[1] and orders[index, turn + 1] >= 0
            first, last = starts[subsystem], starts[subsystem + 1]
            for version in range(first, last):
                weights[version] = row[version] > 0
            removed = _pick(weights[first:last], random)
            if removed >= 0:
                alpha = 1 + int(random.random() * row[first + removed])
                _change(row, first + removed, -alpha, slack, usage)
            begun = False
            while True:
                fits = False
                _find_room(row, rules, subsystem, room)
                for version in range(first, last):
                    weights[version] = room[version] > 0
                    fits |= _fitting(slack, usage, version, room[version]) > 0
                added = _pick(weights[first:last], random)
                if added < 0 or (begun and not fits):
                    break
                begun = True
                version = first + added
                beta = _fitting(slack, usage, version, room[version])
                if may_overshoot and beta < room[version] and slack.min() >= 0 and random.random() < 0.5:
                    beta += 1
                _change(row, version, beta, slack, usage)


def mutation_orders(rows: int, subsystems: int, rate: float, random: Generator) -> Ints:
    """For each row, the subsystems to search in random order, padded with -1 (Algorithm 8)."""
    chosen = random.binomial(subsystems, rate, rows)
    chosen += chosen < 2
    orders = random.random((rows, subsystems)).argsort(axis=1)
    orders[np.arange(subsystems) >= chosen[:, None]] = -1
    return orders


def cross_subsystems(parents: Ints, starts: Ints, rate: float, random: Generator) -> Ints:
    """Consecutive parents exchange a random number of random whole subsystems (Algorithm 7)."""
    pairs, subsystems = len(parents) // 2, len(starts) - 1
    exchanged = random.integers(1, subsystems + 1, pairs) * (random.random(pairs) < rate)
    chosen = random.random((pairs, subsystems)).argsort(axis=1) < exchanged[:, None]
    return exchange(parents, np.repeat(chosen, np.diff(starts), axis=1))


def exchange(parents: Ints, genes: Mask) -> Ints:
    """The children of consecutive parents that swap the genes marked for their pair."""
    children = np.empty_like(parents)
    children[0::2] = np.where(genes, parents[1::2], parents[0::2])
    children[1::2] = np.where(genes, parents[0::2], parents[1::2])
    return children
