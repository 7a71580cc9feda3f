"""Two exchange arguments, each of which shows that some designs are matched by others that are searched."""

from collections import Counter

import numpy as np

from mpmodels.core.arrays import Mask
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.numbers import SMALLEST
from mpmodels.flow.system import Path
from mpmodels.kinds.line_assignment.evaluator import AT_TOP, RANDOM, LineEvaluator


def required_lines(evaluator: LineEvaluator, all_ties: bool) -> Mask:
    """[b, a]: whether a design that uses line b must use line a as well.

    If a costs no more than b and is at least as likely to reach every grade, putting an unused a in b's place worsens
    nothing. Such exchanges come to an end, since lines that are equal are ranked by their numbers.
    """
    as_reliable = evaluator.at_least_as_good(AT_TOP) & evaluator.at_least_as_good(RANDOM)
    if all_ties:  # Then the exchange has to improve the design, by a saving that no cost can round away.
        prices, lengths = evaluator.costs.prices, evaluator.costs.lengths
        saving = (prices[:, None] - prices) * lengths.min()
        return as_reliable & (saving > TOLERANCE * prices.max() * lengths.sum() + float(SMALLEST))
    ranks = np.unique(np.array([line.cost for line in evaluator.network.problem.lines]), return_inverse=True)[1]
    as_good = as_reliable & (ranks <= ranks[:, None])
    return as_good & (~as_good.T | np.tri(len(ranks), k=-1, dtype=bool))


def interchangeable_edges(evaluator: LineEvaluator) -> list[list[int]]:
    """Groups of edges, longest first, that can exchange their lines without a change in any reliability.

    Two edges can if exchanging them maps each demand's paths onto themselves, as it does for edges in series or side by
    side. The cheaper line on the longer edge then costs no more. An exchange keeps the set of lines in use, so this
    rule and `required_lines` hold together.
    """
    paths = evaluator.network.paths
    groups: list[list[int]] = []
    for edge in evaluator.costs.longest_edges:
        for group in groups:
            if all(_beside(own, edge, group[0]) == _beside(own, group[0], edge) for own in paths):
                group.append(edge)
                break
        else:
            groups.append([edge])
    return groups


def _beside(paths: tuple[Path, ...], edge: int, other: int) -> Counter[frozenset[int]]:
    """The rest of each path that has the edge and not the other."""
    return Counter(frozenset(path) - {edge} for path in paths if edge in path and other not in path)
