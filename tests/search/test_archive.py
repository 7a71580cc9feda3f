import math

import numpy as np
import pytest

from mpmodels.core.fronts import front_indices
from mpmodels.search.archive import MARGIN, Archive


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_the_front_of_all_that_was_offered_at_any_magnitude(seed, ties):
    generator, objectives = np.random.default_rng(seed), 1 + seed % 3
    losses = generator.integers(0, 6, (200, objectives)) * 10.0 ** generator.integers(-300, 300, objectives)
    archive, rows = Archive(objectives, ties), np.arange(200)[:, None]
    archive.offer_many(rows[:150], losses[:150])
    for row, point in zip(rows[100:], losses[100:], strict=True):
        archive.offer(row, point)
    kept = [int(row[0]) for row in archive.rows]
    assert sorted(kept) == sorted(front_indices(losses, ties=ties))
    assert (archive.losses == losses[kept]).all()


def test_a_bound_at_the_best_loss_prunes_only_if_ties_are_not_wanted():
    for ties in (False, True):
        archive = Archive(1, ties)
        assert not archive.excludes(math.inf)
        archive.offer([0], 1e-200)
        assert [archive.excludes(1e-200 * (1 + step * MARGIN)) for step in (-2, 0, 2)] == [False, not ties, True]


def test_a_floor_never_passes_a_design_that_was_excluded():
    archive = Archive(1)
    archive.offer([0], 1.0)
    archive.raise_floors(math.inf)
    assert archive.excludes(1 - MARGIN / 2) and 0.999 < archive.floors[0] <= 1 - MARGIN / 2


def test_of_designs_that_only_noise_separates_the_preferred_one_stays():
    archive = Archive(1, prefer=lambda row: row[0])
    archive.offer_many([[5], [3], [4], [1]], [1.0, 1 + 1e-15, 1 - 1e-15, 1.1])
    assert [row.tolist() for row in archive.rows] == [[3]]


def test_a_copy_tells_what_is_new_and_leaves_the_original_alone():
    archive = Archive(2)
    archive.offer([1], (1, 2))
    copy = archive.copy()
    copy.offer_many([[2], [3], [4]], [(2, 3), (0, 1), (math.nan, math.nan)])
    assert [rows.tolist() for rows, _ in copy.news()] == [[[3]]]
    assert archive.best.tolist() == [1]


def test_a_tie_that_comes_again_with_other_rounding_is_listed_once():
    archive = Archive(1, ties=True)
    archive.offer_many([[0], [1], [0]], [0.3, 0.1 + 0.2, 0.1 + 0.2])
    assert [row.tolist() for row in archive.rows] == [[0], [1]]


@pytest.mark.parametrize("seed", range(5))
def test_many_ties_at_once_enter_as_they_would_one_by_one(seed):
    """Designs come several times, each time rounded anew, and in more than one block."""
    generator = np.random.default_rng(seed)
    steps = generator.integers(1, 6, (300, 2))
    points = np.column_stack([steps, 12 - steps.sum(axis=1) + (generator.random(300) < 0.3)])
    points = points * 10.0 ** generator.integers(-200, 200, 3)
    rows = generator.integers(0, 300, (900, 1))
    losses = points[rows[:, 0]] * (1 + 2e-16 * generator.integers(0, 3, (900, 3)))
    together, singly = Archive(3, ties=True), Archive(3, ties=True)
    together.offer_many(rows, losses)
    for row, loss in zip(rows, losses, strict=True):
        singly.offer(row, loss)
    offered = np.unique(rows)
    expected = sorted(offered[front_indices(points[offered], ties=True)].tolist())
    assert sorted(row[0] for row in together.rows) == sorted(row[0] for row in singly.rows) == expected
    assert len(together.losses) == len(expected)
