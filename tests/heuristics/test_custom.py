import signal

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import InputError, Solution, kinds
from mpmodels.core.limits import Limits

PIPELINE = mpmodels.load("pipeline-10")
PUBLISHED = [8, 4, 6, 5, 2, 3, 1, 7, 9, 10]


def test_the_budget_ends_a_function_that_catches_every_exception():
    left = []

    def stubborn(evaluator, batch=7):
        for _ in range(100):
            left.append(evaluator.evaluations_left)
            try:
                evaluator.evaluate(evaluator.random_designs(batch))
            except Exception:
                continue

    result = heuristics.search(PIPELINE, stubborn, evaluations=25, parameters={"batch": 10})
    assert (result.method, result.evaluations, result.parameters) == ("stubborn", 25, {"batch": 10})
    assert left == [25, 15, 5]


def test_evaluate_is_evaluate_many():
    designs, seen = [PUBLISHED, [1] * 10], []
    heuristics.search(PIPELINE, lambda evaluator: seen.append(evaluator.evaluate(designs)))
    np.testing.assert_array_equal(seen[0], mpmodels.evaluate_many(PIPELINE, designs))


@pytest.mark.parametrize(
    "returned",
    [
        PUBLISHED,
        np.array([PUBLISHED, [1] * 10]),
        dict(enumerate(PUBLISHED, 1)),
        [Solution(design={str(node): e for node, e in enumerate(PUBLISHED, 1)}, values={"expected_cost": 0.0})],
    ],
)
def test_returned_designs_are_evaluated_and_claimed_values_ignored(returned):
    (solution,) = heuristics.search(PIPELINE, lambda _: returned).solutions
    assert solution.values["expected_cost"] == pytest.approx(56.457, abs=5e-4)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lambda _: 56.4, {}, "returns designs or nothing"),
        (lambda _: [[99] * 10], {}, "unknown element '99'"),
        (lambda evaluator: evaluator.evaluate({"1": "1"}), {}, r"pass \[design\]"),
        (lambda _: None, {"generations": 3}, "limit its evaluations"),
        (lambda _, steps=1: None, {"parameters": {"step": 3}}, "did you mean 'steps'"),
        (lambda _, steps: None, {}, "needs a value for 'steps'"),
    ],
)
def test_misuse_is_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        heuristics.search(PIPELINE, function, **arguments)


def test_an_interrupt_that_an_evaluation_sees_first_is_reported():
    def interrupted(evaluator):
        evaluator.evaluate([PUBLISHED])
        signal.raise_signal(signal.SIGINT)
        Limits().check()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
    try:
        result = heuristics.search(PIPELINE, interrupted)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.stop_reason, len(result.solutions)) == ("interrupted", 1)


def test_a_run_reports_its_progress(caplog):
    with caplog.at_level("INFO", "mpmodels.progress"):
        heuristics.search(PIPELINE, "random", evaluations=2500)
    assert [message.split()[0] for message in caplog.messages if "evaluations" in message] == ["1,000", "2,000"]


def test_slow_designs_are_evaluated_one_at_a_time_so_that_a_limit_can_end_a_batch(monkeypatch):
    kind, sizes = kinds.with_designs(PIPELINE), []
    evaluate_rows = kind.evaluate_rows
    monkeypatch.setattr(type(kind), "report_seconds", 2.0)
    monkeypatch.setattr(kind, "evaluate_rows", lambda rows: sizes.append(len(rows)) or evaluate_rows(rows))
    heuristics.search(PIPELINE, "random", evaluations=3)
    assert sizes == [1, 1, 1]


@pytest.mark.parametrize("name", [name for name in kinds.NAMES if name != "flow"])
def test_any_vector_in_the_bounds_is_a_design_whose_violation_says_if_it_is_feasible(name):
    """Feasible designs have the values that `evaluate_many` gives, and no other has a violation of 0."""
    problem = mpmodels.generate(name, **({"subsystems": 3, "versions": 2} if name == "redundancy" else {}))

    def sample(evaluator):
        low, high = evaluator.bounds.T
        designs = evaluator.decode([low, high, *evaluator.random.uniform(low, high, (10, len(low)))])
        designs += evaluator.random_designs(8)
        values, violations = evaluator.evaluate(designs, violations=True)
        plain = mpmodels.evaluate_many(problem, designs)
        feasible = ~np.isnan(plain[:, 0])
        assert np.array_equal(violations == 0, feasible) and (violations >= 0).all()
        assert np.array_equal(values[feasible], plain[feasible])
        with pytest.raises(InputError, match=f"rows of {len(low)} finite numbers"):
            evaluator.decode([[0.0] * (len(low) + 1)])

    assert heuristics.search(problem, sample).evaluations == 20


@pytest.mark.parametrize("limit", [{"budget": 2}, {"budget": 9, "limits": {"weight": 4}}])
def test_a_design_over_a_limit_keeps_its_values_and_is_ranked_by_its_violation(limit):
    """n components of reliability 0.9 in parallel cost n, weigh 2n and fail with probability 0.1^n."""
    versions = [{"cost": 1, "reliability": 0.9, "resources": {"weight": 2} if "limits" in limit else {}}]
    problem = {"kind": "redundancy", "subsystems": [{"versions": versions}], **limit}

    def three(evaluator):
        values, violations = evaluator.evaluate([[2], [3], [4]], violations=True)
        assert values[:, :2] == pytest.approx(np.array([[0.99, 2], [0.999, 3], [0.9999, 4]]))
        assert 0 == violations[0] < violations[1] < violations[2]

    assert [solution.values["cost"] for solution in heuristics.search(problem, three).solutions] == [2]
