"""Each algorithm against the exact answer, on instances small enough for one seed to settle."""

import itertools

import numpy as np
import pytest

import heuristics
import mpmodels
from heuristics.papers.sequencing import admit, by_rank
from mpmodels import kinds


def points(result):
    return np.array([[solution.values[name] for name in result.objectives] for solution in result.solutions])


@pytest.mark.parametrize(
    ("name", "algorithm", "evaluations"),
    [
        ("lines-6", "nsga3", 6000),
        ("lines-6", "nsga2", 6000),
        ("allocation-6-edges", "tabu", None),
        ("lev-4a", "co-sp-nsga2", 10_000),
        ("routing-6", "delivery-current", None),
        ("routing-26", "delivery-current", None),
    ],
)
def test_the_exact_answer_is_found(name, algorithm, evaluations):
    problem = mpmodels.load(name)
    found = heuristics.search(problem, algorithm, evaluations=evaluations)
    assert points(found) == pytest.approx(points(mpmodels.solve(problem)), rel=1e-12)
    assert found.status == "feasible"


def test_genitor_finds_the_published_cost():
    assert points(heuristics.search("pipeline-10", generations=3)) == pytest.approx(56.457, abs=5e-4)


@pytest.mark.parametrize("algorithm", ["ga", "aco"])
def test_allocation_algorithms_beat_the_baseline(algorithm):
    problem = mpmodels.load("allocation-6-edges")
    ours, baseline = (heuristics.search(problem, name) for name in (algorithm, "random"))
    assert points(ours) > points(baseline)


@pytest.mark.parametrize("algorithm", ["ga", "aco", "tabu"])
def test_allocation_algorithms_find_a_budget_that_random_designs_miss(algorithm):
    problem = mpmodels.generate("component-allocation", seed=1, nodes=8, edges=12, lines=30, facilities=10, demand=1)
    lengths, rates = sorted(problem.network.lengths, reverse=True), sorted(line.cost for line in problem.lines)
    facilities = sorted(facility.cost for facility in problem.facilities)[:6]
    least = sum(length * rate for length, rate in zip(lengths, rates, strict=False)) + sum(facilities)
    tight = problem.replace(budget=least * 21 / 20)
    assert heuristics.search(tight, "random").status == "unknown"
    assert heuristics.search(tight, algorithm).status == "feasible"


def test_co_sp_nsga2_beats_the_binary_form_on_slz_15():
    problem = mpmodels.load("slz-15")
    ours, rival = (heuristics.search(problem, name, generations=300) for name in ("co-sp-nsga2", "nsga2"))
    assert (points(ours).max(axis=0) > points(rival).max(axis=0)).all()


@pytest.mark.parametrize("algorithm", ["co-sp-nsga2", "nsga2"])
@pytest.mark.parametrize("budget", [None, 30])
def test_redundancy_at_least_cost(algorithm, budget):
    problem = mpmodels.load("lev-4a").replace(budget=budget, min_availability=0.9)
    found, least = points(heuristics.search(problem, algorithm, generations=250)), points(mpmodels.solve(problem))
    assert least <= found <= least * (1.02 if algorithm == "co-sp-nsga2" else 1.6)


def test_redundancy_with_a_weight_limit_and_count_limits():
    assert 0.98 < points(heuristics.search("fyffe-191", generations=150)) <= 0.986812


def test_delivery_current_undoes_removals_that_leave_no_routing():
    result = heuristics.search("routing-6", parameters={"removals": 100})
    assert result.status == "feasible"
    assert points(result) < points(mpmodels.solve("routing-6"))


def test_genitor_selects_in_proportion_to_rank():
    draws = (np.arange(10) + 0.5) / 10
    assert np.bincount([by_rank(4, draw) for draw in draws]).tolist() == [4, 3, 2, 1]


def test_genitor_replaces_the_worst_and_drops_copies():
    population = [(1.0, (0,)), (3.0, (1,)), (5.0, (2,))]
    admit(population, (6.0, (3,)))
    admit(population, (2.0, (4,)))
    assert population == [(1.0, (0,)), (2.0, (4,)), (3.0, (1,))]
    admit(population, (1.0, (0,)))
    assert population == [(1.0, (0,)), (2.0, (4,))]


def test_genitor_on_one_node_and_on_empty_nodes():
    problem = mpmodels.load("pipeline-10")
    for nodes, elements in ((1, 1), (5, 3)):
        small = problem.replace(nodes=problem.nodes[:nodes], elements=problem.elements[:elements])
        assert points(heuristics.search(small, evaluations=600)) == pytest.approx(points(mpmodels.solve(small)))


def test_genitor_keeps_distinct_members_of_equal_quality():
    """All sequences of equal elements cost the same. Each cycle ends after one child, with nothing to refill."""
    problem = mpmodels.load("pipeline-10")
    alike = problem.replace(elements=[problem.elements[0].replace(id=str(number)) for number in range(1, 11)])
    assert heuristics.search(alike, generations=3, parameters={"population_size": 20}).evaluations == 20 + 3


@pytest.mark.parametrize("algorithm", ["ga", "de"])
def test_stock_algorithms_come_near_the_published_optimum_of_the_series_system(algorithm):
    result = heuristics.search("rrap-series", algorithm, evaluations=2500, parameters={"population_size": 20})
    assert 0.9 < points(result) <= 0.9316824


def small_system(first=None, **settings):
    versions = [{"cost": 3, "reliability": 0.9}, {"cost": 2, "reliability": 0.7}]
    subsystems = [{"id": "a", "versions": versions} | (first or {}), *({"id": n, "versions": versions} for n in "bc")]
    return mpmodels.load({"kind": "redundancy", "budget": 16, "subsystems": subsystems} | settings)


@pytest.mark.parametrize("algorithm", ["co-sp-nsga2", "nsga2"])
@pytest.mark.parametrize(
    "problem",
    [small_system(mixing=False), small_system({"k": 3}), small_system(structure={"paths": [["a", "b"], ["c"]]})],
    ids=["no mixing", "k out of n", "structure"],
)
def test_redundancy_heuristics_find_the_optimum_under_each_rule(algorithm, problem):
    """The optimum is found by evaluating every row of counts within the budget."""
    every = np.array(list(itertools.product(range(6), range(9), repeat=3)))
    best = np.nanmax(mpmodels.evaluate_many(problem, every[every @ np.tile([3, 2], 3) <= 16])[:, 0])
    found = heuristics.search(problem, algorithm, generations=100, parameters={"mutation_rate": 0.1})
    assert points(found) == pytest.approx(best, rel=1e-12 if algorithm == "co-sp-nsga2" else 1e-4)


@pytest.mark.parametrize("algorithm", ["co-sp-nsga2", "nsga2"])
def test_no_evaluation_is_spent_on_a_forbidden_mix(algorithm, monkeypatch):
    kind, seen = kinds.with_designs(small_system(mixing=False)), []
    evaluate_rows = kind.evaluate_rows
    monkeypatch.setattr(kind, "evaluate_rows", lambda rows: seen.extend(rows.tolist()) or evaluate_rows(rows))
    heuristics.search(kind.problem, algorithm, evaluations=400, parameters={"mutation_rate": 0.3})
    assert len(seen) == 400 and not np.reshape(seen, (-1, 2)).all(axis=1).any()
