import math
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation import evaluation
from tests.kinds.component_allocation.instances import awkward, instance
from validation import reference

COIN = {0: 0.5, 1: 0.5}
DESIGN = ["L3", "L4", "L7", "L8", "L9", "L2", "F2", "F1"]


@pytest.mark.parametrize("seed", range(60))
def test_single_and_batch_values_agree_with_exact_rationals(seed):
    problem = awkward(seed, most_edges=7)
    kind = kinds.of(problem)
    rows = kind.random_rows(np.random.default_rng(seed), 4)
    rows[-1, 0] = rows[-1, 1]
    for row, values in zip(rows, kind.evaluate_rows(rows), strict=True):
        found = kind.assess(kind.decode(row))
        try:
            exact = reference.evaluate(problem, kind.decode(row), Limits())
        except reference.Infeasible as error:
            assert found.reason == str(error)
            assert np.isnan(values).all()
            continue
        assert tuple(exact) == kind.value_names
        expected = pytest.approx([*map(float, exact.values())], rel=1e-13, abs=0)
        assert [*found.values.values()] == expected
        assert values.tolist() == expected
        reliability = exact[kind.value_names[0]]
        assert math.isclose(found.losses(kind.objectives)[0], (1 - reliability) / reliability, rel_tol=1e-13)


@pytest.mark.parametrize("method", ["sweep", "decomposition", "rsdp", "inclusion-exclusion", "brute-force"])
def test_every_route_gives_the_value_of_the_diagram(method):
    found = mpmodels.evaluate("allocation-6-edges", DESIGN, method=method)
    compiled = mpmodels.evaluate("allocation-6-edges", DESIGN)
    assert (found.status, found.method, compiled.method) == ("exact", method, "diagram")
    assert found.values == pytest.approx(compiled.values, rel=1e-12)


def test_a_network_too_large_for_a_diagram_is_swept(monkeypatch):
    expected = mpmodels.evaluate_many("allocation-6-edges", [DESIGN])
    monkeypatch.setattr(evaluation, "_FEW_NODES", 1)
    monkeypatch.setattr(evaluation, "_MANY_NODES", 2)
    problem = mpmodels.load("allocation-6-edges").replace(name="not compiled yet")
    assert mpmodels.evaluate_many(problem, [DESIGN]) == pytest.approx(expected, rel=1e-12)
    assert mpmodels.evaluate(problem, DESIGN).method == "sweep"


def test_costs_are_exact_decimals_of_any_size():
    edges, lines = [("s", "t", 1)] * 2, [(0.1, COIN), (0.2, COIN), (Decimal("0.2" + "0" * 25 + "1"), COIN)]
    values = mpmodels.evaluate_many(instance(edges, lines, budget=0.3), [["L1", "L2"], ["L1", "L3"]])
    assert values[0].tolist() == [0.75, 0.3]
    assert np.isnan(values[1]).all()


def test_a_facility_replaces_the_capacity_of_its_node_and_other_nodes_keep_theirs():
    edges, nodes = [("s", "a", 1), ("a", "t", 1)], [{"id": node, "capacity": COIN} for node in "sa"]
    assert mpmodels.evaluate(instance(edges, [(1, 1)] * 2, nodes=nodes), [1, 2]).values["reliability"] == 0.25
    with_facility = instance(edges, [(1, 1)] * 2, [(1, 1)], nodes=nodes)
    assert mpmodels.evaluate(with_facility, [1, 2, 1]).values["reliability"] == 0.5


def test_importance_names_each_element_and_its_component():
    problem = instance([("s", "a", 1), ("a", "t", 1)], [(1, COIN), (1, {0: 0.25, 1: 0.75})], [(1, {0: 0.2, 4: 0.8})])
    table = mpmodels.evaluate(problem, [2, 1, 1], details=True).details["importance"]
    assert [(row["element"], row["component"]) for row in table] == [("2", "L1"), ("1", "L2"), ("a", "F1")]
    assert [row["birnbaum"] for row in table] == pytest.approx([0.6, 0.4, 0.375])


@pytest.mark.parametrize("method", ["auto", "enumeration", "cpsat", "milp"])
def test_a_load_rounds_up_to_the_next_level_of_its_component(method):
    edges = [("s", "a", 1), ("a", "t", 1), ("s", "t", 1)]
    lines = [(1, {0: 0.1, 1: 0.1, 2: 0.8})] * 2 + [(1, COIN)]
    found = mpmodels.minimal_vectors(instance(edges, lines, [(1, {0: 0.1, 4: 0.9})], 2), [1, 2, 3, 1], method=method)
    assert list(found.elements) == ["1", "2", "3", "a"]
    assert sorted(map(tuple, found.vectors)) == [(1, 1, 1, 4), (2, 2, 0, 4)]


def test_a_component_that_cannot_fail_keeps_the_importance_of_its_declared_levels():
    problem = instance([("s", "a", 1), ("a", "t", 1)], [(1, {0: 0, 1: 1}), (1, {0: 0.1, 1: 0.9})])
    table = mpmodels.evaluate(problem, [1, 2], details=True).details["importance"]
    assert [row["birnbaum"] for row in table] == pytest.approx([1, 0.9])


def test_what_is_added_to_the_flows_of_a_design_is_honoured_or_refused():
    """Of two edges side by side, the first may not be used."""
    model = mpmodels.build_model(instance([("s", "t", 1)] * 2, [(1, COIN)] * 2), "cpsat", design=[1, 2])
    assert mpmodels.evaluate(model).values["reliability"] == 0.75
    model.native.add(model.used["1"] == 0)
    assert mpmodels.evaluate(model).values["reliability"] == 0.5
    assert list(map(tuple, mpmodels.minimal_vectors(model).vectors)) == [(0, 1)]
    for options in ({"method": "sweep"}, {"details": True}):
        with pytest.raises(mpmodels.InputError):
            mpmodels.evaluate(model, **options)


def test_a_design_has_cuts_and_a_choice_of_vectors_for_its_union():
    problem = instance([("s", "a", 1), ("a", "t", 1), ("s", "t", 1)], [(1, COIN)] * 3)
    assert sorted(map(tuple, mpmodels.minimal_vectors(problem, [1, 2, 3], cuts=True).vectors)) == [(0, 1, 0), (1, 0, 0)]
    found = mpmodels.evaluate(problem, [1, 2, 3], vectors="enumeration")
    assert (found.method, found.values["reliability"]) == ("decomposition", 0.625)
