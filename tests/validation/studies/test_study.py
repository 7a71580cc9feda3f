import json

import moocore
import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import InputError, kinds
from tests.validation.studies.in_process import run_in_process
from validation.studies import StudyResult, study

PIPELINE, LINES = mpmodels.load("pipeline-10"), mpmodels.load("lines-6")
BEST, IN_ORDER = [8, 4, 6, 5, 2, 3, 1, 7, 9, 10], list(range(1, 11))


@pytest.fixture(autouse=True)
def started(monkeypatch):
    return run_in_process(monkeypatch)


def trying(*designs):
    return lambda _: designs


def test_figures_of_runs_whose_course_is_known():
    algorithms = {"late": trying(IN_ORDER, [1] * 10, BEST), "never": trying(IN_ORDER), "nothing": trying([1] * 10)}
    result = study(PIPELINE, algorithms, seeds=6)
    late, never, nothing = result.summary
    gap = 1 - 56.457 / 68.22  # The paper's two costs.
    assert (late.hits, late.hit_rate, late.mean_gap, late.evaluations_to_optimum) == (6, 1, 0, 3)
    assert (late.gap_to, late.coverage, late.hit_rate_low) == ("optimum", None, pytest.approx(0.025 ** (1 / 6)))
    assert (never.hits, never.evaluations_to_optimum, never.mean_gap) == (0, None, pytest.approx(gap, abs=1e-4))
    assert (nothing.runs, nothing.feasible_runs, nothing.worst_gap, nothing.best) == (6, 0, None, None)
    assert [(step.evaluations, step.gap) for step in result.runs[0].convergence] == [(1, never.best_gap), (3, 0)]
    pairs = {(c.algorithm, c.rival): c for c in result.comparisons}
    winner, loser = pairs["late", "never"], pairs["never", "late"]
    assert (winner.verdict, winner.win_probability, winner.pass_rate, winner.evaluations_to_pass) == ("better", 1, 1, 1)
    assert (loser.verdict, loser.win_probability, loser.pass_rate, loser.evaluations_to_pass) == ("worse", 0, 0, None)
    assert winner.adjusted_p_value == pytest.approx(3 * winner.p_value)
    assert pairs["late", "nothing"].pass_rate is None
    assert StudyResult.model_validate_json(json.dumps(result.to_dict(), allow_nan=False)) == result


def test_figures_of_fronts():
    exact = mpmodels.solve(LINES)
    designs = [solution.design for solution in exact.solutions]
    result = study(LINES, {"all": trying(*designs), "four": trying(*designs[:4]), "none": trying()}, seeds=2)
    whole, part, none = result.summary
    points = np.array([list(solution.values.values()) for solution in exact.solutions]) * [-1, -1, -1, -1, 1]
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    volumes = [moocore.hypervolume(p, ref=[1.1] * 5) for p in (points[:4], points)]
    distances = np.linalg.norm(np.maximum(points[None, :4] - points[:, None], 0), axis=2).min(axis=1)
    assert (whole.hits, whole.coverage, whole.hypervolume_ratio, whole.igd_plus) == (2, 1, 1, 0)
    assert whole.evaluations_to_optimum == 13
    assert (part.hits, part.coverage) == (0, 4 / 13)
    assert (part.hypervolume_ratio, part.igd_plus) == pytest.approx((volumes[0] / volumes[1], distances.mean()))
    assert (none.coverage, none.hypervolume_ratio, none.igd_plus) == (0, 0, None)
    assert study("allocation-6-edges", trying(), seeds=1).runs[0].gap is None
    assert {(c.measure, c.verdict) for c in result.comparisons} == {("igd_plus", "undecided")}


def test_runs_that_each_find_a_part_of_the_front_find_it_all_together():
    designs = [solution.design for solution in mpmodels.solve(LINES).solutions]
    parts = iter([designs[:4], designs[2:7]])
    result = study(LINES, {"some": lambda _: next(parts), "others": trying(*designs[7:], [1, 2, 3, 4, 5])}, seeds=2)
    pooled = [(front.algorithm, front.coverage) for front in result.pooled]
    assert pooled == [("some", 7 / 13), ("others", 6 / 13), (None, 1)]
    assert [solution.design for solution in result.pooled[-1].solutions] == designs


def test_a_front_with_a_probability_of_zero_has_finite_scores():
    unknown, known = {"cost": 1, "performance": {0: [0, 1], 1: [0, 1]}}, {"cost": 1, "performance": {0: 0.5, 1: 0.5}}
    problem = {"kind": "redundancy", "demand": 1, "budget": 1, "subsystems": [{"versions": [unknown, known]}]}
    result = study(problem, {"both": trying([1, 0], [0, 1]), "zero": trying([1, 0])}, seeds=2)
    both, zero = result.summary
    assert (both.hypervolume_ratio, both.igd_plus) == (1, 0)
    # Scaled, the front is (0, 1) and (1, 0), and the reference point (1.1, 1.1).
    assert (zero.hypervolume_ratio, zero.igd_plus) == pytest.approx((0.11 / 0.21, 0.5))


def test_hypervolume_with_many_objectives_is_estimated():
    demands = [demand.replace(id=f"{demand.id}{copy}") for demand in LINES.demands for copy in "ab"]
    lines = [
        line.replace(capacity={0: (7 - rank) / 100, 99: (93 + rank) / 100}) for rank, line in enumerate(LINES.lines[:5])
    ]
    result = study(LINES.replace(demands=demands, lines=lines), "random", seeds=1, evaluations=10)
    assert len(result.exact["lines-6"].objectives) == 9
    assert 0 < result.summary[0].hypervolume_ratio < 1


@pytest.mark.parametrize("name", ["pipeline-10", "lev-4a"])
def test_a_cut_short_solve_gives_gaps_to_its_bound_and_no_hits(name):
    cut, proven = (study(name, "random", seeds=2, evaluations=300, exact_time_limit=limit) for limit in (0, None))
    (row,) = cut.summary
    assert cut.exact[name].status != "optimal"
    assert (row.gap_to, row.hits, row.hit_rate, row.coverage, cut.runs[0].hit) == ("bound", None, None, None, None)
    assert row.mean_gap >= proven.summary[0].mean_gap
    assert r"$\le$" in cut.to_latex()


def test_an_infeasible_instance_has_no_gaps():
    result = study(LINES.replace(budget=1), ["nsga3", "random"], seeds=2, evaluations=50)
    assert {(row.gap_to, row.hits, row.mean_gap, row.igd_plus) for row in result.summary} == {(None,) * 4}


def test_rare_failures_are_judged_by_their_unreliability():
    version = {"cost": 1, "performance": {0: "1e-9", 1: "0.999999999"}}
    problem = {"kind": "redundancy", "demand": 1, "budget": 3, "subsystems": [{"versions": [version]}]}
    two, three = study(problem, {"two": trying([2]), "three": trying([3])}, seeds=1).summary
    assert (two.hits, two.mean_gap, three.hits) == (0, pytest.approx(1 - 1e-9, abs=1e-12), 1)


def test_a_run_is_the_search_with_its_seed_and_budget():
    (run,) = study(PIPELINE, "genitor", seeds=[7], evaluations=400, grid={"population_size": "9"}).runs
    alone = heuristics.search(PIPELINE, seed=7, evaluations=400, parameters={"population_size": 9})
    assert (run.solutions, run.evaluations, run.parameters) == (alone.solutions, 400, alone.parameters)


def test_algorithms_and_axes_go_where_they_apply():
    grid = {"mutation_rate": ["0.1", 0.1, 0.5], "nsga3.mutation-rate": 0.01}
    result = study([PIPELINE, LINES, LINES], ["genitor", "nsga3", "random"], seeds=1, evaluations=20, grid=grid)
    assert [(row.instance, row.algorithm) for row in result.summary][:6] == [
        ("pipeline-10", "genitor(mutation_rate=0.1)"),
        ("pipeline-10", "genitor(mutation_rate=0.5)"),
        ("pipeline-10", "random"),
        ("lines-6", "nsga3(mutation_rate=0.01)"),
        ("lines-6", "random"),
        ("lines-6 (2)", "nsga3(mutation_rate=0.01)"),
    ]
    assert {run.evaluations for run in result.runs} == {20}


def test_a_run_that_raises_or_exits_is_recorded():
    def leaves(_):
        raise SystemExit(3)

    with pytest.warns(UserWarning, match="1 of its 1 run failed"):
        result = study(PIPELINE, [lambda _: 1 / 0, leaves, "random"], seeds=1, evaluations=10)
    assert [warning.split(":")[0] for warning in result.warnings] == ["<lambda>", "leaves"]
    assert "in leaves\n    raise SystemExit(3)" in result.runs[1].traceback
    assert [run.error for run in result.runs] == ["ZeroDivisionError: division by zero", "SystemExit: 3", None]
    assert [(row.runs, row.failed) for row in result.summary] == [(0, 1), (0, 1), (1, 0)]
    assert (result.status, result.comparisons) == ("complete", [])


def test_a_worker_does_not_warm_up_on_a_whole_generation_of_slow_designs(monkeypatch):
    problem, seen = PIPELINE.replace(elements=PIPELINE.elements[:4], nodes=PIPELINE.nodes[:5]), []
    kind = kinds.with_designs(problem)
    evaluate_rows = kind.evaluate_rows
    monkeypatch.setattr(type(kind), "report_seconds", 0.1)
    monkeypatch.setattr(kind, "evaluate_rows", lambda rows: seen.extend(rows) or evaluate_rows(rows))
    study(problem, "genitor", seeds=1, evaluations=2, exact_time_limit=0)
    assert 2 <= len(seen) < 10


def test_the_time_limit_stops_the_study():
    result = study(PIPELINE, "random", time_limit=0)
    assert (result.status, result.stop_reason, result.runs) == ("stopped", "time-limit", [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithms": ["genitr"]}, "did you mean 'genitor'"),
        ({"algorithms": []}, "none applies to pipeline-10"),
        ({"instances": [PIPELINE, LINES], "algorithms": "genitor"}, "none applies to lines-6"),
        ({"instances": []}, "at least one"),
        ({"instances": "bridge"}, "no design"),
        ({"grid": {"mutation_rat": [1]}}, "did you mean 'mutation_rate'"),
        ({"grid": {"mutation_rate": [0.5, 7]}}, "found 7"),
        ({"grid": {"mutation_rate": []}}, "at least one value"),
        ({"method": "cpsat"}, "method: 'cpsat' does not apply"),
        ({"seeds": 0}, "seeds: expected a whole number"),
        ({"run_time_limit": -1}, "run time limit"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(started, arguments, message):
    with pytest.raises(InputError, match=message):
        study(**{"instances": PIPELINE} | arguments)
    assert not started


def test_users_text_stays_text_in_latex():
    latex = study({"[a]&b_c": PIPELINE}, {"\\input{x}\n50%": trying(BEST)}, seeds=1).to_latex()
    assert r"{[}a{]}\&b\_c & \textbackslash{}input\{x\} 50\% & 1/1 &" in latex
    assert "coverage" not in latex


def test_the_summary_has_the_figures_that_papers_print_on_screen_and_in_latex():
    """Of three runs one finds the optimum, one the paper's other sequence, and one nothing, which is no gap of 100%."""
    answers = iter([[BEST], [list(range(1, 11))], []])
    result = study(PIPELINE, {"mine": lambda _: next(answers)}, seeds=3)
    (row,) = result.summary
    assert (row.runs, row.feasible_runs, row.objective) == (3, 2, "expected_cost")
    figures = (row.best, row.mean, row.worst, row.standard_deviation, row.optimum)
    assert figures == pytest.approx((56.457, 62.339, 68.22, (68.22 - 56.457) / 2**0.5, 56.457), abs=0.005)
    assert row.worst_gap == pytest.approx(1 - 56.457 / 68.22, abs=1e-4)
    (shown,) = result._view().sheets[0].rows
    assert " & ".join(shown).replace("%", r"\%") in result.to_latex()
    assert "1 run found no feasible design" in " ".join(repr(result).split())
