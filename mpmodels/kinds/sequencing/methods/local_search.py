"""Iterated local search. It proves nothing, but the better the best design, the more the bounds prune.

A move swaps two elements, or takes one to another node. It changes only the stretch between those nodes, so its value
is the mass that enters the stretch, carried across it, times the charge still to come from each state at its end.
Under constraints, a move must not add to the excess over them, and one that lessens it is taken at any value.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import kernel
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import BATCH_WORK, advance, trail, values
from mpmodels.search.runner import ExactRun

_FARTHEST = 50  # An element moves by at most this many nodes at a time.
_NEARLY = 0.003  # A sequence within this share of the best value is nearly as good.
_CALL_WORK = 200_000  # What a descent costs in Python, in a kernel's operations.
_UNDERFLOW = 1e-300  # Below this, rounding errors are no longer relative, and could pass for gains without end.


def descend(losses: SequenceLosses, run: ExactRun, sequence: Sequences) -> float:
    """Make moves in place while they help, and offer the result. Returns the operations spent. Raises Stopped."""
    chain = losses.suited_to(run.archive).chain
    use, capacity = losses.constraints.use, losses.constraints.capacity
    node, fruitless, steps, work = 0, 0, 0, chain.step_work + 2 * len(capacity)
    budget = int(BATCH_WORK / work) + 1
    while fruitless < chain.size:
        node, fruitless, taken = _improve(chain, use, capacity, sequence, node, fruitless, budget)
        losses.offer_now(sequence[None], run.archive)
        steps += taken
        run.check()  # Not before the first moves, so that even a run with no time left has a fair design.
    return steps * work + _CALL_WORK


def shake_and_descend(losses: SequenceLosses, run: ExactRun, work: float, generator: np.random.Generator) -> None:
    """Shake a sequence and descend, again and again, for about this many operations. Raises Stopped.

    It starts from the best sequence, and goes on from any result that is nearly as good. Small shakes of the best
    alone seldom lead to an optimum that is far from it.
    """
    current = losses.best(run.archive)
    while work > _CALL_WORK:
        shaken, nodes = current.copy(), generator.permutation(losses.chain.size)[: generator.integers(4, 9)]
        shaken[nodes] = shaken[np.roll(nodes, 1)]
        work -= descend(losses, run, shaken)
        value, best = values(losses.suited_to(run.archive).chain, np.array([shaken, losses.best(run.archive)]))
        if value <= best + _NEARLY * abs(best) and losses.is_feasible(shaken):
            current = shaken


@kernel
def _improve(
    chain: MarkovChain, use: Ints, capacity: Ints, sequence: Sequences, node: int, fruitless: int, budget: int
) -> tuple[int, int, int]:
    """Try the moves whose stretch starts at each node in turn, until none helps or `budget` steps are taken.

    Returns the next node, how many nodes in a row had no good move, and the steps taken.
    """
    size = len(sequence)
    mass, charged = trail(chain)
    to_come, moved = np.zeros(len(mass)), sequence.copy()
    steps, known, stale = 0, 0, size  # The trail is right up to layer `known`, and `to_come` from layer `stale` on.
    over = np.empty(len(capacity), np.int64)  # Each resource's use, less its capacity.
    while fruitless < size and steps < budget:
        excess = 0.0
        for resource in range(len(over)):
            over[resource] = -capacity[resource]
            for place in range(size):
                over[resource] += use[place, sequence[place], resource]
            excess += max(over[resource], 0)
        for earlier in range(min(known, node), node):
            advance(chain, earlier, sequence[earlier], mass, charged)
        for later in range(stale - 1, -1, -1):
            _step_back(chain, later, sequence[later], to_come)
        steps += stale + 1
        known, stale = node, 0
        value = _value_at(chain, node, mass, charged, to_come)
        wanted = value - NOISE * abs(value) - _UNDERFLOW
        for trial in range(3 * min(_FARTHEST, size - 1 - node)):
            last = node + 1 + trial // 3
            # The three moves: the ends swap, the first element goes last, or the last goes first.
            shift = (0, 1, -1)[trial % 3]
            for place in range(node, last + 1):
                moved[place] = sequence[min(max(place + shift, node), last)]
            if shift <= 0:
                moved[node] = sequence[last]
            if shift >= 0:
                moved[last] = sequence[node]
            steps += last + 1 - node
            moved_excess = 0.0
            for resource in range(len(over)):
                change = 0
                for place in range(node, last + 1):
                    change += use[place, moved[place], resource] - use[place, sequence[place], resource]
                moved_excess += max(over[resource] + change, 0)
            if moved_excess > excess:
                continue
            for place in range(node, last + 1):
                advance(chain, place, moved[place], mass, charged)
            if moved_excess < excess or _value_at(chain, last + 1, mass, charged, to_come) < wanted:
                for place in range(node, last + 1):
                    sequence[place] = moved[place]
                stale = last + 1
                break
        fruitless = 0 if stale else fruitless + 1
        node = (node + 1) % size
    return node, fruitless, steps


@kernel
def _step_back(chain: MarkovChain, node: int, element: int, to_come: Floats) -> None:
    """Fill in the charge to come from each state of a layer, given that from the next."""
    following = chain.starts[node + 1]
    for state in range(chain.starts[node], following):
        total = 0.0
        for reach in range(chain.probabilities.shape[1]):
            later = to_come[following + chain.successor[state, reach]]
            total += chain.probabilities[element, reach] * (chain.charge[state, reach] + later)
        to_come[state] = total


@kernel
def _value_at(chain: MarkovChain, layer: int, mass: Floats, charged: Floats, to_come: Floats) -> float:
    value = charged[layer]
    for state in range(chain.starts[layer], chain.starts[layer + 1]):
        value += mass[state] * to_come[state]
    return value
