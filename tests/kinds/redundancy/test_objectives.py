"""The key `objectives`: fronts of the availability, the cost and the resources."""

import random

import numpy as np
import pytest

import mpmodels
import validation
from tests.kinds.redundancy.instances import as_set, assert_agrees, awkward, brute_force, varied, with_constraints


def with_objectives(problem, seed):
    draw = random.Random(seed)
    names = [*problem.availabilities, "unavailability", "cost", "cost", *problem.resource_names]
    chosen = draw.sample(names, draw.randint(1, 3))
    return problem.replace(objectives={name: "max" if name.startswith("av") else "min" for name in chosen})


@pytest.mark.parametrize("seed", range(10))
def test_enumeration_lists_the_optimal_designs_of_brute_force(seed):
    """Brute force takes its values from the reference evaluator."""
    problem = with_objectives(varied(seed, subsystems=1), seed)
    found = [each.design for each in mpmodels.solve(problem, method="enumeration", all_ties=True).solutions]
    assert as_set(problem, found) == as_set(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_agrees_with_enumeration(seed, monkeypatch):
    """In series and in structures, under constraints, and with stand-ins for all but the smallest configurations."""
    monkeypatch.setattr("mpmodels.kinds.redundancy.methods.trade_offs.FIRST_ROWS", 1)
    problem = varied(seed) if seed % 4 else awkward(seed)
    problem = with_constraints(problem, seed) if seed % 5 == 0 else problem
    assert_agrees(with_objectives(problem, seed), "auto", all_ties=seed % 3 == 0)


def pumps(**keys):
    light, cheap = ({"reliability": 0.9, "cost": cost, "resources": {"weight": 4 - cost}} for cost in (3, 1))
    return {"kind": "redundancy", "subsystems": [{"max_count": 2, "versions": [light, cheap]}]} | keys


def test_a_front_of_three_objectives_and_a_claim_about_it():
    """No design beats another here. The objectives are the first values."""
    problem = pumps(objectives={"weight": "min", "availability": "max", "cost": "min"})
    rows = mpmodels.evaluate_many(problem, [each.design for each in mpmodels.solve(problem).solutions])
    expected = [[1, 0.9, 3], [2, 0.99, 6], [3, 0.9, 1], [4, 0.99, 4], [6, 0.99, 2]]
    np.testing.assert_allclose(rows[:, :3], expected)
    assert validation.verify(problem, [[1, 1]]).claims[0].verdict == "optimal"


def test_the_least_weight_for_a_required_availability(tmp_path, optimum_of_file):
    """The exported model has the same optimum."""
    problem = pumps(objectives={"weight": "min"}, min_availability=0.95)
    assert mpmodels.solve(problem).solutions[0].values["weight"] == 2
    mpmodels.export(problem, path := tmp_path / "model.lp")
    assert optimum_of_file(path) == pytest.approx(2)


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        ({"wieght": "min"}, "objectives.wieght: unknown value; did you mean 'weight'"),
        ({"availability": "min"}, "only an availability can be greatest"),
        ({"cost": "max"}, "only an availability can be greatest"),
        ({"availability": "max", "cost": "min"}, "and no other objectives: use branch-and-bound"),
    ],
)
def test_what_cannot_be_optimised_is_refused(objectives, message):
    """The last is refused only by the programme."""
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.solve(pumps(objectives=objectives), method="milp")
