"""An instance in numbers: its slots, the components that each may take, and what they cost there."""

import bisect
import dataclasses
import operator
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpmodels.core.arrays import Ints, Rows
from mpmodels.core.distribution import Distribution, Side, sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.flow.graph import FlowGraph
from mpmodels.kinds.component_allocation.problem import ComponentAllocationProblem
from mpmodels.kinds.exchanges import greatest_cost
from mpmodels.kinds.grades import GradeChances


class AllocationData:
    """The slots are the edges, the nodes that take a facility, and last the nodes that keep a capacity of their own.

    The components are the lines, the facilities, and one free component for each of those last slots, which only it
    may take. A *choice* gives each slot the index of its component.
    """

    def __init__(self, problem: ComponentAllocationProblem) -> None:
        self.problem = problem
        network, hosts, own = problem.network, problem.hosts, problem.own_nodes
        self.nodes = [*hosts, *own]
        self.names = network.element_names(self.nodes)
        self.position_count = len(network.edges) + len(hosts)
        catalogue = (*problem.lines, *problem.facilities)
        self.capacities = (*(component.capacity for component in catalogue), *own.values())
        self.component_names = (*(component.id for component in catalogue), *[None] * len(own))
        self.reliability_names = sided_names("reliability", any(c.is_interval for c in self.capacities))
        lines, facilities = range(len(problem.lines)), range(len(problem.lines), len(catalogue))
        singles = [range(index, index + 1) for index in range(len(catalogue), len(self.capacities))]
        self.options = (*[lines] * len(network.edges), *[facilities] * len(hosts), *singles)
        self.pools: dict[range, list[int]] = {}  # The slots that draw on each.
        for slot, pool in enumerate(self.options):
            self.pools.setdefault(pool, []).append(slot)
        self._first_options = np.array([options.start for options in self.options], dtype=np.int64)
        self._set_costs([*(component.cost for component in catalogue), *[Decimal(0)] * len(own)])
        self._set_levels()

    def _set_costs(self, prices: Sequence[Decimal]) -> None:
        """A slot's cost is its length times its component's price, in whole units so that budgets hold exactly."""
        lengths = [*self.problem.network.lengths, *[Decimal(1)] * len(self.nodes)]
        length_unit, price_unit = common_unit(lengths), common_unit(prices)
        self.cost_unit = length_unit * price_unit
        self.lengths = [in_units(length, length_unit) for length in lengths]
        self.prices = [in_units(price, price_unit) for price in prices]
        dearest = sum(self.lengths) * max(self.prices)
        budget = greatest_cost(self.problem.comparisons, self.problem.budget)
        self.budget = min(in_units(budget or 0, self.cost_unit), dearest)
        exact = np.int64 if (sum(self.lengths) + 1) * (max(self.prices) + 1) < 2**62 else object
        self._lengths, self._prices = np.array(self.lengths, dtype=exact), np.array(self.prices, dtype=exact)

    def _set_levels(self) -> None:
        """One ascending grid of levels serves every component. More than the demand is worth no more than it."""
        levels = {pool: tuple(sorted({x for j in pool for x in self.capacities[j].levels})) for pool in self.pools}
        graph = self.graph_of([levels[options] for options in self.options])
        # A pool without slots has no say in the unit, so its levels round down. No slot ever takes them.
        self.levels = [[min(in_units(x, graph.unit), graph.demand) for x in c.levels] for c in self.capacities]
        capped = {own: tuple(sorted({min(level, graph.demand) for level in own})) for own in set(graph.levels)}
        self.graph = dataclasses.replace(graph, levels=tuple(capped[own] for own in graph.levels))
        self.grid = sorted({level for levels in self.levels for level in levels})

    def graph_of(self, levels: Sequence[Sequence[Decimal]]) -> FlowGraph:
        """The network in which each slot has these levels."""
        problem = self.problem
        return FlowGraph.of(problem.network, problem.source, problem.sink, problem.demand, levels, self.nodes)

    def tables(self, side: Side, limits: Limits) -> GradeChances:
        """The components' chances, with a grade for each level of the grid. Raises Stopped."""
        grades = [[bisect.bisect_left(self.grid, level) for level in own] for own in self.levels]
        return GradeChances.of(self.capacities, grades, len(self.grid), side, limits)

    def weakness(self, component: int) -> Fraction:
        """The mean number of the grid's levels that the component does not exceed."""
        states = zip(self.levels[component], self.capacities[component].exact("low"), strict=True)
        return sum((mass * (len(self.grid) - bisect.bisect_left(self.grid, x)) for x, mass in states), Fraction(0))

    def choices(self, rows: Rows) -> Ints:
        """The choice of each row, or of a single one. A row counts each position's option within its pool."""
        choices = np.zeros((*rows.shape[:-1], len(self.options)), dtype=np.int64)
        choices[..., : self.position_count] = rows
        return choices + self._first_options

    def row(self, choice: Sequence[int] | Ints) -> Rows:
        return (np.asarray(choice, dtype=np.int64) - self._first_options)[: self.position_count]

    def cost(self, choices: Ints) -> Any:
        """In units: a number for one choice, an array for several."""
        return self._prices[choices] @ self._lengths

    def least_cost(self) -> int:
        """Of any choice, if each pool has enough components: the cheapest goes on the longest slot."""
        cost = 0
        for pool, slots in self.pools.items():
            lengths = [self.lengths[slot] for slot in slots]
            cost += sum(map(operator.mul, sorted(lengths, reverse=True), sorted(self.prices[pool.start : pool.stop])))
        return cost

    def flow(self, choice: Ints) -> tuple[FlowGraph, list[Distribution]]:
        """The network that a choice makes, with its components' own levels, and each element's distribution."""
        capacities = [self.capacities[component] for component in choice]
        return self.graph_of([capacity.levels for capacity in capacities]), capacities
