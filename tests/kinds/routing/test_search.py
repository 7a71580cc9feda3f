import math

import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.routing import model, search
from mpmodels.kinds.routing.rerouting import improving_routings, least_penalty
from tests.kinds.routing.instances import awkward, best_routings, unpermuted


def assert_best(problem, method):
    best, optimal = best_routings(problem)
    ties = mpmodels.solve(problem, method=method, all_ties=True, workers=1)
    assert sorted(unpermuted(problem, solution.design) for solution in ties.solutions) == sorted(optimal)
    result = mpmodels.solve(problem, method=method, workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    for solution in result.solutions:
        kind = kinds.with_designs(problem)
        loss = float((1 - best) / best) if best else math.inf
        assert kind.assess(solution.design).losses(kind.objectives)[0] == pytest.approx(loss, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_enumeration_agrees_with_the_reference(seed):
    assert_best(awkward(seed), "enumeration")


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("seed", range(40))
def test_solvers_agree_with_the_reference(seed, method, monkeypatch):
    if seed % 2:  # On so small an instance the first routing is usually optimal, which would hide a fault.
        monkeypatch.setattr(search, "improving_routings", lambda *_: ())
    assert_best(awkward(seed), method)


@pytest.mark.parametrize("seed", range(40, 55))
def test_a_coarse_model_is_refined_until_it_is_right(seed, monkeypatch):
    for name, value in (("_BANDS", 1), ("_STEPS_AT_FIRST", 0), ("_MOST_UNITS", 3)):
        monkeypatch.setattr(model, name, value)
    assert_best(awkward(seed), "cpsat")


@pytest.mark.parametrize("seed", range(60))
def test_the_first_routing_and_bound_enclose_the_optimum(seed):
    problem = awkward(seed)
    graph, (best, _) = kinds.of(problem).graph.with_low_levels(), best_routings(problem)
    assert math.exp(-least_penalty(graph, Limits())) >= float(best or 0)
    for routing in improving_routings(graph, Limits()):
        assert 0 < math.exp(-graph.penalty(graph.loads(routing))) <= best * (1 + 1e-12)


@pytest.mark.parametrize("method", ["enumeration", "cpsat", "milp"])
@pytest.mark.parametrize("checks", [0, 300, 1500])
def test_a_stopped_run_encloses_the_optimum(method, checks, monkeypatch):
    problem = mpmodels.generate("routing", seed=1, nodes=9, commodities=3)
    optimum = mpmodels.solve(problem).solutions[0].values["reliability"]
    left = iter(range(checks))

    def reached(limits):
        if next(left, None) is None:
            limits.stop("time-limit")
        return limits.reason is not None

    monkeypatch.setattr(Limits, "reached", reached)
    result = mpmodels.solve(problem, method=method)
    low, high = result.bounds["reliability"]
    assert (low or 0) <= optimum <= high
    assert checks or result.status == "unknown"


def test_the_published_route_set():
    routes = sorted(mpmodels.solve("routing-6").solutions[0].design.values())
    assert routes == [["e1", "e3", "e6"], ["e1", "e4", "e8"], ["e2", "e7", "e8"]]


def test_paths_too_many_to_list():
    problem = mpmodels.generate("routing", seed=0, nodes=60, edges=170, commodities=1)
    problem = problem.replace(commodities=[{"source": 1, "sink": 60, "amount": 50, "time_limit": 400}] * 2)
    with pytest.raises(mpmodels.InputError, match="cpsat or milp"):
        mpmodels.solve(
            problem.replace(commodities=[c.replace(id=n) for n, c in enumerate(problem.commodities * 3)]),
            method="enumeration",
        )
    result = mpmodels.solve(problem, workers=1)
    assert (result.status, result.method) == ("optimal", "cpsat")


@pytest.mark.parametrize("ending", [".lp", ".mps", ".pb"])
def test_an_exported_model_has_the_same_optimum(ending, tmp_path, optimum_of_file):
    path = tmp_path / f"model{ending}"
    for problem in (mpmodels.load("routing-6"), *map(awkward, range(8))):
        relaxed = "relaxation" in mpmodels.export(problem, path)
        best = max((min(s.values.values()) for s in mpmodels.solve(problem).solutions), default=0)
        if not relaxed:
            assert optimum_of_file(path) == (pytest.approx(-math.log(best), abs=1e-6) if best else None)
        elif best:
            assert optimum_of_file(path) <= -math.log(best) + 1e-6
