"""The front by evaluating every assignment of distinct lines, a batch at a time. It is the ground truth."""

import itertools

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun


def enumerate_front(evaluator: LineEvaluator, run: ExactRun) -> None:
    assignments = itertools.permutations(range(len(evaluator.costs.prices)), evaluator.network.edge_count)
    while batch := list(itertools.islice(assignments, evaluator.batch_size)):
        run.check()
        offer(evaluator, np.array(batch, dtype=np.int64), run.archive)


def offer(evaluator: LineEvaluator, rows: Rows, archive: Archive) -> None:
    """Evaluate designs and offer them in order of their losses, so that none displaces an earlier one."""
    losses = evaluator.losses(rows)
    feasible = np.flatnonzero(~np.isnan(losses[:, 0]))
    order = feasible[np.lexsort(losses[feasible].T)]
    archive.offer_many(rows[order], losses[order])
