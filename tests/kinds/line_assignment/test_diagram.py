import itertools

import numpy as np
import pytest

from mpmodels import kinds
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.vectors import iterate_vectors
from mpmodels.kinds.line_assignment.diagram import DiagramBuilder, builder
from mpmodels.kinds.line_assignment.diagram.reordering import reordered
from tests.kinds.line_assignment.instances import awkward, bridge
from tests.stopping import StopAfter


def accepted(diagram, thresholds, capacities):
    grades, nodes = np.searchsorted(thresholds, capacities, side="right") - 1, np.full(len(capacities), diagram.root)
    for element in diagram.elements:
        nodes = diagram.children[nodes, grades[:, element]]
    return nodes == 1


@pytest.mark.parametrize("seed", range(60))
def test_the_diagram_accepts_what_lies_above_a_minimal_vector(seed, monkeypatch):
    """So it does from flows and from vectors, in a store that keeps filling up, after stops, and in another order."""
    monkeypatch.setattr(builder, "FIRST_ROOM", 4)
    monkeypatch.setattr(builder, "MOST_UNITS", 24 if seed % 4 else 0)
    problem = awkward(seed) if seed > 9 else bridge(seed).replace(timed_paths=("all", "used")[seed % 3 > 0])
    network = kinds.of(problem).compiled.network(Limits())
    system = network.system_of_all_lines()
    states = np.array(list(itertools.product(*system.levels)))
    works = np.zeros(len(states), bool)
    for vector in iterate_vectors(system, "enumeration", Limits()):
        works |= (states >= system.capacities(vector)).all(axis=1)

    building, polls = DiagramBuilder(network, Limits()), 1
    while not building.complete:
        assert not (accepted(*building.diagram(), states) & ~works).any()
        try:
            building.build(StopAfter(polls := 2 * polls), most_steps=polls * 10)
        except Stopped:
            continue
    diagram, thresholds = building.diagram()
    assert (accepted(diagram, thresholds, states) == works).all()
    order = np.random.default_rng(seed).permutation(len(system.levels)).tolist()
    assert (accepted(reordered(diagram, order, Limits()), thresholds, states) == works).all()
