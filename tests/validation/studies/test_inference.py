from math import comb

import numpy as np
import pytest
from scipy.stats import PermutationMethod, fisher_exact, mannwhitneyu

from validation.studies.inference import holm, rank_test, rate_interval


def test_the_interval_at_no_miss_and_no_hit():
    assert rate_interval(10, 10) == pytest.approx((0.025**0.1, 1))
    assert rate_interval(0, 10) == pytest.approx((0, 1 - 0.025**0.1))


def test_the_rank_test_favours_lower_scores():
    assert rank_test([1, 2, 3, 4], [5, 6, 7, float("inf")]) == pytest.approx((1, 2 / comb(8, 4)))
    assert rank_test([5, 2], [2, 1])[0] == 0.125
    assert rank_test([3, 3], [3, 3]) == (0.5, 1)


def test_three_tied_runs_against_three_cannot_be_significant():
    assert rank_test([0, 0, 0], [1, 1, 1]) == pytest.approx((1, 2 / comb(6, 3)))


@pytest.mark.parametrize("seed", range(12))
def test_with_ties_the_p_value_is_that_of_trying_every_permutation(seed):
    random = np.random.default_rng(seed)
    ours, theirs = (random.integers(3, size=random.integers(2, 7)).tolist() for _ in range(2))
    expected = mannwhitneyu(theirs, ours, method=PermutationMethod())
    assert rank_test(ours, theirs) == pytest.approx((expected.statistic / len(ours) / len(theirs), expected.pvalue))


def test_many_runs_are_tested_by_sampled_permutations():
    """With two outcomes and equal numbers of runs, the permutation test is Fisher's exact one."""
    _, p_value = rank_test([0] * 100, [0] * 96 + [1] * 4)
    assert p_value == pytest.approx(fisher_exact([[100, 0], [96, 4]]).pvalue, rel=0.1)


def test_a_single_run_each():
    assert rank_test([1], [2]) == (1, 1)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.9, 0.6]) == [1, 1]
    assert holm([]) == []
