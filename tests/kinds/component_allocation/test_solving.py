import math
import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.core.memory import MEGABYTE, resident_bytes
from mpmodels.kinds.component_allocation.methods import branch_and_bound, chain_tree, programme, region_tree
from mpmodels.models import diagram_rows
from mpmodels.search import branching
from mpmodels.search.runner import ExactRun
from tests.kinds.component_allocation.instances import awkward, every_design, instance
from tests.stopping import StopAfter

METHODS = ["branch-and-bound", "enumeration", "milp"]
COIN = {0: 0.5, 1: 0.5}


@pytest.fixture
def unaided(monkeypatch):
    """Annealing finds the optimum of a small instance by itself, and would hide a rule that prunes too much."""
    for module in (branch_and_bound, region_tree, programme):
        monkeypatch.setattr(module, "anneal", lambda *_: None)


@pytest.fixture
def short_tasks(monkeypatch):
    """So that even a small search passes its regions from task to task."""
    monkeypatch.setattr(region_tree, "_MOST_REGIONS_A_TASK", 2)
    monkeypatch.setattr(chain_tree, "_SUBTREES_A_TASK", 2)


@pytest.fixture(params=["by slots", "by chains"])
def each_tree(request, monkeypatch):
    """The bound over chains is otherwise kept for large networks, and for regions where it gains much."""
    if request.param == "by chains":
        monkeypatch.setattr(branch_and_bound, "_SLOTS_IN_SERIES", -math.inf)
        monkeypatch.setattr(chain_tree, "_LEAST_GAP", 0)
        monkeypatch.setattr(chain_tree, "_LEAST_GAIN", -0.5)


def loss_of(problem, design):
    kind = kinds.of(problem)
    return kind.assess(design).losses(kind.objectives)[0]


def assert_solves(problem, method):
    least = every_design(problem)[1].min(initial=math.inf)
    result = mpmodels.solve(problem, method=method)
    assert result.status == ("optimal" if least < math.inf else "infeasible")
    for solution in result.solutions:
        assert math.isclose(loss_of(problem, solution.design), least, rel_tol=1e-9)


@pytest.mark.parametrize(("method", "seeds"), [("branch-and-bound", 200), ("enumeration", 60), ("milp", 25)])
def test_each_method_finds_the_best_of_all_designs(method, seeds, unaided):
    for seed in range(seeds):
        assert_solves(awkward(seed, most_edges=4 if method == "milp" else 5), method)


@pytest.mark.parametrize("each_tree", ["by chains"], indirect=True)
def test_the_search_by_chains_finds_the_best_of_all_designs(unaided, each_tree):
    for seed in range(30, 130):
        assert_solves(awkward(seed), "auto")


@pytest.mark.parametrize(("method", "seeds"), [("branch-and-bound", 60), ("enumeration", 30), ("milp", 12)])
def test_all_ties_lists_every_optimal_design(method, seeds):
    checked = 0
    for problem in (awkward(seed, most_edges=4) for seed in range(seeds)):
        kind, (choices, losses) = kinds.of(problem), every_design(problem)
        best = choices[np.isfinite(losses) & (losses <= losses.min(initial=math.inf) * (1 + 1e-12))]
        if len(best) <= (4 if method == "milp" else 100):
            found = mpmodels.solve(problem, method=method, all_ties=True).solutions
            assert sorted(kind.encode(s.design).tolist() for s in found) == [kind.data.row(c).tolist() for c in best]
            checked += len(best) > 1
    assert checked


@pytest.mark.parametrize("seed", range(4))
def test_search_and_enumeration_agree_beyond_trying_every_design(seed, unaided, each_tree):
    problem = mpmodels.generate("component-allocation", seed=seed, nodes=5, edges=6, lines=8, facilities=4)
    searched, enumerated = (mpmodels.solve(problem, method=method).solutions[0] for method in METHODS[:2])
    assert math.isclose(loss_of(problem, searched.design), loss_of(problem, enumerated.design), rel_tol=1e-9)


@pytest.mark.parametrize(
    ("name", "method", "reliability"),
    [
        ("allocation-6-edges", "auto", 0.9743227063940343),
        ("allocation-6-edges", "enumeration", 0.9743227063940343),
        ("allocation-6-edges", "milp", 0.9743227063940343),
        ("allocation-8-edges", "auto", 0.9770554157934123),
    ],
)
def test_examples(name, method, reliability):
    result = mpmodels.solve(name, method=method)
    assert result.status == "optimal"
    assert result.solutions[0].values["reliability"] == pytest.approx(reliability, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_infeasible_instances(method):
    series = [("s", "a", 1), ("a", "t", 1)]
    for problem, cause in (
        (instance(series, [(1, COIN)]), "2 edges need as many lines, and the instance has 1"),
        (instance(series, [(1, COIN)] * 2, budget=1.9), "the cheapest design costs 2, over the budget of 1.9"),
        (instance(series, [(1, COIN), (1, {0: 0.5, 2: 0.5}), (5, 2)], demand=2, budget=5), "carry the demand of 2"),
        (instance([("t", "s", 1, True)], [(1, COIN)]), "carry the demand of 1"),
    ):
        assert mpmodels.solve(problem, method=method).status == "infeasible"
        assert kinds.of(problem).why_infeasible().endswith(cause)


@pytest.mark.parametrize("method", METHODS)
def test_a_design_over_the_budget_by_less_than_a_float_can_hold_is_refused(method):
    lines = [(0.1, COIN), (0.2, COIN), (Decimal("0.2" + "0" * 25 + "1"), 1)]
    result = mpmodels.solve(instance([("s", "t", 1)] * 2, lines, budget=0.3), method=method)
    assert (result.status, result.solutions[0].values["reliability"]) == ("optimal", 0.75)


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_run_encloses_the_optimum(method, unaided, short_tasks):
    informative = 0
    for problem in (mpmodels.generate("component-allocation", seed=seed, nodes=4, lines=8) for seed in range(2)):
        least = loss_of(problem, mpmodels.solve(problem).solutions[0].design)
        for questions in range(0, 500, 50) if method == "milp" else range(0, 150, 3):
            limits = StopAfter(questions)
            outcome = kinds.of(problem).solve(method, limits)
            losses = [loss_of(problem, design) for design in outcome.designs]
            if outcome.proven:
                assert losses == [pytest.approx(least, rel=1e-9)]
            else:
                assert limits.reason == "time-limit"
                assert outcome.bounds[0] <= least <= min(losses, default=math.inf) * (1 + 1e-9)
                informative += outcome.bounds[0] > 0
    assert informative


@pytest.mark.parametrize("method", METHODS[:2])
def test_bounds_hold_in_mid_search_on_numbers_of_every_magnitude(method, unaided, short_tasks):
    informative = 0
    for problem in map(awkward, range(40)):
        least = every_design(problem)[1].min(initial=math.inf)
        kind = kinds.of(problem)
        kind.prepare_rows(Limits())
        for questions in range(5, 120, 4):
            if (outcome := kind.solve(method, StopAfter(questions))).proven:
                break
            assert outcome.bounds[0] <= least
            informative += outcome.bounds[0] > 0
    assert informative > 20


def test_without_room_for_waiting_regions_the_search_goes_depth_first(monkeypatch, unaided, short_tasks, each_tree):
    monkeypatch.setattr(branching, "_MOST_QUEUE_BYTES", 0)
    for seed in range(30):
        assert_solves(awkward(seed), "auto")


@pytest.mark.parametrize("all_ties", [False, True])
def test_the_designs_do_not_depend_on_the_number_of_workers(all_ties, short_tasks, each_tree):
    problem = mpmodels.generate("component-allocation", seed=1, nodes=5, edges=6, lines=8, facilities=4)
    twins = [line.replace(id=f"{line.id}{twin}") for line in problem.lines[:5] for twin in "ab"]
    found = [mpmodels.solve(problem.replace(lines=twins), all_ties=all_ties, workers=n).solutions for n in (1, 3)]
    assert found[0] == found[1] != []


def test_a_search_resumes_from_a_checkpoint_with_a_tree_that_can_be_pickled(
    tmp_path, monkeypatch, unaided, short_tasks, each_tree
):
    search, searched = ExactRun.search, []

    def stop_midway(run, tree):
        searched.append(tree)
        run.limits = StopAfter(6) if len(searched) == 1 else run.limits
        search(run, pickle.loads(pickle.dumps(tree)))

    monkeypatch.setattr(ExactRun, "search", stop_midway)
    first, second = (mpmodels.solve("allocation-6-edges", checkpoint=tmp_path / "open") for _ in range(2))
    assert (first.status != "optimal", second.status) == (True, "optimal")
    assert second.solutions[0].values["reliability"] == pytest.approx(0.9743227063940343, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_no_tie_is_lost_where_failures_are_far_below_the_solver_s_tolerance(method):
    path = Path(__file__).parents[2] / "faults" / "allocation-milp-ties" / "instance.json"
    result = mpmodels.solve(path, method=method, all_ties=True)
    assert (result.status, len(result.solutions)) == ("optimal", 24)


@pytest.mark.parametrize("method", METHODS)
def test_a_design_whose_success_underflows_rules_out_no_other(method, unaided):
    """Two of the frail lines in series succeed with a chance that rounds to 0. The budget pays for one sound line."""
    frail = {0: 1, 1: Decimal("1e-200")}
    problem = instance([("s", "a", 1), ("a", "t", 1)], [(0, frail)] * 4 + [(1, COIN)], budget=1)
    result = mpmodels.solve(problem, method=method, all_ties=True)
    assert [solution.values["reliability"] for solution in result.solutions] == [5e-201] * 8


def test_the_programme_closes_when_its_rows_come_only_as_needed(monkeypatch, unaided):
    monkeypatch.setattr(diagram_rows, "MOST_ENTRIES", 0)
    for seed in range(12, 20):
        assert_solves(awkward(seed, most_edges=4), "milp")


@pytest.mark.parametrize("method", METHODS)
def test_an_oversized_instance_is_stopped_before_it_fills_the_memory(method):
    """Each of 2,000 lines has a level of its own, so one table of their chances takes 32 MB."""
    problem = instance([("s", "t", 1)], [(n, {0: 0.5, n + 1: 0.5}) for n in range(2000)], demand=2000)
    limits = Limits(memory_limit=resident_bytes() / MEGABYTE + 25)
    assert not kinds.of(problem).solve(method, limits).proven
    assert limits.reason == "memory-limit"
    assert limits.bytes_left


@pytest.mark.parametrize("method", ["enumeration", "milp"])
def test_a_hopeless_method_is_refused_unless_it_has_a_time_limit(method):
    problem = mpmodels.generate("component-allocation", nodes=14, edges=16)
    with pytest.raises(mpmodels.InputError, match="hopeless: use branch-and-bound"):
        mpmodels.solve(problem, method=method)
    assert not kinds.of(problem).solve(method, Limits(time_limit=0)).proven


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_the_exported_model_has_the_least_unreliability_as_its_optimum(ending, tmp_path, optimum_of_file):
    problem = mpmodels.generate("component-allocation", nodes=3, lines=5, facilities=3)
    mpmodels.export(problem, path := tmp_path / f"model{ending}")
    best = mpmodels.solve(problem).solutions[0].values["reliability"]
    assert optimum_of_file(path) == pytest.approx(1 - best, rel=1e-6)


def test_the_allocation_and_the_vector_model_of_a_design_export_to_cpsat(tmp_path, optimum_of_file):
    problem = instance([("s", "a", 1), ("a", "t", 1)], [(1, COIN)] * 2, [(1, COIN)])
    mpmodels.export(problem, tmp_path / "model.pb")
    assert optimum_of_file(tmp_path / "model.pb") == pytest.approx(7 / 8, rel=1e-3)
    mpmodels.export(problem, tmp_path / "model.pb", design=[1, 2, 1])
    assert optimum_of_file(tmp_path / "model.pb") == 3


@pytest.mark.parametrize("glpk", [False, True])
@pytest.mark.parametrize("ending", [".lp", ".mps"])
@pytest.mark.parametrize(
    "edges", [[("s", "a", 1), ("a", "t", 2), ("s", "t", 3)], [("s", "a", 1), ("s", "a", 2), ("a", "t", 3)]]
)
def test_the_exported_model_keeps_its_optimum_with_rare_failures(edges, ending, glpk, tmp_path, optimum_of_file):
    chances = [Decimal(n).scaleb(-8) for n in (9, 7, 4, 2, 1)]
    lines = [(cost, {0: 2 * chance, 1: chance, 2: 1 - 3 * chance}) for cost, chance in enumerate(chances, 1)]
    for demand in (1, 2, 3):
        problem = instance(edges, lines, demand=demand, budget=17)
        mpmodels.export(problem, path := tmp_path / f"model{ending}")
        least = every_design(problem)[1].min()
        assert optimum_of_file(path, glpk=glpk) == pytest.approx(1 / (1 + 1 / least), rel=1e-5, abs=0)
