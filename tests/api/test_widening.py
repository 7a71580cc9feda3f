import pytest

import mpmodels
from mpmodels.api.widening import widen

VERSIONS = [{"cost": 1, "performance": {0: 0.1, 1: 0.2, 2: 0.7}}, {"cost": 1, "reliability": 0.9}]
SYSTEM = {"kind": "redundancy", "demand": {1: 0.5, 2: 0.5}, "budget": 3, "subsystems": [{"versions": VERSIONS}]}


def test_one_mass_may_move_from_the_best_level_to_the_worst():
    original, widened = mpmodels.load(SYSTEM), widen(SYSTEM, 0.05, seed=3)
    assert widened.demand == original.demand
    for before, after in zip(original.subsystems[0].versions, widened.subsystems[0].versions, strict=True):
        points, intervals = original.performance_of(before), widened.performance_of(after)
        worst, *between, best = (low - p for low, p in zip(intervals.exact("low"), points.exact(), strict=True))
        assert 0 < worst == -best <= 0.05 and not any(between)
        assert intervals.exact("high") == points.exact()


def test_the_high_reliability_of_a_widened_network_is_the_published_one():
    values = mpmodels.evaluate(widen("bridge")).values
    assert values["reliability_low"] < values["reliability_high"] == pytest.approx(0.611415)


def test_the_seed_fixes_the_instance():
    assert widen("bridge", seed=2) == widen("bridge", seed=2)
    assert widen("bridge", seed=2).network != widen("bridge", seed=3).network


@pytest.mark.parametrize(
    ("problem", "by", "message"),
    [
        ("pipeline-10", 0.2, "cannot take intervals"),
        ("bridge", 2, "by: expected a probability"),
        (SYSTEM | {"subsystems": [{"versions": [{"cost": 1, "performance": 2}]}]}, 0.2, "no component"),
    ],
)
def test_what_cannot_be_widened_is_refused(problem, by, message):
    with pytest.raises(mpmodels.InputError, match=message):
        widen(problem, by)
