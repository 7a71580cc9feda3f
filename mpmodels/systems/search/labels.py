"""Breadth first down the diagram, without the partial designs that another one beats whatever follows.

A *label* is a choice for the first layers, with its use and its mass on each node of the next. Write V[n] for the
chance of failure from node n under some choice for the later layers. Both labels' masses sum to 1, so with any node r

    failure with label A - failure with label B  =  Σ (A[n] - B[n]) · (V[n] - V[r]).

`_least_differences` bounds each V[n] - V[r] over all later choices. If the sum is then at most 0 on every side, and A
uses no more, A beats B. This needs no monotone structure. Early choices soon matter only through the mass that has
already failed, so few labels survive where the depth-first search would try every combination of them.

Taking for r the heaviest node of B keeps the rounding errors relative to the smaller of its success and its failure.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.systems.search.descent import Wanted, is_cut_off
from mpmodels.systems.search.layers import FlatDiagram
from mpmodels.systems.search.native import call_kernel
from mpmodels.systems.search.tables import DiagramTables

MOST_PAIRS = 4e7  # Of nodes in the same layer, in all layers and cases together.
MOST_CANDIDATES = 6_000_000  # Labels times options, in one layer.
MOST_BYTES = 2**30  # For the masses of one layer.
_COMPARISONS, _LEAST_RIVALS = 2e9, 2000  # A label meets only its nearest rivals, if so many are spent on its layer.
_PROBES = 8
_ROUNDING = 4e-15  # Masses that differ only in the order of their factors must count as equal.


class Labels(NamedTuple):
    chosen: Ints  # [label, layer]
    least_losses: Floats  # [side]: a bound for all of them, under the first of the wishes that each can meet.


class _Candidates(NamedTuple):
    """Labels with one more option, in an order in which whatever beats one comes before it, and in its group."""

    parents: Ints
    options: Ints
    groups: Ints
    used: Ints  # [candidate, resource]
    spent: Floats
    probes: Floats  # [candidate, probe]: its failure under a few choices for the later layers, as a quick first test.


class _Wishes(NamedTuple):
    """Several `Wanted` in arrays. The cutoffs of wish k are those from `starts[k]` up to `starts[k + 1]`."""

    capacities: Ints
    spares: Floats
    cutoffs: Floats
    starts: Ints


def surviving_labels(
    flat: FlatDiagram, tables: DiagramTables, wanted: Sequence[Wanted], gains: Ints, stocks: Mask, limits: Limits
) -> Iterator[Labels]:
    """The labels after each layer, for as long as they fit. Raises Stopped.

    Each design that one of `wanted` asks for begins with one of them, or is beaten by a design that does. A rival must
    use `gains` less. The resources `stocks` have the same sum in all labels, so only those equal in them are compared.
    """
    widths, cases = np.diff(flat.node_starts), flat.weights.size
    if (pairs := cases * float(widths @ widths)) > min(MOST_PAIRS, limits.bytes_left / 64):
        return
    differences, probes = _least_differences(flat, limits), _probes(flat)
    capacities, spares, cutoffs = zip(*wanted, strict=True)
    wishes = _Wishes(np.array(capacities), np.array(spares), np.vstack(cutoffs), np.cumsum([0, *map(len, cutoffs)]))
    capacity = wishes.capacities.max(axis=0)
    codes = np.random.default_rng(0).integers(2**40, size=len(stocks)) * stocks
    masses = np.zeros((1, cases, widths[0]))
    masses[:, :, flat.root] = 1
    chosen, used, spent = np.empty((1, 0), np.int64), np.zeros((1, len(capacity)), np.int64), np.zeros(1)
    for layer, width in enumerate(widths[1:]):
        own = np.arange(*flat.option_starts[layer : layer + 2])
        fits = np.ones((len(own), len(chosen)), bool) if len(own) * len(chosen) <= MOST_CANDIDATES else None
        if fits is None or fits.size * 32 * (len(capacity) + _PROBES) + pairs > limits.bytes_left:
            return
        for resource, room in enumerate(capacity - flat.later_use[layer]):
            fits &= flat.use[own, resource, None] + used[:, resource] <= room
        options, parents = np.nonzero(fits)
        children = flat.children[slice(*flat.node_starts[layer : layer + 2])] - flat.node_starts[layer + 1]
        by_level = np.einsum("acn,cnlp->aclp", masses, probes[layer][:, children], optimize=True)
        failures = np.einsum("aclp,ocl->oap", by_level, flat.chances[own], optimize=True)[options, parents]
        options = own[options]
        used, spent = used[parents] + flat.use[options], spent[parents] + tables.amounts[options]
        order = np.lexsort((failures[:, 0], used @ (1 / np.maximum(capacity, 1)), groups := used @ codes))
        candidates = _Candidates(
            parents[order], options[order], groups[order], used[order], spent[order], failures[order]
        )
        most = min(len(order), min(MOST_BYTES, limits.bytes_left // 2) // (8 * cases * width))
        longer, losses = np.empty((most, cases, width)), np.full(len(flat.weights), np.inf)
        rivals = max(_LEAST_RIVALS, int(_COMPARISONS / max(len(order), 1)))
        steps = len(order) * (min(rivals, len(order)) + cases * width * len(wanted))
        arguments = (candidates, wishes, differences[layer], gains, rivals, masses, longer, losses)
        kept, is_whole = call_kernel(limits, steps, _extend, flat, tables, layer, *arguments)
        if not is_whole:
            return
        masses, used, spent = longer[: len(kept)], candidates.used[kept], candidates.spent[kept]
        chosen = np.column_stack([chosen[candidates.parents[kept]], candidates.options[kept]])
        yield Labels(chosen, losses)


def _least_differences(flat: FlatDiagram, limits: Limits) -> list[Floats]:
    """After each layer, [case, r, n]: the least that V[n] - V[r] can be, were each pair to have its own choices."""
    found = [np.tile([[0.0, -1.0], [1.0, 0.0]], (flat.weights.size, 1, 1))]
    for layer in range(len(flat.later_use) - 1, 0, -1):
        children = flat.children[slice(*flat.node_starts[layer : layer + 2])] - flat.node_starts[layer + 1]
        later = [found[-1][:, column[:, None], column] for column in children.T]
        found.append(np.full(later[0].shape, np.inf))
        own = flat.chances[slice(*flat.option_starts[layer : layer + 2]), :, :, None, None]
        for some in np.array_split(own, min(len(own), 1 + len(own) * later[0].size // 2**20)):
            limits.check()
            means = np.sum([some[:, :, level] * each for level, each in enumerate(later)], axis=0)
            np.minimum(found[-1], means.min(axis=0), out=found[-1])
    return found[::-1]


def _probes(flat: FlatDiagram) -> list[Floats]:
    """After each layer, [case, node, probe]: V times the case's weight, for a few fixed choices of the later layers."""
    generator = np.random.default_rng(0)
    found = [flat.weights.reshape(-1, 1, 1) * np.repeat([[1.0], [0.0]], _PROBES, axis=1)]
    for layer in range(len(flat.later_use) - 1, 0, -1):
        children = flat.children[slice(*flat.node_starts[layer : layer + 2])] - flat.node_starts[layer + 1]
        first, end = flat.option_starts[layer : layer + 2]
        options = [*generator.integers(first, end, _PROBES - 2), first, end - 1]
        found.append(np.einsum("cnlp,pcl->cnp", found[-1][:, children], flat.chances[options]))
    return found[::-1]


@kernel
def _extend(
    flat: FlatDiagram,
    tables: DiagramTables,
    layer: int,
    candidates: _Candidates,
    wishes: _Wishes,
    differences: Floats,
    gains: Ints,
    rivals: int,
    masses: Floats,
    longer: Floats,
    least_losses: Floats,
    stop: Flag,
) -> tuple[Ints, bool]:
    """The candidates to keep, whose masses go into `longer`, and whether there was room for all."""
    (room, cases, width), (sides, _) = longer.shape, flat.weights.shape
    first, end, children, chances = flat.node_starts[layer], flat.node_starts[layer + 1], flat.children, flat.chances
    kept, probes, used = np.empty(room, np.int64), np.empty((room, _PROBES)), candidates.used
    losses, heaviest, allowed = np.empty((1, sides)), np.empty(cases, np.int64), np.empty(_PROBES)
    count = group_start = 0
    for candidate in range(len(candidates.parents)):
        if count == room or must_stop(stop):
            return kept[:count], False
        if candidate and candidates.groups[candidate] != candidates.groups[candidate - 1]:
            group_start = count
        parent, option = candidates.parents[candidate], candidates.options[candidate]
        for case in range(cases):
            for node in range(width):
                longer[count, case, node] = 0
            for node in range(first, end):
                for level in range(children.shape[1]):
                    share = masses[parent, case, node - first] * chances[option, case, level]
                    longer[count, case, children[node, level] - end] += share
            heaviest[case] = 0
            for node in range(width):
                if longer[count, case, node] > longer[count, case, heaviest[case]]:
                    heaviest[case] = node
        if not _is_wished(flat, tables, layer, candidates, candidate, wishes, longer, count, losses):
            continue
        for probe in range(_PROBES):
            probes[count, probe] = candidates.probes[candidate, probe]
            allowed[probe] = probes[count, probe] * (1 + NOISE)
        beaten = False
        for rival in range(count - 1, max(group_start, count - rivals) - 1, -1):
            beaten = True
            for probe in range(_PROBES):
                beaten &= probes[rival, probe] <= allowed[probe]
            if beaten:
                for resource in range(len(gains)):
                    beaten &= used[kept[rival], resource] + gains[resource] <= used[candidate, resource]
                beaten = beaten and _fails_no_more(longer, rival, count, heaviest, differences, flat.weights)
                if beaten:
                    break
        if not beaten:
            for side in range(sides):
                least_losses[side] = min(least_losses[side], losses[0, side])
            kept[count], count = candidate, count + 1
    return kept[:count], True


@inlined
def _is_wished(
    flat: FlatDiagram,
    tables: DiagramTables,
    layer: int,
    candidates: _Candidates,
    candidate: int,
    wishes: _Wishes,
    masses: Floats,
    label: int,
    losses: Floats,
) -> bool:
    """Whether the bounds of `tables`, which go into `losses`, leave the label a chance to meet some wish."""
    (sides, cases), first, wished = flat.weights.shape, flat.node_starts[layer + 1], False
    for wish in range(len(wishes.spares)):
        left = wishes.spares[wish] - candidates.spent[candidate]
        fits = left >= 0
        for resource in range(flat.use.shape[1]):
            use = candidates.used[candidate, resource] + flat.later_use[layer, resource]
            fits &= use <= wishes.capacities[wish, resource]
        if fits:
            cell = int(min(left, tables.bounds.shape[3] - 1))
            for side in range(sides):
                failure = success = 0.0
                for case in range(side * cases, (side + 1) * cases):
                    for node in range(masses.shape[2]):
                        mass = flat.weights[side, case - side * cases] * masses[label, case, node]
                        failure += mass * tables.bounds[first + node, case, 0, cell]
                        success += mass * tables.bounds[first + node, case, 1, cell]
                losses[0, side] = failure / success
            wished = not is_cut_off(losses, 0, wishes.cutoffs[wishes.starts[wish] : wishes.starts[wish + 1]])
            if wished:
                break
    return wished


@inlined
def _fails_no_more(
    masses: Floats, rival: int, label: int, heaviest: Ints, differences: Floats, weights: Floats
) -> bool:
    (sides, cases), no_more = weights.shape, True
    for side in range(sides):
        most = 0.0
        for case in range(side * cases, (side + 1) * cases):
            reference, total = heaviest[case], 0.0
            for node in range(masses.shape[2]):
                extra = masses[rival, case, node] - masses[label, case, node]
                if abs(extra) > _ROUNDING * masses[label, case, node]:
                    total += extra * (
                        -differences[case, node, reference] if extra > 0 else differences[case, reference, node]
                    )
            most += weights[side, case - side * cases] * total
        no_more &= most <= 0
    return no_more
