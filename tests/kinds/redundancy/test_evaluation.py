import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from tests.kinds.redundancy.instances import awkward, every_design, exact_losses, exact_values


def single(performance, demand=1, **keys):
    subsystems = [{"versions": [{"cost": 0.1, "performance": performance}]}]
    return mpmodels.load({"kind": "redundancy", "demand": demand, "budget": 100, "subsystems": subsystems} | keys)


@pytest.mark.parametrize("seed", range(40))
def test_one_design_and_many_agree_with_exact_rationals(seed):
    problem = awkward(seed, most=3)
    kind, designs = kinds.of(problem), every_design(problem)
    designs = random.Random(seed).sample(designs, min(15, len(designs)))
    for design, row in zip(designs, mpmodels.evaluate_many(problem, designs), strict=True):
        exact, assessment = exact_values(problem, design), kind.assess(design)
        if exact is None:
            assert assessment.reason and np.isnan(row).all()
            continue
        expected = pytest.approx([float(exact[name]) for name in kind.value_names], rel=1e-13, abs=0)
        assert list(assessment.values.values()) == expected
        assert row.tolist() == expected
        assert assessment.losses(kind.objectives) == pytest.approx(exact_losses(problem, design), rel=1e-13, abs=0)


def vertices(distribution):
    """Of the polytope of admissible distributions: all levels but one are at an end of their interval."""
    ends = list(zip(distribution.lower, distribution.upper, strict=True))
    for free, (low, high) in enumerate(ends):
        for rest in itertools.product(*ends[:free], *ends[free + 1 :]):
            if low <= 1 - sum(rest) <= high:
                yield dict(zip(distribution.levels, [*rest[:free], 1 - sum(rest), *rest[free:]], strict=True))


@pytest.mark.parametrize("counts", [(1, 1), (2, 1), (0, 3)])
def test_low_and_high_are_the_extremes_over_all_vertices(counts):
    demand = {20: [0.1, 0.4], 80: [0.2, 0.5], 100: [0.3, 0.5]}
    versions = mpmodels.load("slz-15").subsystems[0].versions[:2]
    problem = mpmodels.RedundancyProblem(demand=demand, budget=9, subsystems=[{"versions": versions}])
    values = [
        mpmodels.evaluate_many(
            problem.replace(
                demand=load,
                subsystems=[{"versions": [v.replace(performance=p) for v, p in zip(versions, points, strict=True)]}],
            ),
            [counts],
        )[0, 0]
        for load, *points in itertools.product(vertices(problem.demand), *(vertices(v.performance) for v in versions))
    ]
    assert mpmodels.evaluate_many(problem, [counts])[0, :2] == pytest.approx([min(values), max(values)], rel=1e-13)


def test_details_show_subsystems_and_the_published_extreme_distributions():
    result = mpmodels.evaluate("slz-15", {f"s{i}": {1: 1} for i in range(1, 16)}, details=True)
    assert result.details["subsystems"][0] == pytest.approx(
        {
            "subsystem": "s1",
            "cost": 0.426,
            "availability_low": 0.1 * 0.946 + 0.4 * 0.896,
            "availability_high": 0.1 * 0.986 + 0.4 * 0.946,
        }
    )
    assert sum(row["cost"] for row in result.details["subsystems"]) == pytest.approx(result.values["cost"])
    # Table 4 of Sun, Li and Zio; the reproduction of their paper holds the other 149 versions.
    assert [list(row.values()) for row in result.details["extreme_distributions"][:3]] == [
        ["s1", "1", 0, 0.054, 0.014],
        ["s1", "1", 41, 0.05, 0.04],
        ["s1", "1", 69, 0.896, 0.946],
    ]


def test_decimal_levels_add_exactly():
    problem = single({0: 0.5, "0.1": 0.5}, demand="0.8")
    assert mpmodels.evaluate(problem, [8]).values["availability"] == 0.5**8
    assert "can never meet" in mpmodels.evaluate(problem, [7]).reason


def test_k_out_of_n_is_binomial():
    exact = sum(math.comb(300, k) * Fraction(7, 10) ** k * Fraction(3, 10) ** (300 - k) for k in range(200, 301))
    result = mpmodels.evaluate(single({0: 0.3, 1: 0.7}, demand=200), [300])
    assert result.values["availability"] == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "counts", "reason"),
    [
        ({}, {"s1": {1: 9}}, "subsystem s1 takes at most 8 components, and has 9"),
        ({}, {"s2": {}}, "subsystem s2 needs at least 1 components, and has 0"),
        ({"budget": 10}, {}, "over the budget of 10"),
        ({"limits": {"weight": 20}}, {}, "over the limit of 20"),
        ({"min_availability": 0.9}, {}, "below the required 0.9"),
        ({"demand": 2}, {}, "subsystem s1 can never meet the demand"),
    ],
)
def test_an_infeasible_design_gets_its_reason(changes, counts, reason):
    design = {f"s{i}": {1: 1} for i in range(1, 15)} | counts
    result = mpmodels.evaluate(mpmodels.load("fyffe-191").replace(**changes), design)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_a_stopped_evaluation_is_only_bounded():
    result = mpmodels.evaluate(single({0: 0.1, 1: 0.9}), [2], time_limit=0)
    assert (result.status, result.bounds["availability"]) == ("bounded", (0, 1))


def test_the_importance_of_each_subsystem_has_its_closed_form():
    """In series, a subsystem decides exactly when all the others work. The weakest comes first."""
    chances = {"pump": 0.9, "valve": 0.8}
    subsystems = [{"id": name, "versions": [{"reliability": p}]} for name, p in chances.items()]
    table = mpmodels.evaluate({"kind": "redundancy", "subsystems": subsystems}, [2, 1], details=True).details[
        "importance"
    ]
    assert [row["element"] for row in table] == ["valve", "pump"]
    assert [row["birnbaum"] for row in table] == pytest.approx([0.99, 0.8])
    assert table[0]["criticality"] == pytest.approx(0.99 * 0.2 / (1 - 0.99 * 0.8))
