"""An instance as the flow-feasibility system takes it: elements, paths and whole levels."""

import itertools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import Self

from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.paths import simple_paths
from mpmodels.flow.system import FlowSystem, Path, SplitDemand
from mpmodels.flow.translate import topology_of
from mpmodels.kinds.line_assignment.problem import Demand, LineAssignmentProblem

_MOST_PATHS = 10_000


@dataclass(frozen=True)
class Layout:
    """The elements are the edges, then the failing nodes. The *parts* are the lines, then those same nodes.

    So a design gives each element a part, and a failing node always has its own.
    """

    problem: LineAssignmentProblem
    paths: tuple[tuple[Path, ...], ...]  # For each demand.
    seen: tuple[frozenset[int], ...]  # For each demand, the elements on its paths: all that its reliability sees.
    parts: tuple[Distribution, ...]
    levels: tuple[tuple[int, ...], ...]  # For each part, in steps so small that every level is whole.
    steps_in_unit: int

    @classmethod
    def of(cls, problem: LineAssignmentProblem, limits: Limits) -> Self:
        """Raises Stopped."""
        network = problem.network
        paths = tuple(_paths(network, demand, limits) for demand in problem.demands)
        seen = tuple(frozenset(element for path in own for element in path) for own in paths)
        parts = (*(line.capacity for line in problem.lines), *network.failing_nodes.values())
        step = common_unit([1, *(level for part in parts for level in part.levels)])
        levels = tuple(tuple(in_units(level, step) for level in part.levels) for part in parts)
        return cls(problem, paths, seen, parts, levels, step.denominator)

    @property
    def edge_count(self) -> int:
        return len(self.problem.network.edges)

    @property
    def node_parts(self) -> range:
        return range(len(self.problem.lines), len(self.parts))

    def system(self, edge_levels: Sequence[tuple[int, ...]]) -> FlowSystem:
        """The system in which the edges have these levels."""
        levels = (*edge_levels, *(self.levels[part] for part in self.node_parts))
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
        return FlowSystem(levels, demands, untimed=frozenset(range(self.edge_count, len(levels))))

    def system_of(self, row: Sequence[int]) -> FlowSystem:
        """The system of one design."""
        return self.system([self.levels[line] for line in row])


def _paths(network: Network, demand: Demand, limits: Limits) -> tuple[Path, ...]:
    graph = FlowGraph.of(network, demand.source, demand.sink, demand.amount, levels=())
    found = simple_paths(topology_of(graph), graph.source, graph.sink, limits)
    first = tuple(itertools.islice(found, _MOST_PATHS + 1))
    work = f"splitting demand {demand.id} over more than {_MOST_PATHS:,} paths"
    limits.refuse_if_hopeless(len(first) > _MOST_PATHS, work, "a network with fewer cycles")
    return (*first, *found)


def cost_of(problem: LineAssignmentProblem, row: Sequence[int]) -> Decimal:
    return _total((problem.lines[line].cost for line in row), problem.network.lengths)


def least_cost(problem: LineAssignmentProblem) -> Decimal:
    """No design costs less than the cheapest lines, with the cheapest of them on the longest edge."""
    return _total(sorted(line.cost for line in problem.lines), sorted(problem.network.lengths, reverse=True))


def _total(prices: Iterable[Decimal], lengths: Iterable[Decimal]) -> Decimal:
    with localcontext(prec=MAX_PREC):  # Sums and products are then exact.
        return sum(map(operator.mul, prices, lengths), Decimal(0))


def within_budget(problem: LineAssignmentProblem, row: Sequence[int]) -> bool:
    return problem.budget is None or cost_of(problem, row) <= problem.budget
