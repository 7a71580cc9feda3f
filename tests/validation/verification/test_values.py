import pytest

import mpmodels
import validation

# The bridge's three minimal vectors at a demand of 3.
BRIDGE = [[3, 2, 1, 0, 0, 1], [2, 2, 0, 0, 1, 1], [2, 1, 1, 0, 1, 2]]


@pytest.mark.parametrize(("stated", "verdict"), [(0.611415, "correct"), (0.61, "correct"), (0.6115, "wrong")])
def test_a_claimed_reliability(stated, verdict):
    report = validation.verify("bridge", {"reliability": stated})
    assert (report.claims[0].verdict, report.claims[0].evaluator) == (verdict, "reference")
    assert report.refuted == (verdict == "wrong")


def test_a_network_too_large_for_the_reference_says_which_evaluator_judged_it():
    (claim,) = validation.verify("grid-5x5", {"reliability": 0.8934}).claims
    assert (claim.verdict, claim.evaluator) == ("correct", "solver")


def test_a_claim_within_wide_bounds_is_undecided():
    large = mpmodels.generate("flow", rows=12, columns=12)
    low, high = mpmodels.evaluate(large, time_limit=0).bounds["reliability"]
    report = validation.verify(large, {"reliability": (low + high) / 2 + 1e-9}, time_limit=0)
    assert (report.claims[0].verdict, report.stop_reason) == ("undecided", "time-limit")


def test_the_right_vectors_are_correct_in_any_order():
    assert validation.verify("bridge", {"vectors": BRIDGE[::-1]}).claims[0].verdict == "correct"


@pytest.mark.parametrize(
    ("vectors", "fault", "example"),
    [
        (BRIDGE[1:], "missing", BRIDGE[0]),
        ([*BRIDGE, [3, 2, 1, 1, 1, 2]], "not_minimal", [3, 2, 1, 1, 1, 2]),
        ([*BRIDGE, [1, 1, 0, 0, 1, 1]], "not_feasible", [1, 1, 0, 0, 1, 1]),
        ([*BRIDGE, [3, 3, 0, 0, 0, 0]], "not_a_state", [3, 3, 0, 0, 0, 0]),
        ([*BRIDGE, BRIDGE[0]], "repeated", BRIDGE[0]),
    ],
)
def test_each_fault_of_a_list_of_vectors_is_found(vectors, fault, example):
    (claim,) = validation.verify("bridge", {"vectors": vectors}).claims
    assert claim.verdict == "wrong"
    assert {name: count for name, count in claim.vectors.counts.items() if count} == {fault: 1}
    assert claim.vectors.examples[fault] == [example]


@pytest.mark.parametrize(
    ("stated", "remark"), [("0.61141", None), ("0.611416", None), ("0.612", "rounding up"), ("0.6113", None)]
)
def test_a_value_that_is_off_only_in_its_last_digit_is_said_to_be(stated, remark):
    """The bridge's reliability is 0.611415. A whole unit of the last digit, or more, is no matter of rounding."""
    (claim,) = validation.verify("bridge", {"reliability": stated}).claims
    assert ("last digit, as by" in claim.reason, str(remark) in claim.reason) == (bool(remark),) * 2


def test_a_truncated_value_is_misreported_with_that_remark():
    """The paper's own 56.456, for 56.457."""
    design = mpmodels.solve("pipeline-10").solutions[0].design
    (claim,) = validation.verify("pipeline-10", {"design": design, "expected_cost": "56.456"}).claims
    assert claim.misreported and claim.reason.endswith("(off only in its last digit, as by truncation)")
