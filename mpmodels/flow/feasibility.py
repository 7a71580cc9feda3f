"""Exact tests of one capacity vector, which trust no solver."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import as_block
from mpmodels.flow.loads import Loading, Loads, loadings
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import ArcDemand, FlowSystem, SplitDemand, Vector, moved


def feasibility_test(system: FlowSystem, limits: Limits) -> Callable[[Vector], bool]:
    """Whether a vector works: by a maximum flow where one decides it, and otherwise by trying path flows."""
    if (demand := system.lone_arc_demand) is None:
        return lambda vector: working_loads(system, vector, limits) is not None

    from mpmodels.flow.residual import arc_network, max_flow

    network = arc_network(demand)

    def by_max_flow(vector: Vector) -> bool:
        limits.check()
        return max_flow(network, np.array(system.capacities(vector), np.int64), 0, demand.amount) == demand.amount

    return by_max_flow


def working_loads(system: FlowSystem, vector: Vector, limits: Limits) -> Loads | None:
    """The loads of some path flows under which the vector works, by trying them all in exact fractions."""
    capacities = system.capacities(vector)
    on_time = (found for found in loadings(system, capacities, limits) if found.late_path(system, capacities) is None)
    return next((found.loads for found in on_time), None)


def is_feasible(system: FlowSystem, vector: Vector, limits: Limits) -> bool:
    """Whether one vector works. Raises Stopped."""
    if any(isinstance(demand, ArcDemand) for demand in system.demands):
        return feasibility_test(system, limits)(vector)
    from mpmodels.flow.boxes import FlowSearch

    return bool(FlowSearch(system, limits).works(as_block([vector], len(vector)), limits)[0])


def is_minimal(vector: Vector, works: Callable[[Vector], bool]) -> bool:
    """Whether no level of a working vector can fall."""
    return not any(index and works(moved(vector, element, index - 1)) for element, index in enumerate(vector))


def flows_prove(system: FlowSystem, vector: Vector, flows: Sequence[Sequence[int]]) -> bool:
    """Whether these flows show that the vector works. They are by demand, then by path or by arc of `split_nodes`."""
    loads, timed = [0] * len(vector), []
    for demand, amounts in zip(system.demands, flows, strict=True):
        if min(amounts, default=0) < 0:
            return False
        if isinstance(demand, ArcDemand):
            arcs, source, sink = split_nodes(demand)
            excess = Counter({source: demand.amount, sink: -demand.amount})
            for arc, amount in zip(arcs, amounts, strict=True):
                excess.update({arc.tail: -amount, arc.head: amount})
                loads[arc.element] += amount
            if any(excess.values()):
                return False
            continue
        if isinstance(demand, SplitDemand):
            timed += demand.timed(amounts)
        if sum(amounts) != demand.pieces:
            return False
        for path, pieces, need in zip(demand.paths, amounts, demand.needs, strict=True):
            for element in path:
                loads[element] += pieces * need
    if any(sum(budget.spent(*pair) for pair in enumerate(flows)) > budget.limit for budget in system.budgets):
        return False
    capacities = system.capacities(vector)
    fits = all(load <= capacity for load, capacity in zip(loads, capacities, strict=True))
    return fits and Loading(tuple(loads), frozenset(timed)).late_path(system, capacities) is None
