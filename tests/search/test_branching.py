import numpy as np
import pytest

from mpmodels.core.fronts import front_indices, same_point
from mpmodels.core.limits import Limits
from mpmodels.search import branching
from tests.search.knapsack import Knapsack


@pytest.mark.parametrize("seed", range(24))
def test_any_number_of_workers_gives_the_same_designs_and_they_are_the_best(seed, monkeypatch):
    monkeypatch.setattr(branching, "_MOST_QUEUE_BYTES", [2000, 2**29][seed % 2])
    tree, ties = Knapsack(seed, objectives=1 + seed % 3), seed % 4 < 2
    one, many = (tree.solve(Limits(workers=workers), ties) for workers in (1, 5))
    assert one.proven and one == many
    truth, found = tree.enumerated(), tree.losses(one.designs)
    kept = {one.designs[index] for index in front_indices(found, ties=ties)}
    assert kept == truth if ties else kept <= truth
    assert all(same_point(found, point).any() for point in tree.losses(list(truth)))


@pytest.mark.parametrize("tasks", [1, 5, 20])
def test_a_task_that_was_stopped_is_not_believed(tasks):
    """A kernel that sees the stop flag returns early, which looks like having nothing left open."""

    class Stopping(Knapsack):
        def explore(self, subtrees, archive, limits):
            self.tasks += 1
            if self.tasks < tasks:
                return super().explore(subtrees, archive, limits)
            limits.stop("time-limit")
            return []

    tree = Stopping(1, items=12)
    tree.tasks = 0
    outcome = tree.solve(Limits(workers=1))
    assert not outcome.proven
    assert (np.array(outcome.bounds) <= tree.losses(list(tree.enumerated()))).all()
    assert tasks < 20 or outcome.bounds[0] > 0
