"""A small tree for the tests of the search layer: leave items out to meet a capacity, at the least losses."""

import itertools

import numpy as np

from mpmodels.core.fronts import Objective, front_indices
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun, Method, run_method
from mpmodels.search.tree import Subtree, Tree


class Knapsack(Tree):
    key, batch = "knapsack 1", 3

    def __init__(self, seed, items=9, objectives=1, steps=5):
        generator = np.random.default_rng(seed)
        self.weights = generator.integers(1, 6, items)
        self.values = generator.integers(1, 4, (items, objectives)) * 10.0 ** generator.integers(-200, 200, objectives)
        self.capacity, self.steps, self.depth_first = self.weights.sum() // 2, steps, objectives > 1
        self.objectives = [Objective(f"loss {k}", False) for k in range(objectives)]

    def roots(self):
        return [self._subtree([])]

    def explore(self, subtrees, archive, limits):
        stack = subtrees[::-1]
        for _ in range(self.steps):
            if stack and not archive.excludes((top := stack.pop()).bounds):
                taken = top.state[0].tolist()
                if len(taken) == len(self.weights):
                    archive.offer(taken, top.bounds)
                else:
                    children = ([*taken, 0], [*taken, 1])
                    stack += [self._subtree(c) for c in children if self.weights[: len(c)] @ c <= self.capacity]
        return stack[::-1]

    def _subtree(self, taken):
        taken = np.array(taken, np.int64)
        return Subtree(tuple(((1 - taken) @ self.values[: len(taken)]).tolist()), (taken,))

    def losses(self, rows):
        return (1 - np.array(rows)) @ self.values

    def enumerated(self):
        """Every optimal design."""
        rows = [r for r in itertools.product((0, 1), repeat=len(self.weights)) if self.weights @ r <= self.capacity]
        return {rows[index] for index in front_indices(self.losses(rows), ties=True)}

    def solve(self, limits, ties=False, **options):
        run = ExactRun(self.objectives, Archive(len(self.objectives), ties), limits, **options)
        method = Method("branch-and-bound", lambda run: run.search(self), branches=True)
        return run_method(method, run, lambda row: tuple(row.tolist()))
