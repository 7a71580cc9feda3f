import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from heuristics.operators.selection import rank_roulette, tournament
from heuristics.population import ByNiche, by_crowding, survivors
from mpmodels import InputError


def test_fronts_come_first_then_the_infeasible_then_copies():
    rows = np.array([[0], [1], [2], [3], [4], [1]])
    points = np.array([[np.nan, np.nan], [1, 1], [2, 2], [np.nan, np.nan], [3, 3], [1, 1]])
    excess = np.array([0.5, 0, 0, 0.1, 0, 0])
    kept, ranks = survivors(rows, points, excess, 6, by_crowding, np.random.default_rng(1))
    assert kept.tolist() == [1, 2, 4, 3, 0, 5]
    assert ranks.tolist() == [0, 1, 2, 3, 3, 3]


def test_crowding_keeps_the_extremes_and_the_loneliest():
    first = np.array([0, 1, 2, 3, 7, 10.0])
    points, rows = np.column_stack([first, 10 - first]), np.arange(6)[:, None]
    kept, _ = survivors(rows, points, np.zeros(6), 3, by_crowding, np.random.default_rng(1))
    assert set(kept) == {0, 4, 5}


@pytest.mark.parametrize("seed", range(5))
def test_niching_on_arrays_chooses_as_pymoos_survival_does(seed):
    points, niches = np.random.default_rng(seed).random((60, 3)), ByNiche(3, 30, None)
    kept, _ = survivors(np.arange(60)[:, None], points, np.zeros(60), 30, niches, np.random.default_rng(seed))
    theirs = ReferenceDirectionSurvival(niches.directions).do(
        Problem(n_obj=3), Population.new(F=points), n_survive=30, random_state=np.random.default_rng(seed)
    )
    assert (points[kept] == theirs.get("F")).all()


def test_the_lattice_is_the_finest_that_the_population_can_fill():
    assert len(ByNiche(5, 100, None).directions) == 70
    assert len(ByNiche(2, 100, None).directions) == 100
    with pytest.raises(InputError, match="partitions: 500 gives more than"):
        ByNiche(5, 100, 500)


@pytest.mark.parametrize(("select", "shares"), [(rank_roulette, [0.4, 0.4, 0.2]), (tournament, [5 / 9, 3 / 9, 1 / 9])])
def test_parents_are_drawn_with_their_chances(select, shares):
    drawn = select(np.array([0, 0, 1]), 20_000, np.random.default_rng(1))
    assert np.bincount(drawn) / 20_000 == pytest.approx(shares, abs=0.015)
