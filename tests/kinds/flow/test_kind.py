import itertools
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
from mpmodels.core.limits import Limits
from mpmodels.flow import blocks, requirement, unions
from mpmodels.flow.evaluation import EVALUATION_METHODS
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.flow.generation import generate
from tests.flow.instances import random_problem
from validation.reference import flow as reference


def exact_values(problem):
    return {name: float(value) for name, value in reference.evaluate(problem, None, Limits()).items()}


def two_edges(demand):
    edges = [{"from": "s", "to": "t", "capacity": c} for c in ({0: 0.5, 1.5: 0.5}, {0: 0.25, 1: 0.75})]
    data = {"kind": "flow", "network": {"edges": edges}, "source": "s", "sink": "t", "demand": demand}
    return mpmodels.load(data)


@pytest.mark.parametrize("seed", range(50))
def test_every_method_agrees_with_exact_rationals(seed):
    problem = random_problem(seed, edges=7, intervals=seed % 3 == 0)
    expected = exact_values(problem)
    for method in EVALUATION_METHODS[1:]:
        result = mpmodels.evaluate(problem, method=method)
        assert (result.status, result.method) == ("exact", method)
        assert result.values == pytest.approx(expected, rel=1e-12, abs=0), method


@pytest.mark.parametrize("method", EVALUATION_METHODS)
def test_an_unreliability_of_1e_minus_17_keeps_its_digits(method):
    values = mpmodels.evaluate("rare-failure-1", method=method).values
    assert values["unreliability"] == pytest.approx(4.5000000243e-17, rel=1e-10, abs=0)


@pytest.mark.parametrize(("demand", "reliability"), [(0, 1), (1, 0), (1e18, 0)])
@pytest.mark.parametrize("edges", [[], [{"from": "t", "to": "s", "directed": True, "capacity": {0: 0.5, 1: 0.5}}]])
def test_a_disconnected_network_is_no_error(edges, demand, reliability):
    network = {"edges": edges, "nodes": [{"id": "s"}, {"id": "t"}]}
    problem = mpmodels.load({"kind": "flow", "network": network, "source": "s", "sink": "t", "demand": demand})
    for method in EVALUATION_METHODS:
        result = mpmodels.evaluate(problem, method=method, details=True)
        assert (result.status, result.values["reliability"]) == ("exact", reliability)
    for method in VECTOR_METHODS:
        result = mpmodels.minimal_vectors(problem, method=method)
        assert (result.complete, result.count) == (True, reliability)
    assert mpmodels.minimal_vectors(problem, all_demands=True).counts == {}


@pytest.mark.parametrize("method", EVALUATION_METHODS[2:])
def test_a_hopeless_method_refuses_unless_it_has_a_time_limit(method, monkeypatch):
    monkeypatch.setattr(unions, "_MOST_VECTORS", {method: 100})
    with pytest.raises(mpmodels.InputError, match="hopeless: use auto"):
        mpmodels.evaluate("grid-5x5", method=method)
    result = mpmodels.evaluate("grid-5x5", method=method, time_limit=0.1)
    low, high = result.bounds["reliability"]
    assert (result.status, result.stop_reason) == ("bounded", "time-limit")
    assert low <= 0.8934427547278744 <= high


@pytest.mark.parametrize("method", VECTOR_METHODS[1:])
def test_a_hopeless_listing_names_auto(method, monkeypatch):
    """The refusal rests on counted work: it comes even if an hour passes whenever the clock is read."""
    hours = itertools.count(step=3600)
    monkeypatch.setattr(Limits, "seconds", property(lambda _: next(hours)))
    with pytest.raises(mpmodels.InputError, match="hopeless: use auto"):
        mpmodels.minimal_vectors("grid-6x6", method=method)


def test_an_incomplete_list_of_vectors_bounds_only_from_below(monkeypatch):
    monkeypatch.setattr(requirement, "_MOST_ENTRIES", 1000)
    monkeypatch.setattr(blocks, "_BLOCK_ENTRIES", 5000)
    result = mpmodels.evaluate("grid-4x4", method="decomposition")
    low, high = result.bounds["reliability"]
    assert (result.status, result.stop_reason, high) == ("bounded", "memory-limit", 1)
    assert 0.01 < low < 0.892238708980165


@pytest.mark.parametrize("method", VECTOR_METHODS)
def test_all_demands_are_whole_and_vectors_are_levels(method):
    result = mpmodels.minimal_vectors(two_edges(0.2), method=method, all_demands=True)
    assert result.counts == {"1": 2, "2": 1}
    assert sorted(result.vectors.tolist()) == [[0, 1], [1.5, 0], [1.5, 1]]
    assert mpmodels.minimal_vectors(two_edges(0.2), method=method, count=True).counts == {"0.2": 2}


def test_details_give_importance_and_the_distribution_of_the_flow():
    details = mpmodels.evaluate(two_edges(1), details=True).details
    # Each edge alone prevents all failures, so the two are equally critical, and the greater Birnbaum value leads.
    shared = {"ends": "s – t", "criticality": 1, "fussell_vesely": 1, "risk_reduction": None, "at_highest": 1}
    assert details["importance"] == [
        {"element": "2", "birnbaum": 0.5, "risk_achievement": 4, "at_lowest": 0.5, **shared},
        {"element": "1", "birnbaum": 0.25, "risk_achievement": 2, "at_lowest": 0.75, **shared},
    ]
    assert [tuple(row.values()) for row in details["max_flow_distribution"]] == [
        (0, 0.125, 1),
        (1, 0.375, 0.875),
        (1.5, 0.125, 0.5),
        (2.5, 0.375, 0.375),
    ]


def test_with_intervals_the_distribution_holds_each_demands_reliabilities():
    problem = mpmodels.load("interval-1")
    for row in mpmodels.evaluate(problem, details=True).details["max_flow_distribution"]:
        values = mpmodels.evaluate(problem.replace(demand=Decimal(row["flow"]))).values
        expected = (values["reliability_low"], values["reliability_high"])
        assert (row["at_least_low"], row["at_least_high"]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("ending", [".lp", ".mps", ".pb"])
def test_an_exported_model_finds_the_least_vector(ending, tmp_path, optimum_of_file):
    problem, path = mpmodels.load("mixed-1"), tmp_path / f"model{ending}"
    assert "first solve" in mpmodels.export(problem, path)
    levels = [capacity.levels for capacity in problem.network.capacities]
    vectors = mpmodels.minimal_vectors(problem).vectors.tolist()
    assert optimum_of_file(path) == pytest.approx(min(sum(map(tuple.index, levels, vector)) for vector in vectors))


def test_generated_instances_have_the_sizes_asked_for():
    grid = generate(np.random.default_rng(1), rows=2, columns=3, levels=3)
    assert (len(grid.network.edges), grid.sink, len(grid.network.capacities[0].levels)) == (7, "6", 3)
    first, again = (generate(np.random.default_rng(1), nodes=8, edges=11) for _ in range(2))
    assert first == again
    assert (len(first.network.node_ids), len(first.network.edges)) == (8, 11)
    with pytest.raises(mpmodels.InputError, match="2 nodes or more"):
        generate(np.random.default_rng(1), rows=1)
