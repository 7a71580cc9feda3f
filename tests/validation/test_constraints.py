"""Everything that judges or shows an instance honours its constraints, and a user's model."""

import pyomo.environ as pyo
import pytest

import heuristics
import mpmodels
import validation
from tests.validation.studies.in_process import run_in_process

VERSIONS = [{"id": "good", "cost": 2, "reliability": 0.9}, {"id": "poor", "cost": 1, "reliability": 0.6}]
PLAIN = mpmodels.load({"kind": "redundancy", "budget": 4, "subsystems": [{"id": "pumps", "versions": VERSIONS}]})
RULED = PLAIN.replace(constraints=["pumps[good] <= 1"])
# Their unavailabilities are 0.01, 0.016 and 0.0256.
CLAIMS = [{"pumps": {"good": 2}}, {"pumps": {"good": 1, "poor": 2}}, {"pumps": {"poor": 4}}]


def linear_model():
    model = mpmodels.build_model(PLAIN, "cpsat")
    model.native.add(model.choice["pumps", "good"] <= 1)
    return model


def model_with_a_variable():
    model = mpmodels.build_model(PLAIN, "pyomo")
    model.native.bought = pyo.Var(within=pyo.Binary)
    model.native.rule = pyo.Constraint(expr=model.choice["pumps", "good"] == model.native.bought)
    return model


@pytest.mark.parametrize("ruled", [lambda: RULED, linear_model, model_with_a_variable])
def test_verdicts_heuristics_and_reports_follow_the_added_rule(ruled, tmp_path):
    """The plain optimum becomes infeasible, and the runner-up optimal, by the independent evaluator too."""
    result = validation.verify(instance := ruled(), CLAIMS)
    assert [claim.verdict for claim in result.claims] == ["infeasible", "optimal", "suboptimal"]
    assert "constraint" in result.claims[0].reason and result.claims[1].evaluator == "reference"
    assert result.instance_hash != validation.verify(PLAIN, CLAIMS).instance_hash
    assert heuristics.search(instance, "random", evaluations=200).solutions[0].design == CLAIMS[1]
    validation.save_result(result, tmp_path / "r.html", problem=instance)
    assert ("pumps[good] &lt;= 1" if instance is RULED else "model of the instance") in (
        tmp_path / "r.html"
    ).read_text()


def test_a_broken_constraint_counts_in_a_violation():
    """Both designs are within the budget, and the second breaks the constraint by more."""

    def two(evaluator):
        values, violations = evaluator.evaluate([{"pumps": {"poor": n}} for n in (2, 3)], violations=True)
        assert 0 < violations[0] < violations[1] and values[:, 0] == pytest.approx([0.84, 0.936])

    assert heuristics.search(PLAIN.replace(constraints=["pumps.count <= 1"]), two).status == "unknown"


def test_stored_work_is_not_taken_for_that_of_other_constraints(tmp_path, monkeypatch):
    """Neither a study's runs nor a checkpoint's subtrees."""
    run_in_process(monkeypatch)
    (row,) = validation.study(RULED, "random", seeds=1, evaluations=200, store=tmp_path / "s.jsonl").summary
    assert (row.hits, row.optimum) == (1, pytest.approx(0.984))
    with pytest.raises(mpmodels.InputError, match="has changed"):
        validation.study(PLAIN, "random", seeds=1, evaluations=200, store=tmp_path / "s.jsonl")
    mpmodels.solve(RULED, checkpoint=tmp_path / "work.json")
    with pytest.raises(mpmodels.InputError, match="has changed"):
        mpmodels.solve(PLAIN, checkpoint=tmp_path / "work.json")


def test_a_problem_shows_its_constraints():
    """As `show` prints it."""
    view = RULED._view()
    assert "constraints 1" in view.conclusion and ["pumps[good] <= 1"] in [row for s in view.sheets for row in s.rows]
