"""One design by the paper's route: its minimal vectors, projected on each demand's paths, and their unions."""

from collections.abc import Sequence
from dataclasses import replace

from mpmodels.core.chance import Chance
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.flow.antichain import minimal_only
from mpmodels.flow.feasibility import is_feasible
from mpmodels.flow.system import SplitDemand, Vector
from mpmodels.flow.unions import union_probability
from mpmodels.kinds.line_assignment.network import LineNetwork


def reliability(
    network: LineNetwork,
    row: Sequence[int],
    vectors: Sequence[Vector],
    demand: int,
    side: Side,
    method: str,
    limits: Limits,
) -> Chance:
    """The chance that the elements on the demand's paths reach one of the design's minimal vectors."""
    seen = sorted(network.on_paths[demand])
    components = [*row, *network.node_components]
    projected = minimal_only([tuple(vector[element] for element in seen) for vector in vectors])
    probabilities = [network.capacities[components[element]].probabilities(side).tolist() for element in seen]
    return union_probability(projected, probabilities, method, limits)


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


def obstacle_to_all(network: LineNetwork, limits: Limits) -> str | None:
    """Why the demands cannot be met even if every edge could have the largest line, if so. Raises Stopped."""
    largest = max(range(len(network.problem.lines)), key=lambda line: network.levels[line][-1])
    row = [largest] * network.edge_count
    system = network.system_of(row)
    if is_feasible(system, system.top, limits):
        return None
    cause = shortfall(network, row, limits)
    return f"with the largest line on every edge, {cause}" if all(network.paths) else cause
