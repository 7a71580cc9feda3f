"""Writes the tree that `validation/certificates/checker/line_assignment.py` checks, which explains why it is a proof.

The longest edge gets its line first. A branch ends as soon as its ideal design is infeasible or beats no proven one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.arrays import Ints, Mask, Rows
from mpmodels.core.limits import Limits, progress
from mpmodels.diagrams import passes
from mpmodels.kinds.certification import SLACK, Uncertifiable, smaller_side, to_beat, uncovered
from mpmodels.kinds.exchanges import by_place
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.kinds.line_assignment.kind import LineAssignmentKind

INFEASIBLE, OPEN = -1, -2
_MOST_WORK = 3_000_000  # The splits of the demands times the states of the network, which the checker can afford.
_MOST_BRANCHES = 5_000_000
_AT_ONCE = 2000


def write_proof(kind: LineAssignmentKind, designs: Sequence[Design], limits: Limits) -> dict[str, Any]:
    """The proof that no design beats the front `designs`. Raises Uncertifiable, or Stopped."""
    order, lines = kind.compiled.costs.longest_edges, len(kind.problem.lines)
    proof: dict[str, Any] = {"order": [kind.positions[edge] for edge in order]}
    network = kind.compiled.network(limits)
    amounts = [demand.amount for demand in kind.problem.demands]
    splits = math.prod(math.comb(len(own) + n - 1, n) for own, n in zip(network.paths, amounts, strict=True))
    levels = {level for own in network.levels for level in own}
    if max(splits, *amounts) * len(levels) ** (len(order) + len(network.node_components)) > _MOST_WORK:
        raise Uncertifiable("the network has too many states and flows for the checker to list")
    if lines < len(order):
        return proof
    finder = _LeafFinder(kind, kind.compiled.compile(limits), designs)
    holder: list[Any] = [None]
    slots, prefixes, branches = [(holder, 0)], np.empty((1, 0), np.int64), 0
    while len(prefixes):
        progress(f"writing the certificate: {len(prefixes):,} branches at depth {prefixes.shape[1]}")
        leaves = np.empty(len(prefixes), np.int64)
        for start in range(0, len(prefixes), _AT_ONCE):
            limits.check()
            leaves[start : start + _AT_ONCE] = finder.leaves(prefixes[start : start + _AT_ONCE])
        prefixes, width = prefixes[leaves == OPEN], lines - prefixes.shape[1]
        if len(prefixes) and prefixes.shape[1] == len(order):
            uncovered(kind, kind.decode(prefixes[0, np.argsort(order)]), designs)
        if (branches := branches + len(prefixes) * width) > _MOST_BRANCHES:
            raise Uncertifiable(f"its tree would have over {_MOST_BRANCHES:,} branches")
        filled, slots = slots, []
        for (parent, index), leaf in zip(filled, leaves.tolist(), strict=True):
            parent[index] = [None] * width if leaf == OPEN else leaf
            slots += [(parent[index], child) for child in range(width if leaf == OPEN else 0)]
        parents, added = np.nonzero(_unused(prefixes, lines))
        prefixes = np.column_stack([prefixes[parents], added])
    return proof | {"tree": holder[0]}


class _LeafFinder:
    """Decides which branches are leaves. A branch is a row with the lines of the longest edges."""

    def __init__(self, kind: LineAssignmentKind, evaluator: LineEvaluator, designs: Sequence[Design]) -> None:
        self._evaluator = evaluator
        losses = [kind.assess(design).losses(kind.objectives) for design in designs]
        # A branch must reach all of a design's row: for each demand its failure or minus its success, and its cost.
        chances = [[to_beat(loss) for loss in each[:-1]] for each in losses]
        shape = len(designs), len(kind.objectives) - 1
        self._by_failure = np.reshape([[c.failure < 0.5 for c in row] for row in chances], shape)
        self._needs = np.reshape([list(map(smaller_side, row)) for row in chances], shape)
        self._least_costs = np.array([each[-1] / (1 + SLACK) for each in losses])

    def leaves(self, prefixes: Rows) -> Ints:
        """For each branch, the design that covers it, or INFEASIBLE, or OPEN."""
        evaluator, costs, edges = self._evaluator, self._evaluator.costs, self._evaluator.costs.longest_edges
        lines, depth = len(costs.prices), prefixes.shape[1]
        unused = _unused(prefixes, lines)
        by_price = np.array(costs.cheapest_lines)
        spare = by_price[np.nonzero(unused[:, by_price])[1].reshape(len(prefixes), -1)[:, : len(edges) - depth]]
        rows = np.hstack([prefixes, spare])[:, np.argsort(edges)]  # The cheapest design of each branch.
        least_costs = costs.of_rows(rows)

        components = evaluator.components(rows)
        tops, tables = evaluator.tops[components], evaluator.masses["low"][:, components]
        if depth < len(edges):
            tables[:, :, edges[depth:]] = evaluator.tables.ideal(unused)[:, :, None]
            tops[:, edges[depth:]] = np.where(unused, evaluator.tops[:lines], 0).max(axis=1)[:, None]
        elements = np.arange(tables.shape[2])
        views = [
            passes.evaluate(evaluator.diagram, tables[how, :, elements].swapaxes(0, 1).copy())
            for how in evaluator.views
        ]

        covers = least_costs[:, None] >= self._least_costs
        for demand, view in enumerate(evaluator.view_of_demand):
            success, failure = (chances[:, None] for chances in views[view])
            covers &= np.where(self._by_failure[:, demand], failure, -success) >= self._needs[:, demand]
        leaves = np.column_stack([covers, np.ones(len(covers), bool)]).argmax(axis=1)
        leaves[leaves == covers.shape[1]] = OPEN
        leaves[~evaluator.works(tops) | np.isnan(least_costs) | self._break_constraints(prefixes, unused)] = INFEASIBLE
        return leaves

    def _break_constraints(self, prefixes: Rows, unused: Mask) -> Mask:
        """Whether a branch breaks one even if each open edge takes the unused line that adds least to it."""
        resources, edges = self._evaluator.costs.resources, self._evaluator.costs.longest_edges
        table, depth = resources.use if resources.is_exact else resources.exact_use, prefixes.shape[1]
        broken = np.zeros(len(prefixes), bool)
        for use, most in zip(by_place(resources, table, edges, unused.shape[1]), resources.exact_capacity, strict=True):
            least = sum(np.where(unused, own[None], own.max(keepdims=True)).min(axis=1) for own in use[depth:])
            broken |= use[np.arange(depth), prefixes].sum(axis=1) + least > most
        return broken


def _unused(prefixes: Rows, lines: int) -> Mask:
    unused = np.ones((len(prefixes), lines), bool)
    np.put_along_axis(unused, prefixes, False, axis=1)
    return unused
