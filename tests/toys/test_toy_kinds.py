"""A new kind is one folder and one registration: these two get every public function, and no other code knows them."""

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.mixed import MixedVariableGA

import heuristics
import mpmodels
import validation
from mpmodels import kinds
from tests.validation.studies.in_process import run_in_process

PARTS = [{"id": "pump", "cost": 2, "failure": 0.5}, {"id": "valve", "cost": 1, "failure": 0.1}]
SPARES = {"kind": "spares", "parts": PARTS, "most": 2, "budget": 4}
VOLTAGE = {"kind": "voltage", "best_cells": 3}
# By hand, as (1 - 0.5 ^ (pumps + 1)) (1 - 0.1 ^ (valves + 1)) and the cost.
FRONT = [(0.7875, 4), (0.7425, 3), (0.675, 2), (0.495, 1), (0.45, 0)]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    for name in ("spares", "voltage"):
        monkeypatch.setitem(kinds.PACKAGES, name, f"tests.toys.{name}")


def points(result):
    return [tuple(round(value, 9) for value in solution.values.values()) for solution in result.solutions]


def test_solve():
    result = mpmodels.solve(SPARES)
    assert (result.status, points(result)) == ("optimal", FRONT)


def test_verify_from_a_table(tmp_path):
    (tmp_path / "claims.csv").write_text("pump,valve,reliability\n1,1,0.7425\n0,2,0.6\n2,2,0.9\n")
    claims = validation.verify(SPARES, tmp_path / "claims.csv").claims
    verdicts = [(claim.verdict, claim.misreported) for claim in claims]
    assert verdicts == [("optimal", False), ("suboptimal", True), ("infeasible", False)]


@pytest.mark.parametrize("algorithm", ["random", NSGA2(10), lambda evaluator: evaluator.random_designs(100)])
def test_search_with_the_default_encoding(algorithm):
    assert points(heuristics.search(SPARES, algorithm, evaluations=100)) == FRONT


@pytest.mark.parametrize("algorithm", [MixedVariableGA(10), DE(10)])
def test_search_with_a_real_variable(algorithm):
    (solution,) = heuristics.search(VOLTAGE, algorithm, evaluations=300).solutions
    assert solution.design == {"cells": 3, "volts": pytest.approx(0.625, abs=0.02)}


def test_a_kind_brings_its_own_algorithms_and_budget():
    assert [heuristics.algorithms(problem) for problem in (SPARES, VOLTAGE)] == [("top-up", "random"), ("random",)]
    result = heuristics.search(SPARES)
    assert (result.method, result.evaluations, points(result)) == ("top-up", 3, [FRONT[1], FRONT[2], FRONT[4]])
    assert points(heuristics.search(SPARES, parameters={"step": "2"})) == [FRONT[0], FRONT[4]]
    assert [heuristics.search(problem, "random").evaluations for problem in (SPARES, VOLTAGE)] == [70, 1000]


def test_a_study_on_worker_processes_which_know_no_toy():
    result = validation.study([SPARES, VOLTAGE], seeds=2, evaluations=100, workers=1)
    rows = [(row.instance, row.algorithm, row.runs, row.hits) for row in result.summary]
    assert rows == [("spares", "top-up", 2, 0), ("spares", "random", 2, 2), ("voltage", "random", 2, 0)]


@pytest.mark.parametrize(
    ("problem", "work", "pictures", "text"),
    [
        (SPARES, lambda p: validation.verify(p, [[0, 2]]), ["front", "gaps"], "dominated by (1 0)"),
        (VOLTAGE, mpmodels.solve, ["structure"], "Proven optimal: cost 1."),
        (VOLTAGE, lambda p: heuristics.search(p, evaluations=9), ["convergence", "structure"], "In 9 evaluations"),
        (
            VOLTAGE,
            lambda p: validation.study(p, MixedVariableGA(6), seeds=1, evaluations=12),
            ["convergence_voltage", "gaps_voltage"],
            "0 of 1 run",
        ),
    ],
)
def test_a_report(problem, work, pictures, text, tmp_path, monkeypatch):
    run_in_process(monkeypatch)
    result = work(problem)
    validation.save_result(result, tmp_path / "report.html", problem=problem)
    assert text in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(validation.figures(result, problem)) == pictures
