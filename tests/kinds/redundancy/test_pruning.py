"""Each rule of the label search on its own, against every design of a small instance."""

import itertools

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.configurations import list_configurations
from mpmodels.kinds.redundancy.methods.catalogue.dominance import undominated
from mpmodels.kinds.redundancy.methods.catalogue.goal import goal_for
from mpmodels.kinds.redundancy.methods.catalogue.shortlist import Shortlist
from mpmodels.kinds.redundancy.methods.labels.bounds import WEIGHTINGS
from mpmodels.kinds.redundancy.methods.labels.plan import make_plan
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from tests.kinds.redundancy.instances import awkward


def falling(generator, rows, least):
    return -np.sort(-generator.uniform(least, 1, (rows, 2, 3)), axis=2)


@pytest.mark.parametrize("floor", [0, 0.3, 0.8, 0.9])
def test_a_dropped_row_is_matched_by_a_kept_one_wherever_it_reaches_the_floor(floor):
    generator = np.random.default_rng(1)
    chances, rests, use = (
        falling(generator, 300, 0.9),
        falling(generator, 300, floor * 0.9),
        generator.integers(0, 3, (300, 2)),
    )
    demand = np.array([[0.2, 0.5, 0.3]] * 2)
    goal = goal_for((0, 1), demand, np.full((1, 2), (1 - floor) / floor if floor else np.inf), False, False)
    kept = undominated(use, goal.values(chances, 1 - chances), goal, Limits().flag)
    assert len(kept) < 150
    availability = np.einsum("rsk,tsk,sk->rts", chances, rests, demand)
    for row in range(300):
        rivals = kept[np.all(use[kept] <= use[row], axis=1)]
        matched = np.all(availability[rivals] >= availability[row] - 1e-13, axis=2).any(axis=0)
        assert matched[np.all(availability[row] >= floor, axis=1)].all()


@pytest.mark.parametrize(("seed", "loss", "cells"), list(itertools.product(range(3), [0.5, 5], [7, 5000])))
def test_the_tables_bound_every_partial_and_weighted_sum(seed, loss, cells):
    """Every choice for the later subsystems that fits the budget has a cell, whose rows bound it."""
    problem = kinds.of(mpmodels.generate("redundancy", seed=seed, subsystems=4, versions=2, widen=0.3)).scaled(Limits())
    goal = goal_for((0, 1), problem.demand, np.array([[loss, loss / 2], [2 * loss, loss / 3]]), False, False)
    listed = [list_configurations(problem, i, problem.capacity, 4.0, Limits()) for i in range(4)]
    options = [
        Shortlist(i, np.arange(len(c.use)), c.use, goal.values(c.success, c.failure)) for i, c in enumerate(listed)
    ]
    plan = make_plan(options, goal, np.ones(1), problem.capacity, cells, Limits())
    first, *later = plan.stages
    shares = np.linspace(0, 1, WEIGHTINGS)[1:-1]
    cells, sums = [], []
    for rows in itertools.product(*(range(len(stage.rows)) for stage in later)):
        chosen = list(zip(later, rows, strict=True))
        if sum(stage.use[row, 0] for stage, row in chosen) + first.use.min() > problem.capacity[0]:
            continue
        chances = np.prod([stage.values[row] + goal.offsets[:, None] for stage, row in chosen], axis=0)
        low, high = np.cumsum((chances - goal.offsets[:, None]) * goal.weights, axis=1)
        cells.append(int(sum(stage.amounts[row] for stage, row in chosen) - first.least_amount + 1e-6))
        sums.append(np.r_[low, high, (1 - shares) * low[-1] + shares * high[-1]])
    assert len(sums) > 100
    assert np.all(first.table[cells] >= np.array(sums) - 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_every_configuration_is_listed_or_has_a_stand_in(seed):
    problem = kinds.of(awkward(seed, subsystems=1)).scaled(Limits())
    whole = list_configurations(problem, 0, problem.capacity, np.inf, Limits())
    catalogue = ConfigurationCatalogue(view := ArchiveView(problem, new_archive(problem, False), Limits()))
    while len((part := catalogue.subsystems[0]).use) > part.listed:
        listed = set(map(tuple, part.counts))
        for counts, use in zip(whole.counts, whole.use, strict=True):
            assert tuple(counts) in listed or np.all(part.use[part.listed :] <= use, axis=1).any()
        catalogue.extend([0], view)
    assert part.counts.tolist() == whole.counts.tolist()
