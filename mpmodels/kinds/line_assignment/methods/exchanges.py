"""Two exchange arguments, each of which shows that some designs are matched by others that are searched."""

from collections import Counter

import numpy as np

from mpmodels.core.chance import TOLERANCE
from mpmodels.core.numbers import SMALLEST
from mpmodels.flow.system import Path
from mpmodels.kinds.line_assignment.evaluator import AT_TOP, RANDOM, LineEvaluator


def required_lines(evaluator: LineEvaluator, all_ties: bool) -> dict[int, list[int]]:
    """For each usable line, cheapest first, the lines that a design with it must use, itself among them.

    If line a costs no more than b and is at least as likely to reach every grade, putting an unused a in b's place
    worsens nothing, so b requires a. Such exchanges come to an end, since lines that are equal are ranked by their
    numbers. A line is not usable if it requires more lines than there are edges.
    """
    costs = evaluator.costs
    requires = evaluator.at_least_as_good(AT_TOP) & evaluator.at_least_as_good(RANDOM)  # [b, a]
    if all_ties:  # Then the exchange has to improve the design, by a saving that no cost can round away.
        on_shortest_edge = costs.prices * costs.lengths.min()
        least_saving = TOLERANCE * costs.prices.max() * costs.lengths.sum() + float(SMALLEST)
        requires &= on_shortest_edge + least_saving < on_shortest_edge[:, None]
    else:
        ranks = np.unique(np.array([line.cost for line in evaluator.network.problem.lines]), return_inverse=True)[1]
        requires &= ranks <= ranks[:, None]
        requires &= ~requires.T | np.tri(len(ranks), dtype=bool)
    np.fill_diagonal(requires, True)
    is_usable = requires.sum(axis=1) <= len(costs.lengths)
    # What a usable line requires is usable too: whatever that requires in turn, the first line requires as well.
    return {line: np.flatnonzero(requires[line]).tolist() for line in costs.cheapest_lines if is_usable[line]}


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
