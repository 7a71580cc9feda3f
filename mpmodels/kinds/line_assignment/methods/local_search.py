"""Pareto local search: try the neighbours of every design in the archive, until none of them enters it.

A neighbour puts another line on one edge, and an edge that had that line takes the one set free. The search proves
nothing. It gives the exact methods good designs to prune with, and a stopped run a good front.
It never looks at the clock, so a run that finishes repeats exactly.
"""

import math
from collections.abc import Iterator

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Rows
from mpmodels.core.limits import Limits
from mpmodels.core.odds import odds_against
from mpmodels.diagrams import passes
from mpmodels.kinds.line_assignment.costs import LineCosts
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.kinds.line_assignment.network import LineNetwork
from mpmodels.search.runner import ExactRun

MANY_EDGES, _MANY_LINES = 10, 50  # From either on, moves to neighbours take long to cross the front.
_RANDOM_STARTS, _TRADE_OFF_STEPS = 30, 40
_WORST_EFFECT = 1e6  # Of a line that leaves no chance.


class LineLocalSearch:
    """It remembers whose neighbours it has tried, so that a second call costs only the archive's new designs.

    A move to a neighbour brings in one of `lines`, or by default any line.
    """

    def __init__(self, evaluator: LineEvaluator, run: ExactRun, lines: Ints | None = None) -> None:
        self._evaluator, self._run = evaluator, run
        self._lines = np.arange(len(evaluator.costs.prices)) if lines is None else lines
        self._generator = np.random.default_rng(0)
        self._tried: set[bytes] = set()

    def start(self, most_designs: float = math.inf) -> None:
        """Offer some first designs, and improve on them by trying about so many. Raises Stopped."""
        evaluator, archive = self._evaluator, self._run.archive
        evaluator.offer(rows := first_designs(evaluator.network, evaluator.costs), archive)
        for row in rows[:3] if evaluator.costs.resources else ():
            self._mended(row)
        if not len(archive):  # Under a tight budget, the cheapest design may need just one larger line.
            self._try_neighbours(rows[:2])
        if len(archive) and (evaluator.network.edge_count >= MANY_EDGES or len(evaluator.costs.prices) >= _MANY_LINES):
            views = len(evaluator.views)
            for emphasis in (np.ones(views), *(np.eye(views) + 0.01 if views > 1 else ())):
                self._follow_trade_off(emphasis / emphasis.sum())
        self.improve(most_designs)

    def improve(self, most_designs: float = math.inf) -> None:
        """Return once the archive holds all its designs' good neighbours, or so many are tried. Raises Stopped."""
        evaluator = self._evaluator
        at_once = 1 + evaluator.batch_size // (1 + evaluator.network.edge_count * len(self._lines))
        self._run.check()
        while most_designs > 0 and len(rows := self._untried(at_once)):
            most_designs -= self._try_neighbours(rows)

    def _try_neighbours(self, rows: Rows) -> int:
        tried = 0
        for candidates in neighbours(rows, self._lines, self._evaluator.batch_size, self._run.limits):
            self._run.check()
            self._evaluator.offer(candidates, self._run.archive)
            tried += len(candidates)
        return tried

    def _mended(self, row: Rows, weights: Floats | None = None) -> Rows:
        """Move to the neighbour that is least far from keeping the constraints, while that helps, and offer the last.

        Of equals it takes one that meets the demands, and then the least sum of `weights[edge, line]` or the cheapest.
        """
        evaluator, costs = self._evaluator, self._evaluator.costs
        weights = np.outer(costs.lengths, costs.prices) if weights is None else weights

        def best_of(rows: Rows) -> Rows:
            sums = weights[np.arange(len(row)), rows].sum(axis=1)
            return rows[np.lexsort([sums, ~evaluator.meets_demands(rows), costs.resources.excess(rows)])[0]]

        while excess := costs.resources.excess(row[None])[0]:
            batches = neighbours(row[None], self._lines, evaluator.batch_size, self._run.limits)
            best = best_of(np.array([row, *map(best_of, batches)]))
            if costs.resources.excess(best[None])[0] >= excess:
                break
            row = best
        evaluator.offer(row[None], self._run.archive)
        return row

    def _follow_trade_off(self, emphasis: Floats) -> None:
        """Cross the front in long steps, from cheap to reliable, where moves to neighbours would take thousands.

        Each step lowers a sum of weights. A line on an edge weighs its relative effect on the views of the
        last design, by their `emphasis`, and on its cost. Earlier weights are mixed in, since edges that stand in for
        each other would otherwise all give up their good lines at once.
        """
        evaluator, archive, limits = self._evaluator, self._run.archive, self._run.limits
        limits.reserve(64 * evaluator.views.size * len(evaluator.costs.prices))
        costs = np.outer(evaluator.costs.lengths, evaluator.costs.prices)
        row, effects = archive.best, None
        for weight_of_cost in np.geomspace(300, 0.03, _TRADE_OFF_STEPS):
            self._run.check()
            hazards = np.log1p(self._odds_after_one_change(row))  # They add up over edges in series.
            with np.errstate(all="ignore"):
                relative = np.nan_to_num(hazards / hazards[:, :1, row[:1]], nan=1.0).clip(max=_WORST_EFFECT)
            latest = np.tensordot(emphasis, relative, axes=1)
            effects = latest if effects is None else (effects + latest) / 2
            weights = effects + weight_of_cost * costs / (costs.mean() * len(row) or 1)
            proposal = self._mended(_lightest_nearby(row, weights, limits), weights)[None]
            row = proposal[0] if evaluator.meets_demands(proposal)[0] else row

    def _untried(self, count: int) -> Rows:
        """Some of the archive's designs whose neighbours are untried. A random draw advances the whole front."""
        waiting = [row for row in self._run.archive.rows if row.tobytes() not in self._tried]
        taken = [waiting[index] for index in self._generator.permutation(len(waiting))[:count]]
        self._tried.update(row.tobytes() for row in taken)
        return np.array(taken, dtype=np.int64)

    def _odds_after_one_change(self, row: Rows) -> Floats:
        """[view, edge, line]: the odds against the design with that line on that edge, exactly."""
        evaluator = self._evaluator
        masses, components = evaluator.masses["low"], evaluator.components(row[None])[0]
        lines, edges, odds = masses[:, : len(evaluator.costs.prices)], np.arange(len(row)), []
        for view in evaluator.views:
            given = passes.conditionals(evaluator.diagram, masses[view, components])
            odds.append(odds_against(*((lines @ chance[edges].T)[view[edges], :, edges] for chance in given)))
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
    rows[1, costs.longest_edges] = np.array(costs.cheapest_lines)[np.isin(costs.cheapest_lines, largest)]
    rows[2, np.argsort(-use[:count], kind="stable")] = largest
    return rows


def _lightest_nearby(row: Rows, weights: Floats, limits: Limits) -> Rows:
    """Move to the neighbour with the least sum of `weights[edge, line]`, for as long as the sum falls.

    Solving the assignment problem would gain little, and SciPy's solver takes longer to import than all of this to run.
    """
    row, edges = row.copy(), np.arange(len(row))
    for _ in range(len(row) ** 2):
        limits.check()
        changes = weights - weights[edges, row, None]
        changes[:, row] += changes[:, row].T  # The edge that had the line takes the one set free.
        edge, line = np.unravel_index(changes.argmin(), changes.shape)
        if changes[edge, line] >= 0:
            break
        row[row == line] = row[edge]
        row[edge] = line
    return row


def neighbours(rows: Rows, lines: Ints, at_once: int, limits: Limits) -> Iterator[Rows]:
    """In batches, the neighbours of the designs that move one of these lines. No exchange of two edges comes twice."""
    edge_count = rows.shape[1]
    limits.reserve(32 * rows.size * len(lines))
    holds = rows[:, :, None] == lines
    holders = np.where(holds.any(axis=1), holds.argmax(axis=1), edge_count)  # A spare column holds the unused lines.
    moves = np.argwhere(holders[:, None, :] > np.arange(edge_count)[:, None])
    for start in range(0, len(moves), at_once):
        limits.check()
        design, edge, line = moves[start : start + at_once].T
        changed, each = np.pad(rows, ((0, 0), (0, 1)))[design], np.arange(len(design))
        changed[each, holders[design, line]] = rows[design, edge]
        changed[each, edge] = lines[line]
        yield changed[:, :-1]
