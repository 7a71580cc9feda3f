import math
import random
import re
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.models import open_solver
from tests.kinds.redundancy.instances import (
    assert_agrees,
    awkward,
    every_design,
    varied,
    with_constraints,
    with_structure,
)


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
    description = mpmodels.export("redundancy-small-3", path := tmp_path / "model.lp", objective=objective)
    assert "its optimum is a bound" in description
    assert f"the {objective.split('_')[1]} unavailability" in description
    least = 1 - mpmodels.solve("redundancy-small-3").bounds[objective][0]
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


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("solver", ["milp", "cpsat"])
def test_every_feasible_design_is_a_solution_of_the_complete_model(solver, seed):
    """Dominated and useless components included. A design that breaks a limit or a constraint is none."""
    problem = varied(seed, subsystems=2)
    problem = with_constraints(problem, seed) if seed % 4 < 2 else problem
    kind, designs = kinds.of(problem), every_design(problem)
    feasible = np.isfinite(mpmodels.evaluate_many(problem, designs)[:, 0])
    draw = np.random.default_rng(seed)
    for index in [*draw.permutation(np.flatnonzero(feasible))[:5], *draw.permutation(np.flatnonzero(~feasible))[:2]]:
        model, design = kind.export(None, None, solver), designs[index]
        assert model.complete
        for subsystem in problem.subsystems:
            for version in subsystem.versions:
                count = design[subsystem.id].get(version.id, 0)
                model.add_exactly({("choice", subsystem.id, version.id): 1}, count, count, ("fixed",))
        is_solution = open_solver(solver, model).solve(Limits(workers=1)).values is not None
        # The availability is relaxed, and so are limits on the amounts of many magnitudes that odd seeds have.
        is_relaxed = seed % 2 or not re.search(
            "over|breaks|subsystem . (has|needs|mixes)", kind.assess(design).reason or ""
        )
        assert is_solution if feasible[index] else is_relaxed or not is_solution


def test_an_instance_with_too_many_configurations_has_no_complete_model(tmp_path):
    """Its counts have no end, as it has neither a budget nor a max_count."""
    problem = mpmodels.load("lev-4a").replace(budget=None, min_availability=0.95)
    assert "must not be extended" in mpmodels.export(problem, tmp_path / "model.lp")
    with pytest.raises(mpmodels.InputError, match="too large"):
        mpmodels.build_model(problem, "pyomo")


def of_every_cost(seed):
    """Costs from 1 to 1e9 in one instance, under a budget that the cheap subsystems can just fill."""
    draw = random.Random(seed)
    costs = [draw.randint(1, 9) * 10 ** draw.choice([0, 0, 0, 3, 6, 6, 8]) for _ in range(6)]
    versions = [{"cost": cost, "reliability": Decimal(draw.randint(55, 95)) / 100} for cost in costs]
    subsystems = [{"min_count": 1, "max_count": 2, "versions": [version]} for version in versions]
    data = {"subsystems": subsystems, "budget": sum(cost * draw.randint(1, 2) for cost in costs) - draw.randint(0, 90)}
    problem = mpmodels.RedundancyProblem(**data, min_availability=draw.choice([None, None, 0.3]))
    return with_structure(problem, seed) if seed % 3 == 0 else problem


@pytest.mark.parametrize("seed", range(20))
def test_entries_near_the_solver_s_tolerance_lose_no_design(seed):
    """Beside a cost of 1e6, one of 1 is as small as the solver's tolerance."""
    assert_agrees(of_every_cost(seed), "milp", all_ties=False)


def test_the_instance_on_which_highs_lost_the_optimum():
    """A dynamic programme gives its value."""
    costs, chances = [3 * 10**6, 8 * 10**6, 9 * 10**6, 2 * 10**6, 4, 5, 5], [0.89, 0.85, 0.55, 0.91, 0.75, 0.57, 0.6]
    subsystems = [
        {"max_count": 2, "versions": [{"cost": c, "reliability": r}]} for c, r in zip(costs, chances, strict=True)
    ]
    result = mpmodels.solve(mpmodels.RedundancyProblem(budget=32999911, subsystems=subsystems), method="milp")
    assert result.solutions[0].values["availability"] == pytest.approx(0.35240533298282806, rel=1e-12)
