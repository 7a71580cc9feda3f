"""A routing instance in integers, as the algorithms take it."""

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.core.resources import Amounts, Resources
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.system import Arc, Path, Topology
from mpmodels.flow.translate import topology_of
from mpmodels.kinds.routing.problem import RoutingProblem


class Route(NamedTuple):
    """A simple path, as its edges and failing nodes in the order passed, and what a commodity needs of each."""

    path: Path
    need: int


Routing = tuple[Route, ...]


class Shipment(NamedTuple):
    """All that matters of a commodity, so that identical ones are equal. Time counts units of lead time."""

    source: int
    sink: int
    volume: Fraction  # Amount times weight, over the unit of lead time.
    deadline: Fraction
    part: int  # The first commodity whose edges count in every constraint as this one's do.

    def need(self, lead_time: int) -> int:
        """The quickest-path rule: the least whole capacity that delivers in the time left, of which there is some."""
        return math.ceil(self.volume / (self.deadline - lead_time))

    def longest(self, capacity: int) -> int:
        """The greatest lead time at which this capacity suffices; negative if there is none."""
        return math.floor(self.deadline - self.volume / capacity) if capacity > 0 else -1


@dataclass(frozen=True)
class RoutingElement:
    """An edge or a failing node. Needs are whole, so its levels are rounded down, and those that meet are merged."""

    lead_time: int
    levels: tuple[int, ...]
    given_levels: tuple[Decimal, ...]  # The least of the user's levels behind each.
    masses: dict[Side, tuple[Fraction, ...]]
    penalties: dict[Side, tuple[float, ...]]  # -log P(at or above each level)

    @classmethod
    @lru_cache(maxsize=4096)  # A reduction builds one graph after another from the same edges.
    def of(cls, capacity: Distribution, lead_time: int) -> Self:
        levels = tuple(sorted({int(level) for level in capacity.levels}))
        starts = [bisect.bisect_left(capacity.levels, level) for level in levels]
        spans = list(itertools.pairwise([*starts, len(capacity.levels)]))
        sides: tuple[Side, ...] = ("low", "high")
        masses = {side: tuple(sum(capacity.exact(side)[a:b], Fraction(0)) for a, b in spans) for side in sides}
        below = {side: itertools.accumulate(masses[side][:-1], initial=Fraction(0)) for side in sides}
        penalties = {side: tuple(map(_penalty, below[side])) for side in sides}
        return cls(lead_time, levels, tuple(capacity.levels[start] for start in starts), masses, penalties)

    def penalty(self, load: int, side: Side = "low") -> float:
        """-log P(capacity >= load)."""
        index = bisect.bisect_left(self.levels, load)
        return self.penalties[side][index] if index < len(self.levels) else math.inf


@dataclass(frozen=True)
class RoutingGraph:
    """The elements are the edges, then the failing nodes. A commodity also loads its own source and sink."""

    problem: RoutingProblem = field(compare=False)
    resources: Resources = field(compare=False)  # The constraints, with a column for each commodity and then edge.
    topology: Topology
    elements: tuple[RoutingElement, ...]
    shipments: tuple[Shipment, ...]
    known_lead_times: dict[int, list[float]] = field(default_factory=dict, compare=False)  # For `lead_times_to`.

    @classmethod
    def of(cls, problem: RoutingProblem) -> Self:
        network, first = problem.network, problem.commodities[0]
        unit, node = common_unit(network.lead_times), network.node_ids.index
        lead_times = [in_units(time, unit) for time in network.lead_times] + [0] * len(network.failing_nodes)
        resources, parts = _resources(problem), dict[bytes, int]()
        ranks = np.split(resources.ranks, len(problem.commodities), axis=1)
        shipments = tuple(
            Shipment(
                node(c.source),
                node(c.sink),
                Fraction(c.amount) * Fraction(c.weight) / unit,
                Fraction(c.time_limit) / unit,
                parts.setdefault(ranks[index].tobytes(), index),
            )
            for index, c in enumerate(problem.commodities)
        )
        topology = topology_of(FlowGraph.of(network, first.source, first.sink, 0, levels=()))
        return cls(
            problem, resources, topology, tuple(map(RoutingElement.of, network.capacities, lead_times)), shipments
        )

    @cached_property
    def leaving(self) -> list[list[Arc]]:
        arcs: list[list[Arc]] = [[] for _ in self.topology.node_elements]
        for arc in self.topology.arcs:
            arcs[arc.tail].append(arc)
        return arcs

    @cached_property
    def edge_count(self) -> int:
        return len(self.elements) - sum(element is not None for element in self.topology.node_elements)

    @cached_property
    def widest(self) -> int:
        return max((element.levels[-1] for element in self.elements), default=0)

    def at(self, node: int) -> Path:
        """The node's element, if it can fail."""
        element = self.topology.node_elements[node]
        return () if element is None else (element,)

    def entered(self, arc: Arc) -> Path:
        """The elements that a path gains with this arc."""
        return (arc.element, *self.at(arc.head))

    def lead_time(self, path: Path) -> int:
        return sum(self.elements[element].lead_time for element in path)

    def route(self, shipment: Shipment, path: Path) -> Route | None:
        """None if the path's lead time is not below the limit."""
        lead_time = self.lead_time(path)
        return Route(path, shipment.need(lead_time)) if lead_time < shipment.deadline else None

    def loads(self, routes: Iterable[Route]) -> dict[int, int]:
        """For each element in use, the sum of the needs."""
        loads: dict[int, int] = {}
        for path, need in routes:
            for element in path:
                loads[element] = loads.get(element, 0) + need
        return loads

    def overloaded(self, loads: dict[int, int]) -> int | None:
        """An element that cannot carry its load even at full capacity."""
        return next((element for element, load in loads.items() if load > self.elements[element].levels[-1]), None)

    def penalty(self, loads: dict[int, int], side: Side = "low") -> float:
        """-log of the chance that all the loads fit."""
        return math.fsum(self.elements[element].penalty(load, side) for element, load in loads.items())

    def edge_uses(self, shipment: Shipment) -> Ints:
        """[resource, edge]: what the commodity uses of each constraint by taking the edge, rounded down."""
        return self.resources.use[:, shipment.part * self.edge_count :][:, : self.edge_count]

    def use(self, shipment: Shipment, route: Route) -> Ints:
        return self.edge_uses(shipment)[:, [element for element in route.path if element < self.edge_count]].sum(axis=1)

    def in_order(self, routing: Sequence[Route]) -> Routing:
        """The one form of all the routings that differ only in which of some identical commodities goes where."""
        waiting: dict[Shipment, list[Route]] = {}
        for route, shipment in sorted(zip(routing, self.shipments, strict=True), reverse=True):
            waiting.setdefault(shipment, []).append(route)
        return tuple(waiting[shipment].pop() for shipment in self.shipments)

    def with_low_levels(self) -> Self:
        """Without the top levels that the low extreme distributions never reach, so that every penalty is finite."""
        kept = (sum(map(math.isfinite, element.penalties["low"])) for element in self.elements)
        return replace(
            self, elements=tuple(replace(e, levels=e.levels[:k]) for e, k in zip(self.elements, kept, strict=True))
        )

    def without_risk(self) -> Self:
        """With every element at full capacity for certain, so that all feasible routings are equally good."""
        return replace(
            self,
            elements=tuple(RoutingElement.of(Distribution.parse(e.levels[-1]), e.lead_time) for e in self.elements),
        )


def _resources(problem: RoutingProblem) -> Resources:
    commodities = {commodity.id: number for number, commodity in enumerate(problem.commodities)}
    edges = {edge.id: number for number, edge in enumerate(problem.network.edges)}

    def amounts(term: Term) -> Amounts:
        own = edges.values() if term.option is None else [edges[term.option]]
        return {commodities[term.name] * len(edges) + edge: 1 for edge in own}

    return Resources(problem.comparisons, amounts, len(commodities) * len(edges))


def _penalty(failure: Fraction) -> float:
    if failure < 0.5:
        return -math.log1p(-failure) + 0.0
    return -math.log(1 - failure) if float(1 - failure) else math.inf
