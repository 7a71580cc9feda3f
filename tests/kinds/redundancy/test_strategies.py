"""Mixing, k out of n, lifetimes and cold standby, against their textbook formulas."""

import math

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.warnings import InputWarning
from tests.kinds.redundancy.instances import awkward, with_strategies


def one(*versions, subsystem=(), **keys):
    subsystems = [{"id": "a", "versions": [{"cost": 1} | version for version in versions], **dict(subsystem)}]
    return mpmodels.load({"kind": "redundancy", "budget": 9, "subsystems": subsystems} | keys)


def chance(problem, counts):
    return kinds.of(problem).assess(kinds.of(problem).read_design(counts)).quantities["availability"]


def outlasts(mean, phases):
    return sum(math.exp(-mean) * mean**ended / math.factorial(ended) for ended in range(phases))


@pytest.mark.parametrize("count", [1, 2, 5])
def test_active_and_standby_lifetimes(count):
    lifetime = {"lifetime": {"rate": 0.02, "shape": 3}}
    problem = one(lifetime, lifetime | {"standby": {"switch": 0.9}}, mission_time=100)
    alone, together = outlasts(2, 3), outlasts(2, 3 * count)
    assert chance(problem, [count, 0]).value == pytest.approx(1 - (1 - alone) ** count, rel=1e-14)
    assert chance(problem, [0, count]).value == pytest.approx(alone + 0.9 * (together - alone), rel=1e-14)
    assert "it is in cold standby" in mpmodels.evaluate(problem, [1, count]).reason


@pytest.mark.parametrize(
    ("law", "failure"),
    [
        ({"lifetime": {"weibull": {"shape": 2.5, "scale": 400}}}, -math.expm1(-(0.25**2.5))),
        ({"lifetime": {"weibull": {"shape": 4, "scale": 1e12}}}, 1e-40),
        ({"lifetime": {"mttf": 2000}}, -math.expm1(-0.05)),
        ({"mttf": 2000}, -math.expm1(-0.05)),
        ({"lifetime": {"mttf": 150, "shape": 3}}, 1 - outlasts(2, 3)),
        ({"mttf": 900, "mttr": 100}, 0.1),
        ({"lifetime": {"mttf": 1e18, "mttr": 1e-3}}, 1e-21),
    ],
)
def test_each_law_of_a_lifetime_has_its_textbook_value(law, failure):
    """The mission lasts 100, and a repaired component needs none."""
    problem = one(law, **({} if "mttr" in str(law) else {"mission_time": 100}))
    assert mpmodels.evaluate(problem, [1]).values["unavailability"] == pytest.approx(failure, rel=1e-13, abs=0)


def test_a_rare_failure_in_standby_keeps_its_digits():
    problem = one({"lifetime": {"rate": 1e-12}, "standby": {"switch": 1}}, mission_time=1)
    assert chance(problem, [3]).failure == pytest.approx(1e-36 / 6, rel=1e-11, abs=0)


def test_standby_gives_the_performance_of_one_component():
    problem = one({"lifetime": {"rate": 1}, "standby": {"switch": 1}, "performance": 5}, mission_time=1, demand=6)
    assert mpmodels.solve(problem).status == "infeasible"


def test_k_counts_working_components_of_any_version():
    problem = one({"reliability": 0.9}, {"reliability": 0.8, "performance": 7}, subsystem={"k": 2})
    assert chance(problem, [2, 1]).value == pytest.approx(0.9**2 + 2 * 0.9 * 0.1 * 0.8)
    assert mpmodels.evaluate(problem, [0, 1]).reason == "subsystem a can never have 2 working components"
    with pytest.warns(InputWarning, match="may give less than the demand"):
        problem.replace(demand=3)


def test_without_a_demand_any_working_component_will_do():
    assert chance(one({"reliability": 0.9, "performance": 0.5}), [1]).value == 0.9


def test_a_subsystem_overrides_the_instance_on_mixing():
    versions = ({"reliability": 0.9, "max_count": 1}, {"reliability": 0.5, "max_count": 2})
    assert mpmodels.solve(one(*versions, mixing=False)).solutions[0].design == {"a": {"1": 1}}
    assert "mixing is not allowed" in mpmodels.evaluate(one(*versions, mixing=False), [1, 1]).reason
    mixed = one(*versions, mixing=False, subsystem={"mixing": True})
    assert mpmodels.solve(mixed).solutions[0].design == {"a": {"1": 1, "2": 2}}


def test_fyffe_without_mixing_has_the_optimum_of_its_original_form():
    problem = mpmodels.load("fyffe-191").replace(mixing=False, limits={"weight": 170})
    assert mpmodels.solve(problem).solutions[0].values["availability"] == pytest.approx(0.9700150023, abs=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_random_designs_keep_to_the_mixing_rules(seed):
    kind = kinds.of(with_strategies(awkward(seed), seed))
    for row in kind.random_rows(np.random.default_rng(seed), 10):
        assert "mixes" not in (kind.assess(kind.decode(row)).reason or "")


LIFETIME = {"lifetime": {"rate": 1}}


@pytest.mark.parametrize(
    ("version", "keys", "message"),
    [
        ({}, {}, "performance: is required"),
        ({"performance": 1}, {}, "demand: is required"),
        (LIFETIME, {}, "mission_time: is required"),
        (LIFETIME, {"mission_time": 1e6}, "are the units the same"),
        (LIFETIME | {"reliability": 0.9}, {}, "not both"),
        ({"reliability": 0.9, "standby": {"switch": 1}}, {}, "standby: needs a lifetime"),
        ({"mttf": 9, "mttr": 1, "standby": {"switch": 1}}, {}, "standby: needs a lifetime with a rate or an mttf"),
        ({"mttr": 1}, {}, "mttr: needs an mttf"),
        ({"lifetime": {"rate": 1, "mttf": 1}}, {}, "exactly one of rate, mttf and weibull"),
        ({"lifetime": {"weibull": {"shape": 1, "scale": 1}, "shape": 2}}, {}, "shape: counts the phases"),
        ({"reliability": 0.9, "performance": {0: 0.5, 1: 0.5}}, {}, "it is one number"),
        ({"performance": {1: 0.5, 2: 0.5}}, {"subsystem": {"k": 2}}, "a version has two states"),
        (LIFETIME | {"standby": {"switch": 1}}, {"subsystem": {"k": 2}}, "one component runs at a time"),
        ({"reliability": 0.9}, {"subsystem": {"k": 3, "max_count": 2}}, "k: 3 is above max_count"),
        ({"reliability": 0.9}, {"structure": {"paths": [["b"]]}}, "unknown subsystem 'b'"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(version, keys, message):
    with pytest.raises(mpmodels.InputError, match=message):
        one(version, **keys)


LIGHT, HEAVY = ({"reliability": 0.9, "cost": cost, "resources": {"weight": 10 - cost}} for cost in (9, 1))


@pytest.mark.parametrize(
    ("versions", "keys", "cause"),
    [
        ([HEAVY], {"budget": 0.5}, "the cheapest design that can meet the demand costs 1, over the budget of 0.5"),
        ([HEAVY], {"min_availability": 0.999, "budget": 2}, "an availability of 0.999 costs 3, over the budget of 2"),
        ([HEAVY], {"limits": {"weight": 8}}, "the least weight of a design that can meet the demand is 9, over"),
        ([HEAVY | {"max_count": 1}], {"min_availability": 0.95}, "within the counts allowed, no design reaches"),
        ([HEAVY | {"max_count": 1}], {"subsystem": {"min_count": 2}}, "needs 2 components, and its versions allow 1"),
        ([LIGHT, HEAVY], {"budget": 5, "limits": {"weight": 5}}, "the budget and the limit on weight at once"),
    ],
)
def test_an_infeasible_instance_gets_its_cause(versions, keys, cause):
    assert cause in mpmodels.solve(one(*versions, **keys)).reason
