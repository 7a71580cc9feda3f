import itertools
import math
import tracemalloc

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.fronts import front_indices, no_worse, same_point
from mpmodels.core.limits import Limits
from mpmodels.core.memory import MEGABYTE, resident_bytes
from mpmodels.kinds.line_assignment.diagram import reordering
from mpmodels.kinds.line_assignment.methods import branch_and_bound, local_search, model, sums
from mpmodels.kinds.line_assignment.methods.exchanges import required_lines
from mpmodels.kinds.line_assignment.methods.known_front import KnownFront, add_point, cost_cap
from mpmodels.search.archive import Archive
from tests.kinds.line_assignment.instances import awkward, bridge, crowded, every_design, extreme, losses
from tests.stopping import StopAfter


@pytest.fixture
def without_local_search(monkeypatch):
    """The neighbours usually hold the whole front, which would hide a fault in a model."""
    for name in ("start", "improve"):
        monkeypatch.setattr(local_search.LineLocalSearch, name, lambda _: None)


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


@pytest.mark.parametrize("seed", range(60))
def test_pruning_among_many_lines_in_tasks_that_end_early(seed, monkeypatch):
    """A task ends when its steps are used up, or when it has no room for another design."""
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 10**7 if seed % 5 else 1000)
    monkeypatch.setattr(branch_and_bound, "_MOST_FOUND_IN_A_TASK", 100 if seed % 3 else 2)
    monkeypatch.setattr(reordering, "_MOST_NODES", 10**4 if seed % 7 < 4 else 0)
    problem = crowded(seed)
    assert_same_front(problem, "branch-and-bound", enumerated_front(problem))


@pytest.mark.parametrize("all_ties", [False, True])
def test_a_line_is_usable_until_as_many_lines_as_edges_are_better(all_ties):
    """Of two equal lines the first counts as the better, unless ties are wanted."""
    lines = [{"cost": cost, "capacity": {0: 0.1, 1: 0.9}} for cost in (3, 2, 2, 1)]
    lines.append({"cost": 9, "capacity": 1})
    network = {"edges": [{"from": "s", "to": "m"}, {"from": "m", "to": "t"}], "defaults": {"length": 1}}
    data = {"network": network, "lines": lines, "demands": [{"source": "s", "sink": "t", "amount": 1}]}
    evaluator = kinds.with_designs(mpmodels.load({"kind": "line-assignment", **data})).compiled.compile(Limits())
    assert required_lines(evaluator, all_ties, Limits()) == {3: [3], 1: [1, 3], 4: [4]} | (
        {2: [2, 3]} if all_ties else {}
    )


@pytest.mark.parametrize("ties", [False, True])
def test_the_cap_on_the_cost_agrees_with_the_archive(ties):
    """Below the cap the archive wants a design with these odds, and at the cap it does not."""
    generator, archive = np.random.default_rng(0), Archive(3, ties)
    front = KnownFront.of(archive.points, ties, room=60)
    for row, odds in enumerate(generator.integers(0, 8, (60, 2))):
        point = np.append(odds, 15 - odds.sum() + generator.integers(3)).astype(float)
        archive.offer([row], point)
        add_point(front, point)
        for bounds in generator.integers(0, (8, 8, 18), (20, 3)).astype(float):
            cap, costs = cost_cap(front, bounds, 17.0), np.arange(bounds[-1], 17)
            designs = np.column_stack([np.tile(bounds[:-1], (len(costs), 1)), costs])
            assert (archive.excludes_each(designs) == (costs >= cap)).all()


@pytest.mark.parametrize("seed", range(3))
def test_pruning_on_generated_instances(seed):
    problem = mpmodels.generate("line-assignment", seed=seed, lines=8)
    assert_same_front(problem, "branch-and-bound", enumerated_front(problem))


def all_losses(problem):
    """Every feasible design with its losses."""
    kind = kinds.with_designs(problem)
    rows = np.array(list(itertools.permutations(range(len(problem.lines)), len(kind.positions))))
    points = kind.compiled.compile(Limits()).losses(rows)
    return {tuple(kind.decode(row).values()): point for row, point in zip(rows, points, strict=True) if point[0] >= 0}


def assert_front_to_the_tolerance(problem, method):
    """For numbers whose differences may be as small as noise, where two right answers need not be the same."""
    known = all_losses(problem)
    points = np.array(list(known.values()))
    for all_ties in (False, True):
        result = mpmodels.solve(problem, method=method, all_ties=all_ties, workers=1)
        assert result.status == ("optimal" if known else "infeasible")
        found = np.array([known[design] for design in designs_of(result)])
        assert all(no_worse(found, point, TOLERANCE).any() for point in points)
    for design, point in known.items():
        if (points[no_worse(points, point, TOLERANCE)] == point).all():
            assert design in designs_of(result)


@pytest.mark.parametrize("seed", range(150))
def test_pruning_at_every_magnitude(seed, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 10**7 if seed % 5 else 2000)
    monkeypatch.setattr(reordering, "_MOST_NODES", 10**4 if seed % 2 else 0)
    monkeypatch.setattr(branch_and_bound, "FEW_DESIGNS", 10**7 if seed % 7 else 0)
    monkeypatch.setattr(local_search, "MANY_EDGES", 0)
    assert_front_to_the_tolerance(extreme(seed), "branch-and-bound")


@pytest.mark.parametrize("seed", range(16))
def test_solvers_at_every_magnitude(seed, without_local_search):
    assert_front_to_the_tolerance(extreme(seed), ("milp", "cpsat")[seed % 2])


@pytest.mark.parametrize("seed", range(20))
def test_losses_keep_their_digits_at_every_magnitude(seed):
    problem = extreme(seed)
    known = all_losses(problem)
    for lines, values in itertools.islice(every_design(problem), 12):
        assert (lines in known) == (values is not None)
        if values:
            assert np.minimum(known[lines], 1e300) == pytest.approx(losses(values, 1e300), rel=1e-12, abs=1e-305)


def test_a_design_over_the_budget_by_less_than_noise_prunes_no_other():
    """Lines 1 and 4 are tried before 2 and 3 and are more reliable, but cost one unit too much."""
    pairs = [(-10, 0.9), (-1, 0.92), (1, 0.93), (11, 0.99)]
    lines = [{"cost": 10**14 + extra, "capacity": {0: round(1 - p, 2), 1: p}} for extra, p in pairs]
    network = {"edges": [{"from": "s", "to": "m"}, {"from": "m", "to": "t"}], "defaults": {"length": 1}}
    data = {"network": network, "lines": lines, "demands": [{"source": "s", "sink": "t", "amount": 1}]}
    assert designs_of(mpmodels.solve({"kind": "line-assignment", "budget": 2 * 10**14, **data})) == {("2", "3")}


def test_a_cost_that_underflows_is_still_over_a_budget_of_zero():
    lines = [{"cost": 0, "capacity": {0: 0.5, 1: 0.5}}, {"cost": 1e-200, "capacity": 1}]
    network = {"edges": [{"from": "s", "to": "t", "length": 1e-200}]}
    data = {"network": network, "lines": lines, "demands": [{"source": "s", "sink": "t", "amount": 1}], "budget": 0}
    assert designs_of(mpmodels.solve({"kind": "line-assignment", **data})) == {("1",)}


@pytest.mark.parametrize("seed", range(30))
def test_after_every_task_each_design_is_matched_or_within_the_bounds_of_an_open_subtree(seed, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 300 if seed > 2 else 10_000)
    problem = extreme(seed) if seed > 2 else bridge(seed)
    kind, points = kinds.with_designs(problem), np.array(list(all_losses(problem).values()))
    evaluator, archive = kind.compiled.compile(Limits()), Archive(len(kind.objectives))
    tree = branch_and_bound.LineTree(evaluator, required_lines(evaluator, False, Limits()), False, Limits())
    waiting = tree.roots()
    while waiting:
        waiting[:2] = tree.explore(waiting[:2], archive, Limits())
        corners = np.vstack([archive.points, *(subtree.bounds for subtree in waiting)])
        assert all(no_worse(corners, points[index], TOLERANCE).any() for index in front_indices(points))


@pytest.mark.parametrize("all_ties", [False, True])
def test_the_designs_do_not_depend_on_the_workers(all_ties, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 50_000)
    first, second = (mpmodels.solve("lines-20", all_ties=all_ties, workers=workers) for workers in (1, 3))
    assert first.solutions == second.solutions
    assert len(first.solutions) == (759 if all_ties else 403)


def test_a_stopped_search_resumes_from_its_checkpoint(monkeypatch, tmp_path):
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 50_000)
    with monkeypatch.context() as patch:
        patch.setattr("mpmodels.api.solving.Limits", lambda *_: StopAfter(40))
        assert mpmodels.solve("lines-20", checkpoint=tmp_path / "open").status == "feasible"
    result = mpmodels.solve("lines-20", checkpoint=tmp_path / "open")
    assert (result.status, len(result.solutions)) == ("optimal", 403)


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("seed", range(15))
def test_solvers_find_the_front_where_reliability_is_a_product(seed, method, monkeypatch, request):
    if seed % 3:
        request.getfixturevalue("without_local_search")
    if seed % 3 == 2:
        monkeypatch.setattr(sums, "_MOST_SUMS", 0)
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


def test_the_solver_alone_finds_the_published_front(without_local_search):
    problem = mpmodels.load("lines-6")
    assert_same_front(problem, "cpsat", enumerated_front(problem))


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "cpsat"])
def test_large_costs_that_miss_the_budget_by_one_unit(method, without_local_search):
    network = {"edges": [{"from": "s", "to": "m"}, {"from": "m", "to": "t"}], "defaults": {"length": 1}}
    lines = [{"cost": 10**10 + n, "capacity": {0: (9 - n) / 100, 1: (91 + n) / 100}} for n in range(4)]
    data = {"network": network, "lines": lines, "demands": [{"source": "s", "sink": "t", "amount": 1}]}
    result = mpmodels.solve({"kind": "line-assignment", "budget": 2 * 10**10 + 3, **data}, method=method)
    assert sorted(sorted(design) for design in designs_of(result)) == [["1", "2"], ["1", "3"], ["2", "3"]]


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("seed", range(200, 210))
def test_solvers_find_the_front_where_designs_have_several_vectors(seed, method, monkeypatch, without_local_search):
    if seed % 3 == 0:  # As if the diagram were too large for the model.
        monkeypatch.setattr(model, "MOST_ROWS", 0)
    problem = awkward(seed) if seed > 200 else bridge(0, lines=5)
    assert_same_front(problem, method, enumerated_front(problem))


@pytest.mark.parametrize("ending", [".lp", ".mps", ".pb"])
def test_an_exported_unreliability_has_the_end_of_the_front_as_its_optimum(ending, tmp_path, optimum_of_file):
    problem, path = bridge(1, lines=5), tmp_path / f"model{ending}"
    best = mpmodels.solve(problem).bounds
    assert "1 - reliability_1" in mpmodels.export(problem, path, objective="reliability_1")
    assert optimum_of_file(path) == pytest.approx(1 - best["reliability_1"][0], rel=1e-2 if ending == ".pb" else 1e-5)
    mpmodels.export(problem, path)
    assert optimum_of_file(path) == pytest.approx(best["cost"][0])


@pytest.mark.parametrize(("name", "points"), [("lines-6", 13), ("lines-6-time-2", 12), ("lines-20", 403)])
def test_fronts_of_the_examples(name, points):
    result = mpmodels.solve(name)
    assert (result.status, len(result.solutions)) == ("optimal", points)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lines": [{"cost": 1, "capacity": 4}] * 4}, "the 5 edges need a line each, and the instance has 4"),
        ({"lines": [{"cost": 1, "capacity": 4}] * 5, "budget": 9}, "costs 225, which exceeds the budget of 9"),
        ({"lines": [{"cost": 1, "capacity": 3}] * 5}, "with the largest line on every edge, a3 must carry 4"),
        ({"lines": [{"cost": 1, "capacity": 1 + 3 * (n > 0)} for n in range(5)]}, "too few of the lines are large"),
        ({"lines": [{"cost": n, "capacity": 1 + 3 * n} for n in [0, *[1] * 5]], "budget": 224}, "within the budget"),
        ({"demands": [{"source": "t1", "sink": "s1", "amount": 1}]}, "no path leads from t1 to s1"),
    ],
)
def test_an_infeasible_instance_says_why(changes, reason):
    result = mpmodels.solve(mpmodels.load("lines-20").replace(**changes))
    assert result.status == "infeasible"
    assert reason in result.reason


@pytest.mark.parametrize("method", ["branch-and-bound", "enumeration", "milp", "cpsat"])
def test_a_run_stopped_in_mid_course_has_designs_and_bounds_every_objective(method, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 20_000)
    problem = mpmodels.load("lines-20")
    best = mpmodels.solve(problem).bounds
    monkeypatch.setattr("mpmodels.api.solving.Limits", lambda *_: StopAfter(60))
    result = mpmodels.solve(problem, method=method)
    assert (result.status, result.stop_reason) == ("feasible", "time-limit")
    assert 0 < result.bounds["cost"][0] <= best["cost"][0]
    assert all(best[name][1] <= result.bounds[name][1] < 1 for name in best if name != "cost")


@pytest.mark.parametrize(("edges", "levels", "method"), [(2, 2000, "auto"), (150, 1, "milp")])
def test_an_oversized_instance_stays_under_a_cap_on_the_memory(edges, levels, method):
    """The tables of 2,000 lines with levels of their own, or their model on 150 edges, would take far more."""
    network = {"edges": [{"from": n, "to": n + 1, "length": 1} for n in range(edges)]}
    lines = [{"cost": n, "capacity": {0: 0.5, 1 + n % levels: 0.5}} for n in range(2000)]
    demands = [{"source": 0, "sink": edges, "amount": 1}]
    problem = mpmodels.load({"kind": "line-assignment", "network": network, "lines": lines, "demands": demands})
    tracemalloc.start()
    mpmodels.solve(problem, method=method, time_limit=1, memory_limit=resident_bytes() / MEGABYTE + 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * MEGABYTE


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


def test_a_wide_front_of_many_lines_is_that_of_enumeration():
    problem = mpmodels.load("lines-20").replace(lines=mpmodels.generate("line-assignment", seed=0, lines=18).lines)
    found, truth = (mpmodels.solve(problem, method=method) for method in ("branch-and-bound", "enumeration"))
    assert len(found.solutions) == len(truth.solutions) > 320
    for own, other in zip(found.solutions, truth.solutions, strict=True):
        assert own.values == pytest.approx(other.values, rel=1e-9)
