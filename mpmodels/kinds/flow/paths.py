"""The paths that a demand may take, and the feasibility system over them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from mpmodels.core.limits import Limits
from mpmodels.core.network import Edge, Node
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.names import Names
from mpmodels.flow.paths import PathLimit, shortest_paths_first
from mpmodels.flow.system import ArcDemand, Budget, FlowSystem, Path, SplitDemand
from mpmodels.flow.translate import topology_of
from mpmodels.kinds.flow.network import CertainDemand, certain_demands
from mpmodels.kinds.flow.problem import FlowProblem

Route = tuple[int, ...]
"""A path with all its nodes: the edges by number, and the nodes numbered after the edges, from first to last."""


class PathNetwork:
    """A network's routes with their lengths, costs and error rates. What an edge or node does not give is 0."""

    def __init__(self, problem: FlowProblem) -> None:
        self.problem, network = problem, problem.network
        self.nodes, self.edge_count = network.node_ids, len(network.edges)
        self._index = {node: number for number, node in enumerate(self.nodes)}
        self._graph = FlowGraph.of(network, self.nodes[0], self.nodes[0], 0)
        every_node = tuple(range(self.edge_count, self.edge_count + len(self.nodes)))
        self._topology = replace(topology_of(self._graph), node_elements=every_node)
        failing = (self.edge_count + node for node in self._graph.failing_nodes)
        self._elements = {part: element for element, part in enumerate([*range(self.edge_count), *failing])}
        parts: list[Edge | Node] = [*network.edges, *network.nodes]
        unlisted = [Fraction(0)] * len(self.nodes)
        self._lengths = [Fraction(edge.length or 0) for edge in network.edges] + unlisted
        self._costs = [Fraction(part.unit_cost or 0) for part in parts] + unlisted
        self._intact = [1 - Fraction(part.error_rate or 0) for part in parts] + [Fraction(1)] * len(self.nodes)
        # Levels count steps so small that every level, and one unit of flow, is a whole number of them.
        step = common_unit([1, *(level for capacity in network.capacities for level in capacity.levels)])
        self.steps_in_unit = step.denominator
        self.levels = tuple(tuple(in_units(level, step) for level in own.levels) for own in network.capacities)

    def routes(self, demand: CertainDemand, limits: Limits, *, usable: bool = True) -> Iterator[Route]:
        """Those within the demand's `max_length`, the fewest edges first. Raises Stopped.

        With `usable`, a route is left out if one unit alone would be late on it, unless it is timed even then.
        """
        wanted = [] if demand.max_length is None else [PathLimit(self._lengths, Fraction(demand.max_length))]
        if usable and demand.time_limit is not None and self.problem.timed_paths == "used":
            times = [Fraction(self.steps_in_unit, own[-1] or 1) for own in self.levels[: self.edge_count]]
            wanted.append(PathLimit(times + [Fraction(0)] * len(self.nodes), Fraction(demand.time_limit)))
        pairs = [(self._index[source], self._index[sink]) for source in demand.sources for sink in demand.sinks]
        return shortest_paths_first(self._topology, pairs, wanted, limits)

    def length(self, route: Route) -> Fraction:
        return sum((self._lengths[part] for part in route), Fraction(0))

    def unit_cost(self, route: Route) -> Fraction:
        return sum((self._costs[part] for part in route), Fraction(0))

    def error_rate(self, route: Route) -> Fraction:
        return 1 - math.prod((self._intact[part] for part in route), start=Fraction(1))

    @cached_property
    def names(self) -> Names:
        demands = [demand.id for demand in certain_demands(self.problem, None)]
        return Names.of(self.problem.network, demands, Fraction(1, self.steps_in_unit))

    def system(self, demands: Sequence[CertainDemand], routes: Sequence[Sequence[Route]], limits: Limits) -> FlowSystem:
        """The system in which each demand splits over its given routes. Raises Stopped."""
        system = self.unconstrained_system(demands, routes)
        budgets = list(system.budgets)
        for comparison in self.problem.comparisons:
            limits.check()
            budgets += self.names.budgets(comparison, system)
        return replace(system, budgets=tuple(budgets))

    def unconstrained_system(self, demands: Sequence[CertainDemand], routes: Sequence[Sequence[Route]]) -> FlowSystem:
        """`system` without the instance's `constraints`."""
        splits = tuple(
            SplitDemand(
                int(demand.amount) * self.steps_in_unit,
                tuple(map(self._path, own)),
                None if demand.time_limit is None else Fraction(demand.time_limit),
                self.problem.timed_paths,
                self.steps_in_unit,
            )
            for demand, own in zip(demands, routes, strict=True)
        )
        budgets = []
        if self.problem.transmission_budget is not None:
            costs = tuple(tuple(map(self.unit_cost, own)) for own in routes)
            budgets.append(Budget(costs, Fraction(self.problem.transmission_budget)))
        for number, demand in enumerate(demands):
            if demand.max_error is not None:
                spoilt = [(Fraction(0),) * len(own) for own in routes]
                spoilt[number] = tuple(map(self.error_rate, routes[number]))
                budgets.append(Budget(tuple(spoilt), Fraction(demand.max_error) * int(demand.amount)))
        return FlowSystem(self.levels, splits, frozenset(range(self.edge_count, len(self.levels))), tuple(budgets))

    def arc_system(self, demands: Sequence[CertainDemand]) -> FlowSystem:
        """The system that lists no paths: for whole levels, and demands between two nodes without limits."""
        topology, index = topology_of(self._graph), self._index
        flows = (ArcDemand(int(d.amount), topology, index[d.sources[0]], index[d.sinks[0]]) for d in demands)
        return FlowSystem(self.levels, tuple(flows))

    def _path(self, route: Route) -> Path:
        return tuple(self._elements[part] for part in route if part in self._elements)
