"""Verdicts at the ends of double precision."""

import importlib
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.protocol import DesignKind
from validation import reference

FAULTS = Path(__file__).parents[2] / "faults"
NEAR_ONE = FAULTS / "claim-near-one" / "instance.json"  # Its reliability is 1 - 1e-15.

# Small instances. A kind that is not listed is generated at its default sizes.
SIZES = {
    "flow": {"rows": 2, "columns": 3},
    "line-assignment": {"nodes": 4, "edges": 4, "lines": 5, "demands": 1},
    "component-allocation": {"nodes": 4, "edges": 4, "levels": 3, "demand": 2},
    "routing": {"nodes": 5, "commodities": 2},
    "reliability-redundancy": {"subsystems": 2},
    "sequencing": {"nodes": 5},
    "redundancy": {"subsystems": 2, "versions": 2, "demands": 2},
}


@pytest.mark.parametrize("claim", ["claim.txt", "above_one.txt"])
def test_a_wrong_value_near_one_is_wrong(claim):
    assert validation.verify(NEAR_ONE, NEAR_ONE.with_name(claim)).claims[0].verdict == "wrong"


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.999999999999999", "correct"),
        ("0.9999999999999989", "correct"),
        ("1.000000", "correct"),
        ("0.999999999999998", "wrong"),
        ("1.000000000000000", "wrong"),
        ("1.0000000000000002", "wrong"),
    ],
)
def test_slack_near_one_is_a_few_steps_of_a_double(printed, verdict):
    assert validation.verify(NEAR_ONE, f"R = {printed}").claims[0].verdict == verdict


@pytest.mark.parametrize("fault", ["min-availability-noise", "verify-underflow"])
def test_the_answer_of_solve_is_optimal_at_the_edge_of_precision(fault):
    instance = FAULTS / fault / "instance.json"
    for claims in (FAULTS / fault / "claim.txt", mpmodels.solve(instance)):
        report = validation.verify(instance, claims)
        assert (report.summary["optimal"], report.refuted) == (1, False)


def extreme(data, generator, scale):
    """Instance data with its probabilities moved towards 0 or 1, and its costs and budget multiplied by `scale`."""
    if isinstance(data, list | tuple):
        return [extreme(item, generator, scale) for item in data]
    if not isinstance(data, dict):
        return data
    chances = list(data.values())
    if len(data) > 1 and all(str(key)[0].isdigit() for key in data):
        rare = [Decimal(int(generator.integers(1, 10))).scaleb(-int(generator.choice([2, 8, 15, 25]))) for _ in chances]
        likely = -1 if generator.random() < 0.7 else 0
        rare[likely] = 0
        rare[likely] = 1 - sum(rare)
        return dict(zip(data, rare, strict=True))
    changed = {key: extreme(value, generator, scale) for key, value in data.items()}
    for key in data.keys() & {"cost", "budget", "load", "unload", "transport"}:
        changed[key] = f"{scale} * ({data[key]})" if isinstance(data[key], str) else data[key] * scale
    if "max_reliability" in data:
        tiny = Decimal(10) ** -int(generator.choice([6, 14]))
        changed["min_reliability"], changed["max_reliability"] = (
            tiny,
            1 - tiny if generator.random() < 0.7 else 9 * tiny,
        )
    return changed


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", kinds.NAMES)
def test_verify_accepts_whatever_solve_proves(name, seed):
    generator = np.random.default_rng(seed)
    data = mpmodels.generate(name, seed=seed, **SIZES.get(name, {})).model_dump(by_alias=True, exclude_none=True)
    problem = mpmodels.load(extreme(data, generator, Decimal(10) ** [-40, -7, 0, 9][seed]))
    if isinstance(kinds.of(problem), DesignKind):
        answer = mpmodels.solve(problem)
        expected = {"optimal": len(answer.solutions)}
        report = validation.verify(problem, answer, exact=answer)
    else:
        expected, report = {"correct": 1}, validation.verify(problem, mpmodels.evaluate(problem))
    assert {verdict: count for verdict, count in report.summary.items() if count} == expected


def test_a_kind_from_outside_may_bring_its_own_reference_evaluator(tmp_path, monkeypatch):
    (tmp_path / "outside_kind").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(kinds.PACKAGES, "outside", "outside_kind")
    problem = mpmodels.Problem(kind="outside")
    with pytest.raises(reference.Unaffordable):
        reference.evaluate(problem, None, Limits())
    (tmp_path / "outside_kind" / "reference.py").write_text("def evaluate(*_):\n    return {'cost': 7}\n")
    importlib.invalidate_caches()
    assert reference.evaluate(problem, None, Limits()) == {"cost": 7}
