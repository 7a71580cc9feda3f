"""The front by branch and bound: what the search may leave out, and why. `depth_first.py` runs it.

The edges get their lines in the order of the diagram's layers, and the cheapest line is tried first. So a branch needs
only the chance of reaching each node of the next layer, and the work on a branch shrinks with its depth.

A *completion* of a branch gives lines to the edges that are still open. None is cheaper than the cheapest lines on the
longest edges. Reliability is monotone in each edge's capacity, so none is more reliable than the ideal line on every
open edge, which reaches each grade as often as any unused line does. A known design that is as reliable as that puts a
cap on the cost: a completion matters only if it is cheaper. The cap rules out the dear lines, most of all on long
edges. The ideal of the remaining lines is less reliable, which may bring in a cheaper known design, and so on. The
branch ends when its cheapest completion reaches the cap.

A constraint is a resource that each line uses on each edge. Its *slack* is what is left of it if every open edge takes
the line that uses least. A line that would use more than that slack is not tried, and has no part in the ideal line.

The two rules of `exchanges.py` leave out more.
"""

import math
from itertools import pairwise

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.kinds.exchanges import by_place, greatest_cost
from mpmodels.kinds.line_assignment.diagram.reordering import reordered
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator, as_bounds
from mpmodels.kinds.line_assignment.methods.depth_first import NONE, Branch, LineTables, search_branch
from mpmodels.kinds.line_assignment.methods.exchanges import interchangeable_edges, required_lines
from mpmodels.kinds.line_assignment.methods.known_front import KnownFront
from mpmodels.kinds.line_assignment.methods.local_search import LineLocalSearch
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun
from mpmodels.search.tree import Subtree, Tree

STEPS_IN_A_TASK = 30_000_000
_MOST_FOUND_IN_A_TASK = 4096
FEW_DESIGNS = 10**7  # The tree is searched in less time than a local search would take.
# With many lines on few edges the front is wide and the tree is shallow. Trying the neighbours of every point would
# take many times as long as the proof.
_FEW_EDGES, _SHORT_LOCAL_SEARCH = 6, 30_000


def search_front(evaluator: LineEvaluator, run: ExactRun) -> None:
    """Offer the run's archive the whole front. Raises Stopped."""
    edges, required = evaluator.network.edge_count, required_lines(evaluator, run.archive.ties, run.limits)
    if math.perm(len(evaluator.costs.prices), edges) > FEW_DESIGNS:
        local_search = LineLocalSearch(evaluator, run, np.array(list(required)))
        local_search.start(_SHORT_LOCAL_SEARCH if edges <= _FEW_EDGES else math.inf)
    run.search(LineTree(evaluator, required, run.archive.ties, run.limits))


class LineTree(Tree):
    """A subtree's state lists a component for each of the first layers, with the usable lines numbered by price.

    It holds the designs that begin with all of them but the last, and go on with the last or with a dearer line.
    """

    key, batch, depth_first = "line assignment 2", 8, True

    def __init__(
        self, evaluator: LineEvaluator, required: dict[int, list[int]], all_ties: bool, limits: Limits
    ) -> None:
        """`required` is from `required_lines`. Raises Stopped."""
        self._evaluator = evaluator
        self._lines = np.array(list(required))
        self._tables = _tables(evaluator, required, all_ties, limits)
        self._layer_of_edge = np.argsort(self._tables.diagram.elements)[: evaluator.network.edge_count]

    def roots(self) -> list[Subtree]:
        return [Subtree(tuple(self._evaluator.least_losses.tolist()), (np.zeros(1, np.int64),))]

    def explore(self, subtrees: list[Subtree], archive: Archive, limits: Limits) -> list[Subtree]:
        front = KnownFront.of(archive.points[:, self._evaluator.distinct_losses], archive.ties, _MOST_FOUND_IN_A_TASK)
        branch = Branch.empty(self._tables)
        found = np.empty((_MOST_FOUND_IN_A_TASK, len(branch.choices)), np.int64)
        count, steps, left = 0, STEPS_IN_A_TASK, []
        for subtree in subtrees:
            if steps <= 0 or count == len(found):
                left.append(subtree)
                continue
            (start,) = subtree.state
            depth, count, steps = search_branch(self._tables, branch, front, np.array(start), found, count, steps)
            left += [self._rest(branch, layer, subtree) for layer in range(depth, len(start) - 2, -1)]
        self._evaluator.offer(self._lines[found[:count, self._layer_of_edge]], archive)
        return left

    def _rest(self, branch: Branch, layer: int, parent: Subtree) -> Subtree:
        """The designs that the branch has not yet tried in this layer."""
        bounds = as_bounds(branch.bounds[layer, [*self._evaluator.view_of_demand, -1]])
        state = np.append(branch.choices[:layer], branch.choices[layer] + 1)
        return Subtree(tuple(np.maximum(bounds, parent.bounds).tolist()), (state,))


def _tables(evaluator: LineEvaluator, required: dict[int, list[int]], all_ties: bool, limits: Limits) -> LineTables:
    """Raises Stopped."""
    network, costs = evaluator.network, evaluator.costs
    nodes = range(network.edge_count, len(evaluator.diagram.elements))
    diagram = reordered(evaluator.diagram, [*nodes, *costs.longest_edges], limits)
    elements, twins = diagram.elements.copy(), np.full(len(diagram.elements), NONE)
    for group in [] if all_ties else interchangeable_edges(evaluator, limits):
        # The diagram is symmetric in these edges, so any of their layers may stand for any of them.
        layers = np.flatnonzero(np.isin(elements, group))
        elements[layers] = group
        for earlier, later in pairwise(layers):
            twins[later] = earlier
    is_edge = elements < network.edge_count
    layer_of = np.argsort(elements)
    by_price = [*required, *network.node_components]
    number = {line: place for place, line in enumerate(required)}
    required_rows = np.full((len(required), 1 + max(map(len, required.values()))), NONE)
    for row, lines in zip(required_rows, required.values(), strict=True):
        row[: len(lines)] = [number[line] for line in lines]

    resources, edges = costs.resources, range(network.edge_count)
    limits.reserve(24 * len(resources) * len(elements) * len(costs.prices))
    uses = np.pad(by_place(resources, resources.use, edges, len(costs.prices)), ((0, 0), (0, len(nodes)), (0, 0)))
    uses = uses[:, elements][..., list(required)]
    budget = greatest_cost(network.problem.comparisons, costs.budget)

    def renumbered(table: Floats) -> Floats:
        return np.ascontiguousarray(table[:, by_price])

    return LineTables(
        diagram=diagram._replace(elements=elements),
        node_components=np.where(is_edge, NONE, elements - network.edge_count + len(required)),
        lengths=np.append(costs.lengths, np.zeros(len(nodes)))[elements],
        longest_layers=layer_of[costs.longest_edges],
        twins=twins,
        views=np.ascontiguousarray(evaluator.views[:, elements]),
        prices=np.append(costs.prices, np.zeros(len(nodes)))[by_price],
        tops=evaluator.tops[by_price],
        masses=renumbered(evaluator.masses["low"]),
        at_most=renumbered(evaluator.tables.at_most),
        at_least=renumbered(evaluator.tables.at_least),
        required=required_rows,
        budget=np.inf if budget is None else float(budget),
        uses=np.ascontiguousarray((uses - uses.min(axis=2, keepdims=True)).transpose(1, 2, 0)),
        slack=resources.capacity - uses.min(axis=2).sum(axis=1),
        doubt=0 if resources.is_exact else network.edge_count,
    )
