import itertools
from fractions import Fraction

import pytest

import mpmodels
import validation
from mpmodels import InputError
from mpmodels.core.limits import Limits, Stopped
from validation import reference

ON_THE_FRONT = [2, 3, 1, 6, 5]
FOUR_NODES = {
    "kind": "sequencing",
    "nodes": [{"load": 1, "transport": cost, "unload": 2} for cost in (10, 50, 20, 35)],
    "elements": [{"reach": {0: p, reach: 1 - p}} for p, reach in ((0.5, 1), (0.25, 2), (0.125, 1), (0.75, 3))],
}


def test_table_5_is_the_whole_front():
    report = validation.verify("lines-6", "table-5")
    assert report.summary == {"optimal": 13, "suboptimal": 0, "infeasible": 0, "undecided": 0, "misreported": 0}
    assert (report.coverage, report.refuted) == (1, False)
    assert {claim.evaluator for claim in report.claims} == {"reference"}


def test_no_design_of_table_9_is_on_the_front():
    report = validation.verify("lines-20", "table-9")
    assert report.summary == {"optimal": 0, "suboptimal": 49, "infeasible": 26, "undecided": 0, "misreported": 3}
    assert (report.coverage, len(report.exact.solutions)) == (0, 403)
    assert sum(" is used on " in claim.reason for claim in report.claims) == 17
    for claim in (claim for claim in report.claims if claim.verdict == "suboptimal"):
        better = mpmodels.evaluate("lines-20", claim.better).values
        gains = [(better[name] - value) * (-1 if name == "cost" else 1) for name, value in claim.values.items()]
        assert min(gains) > -1e-12 and max(gains) > 1e-9


def test_a_repeated_line_is_named():
    (claim,) = validation.verify("lines-6", [[3, 3, 1, 6, 5]]).claims
    assert (claim.verdict, claim.reason) == ("infeasible", "line 3 is used on a1 and a2")


@pytest.mark.parametrize(
    ("printed", "misreported"),
    [("0.9", False), ("0.894", False), ("0.89386", False), ("0.893", True), ("0.89390", True)],
)
def test_a_value_may_miss_by_half_a_unit_of_its_last_digit(tmp_path, printed, misreported):
    (tmp_path / "claims.csv").write_text(f"a1,a2,a3,a4,a5,reliability_11\n2,3,1,6,5,{printed}\n")
    (claim,) = validation.verify("lines-6", tmp_path / "claims.csv").claims
    assert (claim.verdict, claim.misreported) == ("optimal", misreported)


def test_coverage_counts_points_and_not_claims():
    assert validation.verify("lines-6", [ON_THE_FRONT] * 3).coverage == pytest.approx(1 / 13)


def test_verdicts_and_gaps_agree_with_ranking_every_design():
    designs = [list(order) for order in itertools.permutations("1234")]
    costs = mpmodels.evaluate_many(FOUR_NODES, designs)[:, 0]
    for claim, cost in zip(validation.verify(FOUR_NODES, designs).claims, costs, strict=True):
        assert claim.verdict == ("optimal" if cost == costs.min() else "suboptimal")
        assert claim.gap == pytest.approx(1 - costs.min() / cost)


def test_without_a_proof_a_beaten_claim_is_still_suboptimal_and_the_best_is_undecided():
    stopped = mpmodels.solve(FOUR_NODES).model_copy(
        update={
            "status": "unknown",
            "solutions": [],
            "stop_reason": "time-limit",
            "bounds": {"expected_cost": (1, None)},
        }
    )
    designs = sorted(
        ([1, 2, 3, 4], [4, 3, 2, 1]), key=lambda d: mpmodels.evaluate(FOUR_NODES, d).values["expected_cost"]
    )
    report = validation.verify(FOUR_NODES, designs, exact=stopped)
    best, beaten = report.claims
    assert (best.verdict, beaten.verdict, beaten.better) == ("undecided", "suboptimal", best.design)
    assert report.gap_to == "bound"
    assert best.gap == pytest.approx(1 - 1 / best.values["expected_cost"])


def test_a_proof_that_a_claim_beats_is_never_believed():
    exact = mpmodels.solve("lines-6")
    forged = exact.model_copy(update={"solutions": exact.solutions[1:]})
    with pytest.raises(RuntimeError, match="that proof is wrong"):
        validation.verify("lines-6", exact.solutions, exact=forged)


def test_the_result_of_another_instance_is_refused():
    with pytest.raises(InputError, match="another instance"):
        validation.verify("lines-6", [ON_THE_FRONT], exact=mpmodels.solve("lines-6-time-2"))


def test_evaluators_that_disagree_give_no_verdict(monkeypatch):
    monkeypatch.setattr(reference, "evaluate", lambda *_: {"expected_cost": Fraction(1)})
    with pytest.raises(RuntimeError, match="disagree"):
        validation.verify(FOUR_NODES, [[1, 2, 3, 4]])


def test_a_design_whose_evaluation_was_stopped_is_not_called_misreported(monkeypatch):
    def stopped(*_, **__):
        raise Stopped

    monkeypatch.setattr("mpmodels.kinds.line_assignment.compiled.CompiledLines.chances", stopped)
    report = validation.verify("lines-20", "table-9", time_limit=0)
    assert report.summary == {"optimal": 0, "suboptimal": 0, "infeasible": 17, "undecided": 58, "misreported": 0}


def test_the_reference_evaluator_is_not_dropped_on_a_slow_machine(monkeypatch):
    """Its share of the work is counted. Here every look at the clock finds that an hour has passed."""
    hours = itertools.count(step=3600)
    exact = mpmodels.solve("lines-6")
    monkeypatch.setattr(Limits, "seconds", property(lambda _: next(hours)))
    assert {claim.evaluator for claim in validation.verify("lines-6", "table-5", exact=exact).claims} == {"reference"}
