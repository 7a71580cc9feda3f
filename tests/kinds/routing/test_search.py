import math
import pickle

import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.routing.methods import branch_and_bound, model, rerouting
from mpmodels.kinds.routing.methods.rerouting import improving_routings, least_penalty
from mpmodels.search.runner import ExactRun
from tests.kinds.routing.instances import awkward, best_routings, grid, unpermuted
from tests.stopping import StopAfter


@pytest.fixture
def unaided(monkeypatch):
    """On a small instance the first routing is usually optimal, which would hide a fault. Tasks are short, so that
    subtrees pass from one to the next."""
    monkeypatch.setattr(rerouting, "improving_routings", lambda *_: ())
    monkeypatch.setattr(branch_and_bound, "_WORK_A_TASK", 100)


def loss_of(problem, design):
    kind = kinds.with_designs(problem)
    return kind.assess(design).losses(kind.objectives)[0]


def assert_best(problem, method):
    best, optimal = best_routings(problem)
    ties = mpmodels.solve(problem, method=method, all_ties=True, workers=1)
    assert sorted(unpermuted(problem, solution.design) for solution in ties.solutions) == sorted(optimal)
    result = mpmodels.solve(problem, method=method, workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    for solution in result.solutions:
        loss = float((1 - best) / best) if best else math.inf
        assert loss_of(problem, solution.design) == pytest.approx(loss, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_enumeration_agrees_with_the_reference(seed):
    assert_best(awkward(seed), "enumeration")


@pytest.mark.parametrize("seed", range(100))
def test_branch_and_bound_agrees_with_the_reference(seed, unaided):
    assert_best(awkward(seed), "branch-and-bound")


@pytest.mark.parametrize("amounts", [(10, 10, 10, 10), (10, 5, 5, 13), (3, 9, 16)])
def test_branch_and_bound_lists_the_ties_of_the_enumeration_with_any_number_of_workers(amounts, unaided):
    problem = grid(3, amounts)
    listed = mpmodels.solve(problem, method="enumeration", all_ties=True).solutions
    for all_ties in (False, True):
        one, three = (mpmodels.solve(problem, method="branch-and-bound", all_ties=all_ties, workers=n) for n in (1, 3))
        assert one.solutions == three.solutions
        assert all(solution in listed for solution in one.solutions)
        assert len(one.solutions) == (len(listed) if all_ties else 1)


def test_bounds_hold_in_mid_search_on_numbers_of_every_magnitude(unaided):
    informative = 0
    for problem in [*map(awkward, range(40)), grid(3, (10, 10, 5)), grid(3, (10, 5, 5, 13))]:
        kind = kinds.of(problem)
        for design in kind.solve("enumeration", Limits()).designs:
            for questions in range(200):
                if (outcome := kind.solve("branch-and-bound", StopAfter(questions))).proven:
                    break
                assert outcome.bounds[0] <= loss_of(problem, design)
                informative += bool(outcome.designs and outcome.bounds[0])
    assert informative > 10


def test_a_search_resumes_from_a_checkpoint_with_a_tree_that_can_be_pickled(tmp_path, monkeypatch, unaided):
    problem, search, searched = grid(3, (10,) * 4), ExactRun.search, []

    def stop_midway(run, tree):
        searched.append(tree)
        run.limits = StopAfter(10) if len(searched) == 1 else run.limits
        search(run, pickle.loads(pickle.dumps(tree)))

    monkeypatch.setattr(ExactRun, "search", stop_midway)
    first, second = (mpmodels.solve(problem, all_ties=True, checkpoint=tmp_path / "open") for _ in range(2))
    assert (first.status != "optimal", second.status) == (True, "optimal")
    listed = mpmodels.solve(problem, method="enumeration", all_ties=True).solutions
    assert sorted(map(str, second.solutions)) == sorted(map(str, listed))


def test_identical_commodities_on_a_grid_are_proven_by_branch_and_bound():
    result = mpmodels.solve(grid(5, (10,) * 4))
    assert (result.status, result.method) == ("optimal", "branch-and-bound")
    # Three share one shortest path, and the fourth takes another.
    assert result.solutions[0].values["reliability"] == pytest.approx((0.967 * 0.981) ** 8)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"source": "c"}, "commodity 1 has no path from c to b"),
        ({"time_limit": 1.5}, "has a lead time of 1.5, which is not below its limit of 1.5"),
        ({"amount": 5}, "no path has the capacity to deliver commodity 1 within its time limit"),
        ({}, "no routes for them all fit the capacities together"),
    ],
)
def test_an_infeasible_instance_says_why(changes, cause):
    edges = [{"from": tail, "to": head, "directed": True} for tail, head in ("ab", "bc")]
    network = {"defaults": {"capacity": 2, "lead_time": 1.5}, "edges": edges}
    commodities = [{"source": "a", "sink": "b", "amount": 2, "time_limit": 3} | changes] * 2
    problem = mpmodels.load({"kind": "routing", "network": network, "commodities": commodities})
    assert mpmodels.solve(problem).status == "infeasible"
    assert kinds.of(problem).why_infeasible().endswith(cause)


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("seed", range(40))
def test_solvers_agree_with_the_reference(seed, method, request):
    if seed % 4 > 1:
        request.getfixturevalue("unaided")
    assert_best(awkward(seed), method)


@pytest.mark.parametrize("seed", range(40, 55))
def test_a_coarse_model_is_refined_until_it_is_right(seed, monkeypatch):
    for name, value in (("_BANDS", 1), ("_STEPS_AT_FIRST", 0), ("_MOST_UNITS", 3)):
        monkeypatch.setattr(model, name, value)
    assert_best(awkward(seed), "cpsat")


@pytest.mark.parametrize("seed", range(60))
def test_the_first_routing_and_bound_enclose_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(rerouting, "_FEW_COMMODITIES", 0)
    problem = awkward(seed)
    graph, (best, _) = kinds.of(problem).graph.with_low_levels(), best_routings(problem)
    assert math.exp(-least_penalty(graph, Limits())) >= float(best or 0)
    for routing in improving_routings(graph, Limits()):
        assert 0 < math.exp(-graph.penalty(graph.loads(routing))) <= best * (1 + 1e-12)


def test_rerouting_several_commodities_at_once_beats_rerouting_each_alone(monkeypatch):
    graph = kinds.of(mpmodels.generate("routing", seed=2, nodes=40, edges=72, commodities=8)).graph.with_low_levels()
    together = [graph.penalty(graph.loads(routing)) for routing in improving_routings(graph, Limits())]
    monkeypatch.setattr(rerouting, "_MOST_ROUNDS", 0)
    alone = [graph.penalty(graph.loads(routing)) for routing in improving_routings(graph, Limits())]
    assert together == sorted(together, reverse=True) and together[-1] < alone[-1]


@pytest.mark.parametrize("method", ["enumeration", "cpsat", "milp", "branch-and-bound"])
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
        if best and not relaxed:
            assert optimum_of_file(path) == pytest.approx(-math.log(best), abs=1e-6)
        elif best:
            assert optimum_of_file(path) <= -math.log(best) + 1e-6
