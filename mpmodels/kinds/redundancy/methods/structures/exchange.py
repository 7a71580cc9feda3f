"""A local search that gives branch and bound a good design to beat: it re-chooses two subsystems at a time.

The system's chances are linear in each subsystem's. So four passes over the diagram, with the two subsystems failed or
working, give the chances for every pair of their options.
"""

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import inlined, kernel, must_stop
from mpmodels.flow.structure.diagram import ROOT
from mpmodels.kinds.redundancy.methods.structures.tables import FlatDiagram

MOST_ROUNDS = 30
PARTNERS = 16  # In a large system, a round pairs each subsystem with about so many, and the next round with others.


@kernel
def exchange_pairs(flat: FlatDiagram, allowed: Mask, capacity: Ints, side: int, target: float, stop: Flag) -> Ints:
    """An allowed option for each layer. It lessens any overuse, then the loss down to `target`, and then the cost.

    When it is stopped, it returns the design that it has reached.
    """
    layers, levels, starts = len(flat.later_use), flat.weights.shape[1], flat.option_starts
    design, used = starts[:-1].copy(), np.zeros(len(capacity))
    for layer in range(layers):
        for option in range(starts[layer + 1] - 1, starts[layer] - 1, -1):  # The smallest that can work, if any.
            if allowed[option] and (flat.chances[option, side * levels, 1] > 0 or not allowed[design[layer]]):
                design[layer] = option
        for resource in range(len(used)):
            used[resource] += flat.use[design[layer], resource]
    outcomes, masses = np.empty((levels, 4, 2)), np.empty(flat.node_starts[-1])
    best = (np.inf, np.inf, np.inf)
    stride = 1 + layers // (2 * PARTNERS)
    for number in range(MOST_ROUNDS):
        before = best
        for first in range(layers):
            for second in range(first + 1 + number % stride, layers, stride):
                if must_stop(stop):
                    return design
                _condition(flat, design, side, first, second, masses, outcomes)
                for resource in range(len(used)):
                    used[resource] -= flat.use[design[first], resource] + flat.use[design[second], resource]
                for a in range(starts[first], starts[first + 1]):
                    for b in range(starts[second], starts[second + 1] if allowed[a] else 0):
                        if not allowed[b]:
                            continue
                        overuse = 0.0
                        for resource in range(len(used)):
                            use = used[resource] + flat.use[a, resource] + flat.use[b, resource]
                            overuse += (use - capacity[resource]) / use if use > capacity[resource] else 0.0
                        if overuse <= best[0]:
                            loss = max(_loss(flat, outcomes, side, a, b), target)
                            score = (overuse, loss, used[0] + flat.use[a, 0] + flat.use[b, 0])
                            if score < best:
                                best, design[first], design[second] = score, a, b
                for resource in range(len(used)):
                    used[resource] += flat.use[design[first], resource] + flat.use[design[second], resource]
        if best[0] == before[0] and best[1] >= 0.999 * before[1] and best[2] == before[2]:
            break
    return design


@inlined
def _condition(
    flat: FlatDiagram, design: Ints, side: int, first: int, second: int, masses: Floats, out: Floats
) -> None:
    """Fills `out`, [level, 2 · first works + second works, (failure, success)], with the system's chances."""
    for level in range(len(out)):
        case = side * len(out) + level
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
            out[level, states, 0], out[level, states, 1] = masses[-2], masses[-1]


@inlined
def _loss(flat: FlatDiagram, outcomes: Floats, side: int, a: int, b: int) -> float:
    failure = success = 0.0
    for level in range(len(outcomes)):
        case = side * len(outcomes) + level
        for states in range(4):
            chance = flat.weights[side, level] * flat.chances[a, case, states >> 1] * flat.chances[b, case, states & 1]
            failure += chance * outcomes[level, states, 0]
            success += chance * outcomes[level, states, 1]
    return failure / success
