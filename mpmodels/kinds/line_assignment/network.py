"""An instance as the flow-feasibility system takes it: elements, paths and whole levels."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.paths import shortest_paths_first, simple_paths
from mpmodels.flow.system import FlowSystem, Path, SplitDemand
from mpmodels.flow.translate import topology_of
from mpmodels.kinds.line_assignment.problem import Demand, LineAssignmentProblem

if TYPE_CHECKING:
    from mpmodels.flow.named import NamedSystem
    from mpmodels.models.extension import Extension

_MOST_PATHS, SHORT_PATHS = 10_000, 200
MOST_UNITS = 24  # More units have so many flows for each minimal vector that listing the vectors is quicker.
_FEW_PATHS = 20


@dataclass(frozen=True)
class LineNetwork:
    """The elements are the edges, then the failing nodes. The *components* are the lines, then those same nodes.

    So a design gives each element a component, and a failing node always has its own.
    """

    problem: LineAssignmentProblem
    paths: tuple[tuple[Path, ...], ...]  # For each demand.
    on_paths: tuple[frozenset[int], ...]  # For each demand, the elements that its reliability depends on.
    capacities: tuple[Distribution, ...]  # For each component.
    levels: tuple[tuple[int, ...], ...]  # For each component, in steps so small that every level is whole.
    steps_in_unit: int
    has_all_paths: bool  # If not, `on_paths` has every element, and whatever works here works in the whole network.

    @classmethod
    def of(cls, problem: LineAssignmentProblem, limits: Limits, has_all_paths: bool = True) -> Self:
        """With all paths, or with some of the shortest. Raises Stopped."""
        network = problem.network
        paths = tuple(
            (_paths if has_all_paths else _short_paths)(network, demand, limits) for demand in problem.demands
        )
        on_paths = tuple(frozenset(element for path in own for element in path) for own in paths)
        if not has_all_paths:
            on_paths = (frozenset(range(len(network.element_names()))),) * len(paths)
        capacities = (*(line.capacity for line in problem.lines), *network.failing_nodes.values())
        distinct = {level for capacity in capacities for level in capacity.levels}
        step = common_unit([1, *distinct])
        in_steps = {level: in_units(level, step) for level in distinct}
        levels = tuple(tuple(map(in_steps.__getitem__, capacity.levels)) for capacity in capacities)
        return cls(problem, paths, on_paths, capacities, levels, step.denominator, has_all_paths)

    @property
    def edge_count(self) -> int:
        return len(self.problem.network.edges)

    @property
    def node_components(self) -> range:
        return range(len(self.problem.lines), len(self.capacities))

    @property
    def units(self) -> int:
        return sum(demand.amount for demand in self.problem.demands)

    @property
    def has_many_flows_on_few_paths(self) -> bool:
        """Whether minimal vectors are a quicker way to a reliability than a search among the flows."""
        return self.units > MOST_UNITS and sum(map(len, self.paths)) <= _FEW_PATHS

    def system(self, edge_levels: Sequence[tuple[int, ...]]) -> FlowSystem:
        """The system in which the edges have these levels."""
        levels = (*edge_levels, *(self.levels[component] for component in self.node_components))
        demands = tuple(
            SplitDemand(
                demand.amount * self.steps_in_unit,
                paths,
                None if demand.time_limit is None else Fraction(demand.time_limit),
                self.problem.timed_paths,
                self.steps_in_unit,
            )
            for demand, paths in zip(self.problem.demands, self.paths, strict=True)
        )
        system = FlowSystem(levels, demands, untimed=frozenset(range(self.edge_count, len(levels))))
        return system if self.has_all_paths else system.with_unlisted_paths_timed(self.edge_count)

    def system_of_all_lines(self) -> FlowSystem:
        """The system in which each edge may be at any level of any line."""
        every_level = tuple(sorted(set().union(*self.levels[: len(self.problem.lines)])))
        return self.system([every_level] * self.edge_count)

    def ends_only(self, system: FlowSystem) -> FlowSystem:
        """A relaxation of one of the network's systems: a unit only has to leave its source and to enter its sink."""
        edges, demands = self.problem.network.edges, []
        for demand in self.problem.demands:
            ends = (demand.source, demand.sink)
            first, last = ([n for n, edge in enumerate(edges) if end in (edge.tail, edge.head)] for end in ends)
            paths = tuple(tuple({one, other}) for one, other in itertools.product(first, last))
            demands.append(SplitDemand(demand.amount * self.steps_in_unit, paths, step=self.steps_in_unit))
        return FlowSystem(system.levels, tuple(demands))

    def system_of(self, row: Sequence[int]) -> FlowSystem:
        """The system of one design."""
        return self.system([self.levels[line] for line in row])

    def flows_of(self, row: Sequence[int], extension: "Extension | None" = None) -> "NamedSystem":
        """That system with the user's names, and with what the user added to its model."""
        from mpmodels.flow.named import NamedSystem
        from mpmodels.flow.names import Names

        demands, unit = [demand.id for demand in self.problem.demands], Fraction(1, self.steps_in_unit)
        return NamedSystem(self.system_of(row), Names.of(self.problem.network, demands, unit), extension)


def _paths(network: Network, demand: Demand, limits: Limits) -> tuple[Path, ...]:
    graph = FlowGraph.of(network, demand.source, demand.sink, demand.amount, levels=())
    found = simple_paths(topology_of(graph), graph.source, graph.sink, limits)
    first = tuple(itertools.islice(found, _MOST_PATHS + 1))
    work = f"splitting demand {demand.id} over more than {_MOST_PATHS:,} paths"
    limits.refuse_if_hopeless(len(first) > _MOST_PATHS, work, "a network with fewer cycles")
    return (*first, *found)


def _short_paths(network: Network, demand: Demand, limits: Limits) -> tuple[Path, ...]:
    graph = FlowGraph.of(network, demand.source, demand.sink, demand.amount, levels=())
    found = shortest_paths_first(topology_of(graph), [(graph.source, graph.sink)], (), limits)
    return tuple(itertools.islice(found, SHORT_PATHS))
