"""Both objectives in one form: the expected total charge of a Markov chain with a layer of states for each node.

The states and their moves are the same for every sequence. An element only sets the probabilities of the moves.
"""

from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.evaluation import safe_costs, start, successors
from mpmodels.kinds.sequencing.pipeline import Pipeline, afford

Layers = list[Ints]

_FEW_MOVES = 10**6  # So many are tabulated even with no time left, so that such a run still finds a fair design.


class MarkovChain(NamedTuple):
    """Layer j, in which node j is entered, holds the states `starts[j]` to `starts[j + 1] - 1`. Layer 0 has one."""

    starts: Ints
    successor: Ints  # By state and reach: a state of the next layer, counted from that layer's start.
    charge: Floats  # By state and reach. All have the same sign.
    probabilities: Floats  # By type and reach.
    counts: Ints  # By type.
    remembers_cost: bool  # Whether states hold the cost so far, besides the cover.

    @property
    def size(self) -> int:
        return len(self.starts) - 2

    @property
    def widths(self) -> list[int]:
        return np.diff(self.starts).tolist()

    @property
    def step_work(self) -> float:
        """About how many operations take one sequence across one node."""
        return self.successor.size / self.size + 20

    def layer(self, node: int) -> tuple[Ints, Floats]:
        states = slice(self.starts[node], self.starts[node + 1])
        return self.successor[states], self.charge[states]


def cost_chain(pipeline: Pipeline, limits: Limits) -> MarkovChain:
    """The states are the covers, and the charge is the bypass cost. Raises Stopped."""
    starts = np.append(0, 1 + pipeline.covers * np.arange(pipeline.size + 1))
    shape = (int(starts[-2]), len(pipeline.reaches))
    afford(limits, 16 * shape[0] * shape[1])
    successor, charge = np.empty(shape, np.int64), np.empty(shape)
    for node in range(pipeline.size):
        if node * pipeline.covers * shape[1] > _FEW_MOVES:
            limits.check()
        states = slice(starts[node], starts[node + 1])
        covers = np.arange(pipeline.covers) if node else np.array([1])
        successor[states], cost = pipeline.moves(node, covers, pipeline.reaches)
        charge[states] = pipeline.real(cost)
    return MarkovChain(starts, successor, charge, pipeline.probabilities(limits), pipeline.counts, False)


def limit_chains(pipeline: Pipeline, limits: Limits) -> tuple[MarkovChain, MarkovChain]:
    """Chains whose values are P(cost > limit) and -P(cost <= limit), so that each is minimised. Raises Stopped.

    States with the same future are one. Beyond layer 0, a layer's first state is sure to exceed the limit and its
    last is sure not to; a chain charges the moves that enter its sure state.
    """
    layers, fits = _reachable(pipeline, limits)
    classes, last = fits.astype(np.int64), 1
    exceeding, fitting = [], []
    for node in reversed(range(pipeline.size)):
        limits.check()
        moves = classes[layers[node]]
        if node:
            sure = np.outer([0, last], np.ones(moves.shape[1], dtype=np.int64))
            moves, classes = _distinct_rows(np.concatenate([sure, moves]))
            classes = classes[2:]
        exceeding.append(moves == 0)
        fitting.append(moves == last)
        if node:
            exceeding[-1][0] = fitting[-1][-1] = False  # These were charged when they were entered.
        layers[node], last = moves, len(moves) - 1
    limits.reserve(24 * sum(layer.size for layer in layers))
    starts, charge = np.cumsum([0, *map(len, layers), 2]), np.concatenate(exceeding[::-1]).astype(float)
    failure = MarkovChain(starts, np.concatenate(layers), charge, pipeline.probabilities(limits), pipeline.counts, True)
    return failure, failure._replace(charge=0.0 - np.concatenate(fitting[::-1]))


def _reachable(pipeline: Pipeline, limits: Limits) -> tuple[Layers, Mask]:
    """The moves between the pairs of cost and cover that can occur, and which of the last pairs fit the limit."""
    assert pipeline.limit is not None
    states, layers, covers = start(pipeline), [], pipeline.covers
    for node, safe in enumerate(safe_costs(pipeline)):
        following = successors(pipeline, node, states, pipeline.reaches, limits)
        # All costs past the limit are alike, and so are all that are sure to stay within it.
        spent = np.clip(following // covers, max(safe, 0), pipeline.limit + 1)
        states, positions = np.unique(spent * covers + following % covers, return_inverse=True)
        layers.append(positions.reshape(following.shape))
    return layers, states // covers <= pipeline.limit


def _distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` along the first axis, which takes many times as long."""
    order = np.lexsort(rows.T)
    rows = rows[order]
    first = np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1)])
    positions = np.empty(len(rows), dtype=np.int64)
    positions[order] = first.cumsum() - 1
    return rows[first], positions
