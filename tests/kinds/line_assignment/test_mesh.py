"""The route for meshes, on instances so small that the diagram gives the truth."""

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Stopped
from mpmodels.core.warnings import InputWarning
from mpmodels.kinds.line_assignment import compiled, network
from mpmodels.kinds.line_assignment.methods import mesh
from tests.kinds.line_assignment.instances import awkward, bridge
from tests.kinds.line_assignment.test_search import assert_same_front, enumerated_front


def no_diagram(monkeypatch):
    def run_out_of_time(_, limits):
        limits.stop("time-limit")
        raise Stopped

    monkeypatch.setattr(compiled, "STEPS_TO_TRY", 0)
    monkeypatch.setattr(compiled.CompiledLines, "compile", run_out_of_time)


def values_of(solutions):
    return np.array([list(solution.values.values()) for solution in solutions])


@pytest.mark.parametrize("seed", range(25))
def test_a_solve_without_the_diagram_has_exact_designs_and_bounds_that_hold(seed, monkeypatch):
    problem = awkward(seed) if seed > 2 else bridge(seed)
    best = mpmodels.solve(problem)
    no_diagram(monkeypatch)
    result = mpmodels.solve(problem.replace())
    assert bool(result.solutions) == bool(best.solutions)
    if result.solutions:
        exact = mpmodels.evaluate_many(problem, [solution.design for solution in result.solutions])
        assert values_of(result.solutions) == pytest.approx(exact, rel=1e-9)
        assert result.bounds["cost"][0] <= best.bounds["cost"][0]
        assert all(result.bounds[name][1] >= best.bounds[name][1] for name in best.bounds if name != "cost")


@pytest.mark.parametrize("seed", range(10))
def test_a_diagram_that_is_finished_after_the_search_of_the_mesh_proves_the_front(seed, monkeypatch):
    exact = enumerated_front(awkward(seed))
    monkeypatch.setattr(compiled, "STEPS_TO_TRY", 0)
    assert_same_front(awkward(seed), "auto", exact)


def test_a_finished_proof_does_not_depend_on_whether_the_mesh_was_searched_first(monkeypatch):
    """That is up to the clock where there is a time limit. Of the many designs that tie, the same ones come back."""
    direct = mpmodels.solve(mpmodels.load("lines-20").replace())
    monkeypatch.setattr(compiled, "STEPS_TO_TRY", 0)
    monkeypatch.setattr(mesh, "_spread", lambda rows, _: rows[:40])
    assert mpmodels.solve(mpmodels.load("lines-20").replace()).solutions == direct.solutions


def test_designs_whose_exact_values_are_out_of_reach_come_with_bounds(monkeypatch):
    problem = bridge(0)
    mpmodels.solve(problem)
    no_diagram(monkeypatch)
    for module in (mesh, compiled):
        monkeypatch.setattr(module, "MOST_BOXES", 5)
        monkeypatch.setattr(module, "BOXES_FOR_BOUNDS", 5)
    result = mpmodels.solve(problem.replace())
    assert result.status == "feasible"
    for solution in result.solutions:
        low, high = solution.bounds["reliability_1"]
        assert solution.values["reliability_1"] == low
        assert 0 < low < mpmodels.evaluate(problem, solution.design).values["reliability_1"] <= high
    with pytest.warns(InputWarning, match="the least that it can be"):
        least = mpmodels.evaluate_many(problem.replace(), [solution.design])
    assert least == pytest.approx(values_of([solution]))


@pytest.mark.parametrize("seed", range(25))
def test_bounds_from_the_shortest_paths_alone_hold(seed, monkeypatch):
    def too_many(_, __, limits):
        limits.stop("time-limit")
        raise Stopped

    problem = (awkward(seed) if seed > 2 else bridge(seed)).replace(timed_paths=("used", "all")[seed % 2])
    best, with_all_paths = mpmodels.solve(problem), kinds.with_designs(problem)
    monkeypatch.setattr(network, "_paths", too_many)
    monkeypatch.setattr(network, "SHORT_PATHS", 1 + seed // 2 % 2)
    result = mpmodels.solve(problem.replace(), time_limit=1000)
    assert result.solutions or seed > 2
    for solution in result.solutions[:3]:
        alone = mpmodels.evaluate(problem.replace(), solution.design, time_limit=1000)
        for name, value in with_all_paths.assess(solution.design).values.items():
            assert solution.values[name] <= value * (1 + 1e-9)
            assert alone.bounds[name][0] * (1 - 1e-9) <= value <= alone.bounds[name][1] * (1 + 1e-9)
        assert all(result.bounds[name][1] >= best.bounds[name][1] for name in best.bounds if name != "cost")


def test_a_heuristic_gets_the_same_values_without_the_diagram(monkeypatch):
    problem = bridge(0)
    expected = heuristics.search(problem, "nsga3", seed=0, evaluations=30)
    no_diagram(monkeypatch)
    found = heuristics.search(problem.replace(), "nsga3", seed=0, evaluations=30)
    assert values_of(found.solutions) == pytest.approx(values_of(expected.solutions), rel=1e-9)
