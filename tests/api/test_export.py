"""Exported models of very reliable systems, whose objectives are far below a solver's default tolerances."""

import math
from decimal import Decimal

import pytest

import mpmodels
from mpmodels.core.distribution import Distribution
from mpmodels.core.schema import validate


def with_rare_failures(problem, rarity):
    """Every level below an element's highest becomes rarer by this factor."""

    def changed(data):
        if isinstance(data, list | tuple):
            return [changed(item) for item in data]
        if not isinstance(data, dict):
            return data
        return {k: rare(v) if k in ("capacity", "performance") else changed(v) for k, v in data.items()}

    def rare(data):
        distribution = Distribution.parse(data)
        masses = [Decimal(f"{float(mass):.3g}") * rarity for mass in distribution.exact()[:-1]]
        return dict(zip(distribution.levels, [*masses, 1 - sum(masses)], strict=True))

    return validate(type(problem), changed(problem.model_dump(by_alias=True, exclude_defaults=True)))


def redundancy():
    versions = [
        {"cost": 1 + v, "performance": {0: Decimal(9 - 2 * v) / 100, 1: Decimal(91 + 2 * v) / 100}} for v in range(4)
    ]
    subsystems = [{"versions": versions[first:], "max_count": 1} for first in (0, 0, 1)]
    return mpmodels.load({"kind": "redundancy", "demand": 1, "budget": 8, "subsystems": subsystems})


@pytest.mark.parametrize(("ending", "glpk"), [(".lp", True), (".mps", True), (".mps", False)])
@pytest.mark.parametrize("name", ["routing-6", "lines-6", "redundancy"])
def test_a_second_solver_finds_our_optimum(name, ending, glpk, tmp_path, optimum_of_file):
    problem = with_rare_failures(redundancy() if name == "redundancy" else mpmodels.load(name), Decimal("1e-7"))
    result = mpmodels.solve(problem)
    objective = next(iter(result.objectives))
    sentence = mpmodels.export(problem, tmp_path / f"model{ending}", objective=objective)
    optimum = -math.log(max(solution.values[objective] for solution in result.solutions))
    assert optimum < 1e-6 and "multiplied by" in sentence
    assert optimum_of_file(tmp_path / f"model{ending}", glpk) == pytest.approx(optimum, rel=1e-6)
