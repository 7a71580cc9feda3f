import pytest

import mpmodels
from tests.kinds.component_allocation.instances import instance

COIN = {0: 0.5, 1: 0.5}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sink": "s"}, "must differ from the source"),
        ({"source": "x"}, "unknown node 'x'"),
        ({"lines": []}, "needs at least one entry"),
        ({"budget": -1}, "must not be negative"),
        ({"network": {"edges": [{"from": "s", "to": "t"}]}}, "length"),
        ({"network": {"edges": [], "nodes": [{"id": "s"}, {"id": "t"}]}}, "needs at least one entry"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.load("allocation-6-edges").replace(**changes)


def test_a_node_that_shares_its_id_with_an_edge_gets_a_key_of_its_own():
    problem = instance([("s", "1", 1), ("1", "t", 1)], [(1, COIN)] * 2, [(1, COIN)])
    design = mpmodels.solve(problem).solutions[0].design
    assert list(design) == ["1", "2", "node:1"]
    assert mpmodels.evaluate(problem, design).values["reliability"] == 0.125


def test_generated_instances_repeat_and_have_the_sizes_asked_for():
    sizes = {"nodes": 7, "edges": 9, "lines": 11, "facilities": 6}
    problem = mpmodels.generate("component-allocation", seed=3, **sizes)
    assert problem == mpmodels.generate("component-allocation", seed=3, **sizes)
    assert problem.lines != mpmodels.generate("component-allocation", seed=4, **sizes).lines
    network = problem.network
    assert [*map(len, (network.node_ids, network.edges, problem.lines, problem.facilities))] == [*sizes.values()]
    assert mpmodels.solve(problem).status == "optimal"
    assert not mpmodels.generate("component-allocation", facilities=0).facilities
    with pytest.raises(mpmodels.InputError, match="9 positions need as many lines"):
        mpmodels.generate("component-allocation", lines=3)
