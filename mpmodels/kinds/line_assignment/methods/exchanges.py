"""Two exchange arguments, each of which shows that some designs are matched by others that are searched."""

from collections import Counter

import numpy as np

from mpmodels.core.chance import TOLERANCE
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import SMALLEST
from mpmodels.flow.system import Path
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator


def required_lines(evaluator: LineEvaluator, all_ties: bool, limits: Limits) -> dict[int, list[int]]:
    """For each usable line, cheapest first, the lines that a design with it must use, itself among them.

    If line a costs no more than b and is at least as likely to reach every grade, putting an unused a in b's place
    worsens nothing, so b requires a. Such exchanges come to an end, since lines that are equal are ranked by their
    numbers. A line is not usable if it requires more lines than there are edges.
    """
    costs, defects = evaluator.costs, np.hstack(list(evaluator.defects))
    ranks = np.unique(np.array([line.cost for line in evaluator.network.problem.lines]), return_inverse=True)[1]
    on_shortest_edge = costs.prices * costs.lengths.min()
    least_saving = TOLERANCE * costs.prices.max() * costs.lengths.sum() + float(SMALLEST)
    required: dict[int, list[int]] = {}
    usable = np.zeros(0, np.int64)
    # In this order a line comes after all that it requires. It need only be compared with the usable ones: if it
    # requires another, it requires all that this one does, and so as many usable lines as there are edges.
    for line in np.lexsort([*defects.T, ranks]).tolist():
        limits.check()
        better = usable[(defects[usable] <= defects[line]).all(axis=1)]
        if all_ties:  # Then the exchange has to improve the design, by a saving that no cost can round away.
            better = better[on_shortest_edge[better] + least_saving < on_shortest_edge[line]]
        if len(better) < len(costs.lengths):
            required[line], usable = sorted([*better.tolist(), line]), np.append(usable, line)
    return {line: required[line] for line in costs.cheapest_lines if line in required}


def interchangeable_edges(evaluator: LineEvaluator, limits: Limits) -> list[list[int]]:
    """Groups of edges, longest first, that can exchange their lines without a change in any reliability.

    Two edges can if exchanging them maps each demand's paths onto themselves, as it does for edges in series or side by
    side. The cheaper line on the longer edge then costs no more. An exchange keeps the set of lines in use, so this
    rule and `required_lines` hold together.
    """
    paths = evaluator.network.paths
    groups: list[list[int]] = []
    for edge in evaluator.costs.longest_edges:
        for group in groups:
            limits.check()
            if all(_beside(own, edge, group[0]) == _beside(own, group[0], edge) for own in paths):
                group.append(edge)
                break
        else:
            groups.append([edge])
    return groups


def _beside(paths: tuple[Path, ...], edge: int, other: int) -> Counter[frozenset[int]]:
    """The rest of each path that has the edge and not the other."""
    return Counter(frozenset(path) - {edge} for path in paths if edge in path and other not in path)
