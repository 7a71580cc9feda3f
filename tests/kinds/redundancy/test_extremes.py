"""Every method on numbers of every magnitude, with every key: cancellation and underflow must prune nothing."""

import random
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.core.fronts import front_indices
from mpmodels.kinds.redundancy.methods.labels import trees
from mpmodels.systems.search import tree
from tests.kinds.redundancy.instances import (
    as_set,
    assert_agrees,
    brute_force,
    every_design,
    exact_losses,
    odds_against,
    points,
    varied,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FAULTS = Path(__file__).parents[2] / "faults"


@pytest.mark.parametrize("seed", range(45))
def test_evaluation_agrees_with_the_reference(seed):
    problem = varied(seed)
    kind, designs = kinds.of(problem), every_design(problem)
    for design in random.Random(seed).sample(designs, min(6, len(designs))):
        exact, assessment = exact_losses(problem, design), kind.assess(design)
        assert (exact is None) == bool(assessment.reason) == np.isnan(mpmodels.evaluate_many(problem, [design])).all()
        assert not exact or assessment.losses(kind.objectives) == pytest.approx(exact, rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("seed", range(1, 31, 2))
def test_enumeration_lists_the_optimal_designs_of_brute_force(seed):
    problem = varied(seed, subsystems=2)
    result = mpmodels.solve(problem, method="enumeration", all_ties=True)
    assert as_set(problem, [each.design for each in result.solutions]) == as_set(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(90))
def test_branch_and_bound_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(trees, "FIRST_WIDTH", 1)
    monkeypatch.setattr(trees, "SPLIT_WIDTH", 2)
    monkeypatch.setattr(tree, "TASK_WORK", 100)
    assert_agrees(varied(seed), "branch-and-bound", all_ties=seed % 7 < 2)


@pytest.mark.parametrize("seed", range(15))
def test_the_programmes_agree_with_enumeration(seed):
    assert_agrees(varied(seed, subsystems=2), "milp", all_ties=seed % 4 == 0)


def long_series(seed, length=30):
    """One component in each subsystem. Each side of each subsystem is nearly sure, or far from it."""
    draw = random.Random(seed)
    digits = [draw.choice([-12, -2, 0, 0, 3, 6]) for _ in "lh"]

    def chance(digits):
        small = Decimal(draw.randint(1, 99)).scaleb(-2 - abs(digits))
        return 1 - small if digits < 0 else small

    with localcontext(prec=MAX_PREC):
        versions = [
            [{"cost": cost, "reliability": sorted(map(chance, digits))} for cost in (0, 1)] for _ in range(length)
        ]
    subsystems = [{"max_count": 1, "versions": each} for each in versions]
    return mpmodels.RedundancyProblem(budget=length // 4, subsystems=subsystems)


def exact_front(problem):
    """By a dynamic programme in exact rationals, which keeps the undominated products for each cost."""
    labels = [(0, Fraction(1), Fraction(1))]
    for subsystem in problem.subsystems:
        options = [(int(v.cost), *map(Fraction, v.reliability)) for v in subsystem.versions]
        children = [(c + cost, a * low, b * high) for c, a, b in labels for cost, low, high in options]
        labels, best_high = [], {}
        for cost, low, high in sorted(children, key=lambda label: label[1:], reverse=True):
            if cost <= problem.budget and high > best_high.get(cost, 0):
                labels.append((cost, low, high))
                best_high[cost] = high
    losses = np.array([[float(odds_against(side)) for side in label[1:]] for label in labels])
    return losses[front_indices(losses)]


@pytest.mark.parametrize("seed", range(8))
def test_a_long_series_loses_no_point_of_its_front(seed):
    problem = long_series(seed)
    np.testing.assert_allclose(points(problem, mpmodels.solve(problem)), exact_front(problem), rtol=1e-9)


def single(reliability, **keys):
    return mpmodels.RedundancyProblem(subsystems=[{"versions": [{"cost": 1, "reliability": reliability}]}], **keys)


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "enumeration"])
@pytest.mark.parametrize(("last", "status"), [("1e-50", "optimal"), ("1e-54", "infeasible")])
@pytest.mark.parametrize("required", [None, Decimal("1e-300")])
def test_all_agree_that_a_chance_below_1e_300_is_none(method, last, status, required):
    subsystems = [{"versions": [{"cost": 1, "reliability": p}]} for p in [*["1e-50"] * 5, last]]
    problem = mpmodels.RedundancyProblem(budget=6, subsystems=subsystems, min_availability=required)
    assert mpmodels.solve(problem, method=method).status == status
    assert validation.verify(problem, [[1] * 6]).summary[status] == 1


def test_a_failure_that_underflows_is_still_no_certainty():
    problem = single(0.97, min_availability=1, budget=300)
    assert mpmodels.solve(problem).status == "infeasible"
    assert "can fail, however rarely" in mpmodels.evaluate(problem, [300]).reason
    assert np.isnan(mpmodels.evaluate_many(problem, [[300]])).all()
    assert validation.verify(problem, [[300]]).summary["infeasible"] == 1


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "enumeration"])
@pytest.mark.parametrize("name", ["min-availability-noise", "verify-underflow"])
def test_verify_accepts_what_solve_proves_at_the_edge_of_the_digits(name, method):
    result = mpmodels.solve(path := FAULTS / name / "instance.json", method=method)
    assert validation.verify(path, [result.solutions[0].design]).summary["optimal"] == 1
