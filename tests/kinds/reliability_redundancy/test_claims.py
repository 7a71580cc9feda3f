"""Designs as people print them, and verdicts on rounded reliabilities."""

import functools

import numpy as np
import pandas as pd
import pytest

import heuristics
import mpmodels
import validation
from mpmodels import InputError
from mpmodels.core.wording import design_text
from tests.kinds.reliability_redundancy.instances import one_subsystem

COUNTS, RELIABILITIES = [3, 2, 2, 3, 3], [0.77, 0.87, 0.9, 0.71, 0.78]
NAMED = {f"n{i}": n for i, n in enumerate(COUNTS, 1)} | {f"r{i}": r for i, r in enumerate(RELIABILITIES, 1)}
DESIGN = {str(i): {"count": NAMED[f"n{i}"], "reliability": NAMED[f"r{i}"]} for i in range(1, 6)}


@functools.cache
def exact():
    return mpmodels.solve("rrap-series")


def judged(claims):
    (claim,) = validation.verify("rrap-series", claims, exact=exact()).claims
    return claim


@pytest.mark.parametrize(
    "design",
    [
        COUNTS + RELIABILITIES,
        RELIABILITIES + COUNTS,
        np.array(COUNTS + RELIABILITIES),
        [RELIABILITIES, COUNTS],
        list(zip(COUNTS, RELIABILITIES, strict=True)),
        {"r": RELIABILITIES, "n": COUNTS},
        NAMED,
        {name: f"count {choice['count']}, reliability {choice['reliability']}" for name, choice in DESIGN.items()},
    ],
)
def test_every_layout_gives_the_same_design(design):
    assert mpmodels.evaluate("rrap-series", design).design == DESIGN


@pytest.mark.parametrize(
    "text",
    [
        "(3,2,2,3,3) (0.77, 0.87, 0.9, 0.71, 0.78) 0.93",
        "r = (0.77, 0.87, 0.9, 0.71, 0.78), n = (3, 2, 2, 3, 3)",
        "3 2 2 3 3 0.77 0.87 0.9 0.71 0.78",
        "subsystem,n,r\n1,3,0.77\n2,2,0.87\n3,2,0.9\n4,3,0.71\n5,3,0.78",
        design_text(DESIGN),
    ],
)
def test_pasted_text_gives_the_same_design(text):
    assert mpmodels.evaluate("rrap-series", text).design == DESIGN


def test_a_total_may_be_negative():
    problem = one_subsystem("r - n", 0)
    assert not validation.verify(problem, mpmodels.solve(problem)).refuted


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_has_its_columns_in_any_order(tmp_path, order):
    frame = pd.DataFrame([NAMED]).iloc[:, ::order]
    frame.to_csv(tmp_path / "claims.csv", index=False)
    assert judged(tmp_path / "claims.csv").design == DESIGN
    assert not np.isnan(mpmodels.evaluate_many("rrap-series", frame)).any()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (COUNTS, "subsystem 1, reliability: expected a number, found nothing"),
        (COUNTS + RELIABILITIES[1:], "5 counts and 5 reliabilities, found 9"),
        ([2.5, *COUNTS[1:], *RELIABILITIES], "subsystem 1, count: expected a whole number"),
        ([*COUNTS, 77.5, *RELIABILITIES[1:]], r"subsystem 1, reliability: the probability 77.5 is outside"),
        (NAMED | {"n6": 1}, "unknown subsystem 'n6'"),
        (NAMED | {"1": {"count": 2}}, "its count is given twice"),
    ],
)
def test_a_design_that_cannot_be_read_is_refused(design, message):
    with pytest.raises(InputError, match=message):
        mpmodels.evaluate("rrap-series", design)


@pytest.mark.parametrize("digits", [1, 3, 5, 8, 12, 14, 15])
def test_the_optimum_is_optimal_however_it_is_rounded(digits):
    (best,) = exact().solutions
    printed = [f"{choice['reliability']:.{digits}f}" for choice in best.design.values()]
    claim = judged({"design": COUNTS + printed, "reliability": f"{best.values['reliability']:.{digits}f}"})
    assert (claim.verdict, claim.misreported) == ("optimal", False)
    assert mpmodels.evaluate("rrap-series", claim.read_as or claim.design).values == pytest.approx(claim.values)


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.8", "optimal"),
        ("0.80", "suboptimal"),
        ("0.82", "optimal"),  # As printed it is over the limit.
        ("0.820", "infeasible"),
        ("0.9", "infeasible"),
        ("1.00", "infeasible"),
    ],
)
def test_trailing_zeros_narrow_what_a_reliability_stands_for(printed, verdict):
    assert validation.verify(one_subsystem("r", 0.817), f"(3 {printed})").claims[0].verdict == verdict


def test_an_infeasible_claim_gives_the_limit_and_the_least_excess():
    (claim,) = validation.verify(one_subsystem("r", 0.817), "(3 0.820)").claims
    assert claim.reason.endswith("the cost is at least 0.8195, which is at least 0.0025 over the limit of 0.817")


def test_a_claim_can_be_infeasible_with_no_single_limit_to_blame():
    problem = one_subsystem("r") | {"usage": {"cost": "r", "wear": "1 - r"}, "limits": {"cost": 0.79, "wear": 0.19}}
    (claim,) = validation.verify(problem, "(1 0.8)").claims
    assert claim.verdict == "infeasible" and "cost is 0.8, which is 0.01 over" in claim.reason


@pytest.mark.parametrize(
    ("stated", "misreported"), [("0.816", False), ("0.817", False), ("0.819", True), ("0.81", False), ("0.80", True)]
)
def test_a_stated_reliability_must_not_exceed_every_feasible_design_that_rounds_to_the_claim(stated, misreported):
    problem = one_subsystem("r", 0.817, max_count=1)
    (claim,) = validation.verify(problem, {"design": [1, "0.82"], "reliability": stated}).claims
    assert (claim.verdict, claim.misreported) == ("optimal", misreported)


def test_a_fixed_reliability_may_be_left_out_or_rounded():
    problem = one_subsystem("n", 2, reliability=0.987, min_reliability=None, max_reliability=None)
    report = validation.verify(problem, [[2], [2, 0.99], [2, 0.98]])
    assert [claim.verdict for claim in report.claims] == ["optimal", "optimal", "infeasible"]


def test_a_reliability_near_one_is_the_decimal_that_it_prints_as():
    problem = one_subsystem("n", max_reliability=1)
    design = [2, 0.999999999999]
    assert mpmodels.evaluate(problem, design).values["unreliability"] == pytest.approx(1e-24, rel=1e-13, abs=0)
    assert mpmodels.evaluate_many(problem, np.array([design]))[0, 1] == pytest.approx(1e-24, rel=1e-13, abs=0)


def test_the_batch_evaluator_is_exact_at_a_limit():
    designs = np.array([[3, 0.7], [3, 0.7000000000000001]])
    assert np.isnan(mpmodels.evaluate_many(one_subsystem("n * r", 2.1), designs)[:, 0]).tolist() == [False, True]


@pytest.mark.parametrize("algorithm", ["ga", "de", "random"])
def test_a_heuristic_finds_feasible_designs_and_never_beats_the_proof(algorithm):
    found = heuristics.search("rrap-series", algorithm=algorithm, evaluations=1000)
    assert found.status == "feasible"
    assert 0.5 < found.solutions[0].values["reliability"] < exact().solutions[0].values["reliability"]
