import math

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import front_indices, same_point
from mpmodels.kinds.line_assignment import sequence, thresholds
from tests.kinds.line_assignment.instances import awkward, every_design, losses


def designs_of(result):
    return {tuple(solution.design.values()) for solution in result.solutions}


def assert_same_front(problem, method, exact):
    """`exact` maps every design on the front to its losses."""
    assert designs_of(mpmodels.solve(problem, method=method, all_ties=True, workers=1)) == set(exact)
    result = mpmodels.solve(problem, method=method, workers=1)
    assert result.status == ("optimal" if exact else "infeasible")
    found = [exact[design] for design in designs_of(result)]
    assert all(same_point(found, point).sum() == 1 for point in exact.values())


def enumerated_front(problem):
    kind, result = kinds.with_designs(problem), mpmodels.solve(problem, method="enumeration", all_ties=True)
    return {tuple(s.design.values()): kind.assess(s.design).losses(kind.objectives) for s in result.solutions}


@pytest.mark.parametrize("seed", range(100, 115))
def test_enumeration_finds_the_front_of_the_reference_evaluator(seed):
    problem = awkward(seed)
    feasible = [(lines, losses(values)) for lines, values in every_design(problem) if values]
    front = front_indices([point for _, point in feasible], ties=True)
    assert_same_front(problem, "enumeration", dict(feasible[index] for index in front))


@pytest.mark.parametrize("seed", range(150))
def test_pruning_loses_no_point_and_no_tie(seed):
    problem = awkward(seed, single_paths=seed % 3 == 0)
    assert_same_front(problem, "branch-and-bound", enumerated_front(problem))


@pytest.mark.parametrize("seed", range(3))
def test_pruning_on_generated_instances(seed):
    problem = mpmodels.generate("line-assignment", seed=seed, lines=8)
    assert_same_front(problem, "branch-and-bound", enumerated_front(problem))


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("seed", range(15))
def test_solvers_find_the_front_where_reliability_is_a_product(seed, method, monkeypatch):
    if seed % 3:  # The neighbours usually hold the whole front, which would hide a fault in the model.
        monkeypatch.setattr(sequence, "_explore", lambda *_: None)
    if seed % 3 == 2:
        monkeypatch.setattr(thresholds, "_MOST_SUMS", 0)
    problem = awkward(seed, single_paths=True)
    problem = problem.replace(demands=[demand.replace(time_limit=None) for demand in problem.demands])
    assert_same_front(problem, method, enumerated_front(problem))


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_solvers_take_time_limits_that_only_decide_feasibility(method):
    problem = mpmodels.load("lines-6")
    lines = [
        {"cost": 9 - n, "capacity": {0: 0.01 * (n + 1), top: 0.99 - 0.01 * n}} for n, top in enumerate([2, 3, 4, 4, 6])
    ]
    problem = problem.replace(lines=lines, demands=[d.replace(time_limit=2.2) for d in problem.demands])
    exact = enumerated_front(problem)
    assert exact
    assert_same_front(problem, method, exact)


def test_the_solver_alone_finds_the_published_front(monkeypatch):
    monkeypatch.setattr(sequence, "_explore", lambda *_: None)
    problem = mpmodels.load("lines-6")
    assert_same_front(problem, "cpsat", enumerated_front(problem))


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "cpsat"])
def test_large_costs_that_miss_the_budget_by_one_unit(method, monkeypatch):
    monkeypatch.setattr(sequence, "_explore", lambda *_: None)
    network = {"edges": [{"from": "s", "to": "m"}, {"from": "m", "to": "t"}], "defaults": {"length": 1}}
    lines = [{"cost": 10**10 + n, "capacity": {0: (9 - n) / 100, 1: (91 + n) / 100}} for n in range(4)]
    data = {"network": network, "lines": lines, "demands": [{"source": "s", "sink": "t", "amount": 1}]}
    result = mpmodels.solve({"kind": "line-assignment", "budget": 2 * 10**10 + 3, **data}, method=method)
    assert sorted(sorted(design) for design in designs_of(result)) == [["1", "2"], ["1", "3"], ["2", "3"]]


def test_solvers_name_the_methods_that_apply_elsewhere():
    with pytest.raises(mpmodels.InputError, match="branch-and-bound or enumeration"):
        mpmodels.solve(mpmodels.generate("line-assignment", seed=0, nodes=4, edges=5), method="milp")


@pytest.mark.parametrize(("name", "points"), [("lines-6", 13), ("lines-6-time-2", 12), ("lines-20", 403)])
def test_fronts_of_the_examples(name, points):
    result = mpmodels.solve(name)
    assert (result.status, len(result.solutions)) == ("optimal", points)


def test_ties_of_the_large_example():
    assert len(mpmodels.solve("lines-20", all_ties=True).solutions) == 759


def test_too_few_lines_is_infeasible():
    problem = mpmodels.load("lines-6")
    assert mpmodels.solve(problem.replace(lines=problem.lines[:4])).status == "infeasible"


@pytest.mark.parametrize("method", ["branch-and-bound", "enumeration", "milp", "cpsat"])
def test_a_stopped_run_bounds_every_objective(method):
    problem = mpmodels.load("lines-20")
    best = mpmodels.solve(problem).bounds
    result = mpmodels.solve(problem, method=method, time_limit=0)
    assert (result.status, result.stop_reason) == ("unknown", "time-limit")
    assert result.bounds["cost"][0] <= best["cost"][0]
    assert all(best[name][1] <= result.bounds[name][1] < 1 for name in best if name != "cost")


def test_hopeless_enumeration_is_refused():
    with pytest.raises(mpmodels.InputError, match="branch-and-bound"):
        mpmodels.solve(mpmodels.generate("line-assignment", seed=0, nodes=12), method="enumeration")


@pytest.mark.parametrize("ending", [".lp", ".mps", ".pb"])
def test_exported_models_have_the_ends_of_the_front_as_optima(ending, tmp_path, optimum_of_file):
    path, best = tmp_path / f"model{ending}", mpmodels.solve("lines-6").bounds
    assert "first" in mpmodels.export("lines-6", path)
    assert optimum_of_file(path) == pytest.approx(best["cost"][0])
    mpmodels.export("lines-6", path, objective="reliability_12")
    assert optimum_of_file(path) == pytest.approx(-math.log(best["reliability_12"][0]), rel=1e-6)
    mpmodels.export("lines-6", path, design=[2, 3, 1, 6, 5])
    assert optimum_of_file(path) == 6  # The second level of four lines, and the third on the middle arc.


def test_generated_instances_are_feasible_and_repeatable():
    problems = [mpmodels.generate("line-assignment", seed=seed) for seed in (0, 1, 2, 0)]
    assert problems[0] == problems[3] != problems[1]
    for problem in problems:
        kind = kinds.with_designs(problem)
        assert np.isfinite(kind.evaluate_rows(kind.random_rows(np.random.default_rng(0), 100))).any()
