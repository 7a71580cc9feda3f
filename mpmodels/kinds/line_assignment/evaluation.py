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
from mpmodels.kinds.line_assignment.layout import Layout


def reliability(
    layout: Layout, row: Sequence[int], vectors: Sequence[Vector], demand: int, side: Side, method: str, limits: Limits
) -> Chance:
    """The chance that the elements on the demand's paths reach one of the design's minimal vectors."""
    seen = sorted(layout.seen[demand])
    parts = [*row, *layout.node_parts]
    projected = minimal_only([tuple(vector[element] for element in seen) for vector in vectors])
    probabilities = [layout.parts[parts[element]].probabilities(side).tolist() for element in seen]
    return union_probability(projected, probabilities, method, limits)


def shortfall(layout: Layout, row: Sequence[int], limits: Limits) -> str:
    """Why a design without minimal vectors cannot meet the demands."""
    problem = layout.problem
    for demand, paths in zip(problem.demands, layout.paths, strict=True):
        if not paths:
            return f"no path leads from {demand.source} to {demand.sink}"
    unavoidable = [set(paths[0]).intersection(*paths) for paths in layout.paths]
    for element, (name, part) in enumerate(
        zip(problem.network.element_names(), [*row, *layout.node_parts], strict=True)
    ):
        load = sum(d.amount for d, common in zip(problem.demands, unavoidable, strict=True) if element in common)
        if load > (top := layout.parts[part].levels[-1]):
            carrier = f"line {problem.lines[part].id}" if element < layout.edge_count else "that node"
            return f"{name} must carry {load}, but {carrier} carries at most {shortest(top)}"
    system = layout.system_of(row)
    untimed = tuple(replace(d, time_limit=None) for d in system.demands if isinstance(d, SplitDemand))
    try:
        if is_feasible(replace(system, demands=untimed), system.top, limits):
            return "the time limits cannot all be kept, even at full capacity"
    except Stopped:  # Only the finer wording is lost.
        pass
    return "the demands cannot all be met, even at full capacity"
