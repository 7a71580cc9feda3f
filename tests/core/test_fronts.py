import math

import numpy as np
import pytest

from mpmodels.core.chance import Chance
from mpmodels.core.fronts import Objective, dominates, front_indices


@pytest.mark.parametrize("seed", range(30))
def test_noise_neither_splits_a_point_nor_decides_dominance(seed):
    generator = np.random.default_rng(seed)
    exact = generator.integers(0, 5, (40, int(generator.integers(1, 4))))
    noisy = exact * 0.1 * (1 + generator.uniform(-1e-14, 1e-14, exact.shape))
    front = [i for i, p in enumerate(exact) if not any((q <= p).all() and (q < p).any() for q in exact)]
    assert sorted(front_indices(noisy, ties=True)) == front
    assert [tuple(exact[i]) for i in front_indices(noisy)] == sorted({tuple(exact[i]) for i in front})
    assert [i for i, point in enumerate(noisy) if not dominates(noisy, point).any()] == front


def test_reliabilities_that_are_both_one_as_floats_are_still_told_apart():
    better, worse = Chance(1.0, 1e-18), Chance(1.0, 2e-18)
    assert better.value == worse.value == 1.0
    assert dominates([better.loss], [worse.loss])
    assert Objective("reliability", True).gap(worse.loss, better.loss) == pytest.approx(0.5)


@pytest.mark.parametrize(("value", "best", "gap"), [(0.98, 0.99, 0.5), (0.1, 0.4, 0.75), (0.9, 1.0, 1), (0.9, 0.8, 0)])
def test_a_gap_is_taken_on_the_smaller_side(value, best, gap):
    losses = (Chance(p, 1 - p).loss for p in (value, best))
    assert Objective("reliability", True).gap(*losses) == pytest.approx(gap)


@pytest.mark.parametrize("maximise", [True, False])
def test_the_gap_to_a_bound_is_the_widest_to_any_optimum_that_it_allows(maximise):
    """A reliability of 0.1 is 46% from 0.51, on unreliabilities, but 80% from 0.5."""
    objective, losses = Objective("value", maximise), [0, 1e-30, 0.1, 49 / 51, 1, 2, 9, 1e30, math.inf]
    for loss in losses:
        for bound in losses:
            widest = max(objective.gap(loss, optimum) for optimum in losses if optimum >= bound)
            assert objective.gap_to_bound(loss, bound) == pytest.approx(widest)


def test_bounds_enclose_the_undecided_mass():
    chance = Chance(0.5, 0.25, 0.25)
    assert not chance.exact
    assert chance.bounds[0] < 0.5 < 0.75 < chance.bounds[1]
    assert Chance(0.0, 1.0).loss == math.inf
