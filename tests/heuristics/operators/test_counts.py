import numpy as np
import pytest

from heuristics.operators.counts import cross_subsystems, local_search, mutation_orders, repair
from mpmodels.kinds.redundancy.encoding import CountRules

STARTS = np.array([0, 3, 4, 8])
SUBSYSTEM = np.repeat(np.arange(3), np.diff(STARTS))


MIXING = np.zeros(8, bool)


def rules_for(random, resources, least=0, most=99):
    """Some versions are free, and the dearest least counts still fit."""
    usage = random.integers(0, 9, (8, resources)).astype(float)
    budgets = random.integers(24, 70, resources).astype(float)
    return CountRules(STARTS, np.full(3, least), np.full(3, most), random.integers(1, 6, 8), usage, budgets, MIXING)


def fits(row, rules):
    counts = np.add.reduceat(row, STARTS[:-1])
    return (
        not (rules.alone & (row > 0) & (row < counts[SUBSYSTEM])).any()
        and (row @ rules.usage <= rules.budgets).all()
        and ((row >= 0) & (row <= rules.ceilings)).all()
        and ((rules.least <= counts) & (counts <= rules.most)).all()
    )


def repaired_rows(rules, random):
    rows = random.integers(rules.ceilings + 1, size=(20, 8)) * random.integers(2, size=(20, 8))
    repair(rows, rules, random)
    return rows


@pytest.mark.parametrize(("resources", "least", "most"), [(1, 0, 99), (2, 0, 99), (2, 1, 4)])
def test_repair_ends_on_the_budget_boundary(resources, least, most):
    random = np.random.default_rng(1)
    for _ in range(15):
        rules = rules_for(random, resources, least, most)
        rows = repaired_rows(rules, random)
        for row in rows:
            assert fits(row, rules)
            assert not any(fits(row + one_more, rules) for one_more in np.eye(8, dtype=int))
        again = rows.copy()
        repair(again, rules, random)
        assert (again == rows).all()


def test_repair_takes_nothing_from_a_design_that_fits():
    random = np.random.default_rng(2)
    rows = np.tile([1, 0, 0, 1, 0, 0, 0, 1], (50, 1))
    repair(rows, rules_for(random, 1), random)
    assert (rows[:, [0, 3, 7]] >= 1).all()
    assert len(np.unique(rows, axis=0)) > 1


def test_repair_removes_components_not_versions_uniformly():
    rules = CountRules(
        STARTS, np.zeros(3, int), np.full(3, 99), np.full(8, 9), np.ones((8, 1)), np.array([9.0]), MIXING
    )
    rows = np.tile([9, 1, 0, 0, 0, 0, 0, 0], (2000, 1))
    repair(rows, rules, np.random.default_rng(3))
    assert (rows[:, 1] == 0).mean() == pytest.approx(0.1, abs=0.03)


def test_local_search_stays_in_its_subsystems_and_overshoots_only_before_the_last():
    random = np.random.default_rng(4)
    changed = overshot = 0
    for _ in range(30):
        rules = rules_for(random, 1)
        rows = repaired_rows(rules, random)
        alone, chained = rows.copy(), rows.copy()
        local_search(alone, np.tile([2, -1, -1], (20, 1)), rules, random)
        local_search(chained, np.tile([0, 2, -1], (20, 1)), rules, random)
        assert (alone == rows)[:, SUBSYSTEM != 2].all()
        assert (chained == rows)[:, SUBSYSTEM == 1].all()
        assert all(fits(row, rules) for row in alone)
        assert ((chained >= 0) & (chained <= rules.ceilings)).all()
        over = chained @ rules.usage[:, 0] - rules.budgets[0]
        assert (over <= rules.usage.max()).all()
        changed += (alone != rows).any(axis=1).sum()
        overshot += (over > 0).sum()
    assert changed > 150
    assert overshot > 0


def test_mutation_searches_at_least_one_subsystem_and_none_twice():
    orders = mutation_orders(500, 15, 0.1, np.random.default_rng(5))
    for order in orders:
        chosen = order[order >= 0]
        assert 1 <= len(chosen) == len(set(chosen))
        assert (order[: len(chosen)] >= 0).all()
    assert set(orders[:, 0]) == set(range(15))


def test_crossover_exchanges_whole_subsystems():
    random = np.random.default_rng(6)
    parents = np.tile([[0], [1]], (200, 8))
    children = cross_subsystems(parents, STARTS, 1.0, random)
    assert (children[0::2] + children[1::2] == 1).all()
    assert (children == children[:, STARTS[SUBSYSTEM]]).all()
    assert set(children[0::2][:, STARTS[:-1]].sum(axis=1)) == {1, 2, 3}
    assert (cross_subsystems(parents, STARTS, 0.0, random) == parents).all()


def test_versions_that_must_be_alone_are_never_mixed():
    random = np.random.default_rng(7)
    for _ in range(15):
        rules = rules_for(random, 2)._replace(alone=random.random(8) < 0.6)
        rows = repaired_rows(rules, random)
        for row in rows:
            assert fits(row, rules)
            assert not any(fits(row + one_more, rules) for one_more in np.eye(8, dtype=int))
        local_search(rows, mutation_orders(len(rows), 3, 0.9, random), rules, random)
        assert all(fits(row, rules._replace(budgets=np.full(2, np.inf))) for row in rows)
