"""Pareto local search: try the neighbours of every design in the archive, until none of them enters it.

A neighbour puts another line on one edge, and an edge that had that line takes the one set free. The search proves
nothing. It gives the exact methods good designs to prune with, and a stopped run a good front.
It never looks at the clock, so a run that finishes repeats exactly.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.fronts import front_indices
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator, odds_against
from mpmodels.kinds.line_assignment.methods.enumeration import offer
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.search.runner import ExactRun

_RANDOM_STARTS = 30
_STEPS_WORTH_ESTIMATING = 20_000  # A smaller diagram evaluates all neighbours in the time that it takes to choose some.


class LineLocalSearch:
    """It remembers whose neighbours it has tried, so that a second call costs only the archive's new designs."""

    def __init__(self, evaluator: LineEvaluator, run: ExactRun) -> None:
        self._evaluator, self._run = evaluator, run
        self._generator = np.random.default_rng(0)
        self._estimated: set[bytes] = set()
        self._exhausted: set[bytes] = set()

    def start(self) -> None:
        """Offer some first designs, and improve on them. Raises Stopped."""
        offer(self._evaluator, first_designs(self._evaluator.network, self._evaluator.costs), self._run.archive)
        self.improve()

    def improve(self) -> None:
        """Return once the archive holds all its designs' good neighbours. Raises Stopped."""
        evaluator = self._evaluator
        neighbours_each = evaluator.network.edge_count * len(evaluator.costs.prices)
        while True:
            self._run.check()
            if evaluator.steps > _STEPS_WORTH_ESTIMATING and len(rows := self._take(self._estimated, 1)):
                candidates = self._promising_neighbours(rows[0])
            elif len(rows := self._take(self._exhausted, 1 + evaluator.batch_size // (1 + neighbours_each))):
                candidates = neighbours(rows, len(evaluator.costs.prices))
            else:
                return
            for start in range(0, len(candidates), evaluator.batch_size):
                self._run.check()
                offer(evaluator, candidates[start : start + evaluator.batch_size], self._run.archive)

    def _take(self, done: set[bytes], count: int) -> Rows:
        """Some of the archive's designs that are not yet done. A random draw advances the whole front."""
        waiting = [row for row in self._run.archive.rows if row.tobytes() not in done]
        taken = [waiting[index] for index in self._generator.permutation(len(waiting))[:count]]
        done.update(row.tobytes() for row in taken)
        return np.array(taken, dtype=np.int64)

    def _promising_neighbours(self, row: Rows) -> Rows:
        """Those that would be on the front if the effects of the two changed edges simply multiplied."""
        evaluator = self._evaluator
        candidates = neighbours(row[None], len(evaluator.costs.prices))
        costs = evaluator.costs.of_rows(candidates)
        feasible = evaluator.meets_demands(candidates) & ~np.isnan(costs)
        candidates, edges = candidates[feasible], np.arange(len(row))
        changed = self._odds_after_one_change(row)
        own = changed[:, 0, row[0], None]
        with np.errstate(all="ignore"):  # Where the design's own odds are 0 or infinite there is no estimate.
            odds = np.nan_to_num(own * (changed[:, edges, candidates] / own[..., None]).prod(axis=2), nan=0.0)
        estimates = np.column_stack([odds.T[:, evaluator.view_of_demand], costs[feasible]])
        new = ~self._run.archive.excludes_each(estimates)
        return candidates[new][front_indices(estimates[new])]

    def _odds_after_one_change(self, row: Rows) -> Floats:
        """[view, edge, line]: the odds against the design with that line on that edge, exactly."""
        evaluator = self._evaluator
        masses, components = evaluator.masses(), evaluator.components(row[None])[0]
        odds = []
        for view in evaluator.views:
            options = masses[view[: len(row)], : len(evaluator.costs.prices)]
            given = evaluator.diagram.conditionals(masses[view, components])
            odds.append(odds_against(*((options * chance[: len(row), None]).sum(axis=2) for chance in given)))
        return np.array(odds)


def first_designs(network: LineNetwork, costs: LineCosts) -> Rows:
    """Designs to start from: the cheapest of all, and then the largest lines, as those most often meet the demands.

    They go on the edges from the cheapest up, with the largest on the edges that most paths use, and at random.
    """
    count = network.edge_count
    largest = sorted(costs.cheapest_lines, key=lambda line: -network.levels[line][-1])[:count]
    use = np.zeros(count + len(network.node_components))
    for paths in network.paths:
        for path in paths:
            use[list(path)] += 1 / len(paths)
    rows = np.random.default_rng(0).permuted(np.tile(largest, (3 + _RANDOM_STARTS, 1)), axis=1)
    rows[0, costs.longest_edges] = costs.cheapest_lines[:count]
    rows[1, costs.longest_edges] = sorted(largest, key=costs.cheapest_lines.index)
    rows[2, np.argsort(-use[:count], kind="stable")] = largest
    return rows


def neighbours(rows: Rows, line_count: int) -> Rows:
    """The neighbours of each of the designs. An exchange between two edges is listed once."""
    count, edge_count = rows.shape
    holders = np.full((count, line_count), edge_count)  # An unused line is held by a spare column.
    holders[np.arange(count)[:, None], rows] = np.arange(edge_count)
    design, edge, line = np.nonzero(holders[:, None, :] > np.arange(edge_count)[:, None])
    changed, each = np.pad(rows, ((0, 0), (0, 1)))[design], np.arange(len(design))
    changed[each, holders[design, line]] = rows[design, edge]
    changed[each, edge] = line
    return changed[:, :-1]
