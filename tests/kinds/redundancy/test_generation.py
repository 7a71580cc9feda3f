from decimal import Decimal

import numpy as np
import pytest

import mpmodels
from mpmodels.kinds.redundancy.generation import widened


def test_a_seed_fixes_the_instance():
    first, again, other = (mpmodels.generate("redundancy", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.subsystems != other.subsystems


def test_versions_of_a_subsystem_give_similar_performance_for_their_cost():
    for subsystem in mpmodels.generate("redundancy", widen=0).subsystems:
        ratios = [np.dot(v.performance.levels, v.performance.lower) / v.cost for v in subsystem.versions]
        assert max(ratios) / min(ratios) < 1.11


def test_widening_moves_one_mass_from_the_best_level_to_the_worst():
    intervals = widened(np.random.default_rng(1), {0: Decimal("0.04"), 150: Decimal("0.96")}, 0.2)
    moved = intervals[0][1] - Decimal("0.04")
    assert 0 < moved <= 0.2
    assert intervals == {0: [Decimal("0.04"), Decimal("0.04") + moved], 150: [Decimal("0.96") - moved, Decimal("0.96")]}


def test_the_high_availability_is_that_of_the_instance_before_widening():
    wide, point = (mpmodels.generate("redundancy", subsystems=5, levels=2, widen=widen) for widen in (0.2, 0))
    assert mpmodels.solve(wide).bounds["availability_high"] == pytest.approx(
        mpmodels.solve(point).bounds["availability"]
    )


@pytest.mark.parametrize(
    "sizes",
    [{"subsystems": 1, "versions": 1, "demands": 1}, {"subsystems": 2, "levels": 20, "demands": 80, "widen": 1}],
)
def test_extreme_sizes_are_feasible(sizes):
    assert mpmodels.solve(mpmodels.generate("redundancy", **sizes)).status == "optimal"


def test_sizes_out_of_range_are_refused():
    with pytest.raises(mpmodels.InputError, match="levels: expected 2 to 20"):
        mpmodels.generate("redundancy", levels=1)
