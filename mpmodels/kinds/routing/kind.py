"""Routing behind the protocol of all kinds."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from mpmodels.core.answers import Assessment, Design, Drawing, Table, VectorStream, end_roles
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.distribution import Side, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.resources import Resources
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.named import NamedSystem
from mpmodels.flow.names import Names
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.routing.designs import read_edges, route_or_reason, routing_or_reason, why_no_routing
from mpmodels.kinds.routing.evaluation import chances, row_of
from mpmodels.kinds.routing.graph import Route, Routing, RoutingGraph
from mpmodels.kinds.routing.methods.model import RoutingModel
from mpmodels.kinds.routing.methods.rerouting import random_paths
from mpmodels.kinds.routing.methods.selection import RoutingMethods
from mpmodels.kinds.routing.problem import RoutingProblem
from mpmodels.kinds.routing.vectors import network_chances, routing_vectors, system_of, vector_of
from mpmodels.models import LinearModel
from mpmodels.search.runner import Method

_ROUTES_REMEMBERED = 100_000
_ROWS_HELD = 200  # A usual population, and its offspring.
_PATHS_NEAR = 3  # For each commodity.


class RoutingKind(DesignKind[RoutingProblem]):
    """A row counts, for each commodity and then each edge, how often the commodity uses the edge."""

    evaluation_methods = ("auto", "decomposition", "rsdp", "inclusion-exclusion", "brute-force")
    vector_methods = ("auto", "enumeration", "cpsat", "milp")
    needs_design = False
    takes_extension = True

    @cached_property
    def graph(self) -> RoutingGraph:
        return RoutingGraph.of(self.problem)

    @cached_property
    def names(self) -> dict[Side, str]:
        return sided_names("reliability", any(capacity.is_interval for capacity in self.problem.network.capacities))

    @property
    def value_names(self) -> tuple[str, ...]:
        return tuple(self.names.values())

    @property
    def instance_value_names(self) -> tuple[str, ...]:
        return tuple(f"network_{name}" for name in self.value_names)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective(self.names["low"], True),)

    @property
    def positions(self) -> tuple[str, ...]:
        return tuple(commodity.id for commodity in self.problem.commodities)

    @property
    def resources(self) -> Resources:
        return self.graph.resources

    def read_design(self, data: object) -> Design:
        """Edges that form a route are put in its order."""
        edges = read_edges(self.problem, data)
        found = [self._route(index, tuple(own)) for index, own in enumerate(edges)]
        return self._design([route.path if route else own for route, own in zip(found, edges, strict=True)])

    def encode(self, design: Design) -> Rows:
        return row_of(self.graph, read_edges(self.problem, design))

    def decode(self, row: Rows) -> Design:
        return self.read_design(self._design(self._edges(row)))

    def drawing(self) -> Drawing:
        return Drawing(self.problem.network, end_roles(self.problem.commodities))

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        tables: dict[str, Table] = {}
        if details:
            from mpmodels.kinds.routing.currents import circuit_tables

            with contextlib.suppress(Stopped):
                tables = circuit_tables(self.problem, limits)
        if design is None:
            method = "decomposition" if method == "auto" else method
            found = network_chances(self.graph, list(self.names), method, limits)
            return Assessment(dict(zip(self.instance_value_names, found, strict=True)), method, None, tables)
        routing = routing_or_reason(self.problem, self.graph, read_edges(self.problem, design))
        if isinstance(routing, str):
            return Assessment(method="product", reason=routing, details=tables)
        values = chances(self.graph, self.graph.loads(routing), self.names)
        try:
            values = values if self._admits(routing, limits) else dict.fromkeys(values, Chance(0.0, 1.0))
        except Stopped:
            values = dict.fromkeys(values, UNKNOWN)
        return Assessment(values, "product", None, tables)

    def prepare_rows(self, limits: Limits) -> None:
        limits.reserve(8 * _ROWS_HELD * len(self.positions) * len(self.problem.network.edges))

    def evaluate_rows(self, rows: Rows) -> Floats:
        values = np.full((len(rows), len(self.names)), np.nan)
        for row, own in zip(rows, values, strict=True):
            routing = [route for index, edges in enumerate(self._edges(row)) if (route := self._route(index, edges))]
            if (
                len(routing) == len(self.graph.shipments)
                and self.graph.overloaded(loads := self.graph.loads(routing)) is None
            ):
                own[:] = [chance.value for chance in chances(self.graph, loads, self.names).values()]
        if self.resources:
            values[~self.resources.keeps(rows)] = np.nan
        return values

    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        rows = [row_of(self.graph, paths) for paths in itertools.islice(random_paths(self.graph, generator), count)]
        return np.array(rows, dtype=np.int64).reshape(count, len(self.positions) * len(self.problem.network.edges))

    def neighbours(self, row: Rows, generator: np.random.Generator, count: int) -> Rows:
        """One commodity takes a random path."""
        commodities = len(self.positions)
        others = self.random_rows(generator, min(count // commodities + 1, _PATHS_NEAR))
        moves = np.eye(commodities, dtype=bool)[:count].repeat(self.graph.edge_count, axis=1)
        return np.where(moves[:, None], others, row).reshape(-1, len(row))

    def methods(self) -> Sequence[Method]:
        return RoutingMethods(self.graph).declared()

    def why_infeasible(self) -> str | None:
        return why_no_routing(self.problem, self.graph, Limits())

    def vectors(
        self, design: Design | None, method: str, limits: Limits, all_demands: bool, cuts: bool
    ) -> VectorStream:
        """Those of all feasible routings, or the one vector of a design."""
        if cuts:
            raise InputError("does not apply to a routing instance", place="cuts")
        if all_demands:
            raise InputError("applies to one demand, and a routing carries several at once", place="all demands")
        graph = self.graph
        found = routing_vectors(graph, method, limits)
        if design is not None:
            found = (vector_of(graph, routing) for routing in [self._feasible(design)] if self._admits(routing, limits))

        def blocks() -> Iterator[tuple[str, Block]]:
            yield "all", as_block([], len(graph.elements))
            for vector in found:
                yield "all", as_block([vector], len(vector))

        levels = tuple(element.given_levels for element in graph.elements)
        return VectorStream(self.problem.network.element_names(), levels, method, blocks())

    def export(self, design: Design | None, objective: str | None, solver: str) -> LinearModel:
        if design is not None:
            return self._flows(self._feasible(design)).model(solver, Limits())
        return RoutingModel(self.graph, Limits(), complete=True).model

    def _flows(self, routing: Routing) -> NamedSystem:
        system = system_of(self.graph, [[route] for route in routing])
        return NamedSystem(system, Names.of(self.problem.network, self.positions), self.extension)

    def _admits(self, routing: Routing, limits: Limits) -> bool:
        """A routing fixes every load, so what a user added to its model holds in all its states or in none."""
        return self.extension is None or any(map(len, self._flows(routing).blocks("auto", False, limits)))

    def _feasible(self, design: Design) -> Routing:
        routing = routing_or_reason(self.problem, self.graph, read_edges(self.problem, design))
        if isinstance(routing, str):
            raise InputError(f"{routing}, so it has no capacity vector", place="design")
        return routing

    @cached_property
    def _route(self) -> Callable[[int, tuple[int, ...]], Route | None]:
        """A commodity's route over some edges. Heuristics ask for the same ones again and again."""

        def route(index: int, edges: tuple[int, ...]) -> Route | None:
            found = route_or_reason(self.problem, self.graph, index, edges)
            return None if isinstance(found, str) else found

        return lru_cache(_ROUTES_REMEMBERED)(route)

    def _design(self, paths: Sequence[Sequence[int]]) -> Design:
        edges = self.problem.network.edges
        return {c: [edges[e].id for e in path if e < len(edges)] for c, path in zip(self.positions, paths, strict=True)}

    def _edges(self, row: Rows) -> list[tuple[int, ...]]:
        counts = row.reshape(len(self.problem.commodities), len(self.problem.network.edges))
        numbers = np.arange(counts.shape[1])
        return [tuple(numbers.repeat(own).tolist()) for own in counts]
