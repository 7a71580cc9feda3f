"""The values of one sequence, by its generating function: a probability for each pair of cost so far and cover."""

import math
from collections.abc import Iterator

import numpy as np

from mpmodels.core.answers import Table
from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.kinds.sequencing.pipeline import Pipeline, Sequences, Units, afford

_QUICK_TERMS = 400_000  # Over all nodes.
_BYTES_A_TERM = 100  # While terms are sorted and collected.
_BYTES_A_ROW = 700  # Of a table, with the copies that a result makes of it.
_SECONDS_A_TERM = 2e-7
_SECONDS_A_ROW = 1e-5


def expected_cost(pipeline: Pipeline, sequence: Sequences) -> float:
    """The distribution of the cover is enough for this. No term is negative, so rare failures keep their digits."""
    mass, total = np.eye(1, pipeline.covers, 1)[0], 0.0
    for element, (load, transport, unload) in zip(sequence, pipeline.real(pipeline.costs).tolist(), strict=True):
        reaches, probabilities = pipeline.laws[element]
        reach = np.bincount(reaches, probabilities, pipeline.covers)
        total += reach[0] * (mass[0] * transport + mass[1] * (load + transport)) + mass[0] * reach[1:].sum() * unload
        # The next cover is the greater of the reach and of what is left of this cover.
        left = np.concatenate([[mass[0] + mass[1]], mass[2:], [0]])
        mass = left * reach.cumsum()
        mass[1:] += reach[1:] * left.cumsum()[:-1]
    return float(total)


def within_limit(pipeline: Pipeline, sequence: Sequences, limits: Limits) -> Chance:
    """P(cost <= limit). A quick pass over the likeliest terms comes first, so that a stopped run has close bounds."""
    quick = _decide(pipeline, sequence, max(100, _QUICK_TERMS // pipeline.size), limits)
    if not quick.undecided:
        return quick
    return min(quick, _decide(pipeline, sequence, math.inf, limits), key=lambda chance: chance.undecided)


def _decide(pipeline: Pipeline, sequence: Sequences, most_terms: float, limits: Limits) -> Chance:
    """A term leaves as soon as its outcome is certain. Those past `most_terms`, or left at a stop, are undecided."""
    success = failure = undecided = 0.0
    states, mass = start(pipeline), np.ones(1)
    for node, safe in enumerate(safe_costs(pipeline)):
        try:
            states, mass = _multiply(pipeline, node, sequence[node], states, mass, limits)
        except Stopped:
            break
        spent = states // pipeline.covers
        fits, exceeds = spent <= safe, spent > pipeline.limit
        success += float(mass[fits].sum())
        failure += float(mass[exceeds].sum())
        states, mass = states[~(fits | exceeds)], mass[~(fits | exceeds)]
        if len(mass) > most_terms:
            order, kept = np.argsort(-mass), int(most_terms)
            undecided += float(mass[order[kept:]].sum())
            states, mass = states[order[:kept]], mass[order[:kept]]
    return Chance(success, failure, undecided + float(mass.sum()))


def cost_distribution(pipeline: Pipeline, sequence: Sequences, limits: Limits) -> Table:
    """Every cost that can occur, in ascending order. Raises Stopped."""
    states, mass = start(pipeline), np.ones(1)
    for node, element in enumerate(sequence):
        states, mass = _multiply(pipeline, node, element, states, mass, limits)
    costs, mass = _collect(states // pipeline.covers, mass)
    afford(limits, len(costs) * _BYTES_A_ROW, len(costs) * _SECONDS_A_ROW)
    rows = zip(costs.tolist(), mass.tolist(), np.minimum(mass.cumsum() / mass.sum(), 1).tolist(), strict=True)
    return [{"cost": plain(cost * pipeline.unit), "probability": p, "cumulative": total} for cost, p, total in rows]


def start(pipeline: Pipeline) -> Units:
    """A state is the cost so far times `covers`, plus the cover. This is the one in which the first node is entered."""
    return np.ones(1, dtype=pipeline.costs.dtype)


def successors(pipeline: Pipeline, node: int, states: Units, reaches: Ints, limits: Limits) -> Units:
    """The state after the node, for each state before it and each reach. Raises Stopped."""
    limits.check()
    terms = len(states) * len(reaches) * (10 if states.dtype == object else 1)
    afford(limits, terms * _BYTES_A_TERM, terms * _SECONDS_A_TERM)
    cover = (states % pipeline.covers).astype(np.int64)
    leaving, cost = pipeline.moves(node, cover, reaches)
    return (states - cover)[:, None] + cost * pipeline.covers + leaving


def safe_costs(pipeline: Pipeline) -> Iterator[int]:
    """After each node, a cost so far that stays within the limit whatever follows."""
    assert pipeline.limit is not None
    dearest = [max(load + transport, unload) for load, transport, unload in pipeline.costs.tolist()]
    ahead = sum(dearest)
    for cost in dearest:
        ahead -= cost
        yield pipeline.limit - ahead


def _multiply(
    pipeline: Pipeline, node: int, element: int, states: Units, mass: Floats, limits: Limits
) -> tuple[Units, Floats]:
    reaches, probabilities = pipeline.laws[element]
    following = successors(pipeline, node, states, reaches, limits)
    return _collect(following.ravel(), np.outer(mass, probabilities).ravel())


def _collect(terms: Units, mass: Floats) -> tuple[Units, Floats]:
    distinct, positions = np.unique(terms, return_inverse=True)
    return distinct, np.bincount(positions, mass, len(distinct)).astype(float)
