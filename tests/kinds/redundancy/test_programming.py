import math
from decimal import Decimal

import pytest

import mpmodels
from tests.kinds.redundancy.instances import assert_agrees, awkward


@pytest.mark.parametrize("seed", range(24))
def test_it_agrees_with_enumeration(seed):
    assert_agrees(awkward(seed, versions=2, most=3), "milp", all_ties=seed % 3 == 0)


@pytest.mark.parametrize("demands", [1, 3])
def test_a_front_with_unlimited_counts(demands):
    problem = mpmodels.generate("redundancy", seed=1, subsystems=3, versions=3, demands=demands, widen=0.3)
    assert len(mpmodels.solve(problem).solutions) > 1
    assert_agrees(problem, "milp", all_ties=False)


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_with_one_demand_level_the_exported_model_is_exact(ending, tmp_path, optimum_of_file):
    description = mpmodels.export("fyffe-191", path := tmp_path / f"model{ending}")
    assert "bound" not in description
    assert math.exp(-optimum_of_file(path)) == pytest.approx(0.986811, abs=5e-7)


def test_the_exported_least_cost_is_in_the_instance_s_units(tmp_path, optimum_of_file):
    problem = mpmodels.load("lev-4a").replace(demand=80, budget=None, min_availability=0.95)
    mpmodels.export(problem, path := tmp_path / "model.lp")
    assert optimum_of_file(path) == pytest.approx(mpmodels.solve(problem).solutions[0].values["cost"])


@pytest.mark.parametrize("objective", ["availability_low", "availability_high"])
def test_with_several_it_is_a_close_bound_and_says_so(objective, tmp_path, optimum_of_file):
    description = mpmodels.export("lev-4a", path := tmp_path / "model.lp", objective=objective)
    assert "its optimum is a bound" in description
    assert f"the {objective.split('_')[1]} unavailability" in description
    least = 1 - mpmodels.solve("lev-4a").bounds[objective][0]
    assert 0.95 * least < optimum_of_file(path) <= least


def rarely_failing(**keys):
    """Every design fails with a chance of about 1e-8 or less."""

    def version(cost, digit):
        chance = Decimal(digit).scaleb(-9)
        return {"cost": cost, "performance": {0: chance, 1: 2 * chance, 2: 1 - 3 * chance}}

    subsystems = [{"max_count": 1, "versions": [version(1, 9 - i), version(2, 4), version(4, 1 + i)]} for i in range(3)]
    return mpmodels.RedundancyProblem(**{"demand": {1: 0.6, 2: 0.4}, "budget": 7, "subsystems": subsystems} | keys)


@pytest.mark.parametrize("glpk", [False, True])
@pytest.mark.parametrize("structure", [None, {"cuts": [["1"], ["2", "3"]]}])
@pytest.mark.parametrize("keys", [{}, {"min_availability": Decimal("0.999999985"), "budget": None}])
def test_two_solvers_get_the_promised_optimum_where_failures_are_rare(keys, structure, glpk, tmp_path, optimum_of_file):
    problem = rarely_failing(structure=structure, **keys)
    description = mpmodels.export(problem, path := tmp_path / "model.lp")
    values, found = mpmodels.solve(problem).solutions[0].values, optimum_of_file(path, glpk=glpk)
    expected = values["cost"] if keys else 1 - values["availability"]
    if structure:  # A mass of 1e-8 that passes from one layer to the next is within the solvers' tolerances.
        assert "may be only a bound" in description and 0 < found <= expected * (1 + 1e-5)
    else:
        assert found == pytest.approx(expected, rel=1e-5, abs=0)


def test_an_infeasible_instance_exports_an_infeasible_model(tmp_path, optimum_of_file):
    mpmodels.export(mpmodels.load("lev-4a").replace(budget=0.1), path := tmp_path / "model.lp")
    assert optimum_of_file(path) is None


def test_there_is_no_cpsat_model(tmp_path):
    with pytest.raises(mpmodels.InputError, match=r"\.lp or \.mps"):
        mpmodels.export("lev-4a", tmp_path / "model.pb")
