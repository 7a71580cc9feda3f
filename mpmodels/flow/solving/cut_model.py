"""The linear model whose optimum is a maximal failing vector: one that is lowered from the top as little as can be."""

from itertools import pairwise

from mpmodels.flow.model import Sum, add_levels
from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import FlowSystem
from mpmodels.models.linear import LinearModel

Lowered = list[list[int]]  # [element][k - 1] is 1 if the element is k or more levels below its top.


def cut_model(system: FlowSystem, solver: str) -> tuple[LinearModel, Lowered]:
    """For a lone demand in arc form. By max-flow min-cut, a vector fails if and only if some cut holds less."""
    demand = system.lone_arc_demand
    assert demand is not None
    model = LinearModel("A failing capacity vector of greatest summed level indices.")
    lowered = add_levels(model, system.levels)
    model.minimise((binary, 1) for binaries in lowered for binary in binaries)
    arcs, source, sink = split_nodes(demand)
    nodes = {source, sink, *(node for arc in arcs for node in (arc.tail, arc.head))}
    with_source = {n: model.integer(f"node_{n + 1}_with_source", n == source, n != sink) for n in sorted(nodes)}
    # Being in the cut is pushed down to 0 or 1 by itself.
    variable = model.continuous if solver == "milp" else model.integer
    in_cut = [variable(f"element_{element}_in_cut", 0, 1) for element in range(1, len(lowered) + 1)]
    for element, tail, head in arcs:
        model.add([(in_cut[element], 1), (with_source[tail], -1), (with_source[head], 1)], low=0)
    capacity: Sum = []
    for levels, binaries, crossing in zip(system.levels, lowered, in_cut, strict=True):
        falling = [min(level, demand.amount) for level in reversed(levels)]
        capacity += [(crossing, falling[0]), *zip(binaries, (b - a for a, b in pairwise(falling)), strict=True)]
        if binaries:  # An element outside the cut could be raised, and the vector would still fail.
            model.add({binaries[0]: 1, crossing: -1}, high=0)
    model.add(capacity, high=demand.amount - 1)
    return model, lowered
