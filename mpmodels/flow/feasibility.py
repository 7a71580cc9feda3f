"""Exact tests of one capacity vector, which trust no solver."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from mpmodels.core.arrays import Mask
from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import Block, BlockTest, as_block
from mpmodels.flow.loads import Loading, Loads, count_path_flows, loadings
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import ArcDemand, FlowSystem, SplitDemand, Vector, moved

FEW_PIECES = 10
_PATH_FLOWS_OF_BOXES = 1e9  # Before pruning.


def suits_boxes(system: FlowSystem, limits: Limits) -> bool:
    """Boxes need listed paths. Their search moves one piece at a time, which a solver beats on large amounts."""
    if any(isinstance(demand, ArcDemand) for demand in system.demands):
        return False
    few_pieces = all(demand.pieces <= FEW_PIECES for demand in system.demands)
    return few_pieces or count_path_flows(system, limits) <= _PATH_FLOWS_OF_BOXES


def feasibility_test(system: FlowSystem, limits: Limits) -> Callable[[Vector], bool]:
    """Whether a vector works: by a maximum flow where one decides it, and otherwise by trying path flows."""
    if system.lone_arc_demand is None:
        return lambda vector: working_loads(system, vector, limits) is not None
    test = block_test(system, limits)
    return lambda vector: bool(test(as_block([vector], len(vector)))[0])


def block_test(system: FlowSystem, limits: Limits) -> BlockTest:
    """The compiled test of many vectors, for a lone demand in arc form or for demands that list their paths."""
    if (demand := system.lone_arc_demand) is None:
        from mpmodels.flow.boxes import FlowSearch

        return partial(FlowSearch(system, limits).works, limits=limits)

    from mpmodels.flow.residual import arc_network, carry, level_table

    network, levels = arc_network(demand), level_table(system.levels, demand.amount)

    def by_max_flow(vectors: Block) -> Mask:
        limits.check()
        return carry(network, levels, vectors, demand.amount)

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
    return bool(block_test(system, limits)(as_block([vector], len(vector)))[0])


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
                excess[arc.tail] -= amount
                excess[arc.head] += amount
                loads[arc.element] += amount
            if any(excess.values()):
                return False
            continue
        if isinstance(demand, SplitDemand):
            timed += demand.timed(amounts)
        if sum(amounts) != demand.pieces:
            return False
        for path, pieces, need in zip(demand.paths, amounts, demand.needs, strict=True):
            for element in path if pieces else ():
                loads[element] += pieces * need
    for budget in system.budgets:
        if not budget.is_kept(sum((budget.spent(*pair) for pair in enumerate(flows)), Fraction(0)), loads):
            return False
    capacities = system.capacities(vector)
    fits = all(load <= capacity for load, capacity in zip(loads, capacities, strict=True))
    return fits and Loading(tuple(loads), frozenset(timed)).late_path(system, capacities) is None
