"""One design by itself: by boxes of states, or by the paper's route over its minimal vectors. And why it may fail."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.flow import requirement
from mpmodels.flow.feasibility import is_feasible
from mpmodels.flow.system import FlowSystem, SplitDemand
from mpmodels.kinds.grades import GradeChances
from mpmodels.kinds.line_assignment.network import LineNetwork

if TYPE_CHECKING:
    from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
    from mpmodels.models.extension import Extension

Chances = dict[Side, list[Chance]]  # For each demand. It is empty if the design cannot meet the demands.
_MOMENT_SECONDS, _SECONDS_TO_EXPLAIN = 0.5, 2


class FeasibilityUnknown(Stopped):
    """No flow was found on the paths that are listed. The `chances` still bound the design from above."""

    def __init__(self, chances: Chances) -> None:
        super().__init__()
        self.chances = chances


def is_exact(chances: Chances) -> bool:
    return all(chance.exact for own in chances.values() for chance in own)


def with_a_moment(limits: Limits) -> Limits:
    return requirement.with_a_moment(limits, _MOMENT_SECONDS)


def by_boxes(
    network: LineNetwork, row: Sequence[int], sides: Sequence[Side], limits: Limits, most_boxes: float = math.inf
) -> Chances:
    """A limit leaves bounds. It raises Stopped only if it is not even known whether the design is feasible."""
    system, capacities = network.system_of(row), [network.capacities[c] for c in (*row, *network.node_components)]
    masses = [[capacity.probabilities(side) for capacity in capacities] for side in sides]
    chances = _chances_of_demands(network, system, masses, limits, most_boxes)
    if chances[-1][0].success or is_feasible(system, system.top, with_a_moment(limits)):
        return dict(zip(sides, chances, strict=True))
    if not network.has_all_paths:
        raise FeasibilityUnknown(dict(zip(sides, chances, strict=True)))
    return {}


def ideal_chances(network: LineNetwork, limits: Limits, most_boxes: float) -> list[Chance]:
    """Each demand's chance if every edge reached each level as often as any line does. No design does better."""
    system, lines = network.system_of_all_lines(), network.capacities[: len(network.problem.lines)]
    levels = system.levels[0]
    grades = [[bisect.bisect_left(levels, level) for level in own] for own in network.levels[: len(lines)]]
    tables = GradeChances.of(lines, grades, len(levels), "low", with_a_moment(limits))
    [best] = tables.ideal(np.ones((1, len(lines)), bool))
    masses = [best] * network.edge_count + [network.capacities[c].probabilities() for c in network.node_components]
    return _chances_of_demands(network, system, [masses], limits, most_boxes)[0]


def _chances_of_demands(
    network: LineNetwork, system: FlowSystem, cases: Sequence[Sequence[Floats]], limits: Limits, most_boxes: float
) -> list[list[Chance]]:
    """[case, demand], from the masses of each [case, element]."""
    chances = _chances_in_views(system, network.on_paths, cases, limits, most_boxes)
    if network.has_all_paths:
        return chances
    # What works on some paths, with every element random, does succeed. What fails even at the ends, with only the
    # elements of those paths random, does fail.
    listed = [frozenset(element for path in paths for element in path) for paths in network.paths]
    at_ends = _chances_in_views(network.ends_only(system), listed, cases, with_a_moment(limits), most_boxes)
    return [
        [
            Chance(low.success, high.failure, max(low.failure + low.undecided - high.failure, 0.0))
            for low, high in zip(*case, strict=True)
        ]
        for case in zip(chances, at_ends, strict=True)
    ]


def _chances_in_views(
    system: FlowSystem,
    random: Sequence[frozenset[int]],
    cases: Sequence[Sequence[Floats]],
    limits: Limits,
    most_boxes: float,
) -> list[list[Chance]]:
    """For each case and each set of `random` elements, the chance with all other elements at full capacity."""
    from mpmodels.flow.boxes import system_chances

    views = list(dict.fromkeys(random))
    shape = (len(cases), len(views), len(system.levels), max(map(len, system.levels)))
    limits.reserve(8 * math.prod(shape))
    tables = np.zeros(shape)
    for case, view, element in np.ndindex(tables.shape[:3]):
        masses = cases[case][element]
        if element in views[view]:
            tables[case, view, element, : len(masses)] = masses
        else:
            tables[case, view, element, len(masses) - 1] = 1
    found = system_chances(system, tables.reshape(-1, *tables.shape[2:]), limits, most_boxes)
    return [[found[case * len(views) + views.index(own)] for own in random] for case in range(len(cases))]


def by_vectors(
    network: LineNetwork,
    row: Sequence[int],
    sides: Sequence[Side],
    union: str,
    listing: str,
    limits: Limits,
    extension: "Extension | None" = None,
) -> Chances:
    """The chance that the elements on each demand's paths reach one of the design's minimal vectors.

    `listing` and `union` name the methods. Raises Stopped if a limit cuts the list short.
    """
    from mpmodels.flow.antichain import minimal_only
    from mpmodels.flow.unions import union_probability

    blocks = network.flows_of(row, extension).blocks(listing, False, limits)
    vectors = sorted(vector for block in blocks for vector in block.tolist())
    components = [*row, *network.node_components]
    chances: Chances = {side: [] for side in sides if vectors}
    for elements in map(sorted, network.on_paths):
        projected = minimal_only([tuple(vector[element] for element in elements) for vector in vectors])
        for side, own in chances.items():
            masses = [network.capacities[components[element]].probabilities(side).tolist() for element in elements]
            own.append(union_probability(projected, masses, union, limits))
    return chances


def shortfall(network: LineNetwork, row: Sequence[int], limits: Limits) -> str:
    """Why a design without minimal vectors cannot meet the demands."""
    problem = network.problem
    for demand, paths in zip(problem.demands, network.paths, strict=True):
        if not paths:
            return f"no path leads from {demand.source} to {demand.sink}"
    unavoidable = [set(paths[0]).intersection(*paths) for paths in network.paths]
    for element, (name, component) in enumerate(
        zip(problem.network.element_names(), [*row, *network.node_components], strict=True)
    ):
        load = sum(d.amount for d, common in zip(problem.demands, unavoidable, strict=True) if element in common)
        if load > (top := network.capacities[component].levels[-1]):
            carrier = f"line {problem.lines[component].id}" if element < network.edge_count else "that node"
            return f"{name} must carry {load}, but {carrier} carries at most {shortest(top)}"
    system = network.system_of(row)
    untimed = tuple(replace(d, time_limit=None) for d in system.demands if isinstance(d, SplitDemand))
    try:
        if is_feasible(replace(system, demands=untimed), system.top, limits):
            return "the time limits cannot all be kept, even at full capacity"
    except Stopped:  # Only the finer wording is lost.
        pass
    return "the demands cannot all be met, even at full capacity"


def obstacle_to_all(evaluator: "LineEvaluator") -> str | None:
    """Why the demands cannot be met even if every edge could have the largest line, if so."""
    network = evaluator.network
    row = [max(range(len(network.problem.lines)), key=lambda line: network.levels[line][-1])] * network.edge_count
    if evaluator.meets_demands(np.array([row]))[0]:
        return None
    cause = shortfall(network, row, Limits(_SECONDS_TO_EXPLAIN))
    return f"with the largest line on every edge, {cause}" if all(network.paths) else cause
