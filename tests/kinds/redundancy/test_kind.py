"""What every method must get right: edges of exactness, and stopping."""

import itertools
import random
from decimal import Decimal

import pytest

import mpmodels
from mpmodels.core.limits import Limits

METHODS = pytest.mark.parametrize("method", ["auto", "milp", "enumeration"])


def series(*subsystems, **keys):
    """Each subsystem is a list of (cost, chance of failure)."""
    records = [
        {"versions": [{"cost": cost, "performance": {0: fails, 1: 1 - Decimal(str(fails))}} for cost, fails in each]}
        for each in subsystems
    ]
    return mpmodels.load({"kind": "redundancy", "demand": 1, "subsystems": records} | keys)


def counts(problem, method, **options):
    solutions = mpmodels.solve(problem, method=method, **options).solutions
    return sorted([list(each.values()) for each in solution.design.values()] for solution in solutions)


@METHODS
def test_a_design_may_sit_exactly_on_a_decimal_budget(method):
    result = mpmodels.solve(series([(0.1, 0.1)], [(0.2, 0.1)], budget=0.3), method=method)
    assert (result.status, result.solutions[0].values["cost"]) == ("optimal", 0.3)
    assert mpmodels.solve(series([(0.1, 0.1)], [(0.2, 0.1)], budget=0.2999999), method=method).status == "infeasible"


@METHODS
def test_a_budget_that_buys_nothing_is_infeasible(method):
    result = mpmodels.solve(mpmodels.load("slz-15").replace(budget=0), method=method)
    assert (result.status, result.solutions) == ("infeasible", [])


@METHODS
def test_a_design_may_sit_exactly_on_the_required_availability(method):
    assert counts(series([(1, 0.1)], min_availability=0.999), method) == [[[3]]]
    assert counts(series([(1, 0.1)], min_availability=0.9990000001), method) == [[[4]]]


@METHODS
def test_certainty_needs_versions_that_never_fail(method):
    assert counts(series([(1, 0.001), (500, 0)], min_availability=1), method) == [[[1]]]
    assert mpmodels.solve(series([(1, 0.001), (2, 0.1)], min_availability=1), method=method).status == "infeasible"


@METHODS
def test_a_limited_subsystem_can_put_the_target_out_of_reach(method):
    problem = series([(1, 0.1)], [(1, 0.1), (2, 0.01)], min_availability=0.995)
    problem = problem.replace(subsystems=[problem.subsystems[0].replace(max_count=2), problem.subsystems[1]])
    assert mpmodels.solve(problem, method=method).status == "infeasible"


@METHODS
def test_failures_below_the_last_digit_of_one_decide(method):
    assert counts(series([(1, 1e-6)], [(1, 1e-9)], budget=10), method) == [[[6], [4]]]


@METHODS
def test_twins_give_one_design_or_all(method):
    problem = series(*[[(1, 0.1)]] * 3, budget=7)
    assert len(counts(problem, method)) == 1
    assert counts(problem, method, all_ties=True) == [[[2], [2], [3]], [[2], [3], [2]], [[3], [2], [2]]]


@METHODS
def test_costs_with_all_the_digits_of_a_float(method):
    costs = [(1 / 3, 0.2), (2**0.5, 0.01)], [(0.1 + 0.2, 0.3)]
    assert counts(series(*costs, budget=3.05), method) == [[[4], [5]]]
    assert counts(series(*costs, min_availability=0.99), method) == [[[4], [4]]]


def test_a_miss_in_the_seventeenth_digit_is_never_called_feasible():
    problem = series([(0.1 + 0.2, 0.1), (0.25, 0.2), (0.4, 0.5)], budget=0.6)
    assert mpmodels.evaluate(problem, [2, 0, 0]).status == "infeasible"
    assert counts(problem, "enumeration") == [[[1, 1]]]
    with pytest.raises(mpmodels.InputError, match="too many digits"):
        mpmodels.solve(problem)


@METHODS
@pytest.mark.parametrize("changes", [{}, {"min_availability": 0.9, "budget": None}])
def test_wherever_a_run_stops_its_bounds_hold(method, changes, monkeypatch):
    problem = mpmodels.generate("redundancy", subsystems=3, versions=3, widen=0.2).replace(**changes)
    best = mpmodels.solve(problem).bounds
    for power in itertools.count():
        calls = itertools.count()

        def reached(limits, calls=calls, allowed=3**power):
            if limits.time_limit and next(calls) >= allowed:
                limits.stop("time-limit")
            return limits.reason is not None

        monkeypatch.setattr(Limits, "reached", reached)
        result = mpmodels.solve(problem, method=method, time_limit=1000)
        for name, (low, high) in result.bounds.items():
            assert (low or 0) <= best[name][0] <= (high or float("inf"))
        if result.status == "optimal":
            break
        assert result.stop_reason == "time-limit"
    assert power > 2


@METHODS
def test_too_little_memory_stops_a_run(method):
    assert mpmodels.solve("lev-4a", method=method, memory_limit=1).stop_reason == "memory-limit"


@METHODS
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"memory_limit": 1}])
def test_the_diagram_of_an_oversized_structure_is_built_under_the_limits(method, limit):
    """Without a limit, these random cuts take many seconds to be refused for their nodes."""
    draw, ids = random.Random(0), [str(number) for number in range(1, 61)]
    problem = series(*[[(1, 0.1)]] * 60, budget=80, structure={"cuts": [draw.sample(ids, 4) for _ in range(150)]})
    assert mpmodels.solve(problem, method=method, **limit).status == "unknown"
    assert mpmodels.evaluate(problem, [1] * 60, **limit).values == {
        "availability": None,
        "cost": 60,
        "unavailability": None,
    }
