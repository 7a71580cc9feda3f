"""The front by evaluating every assignment of distinct lines, a batch at a time. It is the ground truth."""

import itertools

import numpy as np

from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.search.runner import ExactRun


def enumerate_front(evaluator: LineEvaluator, run: ExactRun) -> None:
    """Offer every design to the run's archive. Raises Stopped."""
    assignments = itertools.permutations(range(len(evaluator.costs.prices)), evaluator.network.edge_count)
    while batch := list(itertools.islice(assignments, evaluator.batch_size)):
        run.check()
        evaluator.offer(np.array(batch, dtype=np.int64), run.archive)
