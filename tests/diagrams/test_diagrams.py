"""The builders and the passes, held against a table of every state."""

import itertools
import math
import random

import numpy as np
import pytest

from mpmodels.core.limits import Limits, Stopped
from mpmodels.diagrams.diagram import FAILURE, SUCCESS, DiagramTooLarge
from mpmodels.diagrams.functions import Functions
from mpmodels.diagrams.passes import conditionals, evaluate
from mpmodels.diagrams.unfolding import unfold

LEVELS = [2, 3, 1, 3]
STATES = list(itertools.product(*map(range, LEVELS)))


def of_table(working, order, limits, most=1000):
    def step(known, element):
        longer = [(*known, level) for level in range(LEVELS[element])]
        if len(known) + 1 < len(order):
            return longer
        return [SUCCESS if tuple(each[order.index(i)] for i in range(4)) in working else FAILURE for each in longer]

    return unfold(order, (), step, limits, most)


@pytest.mark.parametrize("seed", range(20))
def test_both_builders_give_the_same_diagram_and_the_passes_its_chances(seed):
    """Any function, monotone or not, even a constant one, and also when it is composed against its own order."""
    draw = random.Random(seed)
    working = set(draw.sample(STATES, min(seed, len(STATES))))
    order, other = draw.sample(range(4), 4), draw.sample(range(4), 4)
    diagram, functions = of_table(working, order, Limits()), Functions(order, LEVELS, Limits(), 1000)
    steps = [[functions.by_level(e, [0] * k + [1] * (n - k)) for k in range(1, n)] for e, n in enumerate(LEVELS)]
    function = functions.compose(of_table(working, other, Limits()), steps)
    again = functions.diagram(function)
    assert (again.root, again.children[2:].tolist()) == (diagram.root, diagram.children[2:].tolist())

    table = np.array([[*np.random.default_rng(seed).dirichlet([1] * n), *[0] * (3 - n)] for n in LEVELS])
    expected = sum(math.prod(table[range(4), state]) for state in working)
    assert diagram.outcomes(table) == pytest.approx((expected, 1 - expected))
    assert np.ravel(evaluate(diagram, [table])) == pytest.approx([expected, 1 - expected])
    assert (conditionals(diagram, table)[0] * table).sum(axis=1) == pytest.approx([expected] * 4)


def test_building_stops_at_a_limit_and_at_too_many_nodes():
    """Only the second is DiagramTooLarge, after which another order may be tried."""
    with pytest.raises(DiagramTooLarge):
        of_table(set(), [0, 1, 2, 3], Limits(), most=3)
    with pytest.raises(Stopped) as stop:
        of_table(set(), [0, 1, 2, 3], Limits(time_limit=0))
    assert stop.type is Stopped
