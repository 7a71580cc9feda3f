"""Two exchange arguments, each of which shows that some designs are matched by others that are searched."""

from collections import Counter

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import SMALLEST
from mpmodels.flow.system import Path
from mpmodels.kinds.exchanges import may_sort, required_options
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator


def required_lines(evaluator: LineEvaluator, all_ties: bool, limits: Limits) -> dict[int, list[int]]:
    """`required_options`, cheapest first. A line is as good as another if it is no dearer and reaches no grade less."""
    costs = evaluator.costs
    ranks = np.unique(np.array([line.cost for line in evaluator.network.problem.lines]), return_inverse=True)[1]
    on_shortest_edge = costs.prices * costs.lengths.min()
    least_saving = TOLERANCE * costs.prices.max() * costs.lengths.sum() + float(SMALLEST)

    def saves(others: Ints, line: int) -> Mask:
        """Where ties are wanted an exchange has to improve the design, by a saving that no cost can round away."""
        return on_shortest_edge[others] + least_saving < on_shortest_edge[line]

    defects, edges = np.column_stack([ranks, *evaluator.tables.defects[:, : len(ranks)]]), range(len(costs.lengths))
    required = required_options(defects, costs.resources, edges, limits, saves if all_ties else None)
    return {line: required[line] for line in costs.cheapest_lines if line in required}


def interchangeable_edges(evaluator: LineEvaluator, limits: Limits) -> list[list[int]]:
    """Groups of edges, longest first, that can sort their lines without a change in any reliability.

    Two edges can if exchanging them maps each demand's paths onto themselves, as it does for edges in series or side by
    side, and if the constraints allow. The cheaper line on the longer edge then costs no more. An exchange keeps the
    set of lines in use, so this rule and `required_lines` hold together.
    """
    paths, costs = evaluator.network.paths, evaluator.costs
    groups: list[list[int]] = []
    for edge in costs.longest_edges:
        for group in groups:
            limits.check()
            is_alike = all(_beside(own, edge, group[0]) == _beside(own, group[0], edge) for own in paths)
            if is_alike and may_sort(costs.resources, group[-1], edge, costs.cheapest_lines):
                group.append(edge)
                break
        else:
            groups.append([edge])
    return groups


def _beside(paths: tuple[Path, ...], edge: int, other: int) -> Counter[frozenset[int]]:
    """The rest of each path that has the edge and not the other."""
    return Counter(frozenset(path) - {edge} for path in paths if edge in path and other not in path)
