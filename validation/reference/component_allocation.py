"""Component allocation by its definition: check the constraints, then evaluate the flow network that a design makes."""

from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.distribution import sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
from validation.reference import Infeasible
from validation.reference.common import check_distinct
from validation.reference.flow import PlainNetwork
from validation.reference.line_assignment import check_limits


def evaluate(problem: ComponentAllocationProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    network = problem.network
    hosts = [node for node in network.node_ids if problem.facilities and node not in (problem.source, problem.sink)]
    own = {node: capacity for node, capacity in network.failing_nodes.items() if node not in hosts}
    names = network.element_names([*hosts, *own])
    edges, nodes = names[: len(network.edges)], names[len(network.edges) : len(network.edges) + len(hosts)]
    chosen = []
    for noun, positions, components in (("line", edges, problem.lines), ("facility", nodes, problem.facilities)):
        by_id = {component.id: component for component in components}
        check_distinct(noun, {position: design[position] for position in positions})
        chosen += [by_id[design[position]] for position in positions]
    lengths = [*map(Fraction, network.lengths), *[Fraction(1)] * len(hosts)]
    cost = sum((Fraction(c.cost) * length for c, length in zip(chosen, lengths, strict=True)), Fraction(0))
    check_limits(problem, design, cost)

    flows = PlainNetwork(network, problem.source, problem.sink, problem.demand, [*hosts, *own])
    low, *high = flows.reliabilities([*(component.capacity for component in chosen), *own.values()], limits)
    if not low:
        raise Infeasible(f"the demand of {plain(problem.demand)} can never be met")
    # An interval anywhere in the instance gives every design two values, equal if the design itself holds none.
    every = [*(component.capacity for component in (*problem.lines, *problem.facilities)), *own.values()]
    sides = sided_names("reliability", any(capacity.is_interval for capacity in every))
    return dict(zip(sides.values(), (low, *(high or [low])), strict=False)) | {"cost": cost}
